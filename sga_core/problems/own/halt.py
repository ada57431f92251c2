"""Ending a batch of evaluations early, with those that are finished kept."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile


@dataclass
class Halt:
    """As a context, it holds an interrupt back if asked to. Its owner raises that later."""

    deadline: float | None = None  # on the monotonic clock
    holds_interrupt: bool = False
    interrupt: KeyboardInterrupt | None = None

    @property
    def overdue(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline

    def positions(self, count: int) -> Iterable[int]:
        """The first is always given, so that there is an answer."""
        return range(count) if self.deadline is None else takewhile(lambda i: not (i and self.overdue), range(count))

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if self.holds_interrupt and isinstance(error, KeyboardInterrupt):
            self.interrupt = error
        return error is not None and error is self.interrupt
