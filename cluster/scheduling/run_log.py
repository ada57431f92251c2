"""What the log holds of one run, and whether to follow it where the run now asks for other points.

A search on another processor differs in its last bits, and soon in more. But a run also leaves its log for a good
reason: when a failure that it had been told of is gone. Then the rest of the log lies on a path that it must not take.
"""

from collections.abc import Callable

import numpy as np

from cluster.scheduling.recorder import Evaluation
from sga_core.engine.block import Block
from sga_core.engine.following import same_but_for_rounding
from sga_core.numerics.arrays import Floats


class RunLog:
    def __init__(self, shared: float) -> None:
        """Runs that continue one another make the same first `shared` evaluations."""
        self._shared = shared
        self._entries: dict[int, list[Evaluation]] = {}  # by number; several, where the run has taken several paths
        self.last = -1
        self._unbroken = True  # so far the log has had one answer for every point
        self._left = self.followed = False

    def add(self, evaluation: Evaluation) -> None:
        others = self._entries.get(evaluation.number, ())
        self._entries[evaluation.number] = [each for each in others if (each.point != evaluation.point).any()]
        self._entries[evaluation.number].append(evaluation)
        self.last = max(self.last, evaluation.number)

    def answers(
        self, block: Block, points: Floats, spent: int, twin: Callable[[Floats], Evaluation | None]
    ) -> list[Evaluation | None]:
        """For the request that `block` has just made. Where the log is followed, `points` become the logged ones.

        `twin` gives what the cache would have answered in a gap, had the last digits been the same.
        """
        logged = [self._entries.pop(spent + i, []) for i in range(len(points))]
        self._unbroken &= all(len(entries) < 2 for entries in logged)
        if block.searching and not self._left:
            self._follow(block, points, logged, twin)
        found = [_at(point, entries) for point, entries in zip(points, logged, strict=True)]
        self._unbroken &= all(found)
        return found

    def _follow(
        self, block: Block, points: Floats, logged: list[list[Evaluation]], twin: Callable[[Floats], Evaluation | None]
    ) -> None:
        others: dict[int, Floats] = {}  # by the first of each point's samples
        for i, (point, entries) in enumerate(zip(points, logged, strict=True)):
            if _at(point, entries):
                continue
            other = entries[-1] if entries else twin(point)
            if other and (not entries or self.followed or other.origin == "own" or other.number < self._shared):
                others[i - i % block.samples] = other.point
        if not others:
            return
        rounded = all(same_but_for_rounding(points[i], other) for i, other in others.items())
        if not (self.followed or self._unbroken or rounded):
            self._left = True
            return
        for i, point in others.items():
            points[i : i + block.samples] = point
        block.follow(points)
        self.followed = True


def _at(point: Floats, entries: list[Evaluation]) -> Evaluation | None:
    return next((each for each in entries if np.array_equal(each.point, point)), None)
