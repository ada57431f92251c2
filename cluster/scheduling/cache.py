"""Evaluations that need not be paid for again."""

import math
from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from cluster.scheduling.cost import EvaluationCost
from cluster.scheduling.log import EvaluationLog
from cluster.scheduling.places import OpenRun, Place
from cluster.scheduling.recorder import Evaluation
from cluster.scheduling.run_log import RunLog
from cluster.scheduling.stepped_run import SteppedRun
from cluster.workers.assignment import Assignment
from cluster.workers.sandboxed import Policy, SandboxedObjective
from cluster.workers.slow_calls import COSTLY_SECONDS
from sga_core.engine.block import Block
from sga_core.engine.following import same_but_for_rounding
from sga_core.numerics.arrays import Floats

_CACHE_BYTES = 400 << 20
_ENTRY_BYTES = 600  # beside the point itself


class KnownEvaluations:
    """Those of one problem, by point, and those that earlier drivers logged, also by run."""

    def __init__(
        self, objective: SandboxedObjective, assignments: list[Assignment], logged: Iterable[Evaluation]
    ) -> None:
        self._by_point: OrderedDict[bytes, Evaluation] = OrderedDict()
        self._by_run: dict[str, dict[int, RunLog]] = defaultdict(dict)  # by cell and replication
        self._turns: dict[tuple[str, int], list[Evaluation]] = defaultdict(list)  # of asynchronous runs
        self._last_arrivals: dict[tuple[str, int], int] = {}
        self._by_first_digits: dict[bytes, Evaluation] | None = None
        self.followed = False  # whether a run has taken other points than it asked for
        self.slow_seconds = 0.0  # of all the costly ones
        self.seconds = 0.0  # of the longest logged evaluation
        self.quickest: Evaluation | None = None  # of the valid ones
        self.best: Evaluation | None = None  # of those in this folder
        self._objective = objective
        self.learn(assignments, logged)

    def learn(self, assignments: list[Assignment], logged: Iterable[Evaluation]) -> None:
        objective = self._objective
        waiting: dict[str, list[Assignment]] = defaultdict(list)
        for each in assignments:
            waiting[each.cell].append(each)
        failed = []
        for evaluation in logged:
            of_cell = waiting.get(evaluation.cell, ())
            assignment = next((each for each in of_cell if evaluation.replication in each.replications), None)
            if assignment and evaluation.turn:
                key = evaluation.cell, evaluation.replication
                self._last_arrivals[key] = max(self._last_arrivals.get(key, 0), evaluation.turn.arrival)
            if evaluation.failure is None:
                self.quickest = min(self.quickest or evaluation, evaluation, key=lambda each: each.seconds or math.inf)
                self._learn(evaluation, assignment)
                if objective.policy.keep == "best" and evaluation.origin == "own":
                    self.best = min(self.best or evaluation, evaluation, key=lambda each: objective.rank(each.row))
            elif not any(evaluation.replication in each.retried for each in of_cell):
                failed.append((evaluation, assignment))
        # A failure stands only where the study went on from it. Otherwise its cause may have been put right since.
        if self.quickest and objective.policy.on_failure == "worst":
            for evaluation, assignment in failed:
                known = self.cached(evaluation.point.tobytes())
                if (known is None or known.failure) and _stands(evaluation, objective.policy):
                    self._learn(evaluation, assignment)

    def take_turns(self, cell: str, replication: int) -> tuple[list[Evaluation], int]:
        """Of an asynchronous run: its results that stand, and the last arrival that its log has used."""
        return self._turns.pop((cell, replication), []), self._last_arrivals.pop((cell, replication), -1)

    def logged_runs(self, cell: str) -> list[int]:
        """The replications that the log still has answers for."""
        return list(self._by_run.get(cell, ()))

    def awaits(self, cell: str, replication: int, spent: int) -> bool:
        log = self._by_run[cell].get(replication)
        return log is not None and log.last >= spent

    def forget_run(self, cell: str, replication: int) -> None:
        self._by_run[cell].pop(replication, None)

    def replayed(
        self, cell: str, replication: int, spent: int, block: Block, points: Floats
    ) -> list[Evaluation | None]:
        """For the request that `block` has just made. It may be made to follow the log, which changes `points`."""
        if not self.awaits(cell, replication, spent):
            return [None] * len(points)
        log = self._by_run[cell][replication]
        uncached = block.job.problem.noisy or self._objective.policy.cache is False
        found = log.answers(block, points, spent, (lambda point: None) if uncached else self._twin)
        self.followed |= log.followed
        return found

    def _twin(self, point: Floats) -> Evaluation | None:
        """Only once the log has proved to be another processor's, since a run that has converged has many."""
        if not self.followed or point.tobytes() in self._by_point:
            return None
        if self._by_first_digits is None:
            self._by_first_digits = {_first_digits(each.point): each for each in self._by_point.values()}
        twin = self._by_first_digits.get(_first_digits(point))
        return twin if twin and same_but_for_rounding(point, twin.point) else None

    def forget(self, evaluation: Evaluation) -> None:
        if self.cached(evaluation.point.tobytes()) is evaluation:
            del self._by_point[evaluation.point.tobytes()]

    def cached(self, key: bytes) -> Evaluation | None:
        return self._by_point.get(key)

    def keep(self, evaluation: Evaluation) -> None:
        self._by_point[evaluation.point.tobytes()] = evaluation
        if len(self._by_point) * (_ENTRY_BYTES + 2 * evaluation.point.nbytes) > _CACHE_BYTES:
            self._by_point.popitem(last=False)

    def expect(self, evaluation: Evaluation, assignment: Assignment) -> None:
        """Keep it for its own place in that run."""
        job, runs = assignment.job, self._by_run[evaluation.cell]
        if evaluation.replication not in runs:
            # A run that ends by scoring its answer afresh does so where a longer one searches on.
            runs[evaluation.replication] = RunLog(
                job.search_budget * job.optimiser.resample if job.optimiser.rescore else math.inf
            )
        runs[evaluation.replication].add(evaluation)

    def _learn(self, evaluation: Evaluation, assignment: Assignment | None) -> None:
        self.keep(evaluation)
        if assignment and evaluation.turn:
            self._turns[evaluation.cell, evaluation.replication].append(evaluation)
        elif assignment:
            self.expect(evaluation, assignment)
        self.seconds = max(self.seconds, evaluation.seconds)
        if evaluation.seconds >= COSTLY_SECONDS:
            self.slow_seconds += evaluation.seconds


