"""The asynchronous runs of one objective. Each is asked for a point only when a worker is free to take it."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from cluster.scheduling.arriving_run import ArrivingRun
from cluster.scheduling.cache import EvaluationCache, KnownEvaluations
from cluster.scheduling.log import EvaluationLog
from cluster.scheduling.recorder import Evaluation, Recorder
from cluster.scheduling.unconfirmed import UnconfirmedFailures
from cluster.workers.assignment import Assignment
from sga_core.problems.evaluation import kind_of

_MOST_ASKS = 64  # beyond those that are wanted, while the cache answers them; then the driver attends to other things


class Arrivals:
    def __init__(
        self,
        known: KnownEvaluations,
        cache: EvaluationCache,
        log: EvaluationLog,
        unconfirmed: UnconfirmedFailures,
        recorder: Recorder,
        queue: Callable[[ArrivingRun], None],
    ) -> None:
        """`queue` hears of a run that has points to send."""
        self._known = known
        self._cache = cache
        self._log = log
        self._unconfirmed = unconfirmed
        self._recorder = recorder
        self._queue = queue
        self._unopened: deque[Assignment] = deque()
        self._open: dict[tuple[str, int], ArrivingRun] = {}
        self._turns: dict[ArrivingRun, None] = {}  # an ordered set of those that have room
        self._awaited: set[tuple[ArrivingRun, int]] = set()  # results that wait on a failure in doubt
        self.left = 0  # about as many points as are still to be asked for
        self.told = 0  # in the open runs
        self.failing: dict[ArrivingRun, Counter[str]] = {}
        self.has_strayed = False
        log.before_writing = self._tell

    def __bool__(self) -> bool:
        return bool(self._open or self._unopened)

    @property
    def has_room(self) -> bool:
        return bool(self._turns or self._unopened)

    def extend(self, assignments: list[Assignment]) -> None:
        self._unopened.extend(assignments)
        self.left += sum(len(each) * each.job.limit for each in assignments)

    def widths(self) -> Iterator[int]:
        """How many workers each run or assignment could keep busy."""
        for run in self._open.values():
            unfinished = len(run.points) + run.engine.left
            yield min(unfinished, run.assignment.job.most_under_way or unfinished)
        for each in self._unopened:
            yield len(each) * min(each.job.limit, each.job.most_under_way or each.job.limit)

    def ask(self, count: int, workers: int) -> None:
        """Until so many points are to be sent. A run learns most with few under way, so the workers share many runs."""
        for _ in range(count + _MOST_ASKS):
            if self._unopened and (len(self._open) < workers or not self._turns):
                run = self._open_run()
                count -= len(run.unsent)
            elif self._turns:
                run = next(iter(self._turns))
                del self._turns[run]
                before = len(run.unsent)
                number = run.ask()
                if number is not None:
                    self._cache.look_up(run, number)
                    self.left -= 1
                count -= len(run.unsent) - before
            else:
                return
            self.advance(run)
            if count <= 0:
                return

    def _open_run(self) -> ArrivingRun:
        head = self._unopened.popleft()
        if len(head) > 1:
            self._unopened.appendleft(head[1:])
        run = ArrivingRun(head[:1])
        logged, last_arrival = self._known.take_turns(head.cell, run.replication)
        run.follow(logged, last_arrival)
        self.has_strayed |= run.strayed > 0 and len(logged) == last_arrival + 1
        self._open[head.cell, run.replication] = run
        self.left -= run.engine.asked
        self.told += run.engine.told
        self.failing[run] = Counter(run.engine.ledger.reasons.get(0, ()))
        for number in list(run.points):
            self._cache.look_up(run, number)
        return run

    def _tell(self, evaluation: Evaluation) -> Evaluation:
        run = self._open.get((evaluation.cell, evaluation.replication))
        if run is None:
            return evaluation
        self.told += 1
        if evaluation.failure:
            self.failing[run][kind_of(evaluation.failure.reason)] += 1
        return run.tell(evaluation)

    def advance(self, run: ArrivingRun) -> None:
        """After anything has happened to it."""
        if run not in self.failing:  # it has ended
            return
        for number, evaluation in list(run.arrived.items()):
            if evaluation not in self._unconfirmed:
                self._log.write([_borrowed(evaluation, run, number)])
            elif (run, number) not in self._awaited:
                self._awaited.add((run, number))
                self._unconfirmed.on_verdict(evaluation, partial(self._after_verdict, run, number))
        if run.arrived and not run.engine.left:  # no later success may come to confirm them
            self._unconfirmed.after(set(run.arrived.values()), lambda: None, urgent=True)
        if run.has_room:
            self._turns[run] = None
        else:
            self._turns.pop(run, None)
        if run.unsent:
            self._queue(run)
        if run.engine.is_finished:
            self._close(run)

    def _after_verdict(self, run: ArrivingRun, number: int) -> None:
        """Its own confirmed failure has been told. One that was void, or another's, is looked up again."""
        self._awaited.discard((run, number))
        if run.arrived.pop(number, None):
            self._cache.look_up(run, number)
        self.advance(run)

    def _close(self, run: ArrivingRun) -> None:
        del self._open[run.assignment.cell, run.replication], self.failing[run]
        self.told -= run.engine.told
        self.left -= run.assignment.job.limit - run.engine.asked
        self._recorder.finished(run.assignment.cell, run.engine.outcome(run.seconds))


def _borrowed(known: Evaluation, run: ArrivingRun, number: int) -> Evaluation:
    """An answer from the cache is logged too, for its turn."""
    cell, replication = run.assignment.cell, run.replication
    return replace(
        known, cell=cell, replication=replication, number=number, calls=0, seconds=0.0, node="", origin="own"
    )
