"""Failures that may yet prove an outage's or a process's. Nothing that rests on one is stored before that is known."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cluster.errors import StudyStopped
from cluster.scheduling.recorder import Evaluation
from cluster.scheduling.task import MAX_LOSSES
from cluster.workers.orders import CheckForOutage

_WAIT_SECONDS = 10.0  # for a later success to confirm a finished run, before a call is spent on it


@dataclass(frozen=True, eq=False)
class CheckTask:
    unconfirmed: "UnconfirmedFailures"
    order: CheckForOutage
    worker: int  # only there can it tell whether the process has gone bad
    covered: list[Evaluation]
    brief = False

    def done(self, reply: bool) -> None:
        self.unconfirmed.checking = False
        if reply:
            self.unconfirmed.void_all(self.worker)
        else:
            self.unconfirmed.confirm(self.covered)

    def lost(self, reason: str) -> None:
        self.unconfirmed.checking = False
        self.unconfirmed.losses = self.unconfirmed.losses + 1
        if self.unconfirmed.losses >= MAX_LOSSES:
            name = self.order.objective.name
            raise StudyStopped(f"a point of {name!r} that worked before was tried {MAX_LOSSES} times: {reason}")

    def put_back(self) -> None:
        self.unconfirmed.checking = False


class _Held(NamedTuple):
    failures: set[Evaluation]
    step: Callable[[], None]
    urgent: bool
    since: float


class UnconfirmedFailures:
    """A failure is confirmed by a later success on its own worker, or by a check."""

    def __init__(
        self, confirmed: Callable[[list[Evaluation]], None], voided: Callable[[set[Evaluation]], None]
    ) -> None:
        self._confirmed = confirmed
        self._voided = voided
        self._failures: dict[Evaluation, int] = {}  # with the worker that saw each
        self._held: list[_Held] = []
        self.checking = False
        self.losses = 0

    def __bool__(self) -> bool:
        return bool(self._failures)

    def __contains__(self, failure: Evaluation) -> bool:
        return failure in self._failures

    def add(self, failure: Evaluation, worker: int) -> None:
        self._failures[failure] = worker

    def confirm_all(self, worker: int) -> None:
        if self._failures:
            self.confirm(self._seen_by(worker))

    def confirm(self, failures: list[Evaluation]) -> None:
        self.losses = 0
        if confirmed := [failure for failure in failures if self._failures.pop(failure, None) is not None]:
            self._confirmed(confirmed)
            self._release()

    def void_all(self, worker: int) -> None:
        if void := set(self._seen_by(worker)):
            self._failures = {failure: own for failure, own in self._failures.items() if own != worker}
            self._voided(void)
            self._release()

    def after(self, failures: set[Evaluation], step: Callable[[], None], urgent: bool = False) -> None:
        """Take that step as soon as none of these failures is in doubt. No worker idles while an `urgent` one waits."""
        self._hold(_Held(failures, step, urgent, time.monotonic()))

    def on_verdict(self, failure: Evaluation, step: Callable[[], None]) -> None:
        """The same for one failure, but no check is made for its sake."""
        self._hold(_Held({failure}, step, urgent=False, since=math.inf))

    def checks(self, order: CheckForOutage, idle: bool, last_chance: bool) -> Iterator[CheckTask]:
        """Those that are due. One is made at a time."""
        if self.checking:
            return
        now = time.monotonic()
        due = [held for held in self._held if (held.urgent and idle) or now - held.since > _WAIT_SECONDS]
        failures = self._failures.keys() if last_chance else (each for held in due for each in held.failures)
        for worker in {self._failures[failure] for failure in failures}:
            yield CheckTask(self, order, worker, self._seen_by(worker))

    def _seen_by(self, worker: int) -> list[Evaluation]:
        return [failure for failure, own in self._failures.items() if own == worker]

    def _hold(self, held: _Held) -> None:
        if doubtful := held.failures & self._failures.keys():
            self._held.append(held._replace(failures=doubtful))
        else:
            held.step()

    def _release(self) -> None:
        waiting = self._held
        self._held = []
        for held in waiting:
            self._hold(held)