def _first_digits(point: Floats) -> bytes:
    fractions, exponents = np.frexp(point)
    return fractions.astype(np.float32).tobytes() + exponents.tobytes()


def _stands(evaluation: Evaluation, policy: Policy) -> bool:
    """Whether a logged failure had all the time and attempts that it would get now."""
    assert evaluation.failure is not None
    same_time = evaluation.failure.status != "timeout" or evaluation.failure.reason == policy.timeout_reason
    return same_time and evaluation.calls > policy.retries


class EvaluationCache:
    """Answers the points of open runs from what is known, or from a twin that is on its way to a worker."""

    def __init__(self, known: KnownEvaluations, cost: EvaluationCost, log: EvaluationLog) -> None:
        self._known = known
        self._cost = cost
        self._log = log
        self._twins: dict[bytes, list[Place]] = {}  # for each point on its way, the others that wait for it

    def answer(self, run: SteppedRun) -> None:
        """Answer what can be, of a new generation. The rest becomes `unsent`, or waits."""
        logged = self._known.replayed(run.assignment.cell, run.replication, run.spent, run.block, run.points)
        for i, evaluation in enumerate(logged):
            if evaluation:
                run.answer(i, evaluation, paid=evaluation.origin == "own")
            else:
                self.look_up(run, i)

    def look_up(self, run: OpenRun, position: int) -> None:
        """Answer that point from the cache, have it wait for its twin, or make it `unsent`."""
        cached, key = self._cost.cached, run.points[position].tobytes()
        known = self._known.cached(key) if cached else None
        if known and known.failure and run.replication in run.assignment.retried:
            known = None
        # Until the cost is known, a repeated point waits for its twin, in case the cache turns out to be on.
        pairing = cached or (self._cost.cacheable and self._cost.recent is None)
        if known:
            self._lend(known, run, position)
        elif pairing and key in self._twins:
            self._twins[key].append((run, position))
        else:
            run.unsent.append(position)
            if pairing:
                self._twins[key] = []

    def _lend(self, known: Evaluation, run: OpenRun, position: int) -> None:
        """Another folder's evaluation enters this one's log, so that it outlives that folder. So do all of a plan's."""
        wants_all = isinstance(run, SteppedRun) and run.assignment.job.optimiser.logs_every_point
        if known.origin == "start" or (wants_all and not known.failure):
            known = self._adopted(known, run, position)
        run.answer(position, known, paid=False)

    def _adopted(self, lent: Evaluation, run: OpenRun, position: int) -> Evaluation:
        evaluation = Evaluation(
            cell=run.assignment.cell,
            replication=run.replication,
            number=run.spent + position,
            point=run.points[position].copy(),
            row=lent.row,
            failure=None,
            calls=0,
            seconds=0.0,
            node="",
            outputs=lent.outputs,
        )
        self._known.keep(evaluation)
        self._log.adopt(evaluation)
        return evaluation

    def share(self, evaluation: Evaluation) -> Iterator[OpenRun]:
        """Keep a new evaluation, and give the runs that waited for it."""
        if self._cost.cached or (self._cost.cacheable and not self._cost.settled):
            self._known.keep(evaluation)
        for run, i in self._twins.pop(evaluation.point.tobytes(), ()):
            if self._cost.cached:
                self._lend(evaluation, run, i)
            else:
                run.unsent.append(i)
            yield run
