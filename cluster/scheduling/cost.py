"""What an objective's evaluations cost, and what follows from that."""

import math

from cluster.workers.sandbox import PointResults
from cluster.workers.sandboxed import SandboxedObjective
from cluster.workers.slow_calls import ALARM_SECONDS, COSTLY_SECONDS

_SAMPLES = 16
_CALL_SECONDS = 0.05  # cheaper evaluations travel together, up to this much
_CALL_SECONDS_PER_WORKER = 0.002  # and more on a large cluster, to keep the number of messages level
_LONGEST_CALL = 0.6  # a crash loses the finished part of a batch
_CALLS_PER_SECOND = 500  # but Ray's client makes only about 600, however many workers wait
_BRIEF_SECONDS = 2.0  # beside a longer evaluation, the wait for the next is nothing
_WORTH_SPREADING = 0.02  # a generation that takes less than this is not worth a trip to the workers
_LOGGED_PER_SECOND = 10_000  # about as many evaluations as the driver steps and logs in that time


class EvaluationCost:
    """Measured on the study's own evaluations, so that none is made just to be timed.

    An objective whose first calls are costly stays so. Any other is costly for a while after slow calls: for as many
    evaluations as the driver can log in the time that those took. So a false alarm costs about as much as its cause.
    """

    def __init__(self, objective: SandboxedObjective, noisy: bool, longest_logged: float, slow_logged: float) -> None:
        self._objective = objective
        self._noisy = noisy
        self._samples: list[float] = []
        self._recent = longest_logged or None  # only a first guess: the log may hold nothing but a slow first call
        self._valued = objective.is_program or objective.always_logged
        self._credit = _LOGGED_PER_SECOND * max(0.0, slow_logged - longest_logged)  # evaluations that are still costly
        self._spread: bool | None = None  # whether even cheap evaluations go to the workers as points

    def log_always(self) -> None:
        self._valued = True

    def measure(self, results: PointResults) -> None:
        """A process's first evaluation counts only until there are others."""
        count, cold = len(results.rows), results.cold
        seconds = results.seconds / count
        self._valued |= bool(results.outputs)
        self._credit = max(0.0, self._credit - count)
        if results.turned_slow:
            self._credit += _LOGGED_PER_SECOND * max(results.slow_seconds, ALARM_SECONDS)
        elif self._credit and not cold:
            self._credit += _LOGGED_PER_SECOND * results.slow_seconds
        if cold and self._samples:
            return
        self._recent = 0.8 * self._recent + 0.2 * seconds if self._samples and self._recent else seconds
        if not (cold or self.settled):
            self._samples.append(seconds)

    @property
    def recent(self) -> float | None:
        return self._recent

    @property
    def settled(self) -> bool:
        return len(self._samples) >= _SAMPLES

    @property
    def costly(self) -> bool:
        """Or treated so, because the user will want to see each evaluation."""
        return self._valued or self._seconds >= COSTLY_SECONDS or self._credit > 0

    @property
    def cacheable(self) -> bool:
        return not self._noisy and self._objective.policy.cache is not False

    @property
    def cached(self) -> bool:
        return self.cacheable and (self._objective.policy.cache or self.costly)

    @property
    def logged(self) -> bool:
        return self.costly or self.cached or self._objective.policy.distribute == "evaluations"

    @property
    def in_blocks(self) -> bool:
        """Whether workers take whole replications, rather than points."""
        return self._spread is False and not self.logged

    @property
    def may_turn_to_blocks(self) -> bool:
        policy = self._objective.policy
        asked = (self.cacheable and policy.cache) or policy.distribute == "evaluations"
        return not (self._spread or self._valued or asked or (self.settled and self._seconds >= COSTLY_SECONDS))

    def weigh_spreading(self, runs: int, population: int, workers: int) -> None:
        if self._spread is None and self.settled:
            too_few_runs = runs < workers and self._seconds * population >= _WORTH_SPREADING
            self._spread = self._objective.policy.distribute == "auto" and too_few_runs

    @property
    def halt_after(self) -> float:
        """A batch that is known to be slow is let run for as long as any is meant to."""
        return 2 * _LONGEST_CALL if (self._recent or 0) >= COSTLY_SECONDS else 0.0

    def batch_size(self, workers: int = 1) -> int:
        seconds = min(max(_CALL_SECONDS, _CALL_SECONDS_PER_WORKER * workers), _LONGEST_CALL)
        if not (self._recent and self.settled):
            return 1
        each = max(self._recent, 1e-5)
        if workers / max(seconds, each) <= _CALLS_PER_SECOND:
            return max(1, int(seconds / each))
        return math.ceil(workers / _CALLS_PER_SECOND / each)

    @property
    def brief(self) -> bool:
        return self.settled and (self._recent or 0) < _BRIEF_SECONDS

    @property
    def _seconds(self) -> float:
        return sum(self._samples) / len(self._samples) if self._samples else self._recent or 0.0
