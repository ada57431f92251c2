"""The driver's loop: keep every worker busy, and pass on what comes back."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager

from cluster.backends.backend import Backend
from cluster.backends.pool import Pool, Resources
from cluster.processes.child import Child
from cluster.scheduling.block_queue import BlockQueue
from cluster.scheduling.dispatcher import Dispatcher
from cluster.scheduling.point_queue import PointQueue
from cluster.scheduling.recorder import Recorder
from cluster.scheduling.task import Task
from cluster.scheduling.time_limit import OutOfTime, TimeLimit
from cluster.shipping.snapshot import Snapshot
from cluster.workers.assignment import Assignment
from cluster.workers.sandboxed import SandboxedObjective
from sga_core.engine.job import Job
from sga_core.settings.usercode import code_root

_POLL_SECONDS, _TICK_SECONDS = 0.2, 0.1
_SENDS_IN_A_TURN = 64  # so that on a large cluster the first replies can size the remaining tasks
_WANT_SECONDS = 2.0  # between words to the pool on how many workers could be used
_WORTH_A_WORKER = 10.0  # seconds of work


def resources_of(job: Job) -> Resources:
    own = job.problem.objective
    return Resources(own.policy.cpus, own.policy.gpus) if isinstance(own, SandboxedObjective) else Resources()


def execute(
    assignments: Sequence[Assignment],
    objectives: Mapping[str, Snapshot],
    algorithms: Snapshot,
    backend: Backend,
    recorder: Recorder,
    limit: TimeLimit | None = None,
) -> None:
    """Report every assigned run to `recorder` exactly once, or raise `OutOfTime`."""
    by_resources: dict[Resources, list[Assignment]] = defaultdict(list)
    for assignment in assignments:
        by_resources[resources_of(assignment.job)].append(assignment)
    # The most demanding go first, so that a cluster which cannot hold them says so at the start.
    for resources in sorted(by_resources, key=lambda resources: (-resources.gpus, -resources.cpus)):
        group = by_resources[resources]
        is_open_ended = recorder.grows or any(each.sandboxed for each in group)
        useful = None if is_open_ended else sum(map(len, group))
        with closing(backend.open(resources, useful)) as pool, _snapshot(algorithms):
            _Scheduler(pool, group, objectives, algorithms, recorder).run(limit)


@contextmanager
def _snapshot(algorithms: Snapshot) -> Iterator[None]:
    """Runs that are stepped here use the same copy of the user's operators as the workers do."""
    if not algorithms.files:
        yield
        return
    with closing(Child("cluster.processes.child:idle")) as holder, code_root(algorithms.home, holder.folder):
        algorithms.unpack(holder.folder)
        yield


class _Scheduler:
    def __init__(
        self,
        pool: Pool,
        assignments: list[Assignment],
        objectives: Mapping[str, Snapshot],
        algorithms: Snapshot,
        recorder: Recorder,
    ) -> None:
        self._pool = pool
        self._algorithms = algorithms
        self._recorder = recorder
        self._dispatcher = Dispatcher(pool, objectives)
        self._blocks = BlockQueue(recorder)
        self._point_queues: dict[SandboxedObjective, PointQueue] = {}
        self._add(assignments)
        self._first_sent: float | None = None
        self._ticked_at = self._wanted_at = -math.inf

    def _add(self, assignments: list[Assignment]) -> None:
        by_objective: dict[SandboxedObjective | None, list[Assignment]] = defaultdict(list)
        for assignment in assignments:
            by_objective[assignment.sandboxed].append(assignment)
            if any(assignment.job.optimiser.user_code()):
                self._dispatcher.algorithms = self._algorithms
        for objective, group in by_objective.items():
            if objective is None:
                self._blocks.extend(group)
            elif objective in self._point_queues:
                self._point_queues[objective].extend(group)
            else:
                self._point_queues[objective] = PointQueue(objective, group, self._blocks, self._recorder)

    def _has_work(self) -> bool:
        self._add(self._recorder.more())
        if not self._recorder.grows:  # a finished queue's cache is of no more use
            queues = self._point_queues.items()
            self._point_queues = {objective: queue for objective, queue in queues if queue or queue.lent_to_blocks}
        return bool(self._dispatcher.busy or self._blocks or any(self._point_queues.values()))

    def run(self, limit: TimeLimit | None) -> None:
        try:
            self._loop(limit)
        finally:
            self._recorder.used(self._dispatcher.usage)

    def _loop(self, limit: TimeLimit | None) -> None:
        dispatcher = self._dispatcher
        while self._has_work():
            late = limit is not None and limit.reached()
            if limit and late and (limit.past_grace() or not dispatcher.busy):
                raise OutOfTime
            more = not late and self._send_some()
            self._tick()
            # Idle workers with none busy: the cache is answering whole runs, and there is nothing to wait for.
            may_wait = not more and (dispatcher.busy or not dispatcher.idle)
            for event in self._pool.events(_POLL_SECONDS if may_wait else 0):
                dispatcher.handle(event)

    def _send_some(self) -> bool:
        """True if there may be more to send."""
        for _ in range(_SENDS_IN_A_TURN):
            if not (self._dispatcher.idle or self._dispatcher.nearly_idle):
                return False
            if self._send_check():
                continue
            if not (task := self._next_task()):
                return False
            self._dispatcher.send(task)
            self._first_sent = self._first_sent or time.monotonic()
        return True

    def _send_check(self) -> bool:
        for queue in self._point_queues.values():
            for check in queue.checks():
                if self._dispatcher.has_room(check.worker):
                    check.unconfirmed.checking = True
                    self._dispatcher.send(check, check.worker)
                    return True
        return False

    def _next_task(self) -> Task | None:
        workers, ahead = self._dispatcher.size, not self._dispatcher.idle
        # Each objective is tried at the start, so that a broken one does not wait behind days of other work.
        for queue in sorted(filter(None, self._point_queues.values()), key=lambda queue: queue.failures.tried):
            if task := queue.take(workers, ahead):
                return task
            if ahead and queue.waiting:  # its points want the next worker that falls idle
                return None
        return self._blocks.take(workers, ahead)

    def _tick(self) -> None:
        now = time.monotonic()
        queues = self._point_queues.values()
        if now - self._ticked_at >= _TICK_SECONDS:
            self._ticked_at = now
            unfinished = sum(queue.unfinished_evaluations() for queue in queues)
            failing = sum((queue.unfinished_failures() for queue in queues), Counter[str]())
            self._recorder.tick(self._dispatcher.workers, unfinished, failing)
        if now - self._wanted_at >= _WANT_SECONDS:
            self._wanted_at = now
            waited = now - (self._first_sent or now)
            backlogs = [self._blocks.backlog(waited), *(queue.backlog(waited) for queue in queues)]
            useful = sum(min(width, int(seconds / _WORTH_A_WORKER)) for width, seconds in backlogs)
            self._pool.want(max(1, useful))
