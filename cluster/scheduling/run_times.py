"""How long a run takes, as far as finished tasks have shown, and how wide a block should therefore be."""

from collections.abc import Hashable

from cluster.workers.assignment import Assignment
from sga_core.engine.job import Job

_QUICK_GENERATION = 0.005  # seconds, of which much may be Python's, and so shared by the runs of a wider block
_WORTHWHILE = 0.75  # a wider block must cut the time of a run to this fraction
_WIDENING = 8
_FIRST_POINTS = 32  # in a generation of the first block, when only our own code runs; fewer would be no quicker


def cost_class(job: Job) -> Hashable:
    """Jobs that are taken to cost alike, until each has been measured."""
    optimiser = job.optimiser
    code = tuple(map(str, optimiser.user_code()))
    return job.identity[0], job.total, optimiser.name, frozenset(optimiser.changes()), code


def least_width(seconds: dict[int, float]) -> int:
    """From the time of one run in blocks of each width so far: the narrowest that is quick, or a wider one to try.

    A run of many small generations can fill a task alone, though a hundred together would take little longer.
    """
    width = min(width for width, each in seconds.items() if _WORTHWHILE * each <= min(seconds.values()))
    if width < max(seconds):
        return width
    return width * (_WIDENING if len(seconds) > 1 else 2)


class RunTimes:
    def __init__(self) -> None:
        self._seconds: dict[Hashable, float] = {}  # of one run, by cell and by cost class
        self._by_width: dict[Hashable, dict[int, float]] = {}  # likewise, by cost class and the width of the block
        self.evaluation_seconds: float | None = None  # in the latest task

    def enter(self, piece: Assignment, width: int, seconds: float) -> None:
        job, kind = piece.job, cost_class(piece.job)
        self._seconds[piece.cell] = seconds
        self._seconds[kind] = seconds
        self.evaluation_seconds = seconds / job.evaluations
        generations = job.evaluations / job.ask_size
        if seconds < _QUICK_GENERATION * generations:
            self._by_width.setdefault(kind, {})[width] = seconds

    def of(self, piece: Assignment) -> float | None:
        return self._seconds.get(piece.cell) or self._seconds.get(cost_class(piece.job))

    def least_width(self, piece: Assignment) -> int:
        job, kind = piece.job, cost_class(piece.job)
        if kind in self._by_width:
            width = least_width(self._by_width[kind])
        elif kind in self._seconds or piece.sandboxed or any(job.optimiser.user_code()):
            width = 0
        else:
            width = _FIRST_POINTS // job.ask_size
        return min(width, job.block_size)
