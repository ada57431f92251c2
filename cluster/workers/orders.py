"""The messages between the driver and a worker."""

import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from cluster.shipping.snapshot import Snapshot
from cluster.workers.assignment import Assignment
from cluster.workers.outages import GoodPoint
from cluster.workers.sandbox import PointResults
from cluster.workers.sandboxed import Failure, Rank, SandboxedObjective
from sga_core.engine.outcome import Outcome
from sga_core.numerics.arrays import Array, Floats, Ints, Words
from sga_core.settings.usercode import UserCode

shipped_code: dict[str, UserCode] = {}  # on a worker: the user's operators and optimisers, by name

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
    """An order, with what this worker has not been sent yet."""

    order: bytes  # pickled apart, because it may refer to the code below
    objectives: list[Snapshot]
    algorithms: Snapshot | None
    number: int  # counted for each worker, and sent back with the reply
    worker: int  # as the driver knows it


class _OrderPickler(cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, UserCode) and item.given is not None:  # the worker has it, from its snapshot
            return _shipped, (item.reference,)
        return super().reducer_override(item)


def _shipped(reference: str) -> UserCode:
    return shipped_code[reference]


def pickled(order: Order) -> bytes:
    if not isinstance(order, RunBlocks):  # these hold no code, and there are thousands a second
        return pickle.dumps(order, pickle.HIGHEST_PROTOCOL)
    stream = io.BytesIO()
    _OrderPickler(stream).dump(order)
    return stream.getvalue()
