"""One user's objective: many replications feed its points to the workers, so that no slow point idles the rest.

Every such problem starts here. One that proves cheap moves on to blocks of whole replications, and back if it
turns costly.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cluster.scheduling.arrivals import Arrivals
from cluster.scheduling.block_queue import BlockQueue
from cluster.scheduling.cache import EvaluationCache, KnownEvaluations
from cluster.scheduling.cost import EvaluationCost
from cluster.scheduling.failures import FailureHandler
from cluster.scheduling.log import EvaluationLog, evaluations_of
from cluster.scheduling.places import OpenRun, Place
from cluster.scheduling.recorder import Evaluation, Recorder
from cluster.scheduling.stepped_run import SteppedRun, Tally
from cluster.scheduling.task import MAX_LOSSES, NO_WORKER, Backlog
from cluster.scheduling.unconfirmed import CheckTask
from cluster.workers.assignment import Assignment
from cluster.workers.orders import EvaluatePoints, HandedBack
from cluster.workers.outages import CheckedResults, GoodPoint
from cluster.workers.sandbox import PointResults
from cluster.workers.sandboxed import Failure, SandboxedObjective
from sga_core.problems.evaluation import kind_of

_POINTS_AHEAD = 4  # batches for each worker
_FEWEST_BATCHES = 3  # into which a worker's share of the open points is cut: one under way, one queued, one to spare
_RUNS_PER_WORKER = 64
_FOLLOWED = (
    "runs of {!r} now ask for other points than the log holds, as they may on another processor or with other "
    "libraries. They follow the log and pay for nothing twice, but may end otherwise than they would have there"
)


@dataclass(frozen=True, eq=False)
class PointTask:
    queue: "PointQueue"
    places: list[Place]
    losses: int = 0
    brief: bool = False

    @property
    def order(self) -> EvaluatePoints:
        seeds = [run.seeds[i] for run, i in self.places if run.seeds is not None]
        points = np.array([run.points[i] for run, i in self.places])
        queue = self.queue
        return EvaluatePoints(
            queue.objective,
            points,
            np.array(seeds) if seeds else None,
            queue.failures.good,
            queue.log.to_beat,
            queue.cost.halt_after,
        )

    def done(self, reply: CheckedResults) -> None:
        self.queue.enter(self.places, reply)

    def lost(self, reason: str) -> None:
        if len(self.places) > 1:
            self.queue.suspects.extend(PointTask(self.queue, [place]) for place in self.places)
        elif self.losses + 1 < MAX_LOSSES:
            self.queue.suspects.append(PointTask(self.queue, self.places, self.losses + 1))
        else:
            failure = Failure("lost", f"tried {MAX_LOSSES} times, and each time {reason}")
            rows = np.full((1, self.queue.objective.width), np.nan)
            evaluated = PointResults(rows, np.array([MAX_LOSSES]), {0: failure}, cold=True, node="")
            self.done(CheckedResults(evaluated, NO_WORKER, confirms=False, doubtful={0}))

    def put_back(self) -> None:
        self.queue.suspects.append(self)


class PointQueue:
    def __init__(
        self, objective: SandboxedObjective, assignments: list[Assignment], blocks: BlockQueue, recorder: Recorder
    ) -> None:
        self.objective = objective
        self._blocks = blocks
        self._recorder = recorder
        self.suspects: deque[PointTask] = deque()
        self._unopened: deque[Assignment] = deque()
        self._unopened_runs = 0
        self._open: dict[SteppedRun, None] = {}
        self._sending: deque[OpenRun] = deque()  # runs with points that no worker has yet
        self.tally = Tally()
        self._workers = 1
        self._sent = 0  # points that are in tasks
        self._closing: dict[SteppedRun, None] = {}  # runs that have ended here, and rest on failures in doubt
        self._in_blocks = self.lent_to_blocks = False  # now, and ever

        job = assignments[0].job
        self._known = known = KnownEvaluations(objective, assignments, recorder.recall(job))
        self._resumed = known.quickest is not None
        point = known.quickest.point if known.quickest else recorder.valid_point(job)
        seed = np.zeros(2, np.uint64) if job.problem.noisy else None
        good = None if point is None else GoodPoint(point, seed, known.quickest.seconds if known.quickest else np.inf)
        self.cost = EvaluationCost(objective, job.problem.noisy, known.seconds, known.slow_seconds)
        self.log = EvaluationLog(objective, recorder, self.cost, known.best)
        self._cache = EvaluationCache(known, self.cost, self.log)
        self.failures = FailureHandler(objective, self.log, recorder, good, self._void)
        self._arrivals = Arrivals(known, self._cache, self.log, self.failures.unconfirmed, recorder, self._queue)
        self._place(assignments)

    def __bool__(self) -> bool:
        return bool(self._open or self._unopened or self._arrivals or self.failures.unconfirmed)

    def extend(self, assignments: list[Assignment]) -> None:
        if self._resumed or (self.cost.logged and not self.cost.cached):  # they may have places of their own in the log
            self._known.learn(assignments, self._recorder.recall(assignments[0].job))
        self._place(assignments)

    def _place(self, assignments: list[Assignment]) -> None:
        """A run that the log has answers for begins here, whatever the objective costs."""
        for assignment in assignments:
            if assignment.job.optimiser.asynchronous:
                self.cost.log_always()  # its log is its only record of the order
                self._arrivals.extend([assignment])
                continue
            if self._in_blocks:
                logged = self._known.logged_runs(assignment.cell)
                if not logged:
                    self._blocks.extend([assignment])
                    continue
                numbers = np.asarray(assignment.replications)
                stays = np.isin(numbers, logged)
                if not stays.all():
                    self._blocks.extend([replace(assignment, replications=numbers[~stays])])
                assignment = replace(assignment, replications=numbers[stays])
            if len(assignment):
                self._unopened.append(assignment)
                self._unopened_runs += len(assignment)

    def _follow_cost(self) -> None:
        """Move the runs that wait to where they now belong."""
        if self.cost.in_blocks == self._in_blocks or not self.failures.good:
            return
        self._in_blocks = self.cost.in_blocks
        if self._in_blocks:
            self.lent_to_blocks = True
            self._blocks.good[self.objective] = self.failures.good
            self._blocks.hand_back[self.objective] = self._take_back
            waiting = list(self._unopened)
            self._unopened.clear()
            self._unopened_runs = 0
        else:
            waiting = self._blocks.withdraw(self.objective)
        self._place(waiting)

    def _take_back(self, handed_back: HandedBack) -> None:
        for paid in handed_back.paid:
            self.cost.measure(paid.results)
        runs = {(run.cell, int(run.replications[0])): run for run in handed_back.runs}
        for paid in handed_back.paid:
            evaluations = evaluations_of(paid)
            self._recorder.log(evaluations)
            for evaluation in evaluations:
                self._known.keep(evaluation)
                self._known.expect(evaluation, runs[evaluation.cell, evaluation.replication])
        self._place(handed_back.runs)
        self._follow_cost()

    def checks(self) -> Iterator[CheckTask]:
        return self.failures.checks(
            idle=not self.waiting, last_chance=not (self._open or self._unopened or self._arrivals)
        )

    def unfinished_evaluations(self) -> int:
        return sum(run.spent + len(run.points) for run in self._open) - self.tally.missing + self._arrivals.told

    def unfinished_failures(self) -> Counter[str]:
        return sum(filter(None, self._arrivals.failing.values()), self.tally.failing)

    def backlog(self, waited: float) -> Backlog:
        """Until a task has come back, an evaluation is known only to take as long as we have `waited`."""
        runs = [(len(each), each.job, 0) for each in self._unopened]
        runs += [(1, run.block.job, run.spent) for run in self._open]
        alone = self.objective.policy.distribute == "replications"
        width = sum(count * (1 if alone else job.ask_size) for count, job, _ in runs)
        evaluations = sum(count * (job.evaluations - spent) for count, job, spent in runs)
        width += sum(self._arrivals.widths())
        evaluations += self._arrivals.left
        return Backlog(width, evaluations * (self.cost.recent or waited))

    @property
    def waiting(self) -> bool:
        return bool(self._sending or self._unopened or self._arrivals.has_room)

    def take(self, workers: int, ahead: bool = False) -> PointTask | None:
        """`ahead` is for a worker that is still busy. It gets points only while enough are left for all the others."""
        if self.suspects:
            return self.suspects.popleft()
        self._workers = workers
        for _ in range(_RUNS_PER_WORKER):  # bounded, since a run that the cache answers sends nothing
            if not self._wants_another_run():
                break
            self._open_run()
        size = self._batch_size()
        if ahead and not (self.cost.brief and self.tally.missing - self._sent >= workers * size):
            return None
        if not (self._sending or ahead):
            size = self._ask_arrivals()
        places = self._unsent(size)
        if not places:
            return None
        self.failures.note_sent(places)
        self._sent += len(places)
        return PointTask(self, places, brief=self.cost.brief)

    def _ask_arrivals(self) -> int:
        """Returns the size of the batch, which shrinks towards the end so that the workers finish together."""
        share = math.ceil(self._arrivals.left / self._workers / _FEWEST_BATCHES)
        size = max(1, min(self.cost.batch_size(self._workers), share))
        self._arrivals.ask(size, self._workers)
        if self._arrivals.has_strayed:
            self._recorder.warn(_FOLLOWED.format(self.objective.name))
        return size

    def _unsent(self, size: int) -> list[Place]:
        """Take up to so many points from the runs that have any."""
        places: list[Place] = []
        while self._sending and len(places) < size:
            run = self._sending[0]
            count = min(len(run.unsent), size - len(places))
            places += [(run, run.unsent.popleft()) for _ in range(count)]
            run.busy = self.objective.policy.distribute == "replications"  # such a run keeps to one worker at a time
            if run.busy or not run.unsent:
                self._sending.popleft()
                run.queued = False
        return places

    def _batch_size(self) -> int:
        """A large cluster gets its larger batches only where there are points enough to even them out."""
        share = -(-self.tally.missing // self._workers)
        larger = min(self.cost.batch_size(self._workers), share // _FEWEST_BATCHES)
        return max(1, min(max(self.cost.batch_size(), larger), share))

    def enter(self, places: list[Place], checked: CheckedResults) -> None:
        self._sent -= len(places)
        places, untried = places[: len(checked.evaluated.rows)], places[len(checked.evaluated.rows) :]
        evaluations = self.log.evaluations(places, checked.evaluated)
        self.cost.measure(checked.evaluated)
        for text in checked.evaluated.warnings:
            self._recorder.warn(text)
        self.failures.judge_earlier(checked)
        self.failures.enter(places, evaluations, checked)
        touched: list[OpenRun] = []
        for run, i in reversed(untried):
            run.unsent.appendleft(i)
            run.busy = False
            touched.append(run)
        for (run, i), evaluation in zip(places, evaluations, strict=True):
            run.answer(i, evaluation, paid=True)
            run.busy = False
            touched += [run, *self._cache.share(evaluation)]
        runs, population = self._unopened_runs + len(self._open), touched[0].assignment.job.ask_size
        self.cost.weigh_spreading(runs, population, self._workers)
        self._follow_cost()
        for run in dict.fromkeys(touched):
            if isinstance(run, SteppedRun):
                self._advance(run)
            else:
                self._arrivals.advance(run)

    def _wants_another_run(self) -> bool:
        if not self._unopened or len(self._open) >= _RUNS_PER_WORKER * self._workers:
            return False
        if not self._sending:
            return True
        # The last runs open together, so that none is left to finish alone.
        ahead = _POINTS_AHEAD * self._workers * self.cost.batch_size(self._workers)
        return self.cost.settled and (self.tally.missing < ahead or self._unopened_runs <= len(self._open))

    def _open_run(self) -> None:
        head = self._unopened.popleft()
        if len(head) > 1:
            self._unopened.appendleft(head[1:])
        self._unopened_runs -= 1
        run = SteppedRun(head[:1], self.tally)
        self._open[run] = None
        self._ask(run)
        self._advance(run)

    def _advance(self, run: SteppedRun) -> None:
        """Step through every generation that is fully answered, and queue what the next one needs."""
        while run in self._open and not (run.missing or run.held):
            if run.void:
                self._close(run, lambda: None)
            elif suspects := self.failures.suspect(run.latest_failures):
                run.held = True
                self.failures.unconfirmed.after(suspects, partial(self._release, run), urgent=True)
            else:
                self._step(run)
        self._queue(run)

    def _queue(self, run: OpenRun) -> None:
        if run.unsent and not (run.queued or run.busy):
            run.queued = True
            self._sending.append(run)

    def _release(self, run: SteppedRun) -> None:
        run.held = False
        self._advance(run)

    def _step(self, run: SteppedRun) -> None:
        run.tell(remember=self.cost.may_turn_to_blocks)
        moves = self._in_blocks and not self._known.awaits(run.assignment.cell, run.replication, run.spent)
        rest = run.rest() if moves else None
        if rest:
            self._close(run, partial(self._place, [rest]))
        else:
            self._ask(run)

    def _ask(self, run: SteppedRun) -> None:
        if not run.ask():
            self._close(run, partial(self._recorder.finished, run.assignment.cell, run.block.outcome(run.seconds)))
            return
        self._cache.answer(run)
        if self._known.followed:
            self._recorder.warn(_FOLLOWED.format(self.objective.name))

    def _close(self, run: SteppedRun, hand_over: Callable[[], None]) -> None:
        del self._open[run]
        self._closing[run] = None
        self._known.forget_run(run.assignment.cell, run.replication)
        self.tally.failing -= Counter(kind_of(each.failure.reason) for each in run.failures if each.failure)
        self.failures.unconfirmed.after(set(run.failures), partial(self._end, run, hand_over))

    def _end(self, run: SteppedRun, hand_over: Callable[[], None]) -> None:
        del self._closing[run]
        if run.void:
            self._known.learn([run.assignment], self._recorder.recall(run.assignment.job))
            self._place([run.assignment])
        else:
            hand_over()

    def _void(self, failures: set[Evaluation]) -> None:
        """A run that was told of one begins again from the log, once its points are back."""
        for failure in failures:
            self._known.forget(failure)
        for run in (*self._open, *self._closing):
            run.void |= not failures.isdisjoint(run.failures)
