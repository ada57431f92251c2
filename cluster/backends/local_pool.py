"""Workers as processes of this machine, without Ray."""

import contextlib
import math
from collections.abc import Sequence
from itertools import count
from multiprocessing.connection import wait

from cluster.backends import machine
from cluster.backends.pool import FALSE_STARTS, Event, Joined, Lost, Parcel, Replied, Resized, Resources
from cluster.errors import StudyStopped, ending
from cluster.processes.child import Child


class LocalPool:
    def __init__(self, resources: Resources, size: int) -> None:
        self._resources, self._size = resources, size
        self._numbers = count()
        self._children: dict[int, Child] = {}
        self._slots: dict[int, int] = {}  # a replacement takes over its predecessor's GPUs
        self._ready: set[int] = set()
        self._false_starts = 0
        self._news: list[Event] = [Resized(size)]
        for slot in range(size):
            self._start(slot)

    def send(self, worker: int, message: bytes, parcels: Sequence[Parcel] = ()) -> None:
        with contextlib.suppress(OSError):  # `events` reports the loss
            self._children[worker].connection.send([message, *(parcel.content for parcel in parcels)])

    def want(self, workers: int) -> None:
        """One machine cannot grow."""

    def events(self, timeout: float) -> list[Event]:
        events, self._news = self._news, []
        readable = wait([child.connection for child in self._children.values()], timeout)
        for worker, child in list(self._children.items()):
            if child.connection not in readable:
                continue
            try:
                message = child.connection.recv_bytes()
            except (EOFError, OSError):
                events += self._replace(worker)
                continue
            events.append(Replied(worker, message) if worker in self._ready else Joined(worker))
            self._ready.add(worker)
            self._false_starts = 0
        return events

    def close(self) -> None:
        for child in self._children.values():
            child.cut()
        for child in self._children.values():
            child.close()

    def _start(self, slot: int) -> None:
        environment = machine.thread_limits(self._resources)
        if each := math.ceil(self._resources.gpus):
            cards = machine.gpus()
            first = slot * each % len(cards)  # fractions are dealt out in turn, so no card gets more than its part
            environment["CUDA_VISIBLE_DEVICES"] = ",".join(cards[first : first + each])
        worker = next(self._numbers)
        self._children[worker], self._slots[worker] = Child("cluster.workers.worker:serve", environment), slot

    def _replace(self, worker: int) -> list[Event]:
        status, output = self._children.pop(worker).ended()
        self._false_starts += worker not in self._ready
        if self._false_starts > FALSE_STARTS * self._size:
            raise StudyStopped(f"workers die as they start. The last one {ending(status)}:\n{output}")
        self._start(self._slots.pop(worker))
        return [Lost(worker, f"its worker {ending(status)}")] if worker in self._ready else []
