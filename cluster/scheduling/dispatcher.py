"""Which worker has which tasks."""

import pickle
from collections import deque
from collections.abc import Mapping

from cluster.backends.pool import Event, Joined, Lost, Pool, Replied, Resized
from cluster.errors import StudyStopped
from cluster.scheduling.parcels import Parcels
from cluster.scheduling.task import Task
from cluster.scheduling.usage import Usage
from cluster.shipping.snapshot import Snapshot
from cluster.workers.orders import Message

_LOSSES_IN_A_ROW = 30  # beyond one for each worker, with nothing finished in between


class Dispatcher:
    """A worker has one task, and behind a brief one a second, so that it need not wait for the driver."""

    def __init__(self, pool: Pool, objectives: Mapping[str, Snapshot]) -> None:
        self._pool = pool
        self._objectives = objectives
        self.algorithms: Snapshot | None = None  # once a run needs the user's operators or optimisers
        self._tasks: dict[int, deque[Task]] = {}  # of each living worker
        self._holdings: dict[int, set[str]] = {}  # the parcels that each has been sent
        self._answered: dict[int, int] = {}  # how many orders each has replied to
        self._parcels = Parcels()
        self.usage = Usage()
        self.idle: dict[int, None] = {}  # ordered sets
        self.nearly_idle: dict[int, None] = {}
        self.size = 1
        self._most_workers = 0
        self._losses = 0

    @property
    def workers(self) -> int:
        return len(self._tasks)

    @property
    def busy(self) -> int:
        return len(self._tasks) - len(self.idle)

    def has_room(self, worker: int) -> bool:
        """For a task that is meant for this worker. If that is gone, any other will do."""
        return worker in self.idle or worker in self.nearly_idle or worker not in self._tasks

    def send(self, task: Task, worker: int | None = None) -> None:
        """Unless told, to the worker that fell idle last, whose code is warm, or else to the one that will be first."""
        self.usage.begin()
        self.usage.pass_time(self.workers, self.busy)
        if worker is None or worker not in self._tasks:
            worker = next(reversed(self.idle)) if self.idle else next(iter(self.nearly_idle))
        held = self._holdings[worker]
        order, parcels = self._parcels.pack(task.order)
        snapshots = [self._objectives[each.snapshot_key] for each in task.order.objectives()]
        to_install = None
        if self.algorithms and self.algorithms.key not in held:
            snapshots.append(self.algorithms)
            to_install = self.algorithms.key
        parcels += map(self._parcels.of_snapshot, snapshots)
        lacking = {parcel.key: parcel for parcel in parcels if parcel.key not in held}
        held.update(lacking)
        number = self._answered[worker] + len(self._tasks[worker])
        self._tasks[worker].append(task)
        self._note_room(worker)
        self._pool.send(worker, pickle.dumps(Message(order, to_install, number, worker)), list(lacking.values()))

    def handle(self, event: Event) -> None:
        self.usage.pass_time(self.workers, self.busy)
        match event:
            case Resized(size):
                self.size = max(size, 1)
            case Joined(worker):
                self._tasks[worker] = deque()
                self._holdings[worker] = set()
                self._answered[worker] = 0
                self._most_workers = max(self._most_workers, self.workers)
                self._note_room(worker)
            case Replied(worker, message):
                self._receive(worker, *pickle.loads(message))
            case Lost(worker, reason):
                self._lose(worker, reason)

    def _receive(self, worker: int, number: int | None, reply: object) -> None:
        if isinstance(reply, Exception):
            raise reply
        if number != self._answered[worker]:  # or one task's values would be stored as another's
            raise StudyStopped(f"a worker answered its order {number} when {self._answered[worker]} was due")
        self._answered[worker] += 1
        self._losses = 0
        task = self._tasks[worker].popleft()
        self._note_room(worker)
        task.done(reply)

    def _lose(self, worker: int, reason: str) -> None:
        tasks = self._tasks.pop(worker)
        del self._holdings[worker], self._answered[worker]
        self._note_room(worker)
        if not tasks:
            return
        self._losses += 1
        if self._losses > _LOSSES_IN_A_ROW + self._most_workers:
            raise StudyStopped(f"{self._losses} tasks in a row were lost. The last time, {reason}")
        tasks.popleft().lost(reason)
        for task in tasks:
            task.put_back()

    def _note_room(self, worker: int) -> None:
        self.idle.pop(worker, None)
        self.nearly_idle.pop(worker, None)
        tasks = self._tasks.get(worker)
        if tasks is None:
            return
        if not tasks:
            self.idle[worker] = None
        elif len(tasks) == 1 and tasks[0].brief:
            self.nearly_idle[worker] = None
