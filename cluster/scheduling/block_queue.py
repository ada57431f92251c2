"""Whole replications, handed to workers in tasks of about equal duration."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

from cluster.scheduling.recorder import Recorder
from cluster.scheduling.task import MAX_LOSSES, Backlog
from cluster.workers.assignment import Assignment
from cluster.workers.orders import BlockResults, HandedBack, RunBlocks
from cluster.workers.outages import GoodPoint
from cluster.workers.sandboxed import SandboxedObjective
from sga_core.engine.block import Block
from sga_core.engine.job import Job

TASK_SECONDS = 0.5
_SECONDS_PER_WORKER = 0.01  # longer tasks on a large cluster keep the driver's load level
_GOLDEN = 0.618034
_SHORTEST = 0.1  # of that time, for the last tasks
PACKED_RUNS = 1000  # a worker makes this many ready to write; fewer share a file with others
_MOST_NUMBERS = 4_000_000  # in the answers of one task
_NARROWING = 8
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


@dataclass(frozen=True, eq=False)
class BlockTask:
    queue: "BlockQueue"
    order: RunBlocks
    losses: int = 0  # counted once it is down to a single run
    brief: bool = False

    def done(self, reply: BlockResults) -> None:
        self.queue.enter(self.order, reply)

    def lost(self, reason: str) -> None:
        self.queue.narrow(self, reason)

    def put_back(self) -> None:
        self.queue.suspects.append(self)


class BlockQueue:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._waiting: deque[Assignment] = deque()
        self.suspects: deque[BlockTask] = deque()
        self._seconds: dict[Hashable, float] = {}  # of one run, by cell and by cost class
        self._by_width: dict[Hashable, dict[int, float]] = {}  # likewise, by cost class and the width of the block
        self._runs = self._evaluations = 0  # that wait
        self._evaluation_seconds: float | None = None  # in the latest task
        self._phase = 0.0
        self.good: dict[SandboxedObjective, GoodPoint] = {}
        self.hand_back: dict[SandboxedObjective, Callable[[HandedBack], None]] = {}

    def __bool__(self) -> bool:
        return bool(self._waiting or self.suspects)

    def extend(self, assignments: Iterable[Assignment]) -> None:
        for assignment in assignments:
            self._waiting.append(assignment)
            self._runs += len(assignment)
            self._evaluations += len(assignment) * assignment.job.evaluations

    def withdraw(self, objective: SandboxedObjective) -> list[Assignment]:
        """Take out all its runs that wait."""
        waiting, self._waiting = self._waiting, deque()
        self._runs = self._evaluations = 0
        self.extend(each for each in waiting if each.sandboxed != objective)
        return [each for each in waiting if each.sandboxed == objective]

    def backlog(self, waited: float) -> Backlog:
        """Until a task has come back, a run is known only to take as long as we have `waited`."""
        each = self._evaluation_seconds
        return Backlog(self._runs, self._runs * waited if each is None else self._evaluations * each)

    def take(self, workers: int, ahead: bool = False) -> BlockTask | None:
        """`ahead` is for a worker that is still busy. It gets runs only while enough are left for all the others."""
        if self.suspects:
            return self.suspects.popleft()
        self._phase = (self._phase + _GOLDEN) % 1  # tasks of one length would all come back at once
        seconds = usual = max(TASK_SECONDS, _SECONDS_PER_WORKER * workers * (0.2 + self._phase))
        if ahead and not (self._runs > workers and self.backlog(0).seconds > workers * usual):
            return None
        pieces: list[Assignment] = []
        runs = -(-self._runs // workers)  # towards the end, leave some for the others
        numbers, measured = _MOST_NUMBERS, True
        while self._waiting and min(seconds, runs, numbers) > 0:
            head = self._waiting[0]
            known = self._seconds.get(head.cell) or self._seconds.get(cost_class(head.job))
            each, answer_size = known or seconds, head.job.problem.answer_numbers
            least = 0 if pieces else min(self._least_width(head), head.job.block_size)
            runs = runs if pieces else max(runs, int(_SHORTEST * usual / each))
            count = min(len(head), runs, max(least, int(seconds / each)), numbers // answer_size)
            if pieces and count < min(len(head), head.job.block_size):
                break
            count, measured = max(count, 1), measured and bool(known)
            if ahead and not pieces and not (known and count * each < 2 * usual):
                return None
            pieces.append(head[:count])
            self._waiting.popleft()
            if count < len(head):
                self._waiting.appendleft(head[count:])
            self._runs -= count
            self._evaluations -= count * head.job.evaluations
            seconds, runs, numbers = seconds - count * each, runs - count, numbers - count * answer_size
        return self._task(pieces, brief=measured and seconds > -usual) if pieces else None

    def _task(self, pieces: list[Assignment], brief: bool = False) -> BlockTask:
        good = {piece.sandboxed: self.good[piece.sandboxed] for piece in pieces if piece.sandboxed}
        pack = self._recorder.pack if sum(map(len, pieces)) >= PACKED_RUNS else None
        return BlockTask(self, RunBlocks(pieces, good, pack), brief=brief)

    def _least_width(self, head: Assignment) -> int:
        if measured := self._by_width.get(cost_class(head.job)):
            return least_width(measured)
        if cost_class(head.job) in self._seconds or head.sandboxed or any(head.job.optimiser.user_code()):
            return 0
        return _FIRST_POINTS // head.job.ask_size

    def enter(self, order: RunBlocks, reply: BlockResults) -> None:
        if reply.packed:
            self._recorder.finished_packed(reply.packed)
        for cell, outcome in reply.finished:
            self._recorder.finished(cell, outcome)
        for objective, handed_back in reply.handed_back.items():
            self.hand_back[objective](handed_back)
        for piece, last_block in zip(order.pieces, reply.last_blocks, strict=True):
            if last_block is None:
                continue
            width, each = last_block
            self._seconds[piece.cell] = self._seconds[cost_class(piece.job)] = each
            self._evaluation_seconds = each / piece.job.evaluations
            if each < _QUICK_GENERATION * piece.job.evaluations / piece.job.ask_size:
                self._by_width.setdefault(cost_class(piece.job), {})[width] = each
        for objective, failure in reply.first_failures.items():
            self._recorder.failed(objective.name, failure)
        for text in reply.warnings:
            self._recorder.warn(text)

    def narrow(self, task: BlockTask, reason: str) -> None:
        """Run lost work again in smaller parts, so that a run which kills its worker takes no other with it."""
        pieces = task.order.pieces
        if len(pieces) > 1:
            parts = [pieces[i::_NARROWING] for i in range(min(_NARROWING, len(pieces)))]
        elif len(piece := pieces[0]) > 1:
            size = -(-len(piece) // _NARROWING)
            parts = [[piece[start : start + size]] for start in range(0, len(piece), size)]
        elif task.losses + 1 < MAX_LOSSES:
            self.suspects.append(BlockTask(self, task.order, task.losses + 1))
            return
        else:
            outcome = Block(piece.job, piece.replications).abandon(f"tried {MAX_LOSSES} times, and each time {reason}")
            self._recorder.finished(piece.cell, outcome)
            return
        self.suspects.extend(map(self._task, parts))
