"""The messages between the driver and a worker."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from cluster.workers.assignment import Assignment
from cluster.workers.outages import GoodPoint
from cluster.workers.sandbox import PointResults
from cluster.workers.sandboxed import Failure, Rank, SandboxedObjective
from sga_core.engine.outcome import Outcome
from sga_core.numerics.arrays import Array, Floats, Ints, Words
from sga_core.settings.usercode import UserCode

shipped_code: dict[str, UserCode] = {}  # on a worker: the user's operators and optimisers, by name
shipped_arrays: dict[str, Array] = {}  # and the problems' large arrays, by key

Pack = Callable[[list[tuple[str, Outcome]]], Any]  # makes the outcomes of these cells ready to write


@dataclass(frozen=True, eq=False)
class RunBlocks:
    """Answered by `BlockResults`."""

    pieces: list[Assignment]
    good: dict[SandboxedObjective, GoodPoint] = field(default_factory=dict)
    pack: Pack | None = None

    def objectives(self) -> set[SandboxedObjective]:
        return {piece.sandboxed for piece in self.pieces if piece.sandboxed}


@dataclass(frozen=True, eq=False)
class PaidCalls:
    """A block's request that was worth logging, as far as it was answered."""

    cell: str
    replications: Ints
    numbers: Ints
    points: Floats
    results: PointResults


@dataclass(frozen=True, eq=False)
class HandedBack:
    """Unfinished runs of an objective that has turned costly."""

    runs: list[Assignment]
    paid: list[PaidCalls]


@dataclass(eq=False)
class BlockResults:
    finished: list[tuple[str, Outcome]] = field(default_factory=list)  # unless they are packed
    packed: Any = None
    # of each piece that was finished: its runs, and one's seconds
    last_blocks: list[tuple[int, float] | None] = field(default_factory=list)
    handed_back: dict[SandboxedObjective, HandedBack] = field(default_factory=dict)
    first_failures: dict[SandboxedObjective, Failure] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class EvaluatePoints:
    """Answered by `CheckedResults`."""

    objective: SandboxedObjective
    points: Array
    seeds: Words | None
    good: GoodPoint | None
    to_beat: Rank | None  # for a call's folder to be sent back
    halt_after: float  # seconds, from which calls that turn slow end the batch

    def objectives(self) -> set[SandboxedObjective]:
        return {self.objective}


@dataclass(frozen=True, eq=False)
class CheckForOutage:
    """Answered by whether the worker's failures in doubt are void, or by the error that stops the study."""

    objective: SandboxedObjective
    good: GoodPoint

    def objectives(self) -> set[SandboxedObjective]:
        return {self.objective}


Order = RunBlocks | EvaluatePoints | CheckForOutage


@dataclass(frozen=True, eq=False)
class Message:
    """An order. What it needs and this worker lacks comes beside it, in parcels."""

    order: bytes  # pickled apart, because it may refer to what is in those
    algorithms: str | None  # the key of a snapshot to install
    number: int  # counted for each worker, and sent back with the reply
    worker: int  # as the driver knows it


def shipped_code_of(reference: str) -> UserCode:
    return shipped_code[reference]


def shipped_array_of(key: str) -> Array:
    return shipped_arrays[key]
