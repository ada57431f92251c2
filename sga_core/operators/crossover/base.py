"""What a crossover is, and the user's own."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Ints, gather, interleave
from sga_core.numerics.streams import Streams
from sga_core.operators.base import Operator
from sga_core.operators.own import OwnOperator
from sga_core.spaces.orders.permutations import PermutationGenome
from sga_core.spaces.space import Genome


class Crossover(Operator, ABC, kind="crossover"):
    candidates: ClassVar[int] = 0  # how many children of a mating are evaluated so as to keep the best, if any are

    @abstractmethod
    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        """One child for each mating in `parents`, of shape (replications, matings, mates)."""

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        """Two children of each mating, side by side."""
        mirrored = np.ascontiguousarray(parents[..., ::-1])
        return interleave(self.cross(genes, parents, genome, streams), self.cross(genes, mirrored, genome, streams))

    def mates(self, genome: Genome) -> int:
        """The number of parents in a mating."""
        return 2

    def check(self, genome: Genome, size: int) -> None:
        if self.works_on is Genome and isinstance(genome, PermutationGenome):
            raise IncompatibleError(
                f"the crossover {self.name} would double some items of a permutation and lose others; "
                "use one for permutations, such as order or pmx"
            )
        super().check(genome, size)


def couples(genes: Array, parents: Ints) -> tuple[Array, Array]:
    return gather(genes, parents[..., 0]), gather(genes, parents[..., 1])


class Exchange(Crossover):
    """Each gene comes from one of two parents, and the second child has it from the other."""

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        children = self.cross(genes, parents, genome, streams).view(np.uint64)
        p, q = couples(genes.view(np.uint64), parents)
        return interleave(children, children ^ p ^ q).view(genes.dtype)


class OwnCrossover(OwnOperator, Crossover, own=True):
    """`function(a, b, rng)` returns one child."""

    arguments = ("a", "b", "rng")

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        return self._children(couples(genes, parents), genome, streams)
