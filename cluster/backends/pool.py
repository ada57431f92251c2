"""What every pool of workers offers. Messages are bytes, so a pool needs to import none of the engine."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

# Workers that die before they are ready, in a row and for each that is wanted, before we give up.
FALSE_STARTS = 3
PATIENCE = 60.0  # seconds


@dataclass(frozen=True)
class Resources:
    """What one worker holds."""

    cpus: float = 1
    gpus: float = 0

    def __str__(self) -> str:
        return f"cpus = {self.cpus:g}" + (f" and gpus = {self.gpus:g}" if self.gpus else "")

    def fits(self, cpus: float, gpus: float) -> int:
        """How many such workers a node has room for."""
        room = cpus / self.cpus
        if self.gpus >= 1:
            room = min(room, gpus / self.gpus)
        elif self.gpus:  # a fraction cannot be pieced together from what is left of two cards
            room = min(room, int(gpus) * int(1 / self.gpus + 1e-9))
        return int(room + 1e-9)


@dataclass(frozen=True, eq=False)
class Parcel:
    """Something large that many workers need, each once."""

    key: str
    content: bytes


@dataclass(frozen=True)
class Joined:
    worker: int


@dataclass(frozen=True)
class Replied:
    worker: int
    message: bytes


@dataclass(frozen=True)
class Lost:
    worker: int
    reason: str


@dataclass(frozen=True)
class Resized:
    """How many workers there should be, counting those that are still starting."""

    size: int


Event = Joined | Replied | Lost | Resized


class Pool(Protocol):
    """A pool replaces lost workers by itself, under new numbers."""

    def send(self, worker: int, message: bytes, parcels: Sequence[Parcel] = ()) -> None:
        """Also to a busy worker, which takes its messages in order. A `Replied` follows each, until one `Lost`."""

    def want(self, workers: int) -> None:
        """How many the remaining work can use, for a cluster that can grow."""

    def events(self, timeout: float) -> list[Event]:
        """Raises an error for the user when there is no hope of a worker."""

    def close(self) -> None: ...
