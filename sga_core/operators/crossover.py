"""The standard's three crossovers and their copying forms, as masks over words. A real gene fills a word."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sga_core.arrays import Array, Ints, Words
from sga_core.jit import inline, kernel
from sga_core.operators.base import Operator
from sga_core.operators.genome import Genome, gather, interleave
from sga_core.streams import Streams, two_below, word
from sga_core.usercode import UserCode

_ONES = np.uint64(2**64 - 1)
_HEADS = np.array([2**64 - 2 ** (64 - kept) for kept in range(65)], np.uint64)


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

    @classmethod
    def from_user_code(cls, code: UserCode, parameters: Mapping[str, Any]) -> Any:
        from sga_core.operators.own import OwnCrossover  # which builds on this module

        return OwnCrossover.of(code, parameters)


def couples(genes: Array, parents: Ints) -> tuple[Array, Array]:
    return gather(genes, parents[..., 0]), gather(genes, parents[..., 1])


class Exchange(Crossover):
    """Each gene comes from one of two parents, and the second child has it from the other."""

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        children = self.cross(genes, parents, genome, streams).view(np.uint64)
        p, q = couples(genes.view(np.uint64), parents)
        return interleave(children, children ^ p ^ q).view(genes.dtype)


@inline
def _head(cut: int, w: int) -> np.uint64:
    """The bits of word `w` that lie before the cut."""
    return _HEADS[np.uint64(min(max(cut - 64 * w, 0), 64))]


@kernel
def _cut(
    genes: Words, parents: Ints, lowest: int, places: int, gene_bits: int, two_cuts: bool, streams: Streams
) -> Words:
    """A cut has `lowest` or more genes before it, and is uniform over `places` positions."""
    replications, count, _ = parents.shape
    children = np.empty((replications, count, genes.shape[2]), np.uint64)
    plans = np.empty((count, 4), np.int64)
    for r in range(replications):
        stream = streams[r]
        for k in range(count):
            # The first draw also tosses the coin that keeps one of the two children.
            first, second = two_below(stream, 2 * max(places, 1), places)
            plans[k, 0], plans[k, 1] = parents[r, k, first & 1], parents[r, k, 1 - (first & 1)]
            plans[k, 2], plans[k, 3] = (lowest + (first >> 1)) * gene_bits, (lowest + second) * gene_bits * two_cuts
        for w in range(genes.shape[2]):
            for k in range(count):
                p, q = np.uint64(plans[k, 0]), np.uint64(plans[k, 1])
                mask = _head(plans[k, 2], w) ^ _head(plans[k, 3], w)
                children[r, k, w] = (genes[r, p, w] & mask) | (genes[r, q, w] & ~mask)
    return children


class _Cuts(Exchange):
    two_cuts: ClassVar[bool] = False
    at_ends: ClassVar[bool] = False

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        lowest, places = (0, genome.length + 1) if self.at_ends else (1, genome.length - 1)
        children = _cut(genes.view(np.uint64), parents, lowest, places, genome.gene_bits, self.two_cuts, streams)
        return children.view(genes.dtype)


@dataclass(frozen=True, kw_only=True)
class SinglePoint(_Cuts, name="single_point", aliases=("SinglepointCrossover", "SinglepointCrossoverForReal")):
    """The head of one parent and the tail of the other; the cut is never at an end."""


@dataclass(frozen=True, kw_only=True)
class TwoPoint(_Cuts, name="two_point", aliases=("TwopointCrossover", "TwopointCrossoverForReal")):
    """The part between two independent cuts is exchanged."""

    two_cuts = True


@dataclass(frozen=True, kw_only=True)
class SinglePointWithCopying(_Cuts, name="single_point_with_copying", aliases=("SinglepointCrossoverWithCopying",)):
    """One cut, which may lie at either end and then copies a parent."""

    at_ends = True


@dataclass(frozen=True, kw_only=True)
class TwoPointWithCopying(_Cuts, name="two_point_with_copying", aliases=("TwopointCrossoverWithCopying",)):
    """Two independent cuts, each of which may lie at either end."""

    two_cuts = at_ends = True


@kernel
def _uniform(genes: Words, parents: Ints, whole_words: bool, streams: Streams) -> Words:
    replications, count, _ = parents.shape
    children = np.empty((replications, count, genes.shape[2]), np.uint64)
    for r in range(replications):
        stream = streams[r]
        for w in range(genes.shape[2]):
            for k in range(count):
                p, q, mask = np.uint64(parents[r, k, 0]), np.uint64(parents[r, k, 1]), word(stream)
                if whole_words:
                    mask = _ONES * (mask >> np.uint64(63))
                children[r, k, w] = (genes[r, p, w] & mask) | (genes[r, q, w] & ~mask)
    return children


@dataclass(frozen=True, kw_only=True)
class Uniform(Exchange, name="uniform", aliases=("UniformCrossover", "UniformCrossoverForReal")):
    """Each gene from either parent, with probability ½."""

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        if genome.real:
            return _uniform(genes.view(np.uint64), parents, True, streams).view(np.float64)
        return _uniform(genes, parents, False, streams)
