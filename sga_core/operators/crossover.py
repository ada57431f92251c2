"""The standard's three crossovers, as masks over packed words."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sga_core.arrays import Ints, Words
from sga_core.coding import BitCode
from sga_core.components import Component
from sga_core.jit import inline, kernel
from sga_core.streams import Streams, two_below, word

_ONES = np.uint64(2**64 - 1)


class Crossover(Component, ABC, kind="crossover"):
    @abstractmethod
    def cross(self, genes: Words, parents: Ints, code: BitCode, streams: Streams) -> Words:
        """One child for each pair of indices in `parents`, of shape (replications, children, 2)."""


@inline
def _head(cut: int, w: int) -> np.uint64:
    """The bits of word `w` that lie before the cut."""
    kept = np.uint64(min(max(cut - 64 * w, 0), 64))
    half = kept >> np.uint64(1)  # two shifts, because one of 64 places is undefined
    return ~(_ONES >> half >> (kept - half))


@kernel
def _cut(genes: Words, parents: Ints, length: int, two_cuts: bool, streams: Streams) -> Words:
    replications, count, _ = parents.shape
    children = np.empty((replications, count, genes.shape[2]), np.uint64)
    for r in range(replications):
        stream = streams[r]
        for k in range(count):
            # The first draw also tosses the coin that keeps one of the two children.
            first, second = two_below(stream, 2 * max(length - 1, 1), length - 1)
            p, q = np.uint64(parents[r, k, first & 1]), np.uint64(parents[r, k, 1 - (first & 1)])
            first, second = 1 + (first >> 1), (1 + second) * two_cuts
            for w in range(genes.shape[2]):
                mask = _head(first, w) ^ _head(second, w)
                children[r, k, w] = (genes[r, p, w] & mask) | (genes[r, q, w] & ~mask)
    return children


@dataclass(frozen=True, kw_only=True)
class SinglePoint(Crossover, name="single_point", aliases=("SinglepointCrossover",)):
    """The head of one parent and the tail of the other; the cut is never at an end."""

    def cross(self, genes: Words, parents: Ints, code: BitCode, streams: Streams) -> Words:
        return _cut(genes, parents, code.length, False, streams)


@dataclass(frozen=True, kw_only=True)
class TwoPoint(Crossover, name="two_point", aliases=("TwopointCrossover",)):
    """The part between two independent cuts is exchanged."""

    def cross(self, genes: Words, parents: Ints, code: BitCode, streams: Streams) -> Words:
        return _cut(genes, parents, code.length, True, streams)


@kernel
def _uniform(genes: Words, parents: Ints, streams: Streams) -> Words:
    replications, count, _ = parents.shape
    children = np.empty((replications, count, genes.shape[2]), np.uint64)
    for r in range(replications):
        stream = streams[r]
        for w in range(genes.shape[2]):
            for k in range(count):
                p, q, mask = np.uint64(parents[r, k, 0]), np.uint64(parents[r, k, 1]), word(stream)
                children[r, k, w] = (genes[r, p, w] & mask) | (genes[r, q, w] & ~mask)
    return children


@dataclass(frozen=True, kw_only=True)
class Uniform(Crossover, name="uniform", aliases=("UniformCrossover",)):
    """Each gene from either parent, with probability ½."""

    def cross(self, genes: Words, parents: Ints, code: BitCode, streams: Streams) -> Words:
        return _uniform(genes, parents, streams)
