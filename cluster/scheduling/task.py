"""What the scheduler's two sources of work have in common."""

from typing import Any, NamedTuple, Protocol

from cluster.workers.orders import Order

MAX_LOSSES = 3  # workers that one run, or one point, may take with it before it counts as failed
NO_WORKER = -1


class Backlog(NamedTuple):
    """What a queue has left."""

    width: int  # how many workers could share it
    seconds: float  # on one of them, roughly


class Task(Protocol):
    @property
    def order(self) -> Order: ...

    @property
    def brief(self) -> bool:
        """Whether it is expected to end so soon that another may wait behind it."""

    def done(self, reply: Any) -> None: ...

    def lost(self, reason: str) -> None: ...

    def put_back(self) -> None:
        """Its worker was lost before it began."""
