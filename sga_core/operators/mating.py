"""Restrictions on who may mate with whom."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sga_core.arrays import Array, Flags, Floats, Ints
from sga_core.operators.base import Operator
from sga_core.operators.distance import distances, positions
from sga_core.operators.genome import Genome, gather
from sga_core.settings import Range

Retries = Annotated[int, Range(1, 1000)]


class Mating(Operator, ABC, kind="mating"):
    @abstractmethod
    def match(self, draw: Callable[[], Ints], genes: Array, genome: Genome) -> Ints:
        """Matings of shape (replications, matings, mates), from calls of `draw`, which selects such an array."""


@dataclass(frozen=True, kw_only=True)
class Unrestricted(Mating, name="unrestricted", aliases=("none",)):
    """Any selected parents may mate."""

    def match(self, draw: Callable[[], Ints], genes: Array, genome: Genome) -> Ints:
        return draw()


@dataclass(frozen=True, kw_only=True)
class _Restricted(Mating):
    distance: Annotated[float, Range(0)] | None = None
    retries: Retries = 10

    @abstractmethod
    def rejects(self, apart: Floats, distance: float) -> Flags: ...

    def match(self, draw: Callable[[], Ints], genes: Array, genome: Genome) -> Ints:
        places, parents = positions(genes, genome), draw()
        first, space = gather(places, parents[..., 0]), genome.space
        usual = max(1, space.dimension / 10) if space.binary else 0.1  # on bits a distance is a count
        distance = usual if self.distance is None else self.distance
        for _ in range(self.retries):  # always all of them, so that no replication's draws depend on another's
            rejected = self.rejects(distances(first, gather(places, parents[..., 1]), space.binary), distance)
            parents[..., 1] = np.where(rejected, draw()[..., 1], parents[..., 1])
        return parents


@dataclass(frozen=True, kw_only=True)
class Similar(_Restricted, name="similar"):
    """A mate farther than `distance` from the first parent is selected again, up to `retries` times."""

    def rejects(self, apart: Floats, distance: float) -> Flags:
        return apart > distance


@dataclass(frozen=True, kw_only=True)
class Dissimilar(_Restricted, name="dissimilar"):
    """A mate nearer than `distance` to the first parent is selected again, up to `retries` times."""

    def rejects(self, apart: Floats, distance: float) -> Flags:
        return apart < distance
