"""The messages between the driver and a worker."""

from dataclasses import dataclass

from cluster.objectives.hosted import Failure, Hosted
from cluster.objectives.parcel import Parcel
from cluster.work import Assignment
from sga_core.arrays import Array, Words
from sga_core.outcome import Outcome


@dataclass(frozen=True, eq=False)
class RunBlocks:
    """Answered by `Ran`."""

    pieces: list[Assignment]

    def objectives(self) -> set[Hosted]:
        return {piece.hosted for piece in self.pieces if piece.hosted}


@dataclass(frozen=True, eq=False)
class Ran:
    outcomes: list[list[Outcome]]  # of each piece
    first_failures: dict[Hosted, Failure]


@dataclass(frozen=True, eq=False)
class EvaluatePoints:
    """Answered by `Evaluated`."""

    objective: Hosted
    points: Array
    seeds: Words | None

    def objectives(self) -> set[Hosted]:
        return {self.objective}


@dataclass(frozen=True, eq=False)
class Envelope:
    """An order, with what this worker has not been sent yet."""

    order: bytes  # pickled apart, because it may refer to the code below
    objectives: list[Parcel]
    algorithms: Parcel | None
