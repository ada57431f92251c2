"""Whose fault a failure is, on one worker: the point's, the process's, or an outage's.

In the last two cases a point that worked before fails too, and only in an outage does it fail in a fresh process.
"""

import math
import re
import socket
import time
from dataclasses import dataclass
from typing import NamedTuple

from cluster.errors import StudyStopped
from cluster.workers.sandbox import PointResults, Sandbox
from cluster.workers.sandboxed import Failure, Rank
from sga_core.numerics.arrays import Array, Words

FIRST_STREAK = 8
_LONGEST_STREAK = 256
# One failure of the check proves little where calls fail at random, so it is repeated while that is cheap.
_CHECK_ATTEMPTS, _CHECK_SECONDS = 20, 10.0
_FRESH_ATTEMPTS = 3
# Mistakes in the code, of which the user should hear without waiting for fresh processes.
_MISTAKES = re.compile(
    r"(Attribute|FileNotFound|Import|Index|Key|ModuleNotFound|Name|Type|UnboundLocal|ZeroDivision)Error"
    r"|\S+ returned .*, not "
)


class GoodPoint(NamedTuple):
    point: Array
    seed: Words | None
    seconds: float  # the quickest makes the cheapest check


@dataclass(frozen=True, eq=False)
class CheckedResults:
    evaluated: PointResults
    worker: int
    confirms: bool  # that worker's earlier failures were the points' own
    doubtful: set[int]  # failures that no success has followed yet
    voids: bool = False  # its earlier failures, still in doubt, may have been its process's own


class OutageDetector:
    def __init__(self, worker: int) -> None:
        self._worker = worker
        self._streak, self._patience = 0, FIRST_STREAK
        self._doubted: set[str] = set()  # the types of error in the streak
        self._sticky: set[str] = set()  # those that a process gone bad has raised; only a fresh one's are believed

    def evaluate(
        self,
        sandbox: Sandbox,
        points: Array,
        seeds: Words | None,
        good: GoodPoint | None,
        to_beat: Rank | None = None,
        halt_after: float = math.inf,
    ) -> CheckedResults:
        alone = sandbox.fresh and len(points) == 1
        evaluated = sandbox.evaluate(points, seeds, to_beat=to_beat, halt_after=halt_after)
        if not (evaluated.failures or self._streak):
            return CheckedResults(evaluated, self._worker, confirms=True, doubtful=set())
        self._verify(sandbox, points, seeds, evaluated, alone)
        confirms, doubtful = evaluated.last_worked >= 0, _doubtful(evaluated)
        if confirms:
            self._end_streak()
        earlier, voids = self._streak, False
        self._streak += len(doubtful)
        self._doubted |= {evaluated.failures[i].error_type for i in doubtful}
        stops = sandbox.objective.policy.on_failure == "stop"
        if not good:
            # Nothing could show later that the process had gone bad.
            if any(_may_linger(evaluated.failures[i]) for i in doubtful) and not sandbox.objective.is_program:
                sandbox.close()
            self._end_streak()
        elif self._streak >= self._patience or (stops and _lingering(sandbox, evaluated)):
            if self.check(sandbox, good):
                self._verify(sandbox, points, seeds, evaluated, alone)
                voids = earlier > 0
            self._patience = min(2 * self._patience, _LONGEST_STREAK)  # so that a wide bad region costs few checks
            confirms, doubtful = confirms or not voids, set()
        return CheckedResults(evaluated, self._worker, confirms, doubtful, voids)

    def settle(self, sandbox: Sandbox, good: GoodPoint) -> bool:
        """Before results leave the worker, nothing in them may be doubtful. True if their last failures are void."""
        return bool(self._streak) and self.check(sandbox, good)

    def check(self, sandbox: Sandbox, good: GoodPoint) -> bool:
        """True if the process had gone bad, and the failures in doubt are void. An outage stops the study."""
        used, doubted = not (sandbox.fresh or sandbox.objective.is_program), self._doubted
        self._end_streak()
        failure = _attempts(sandbox, good, _CHECK_ATTEMPTS, _CHECK_SECONDS)
        if failure is None:
            return False
        if used and failure.spares_process:
            sandbox.close()
            if _attempts(sandbox, good, _FRESH_ATTEMPTS, math.inf) is None:
                unverified = doubted - self._sticky
                self._sticky |= {failure.error_type, *doubted}
                return bool(unverified)
        raise StudyStopped(
            f"{sandbox.objective.name!r} now fails on {socket.gethostname()} even at a point where it worked before, "
            f"so the fault is not in the points. These failures are not kept. The reason:\n{failure}"
        )

    def _end_streak(self) -> None:
        self._streak, self._doubted = 0, set()

    def _verify(self, sandbox: Sandbox, points: Array, seeds: Words | None, results: PointResults, alone: bool) -> None:
        """Try the points with sticky errors again, until each has worked or has failed in a fresh process."""
        suspects = [i for i in sorted(_doubtful(results)) if self._is_sticky(results.failures[i])]
        if suspects:
            sandbox.close()
        for i in () if alone else suspects:
            fresh = False
            while not fresh and i in results.failures:
                fresh = sandbox.fresh
                results.replace(i, sandbox.evaluate(points[i : i + 1], None if seeds is None else seeds[i : i + 1]))
                if i in results.failures:
                    sandbox.close()

    def _is_sticky(self, failure: Failure) -> bool:
        return failure.spares_process and failure.error_type in self._sticky


def _doubtful(results: PointResults) -> set[int]:
    return results.failed_since & results.failures.keys()


def _lingering(sandbox: Sandbox, results: PointResults) -> bool:
    """Whether the last failures may come of the state of the process."""
    return not sandbox.objective.is_program and any(results.failures[i].spares_process for i in _doubtful(results))


def _may_linger(failure: Failure) -> bool:
    return failure.spares_process and not _MISTAKES.match(failure.reason)


def _attempts(sandbox: Sandbox, good: GoodPoint, count: int, seconds: float) -> Failure | None:
    """The last failure, unless the point has worked."""
    started = time.monotonic()
    for attempt in range(count):
        seeds = None if good.seed is None else good.seed[None] + attempt
        failure = sandbox.evaluate(good.point[None], seeds, keep_folders=False).failures.get(0)
        if failure is None or time.monotonic() - started > seconds:
            break
    return failure
