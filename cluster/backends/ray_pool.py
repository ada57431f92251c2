"""Workers as actors of the Ray that this process is connected to."""

import queue
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import ray

from cluster.backends import ray_actor as actor
from cluster.backends import ray_autoscaler as autoscaler
from cluster.backends.pool import FALSE_STARTS, Event, Joined, Lost, Parcel, Replied, Resized, Resources
from cluster.errors import StudyStopped
from sga_core.errors import InputError

_SURVEY_SECONDS = 1.0
_MOST_WAITING = 1000  # an autoscaler looks at no more requests than this
_NEW_WAITING = 100  # in one survey, which holds up the replies
_PATIENCE_WITH_NODES = 15  # times the usual; a pod that no machine can hold is on its way for ever


@dataclass(frozen=True, eq=False)
class _Calls:
    """An actor and its unanswered calls. One thread adds to them while another takes, so they are never replaced."""

    actor: Any
    awaited: deque[Future[Any]] = field(default_factory=deque)


class ActorPool:
    """Fills the cluster up to `most` workers, and follows it as nodes come and go.

    An autoscaler is asked for more by actors that wait for room. Unlike `request_resources`, those replace no other
    job's request, and end with this process however it ends.

    Actors never wait for one another, so a full cluster cannot deadlock. `environment` is given for an embedded
    Ray, whose workers need the user's own back and cannot differ from the driver in their code.
    """

    def __init__(
        self, resources: Resources, most: int | None, patience: float, environment: dict[str, str] | None = None
    ) -> None:
        self._resources, self._most, self._patience = resources, most, patience
        self._embedded = environment is not None
        self._greeting = (actor.source_digest(), {}) if environment is None else (None, environment)
        ray.cloudpickle.register_pickle_by_value(actor)
        # Ray modifies the class that it is given, so it gets a subclass.
        self._class = ray.remote(num_cpus=resources.cpus, num_gpus=resources.gpus)(
            type("SgaWorker", (actor.Actor,), {})
        )
        self._numbers = count()
        self._actors: dict[int, _Calls] = {}
        self._ready: set[int] = set()
        self._stored: dict[str, Any] = {}
        self._arrivals: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._room = self._false_starts = self._wanted = 0
        self._last_error = ""
        self._surveyed = -_SURVEY_SECONDS
        self._staffed = self._promised = time.monotonic()  # when there last was a worker; a node on its way

    def send(self, worker: int, message: bytes, parcels: Sequence[Parcel] = ()) -> None:
        """A parcel is put in Ray's object store when it first comes, and each node fetches it once."""
        for parcel in parcels:
            if parcel.key not in self._stored:
                self._stored[parcel.key] = ray.put(parcel.content)
        if calls := self._actors.get(worker):  # otherwise its loss is on its way to the caller
            references = [self._stored[parcel.key] for parcel in parcels]
            self._await(worker, calls, calls.actor.handle.remote(message, *references))

    def want(self, workers: int) -> None:
        self._wanted = workers

    def events(self, timeout: float) -> list[Event]:
        events = self._survey() if time.monotonic() - self._surveyed >= _SURVEY_SECONDS else []
        try:
            events += self._in_order(self._arrivals.get(timeout=timeout))
            while True:
                events += self._in_order(self._arrivals.get_nowait())
        except queue.Empty:
            return events

    def close(self) -> None:
        for calls in self._actors.values():
            ray.kill(calls.actor)

    def _await(self, worker: int, calls: _Calls, reference: Any) -> None:
        future = reference.future()
        calls.awaited.append(future)
        future.add_done_callback(lambda _, kept=reference: self._arrivals.put(worker))

    def _in_order(self, worker: int) -> list[Event]:
        """A small reply can overtake a large one, which goes through Ray's object store."""
        events = []
        while (calls := self._actors.get(worker)) and calls.awaited and calls.awaited[0].done():
            events += self._arrived(worker, calls.awaited.popleft())
        return events

    def _arrived(self, worker: int, future: Future[Any]) -> list[Event]:
        error = future.exception()
        if error is not None:  # a dead actor, a dead node, or the memory monitor
            ray.kill(self._actors.pop(worker).actor)
            self._last_error, self._surveyed = str(error), -_SURVEY_SECONDS
            if worker not in self._ready:
                self._false_starts += 1
                return []
            self._ready.remove(worker)
            self._staffed = time.monotonic()
            out_of_memory = isinstance(error, ray.exceptions.OutOfMemoryError)
            return [Lost(worker, "its worker ran out of memory" if out_of_memory else "its worker or node died")]
        if worker in self._ready:
            return [Replied(worker, future.result())]
        if complaint := future.result():
            raise InputError(complaint)
        self._ready.add(worker)
        self._false_starts = 0
        return [Joined(worker)]

    def _survey(self) -> list[Event]:
        self._surveyed = time.monotonic()
        nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]
        room = sum(self._resources.fits(node.get("CPU", 0), node.get("GPU", 0)) for node in nodes)
        room = min(room, self._most or room)
        if self._ready:
            self._staffed = self._surveyed
        elif self._out_of_patience() or self._false_starts > FALSE_STARTS * max(room, 1):
            raise self._hopeless(room, nodes)
        self._resize(max(room + self._waiting(room), 1))
        changed, self._room = room != self._room, room
        return [Resized(room)] if changed else []

    def _out_of_patience(self) -> bool:
        now = self._surveyed
        if not self._embedded and autoscaler.nodes_on_their_way():
            self._promised = min(now, self._staffed + (_PATIENCE_WITH_NODES - 1) * self._patience)
        return now - max(self._staffed, self._promised) > self._patience

    def _waiting(self, room: int) -> int:
        """How many actors should wait for nodes that are not there yet."""
        lacking = min(self._wanted, self._most or self._wanted) - room
        if lacking <= 0 or self._embedded or not autoscaler.can_grow():
            return 0
        return min(lacking, _MOST_WAITING, max(len(self._actors) - room, 0) + _NEW_WAITING)

    def _resize(self, size: int) -> None:
        """Workers that have joined are kept."""
        while len(self._actors) < size:
            worker = next(self._numbers)
            self._actors[worker] = calls = _Calls(self._class.remote())
            self._await(worker, calls, calls.actor.start.remote(*self._greeting))
        newest_first = sorted(self._actors.keys() - self._ready, reverse=True)
        for worker in newest_first[: len(self._actors) - size]:
            ray.kill(self._actors.pop(worker).actor)

    def _hopeless(self, room: int, nodes: list[dict[str, float]]) -> Exception:
        if not room and self._promised > self._staffed:
            return StudyStopped(
                "the autoscaler has been adding nodes, but none with room for a worker has come. "
                "See `ray status`, or wait longer with --patience"
            )
        if not room:
            cpus, gpus = (max((node.get(kind, 0) for node in nodes), default=0) for kind in ("CPU", "GPU"))
            return InputError(
                f"for {self._patience:g} s no node has had {self._resources}: the most are {cpus:g} CPUs and "
                f"{gpus:g} GPUs. Ask for less, add a node, or wait longer with --patience"
            )
        if self._false_starts:
            return StudyStopped(f"workers die as they start. Ray says of the last one:\n{self._last_error}")
        return StudyStopped(
            f"no worker has started for {self._patience:g} s. Either other jobs hold the cluster's resources "
            "(wait longer with --patience), or workers die as they start (see raylet.err in the nodes' Ray logs)"
        )
