"""Further crossovers that pass on whole genes, bits and real numbers alike."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sga_core.arrays import Array, Flags, Ints
from sga_core.errors import IncompatibleError
from sga_core.operators.crossover import Crossover, Exchange, couples
from sga_core.operators.genome import Genome
from sga_core.operators.sampling import integers, samples
from sga_core.settings import Count, Probability, Range
from sga_core.streams import Streams, uniforms


class _Masked(Exchange):
    @abstractmethod
    def exchanged(self, matings: int, length: int, streams: Streams) -> Flags:
        """The genes that the first child has from the second parent."""

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        first, second = couples(genes, parents)
        return genome.mix(self.exchanged(parents.shape[1], genome.length, streams), second, first)


@dataclass(frozen=True, kw_only=True)
class MultiPoint(_Masked, name="multi_point"):
    """The parent changes at each of `cuts` different cuts."""

    cuts: Count = 3

    def exchanged(self, matings: int, length: int, streams: Streams) -> Flags:
        switches = np.zeros((len(streams), matings, length), bool)
        np.put_along_axis(switches, 1 + samples(streams, length - 1, matings, self.cuts), True, axis=2)
        return np.logical_xor.accumulate(switches, axis=2)

    def check(self, genome: Genome, size: int) -> None:
        if self.cuts >= genome.length:
            raise IncompatibleError(
                f"multi_point cannot make {self.cuts} different cuts where the genes leave room for "
                f"{genome.length - 1}; lower `cuts`, or use another crossover"
            )


@dataclass(frozen=True, kw_only=True)
class Segmented(_Masked, name="segmented"):
    """Begins with the first parent, and changes parent between neighbouring genes with probability `rate`."""

    rate: Probability = 0.2

    def exchanged(self, matings: int, length: int, streams: Streams) -> Flags:
        switches = uniforms(streams, matings, length) < self.rate
        switches[..., 0] = False
        return np.logical_xor.accumulate(switches, axis=2)


@dataclass(frozen=True, kw_only=True)
class Shuffle(_Masked, name="shuffle"):
    """One cut through the genes in a random order, so that their positions do not matter."""

    def exchanged(self, matings: int, length: int, streams: Streams) -> Flags:
        return samples(streams, length, matings, length) > integers(streams, length - 1, matings, 1)


@dataclass(frozen=True, kw_only=True)
class OneGeneExchange(_Masked, name="one_gene"):
    """The parents exchange the one gene at a random position."""

    def exchanged(self, matings: int, length: int, streams: Streams) -> Flags:
        return np.arange(length) == integers(streams, length, matings, 1)


def _from_donors(genes: Array, donors: Ints, genome: Genome) -> Array:
    return genome.pack(np.take_along_axis(genome.unpack(genes), donors, axis=1))


@dataclass(frozen=True, kw_only=True)
class Scanning(Crossover, name="scanning", aliases=("multi_parent",)):
    """Each gene from a random one of several `parents`."""

    parents: Annotated[int, Range(2, 1000)] = 3

    def mates(self, genome: Genome) -> int:
        return self.parents

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        which = integers(streams, self.parents, parents.shape[1], genome.length)
        return _from_donors(genes, np.take_along_axis(parents, which, axis=2), genome)


@dataclass(frozen=True, kw_only=True)
class GlobalUniform(Crossover, name="global_uniform"):
    """Each gene from a parent of its own, which the selection draws from the whole population."""

    def mates(self, genome: Genome) -> int:
        return max(2, genome.length)

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        return _from_donors(genes, parents[..., : genome.length], genome)
