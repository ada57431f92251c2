"""The two kinds of genes, packed bits and real numbers, behind one interface for the operators."""

from typing import ClassVar

import numpy as np

from sga_core.arrays import Array, Flags, Floats, Words
from sga_core.box import Box
from sga_core.coding import BitCode, pack, unpack


class BitGenome(BitCode):
    """A gene is a bit."""

    real: ClassVar[bool] = False
    gene_bits: ClassVar[int] = 1

    def encode(self, points: Floats) -> Words:
        """The codes of the nearest nodes."""
        steps = (points - self.space.lower) / np.where(self.step > 0, self.step, 1)
        # An integer owns the nodes from its own value up to the next, and at least one lies there.
        nodes = np.where(self.space.integer, np.ceil(steps), np.rint(steps))
        return self.write(nodes)

    def write(self, nodes: Floats) -> Words:
        """The codes of whole node numbers, one for each variable."""
        numbers = np.clip(nodes, 0, 2.0**self.lengths - 1).astype(np.int64)
        if self.gray:
            numbers ^= numbers >> 1
        owner = np.repeat(np.arange(len(self.lengths)), self.lengths)
        place = np.cumsum(self.lengths)[owner] - 1 - np.arange(len(owner))
        bits = np.zeros((*nodes.shape[:-1], self.length), np.uint8)
        bits[..., : len(owner)] = (numbers[..., owner] >> place) & 1
        return pack(bits)

    def unpack(self, genes: Words) -> Array:
        """One element for each gene."""
        return unpack(genes, self.length)

    def pack(self, values: Array) -> Words:
        return pack(values)

    def mix(self, from_first: Flags, first: Words, second: Words) -> Words:
        return second ^ ((first ^ second) & pack(from_first))

    def identities(self, genes: Words) -> Words:
        """Words that are equal exactly for duplicates."""
        return genes


class RealGenome(Box):
    """A gene is a variable. That of an integer is real too, and is rounded only to be evaluated."""

    real: ClassVar[bool] = True
    gene_bits: ClassVar[int] = 64

    @property
    def length(self) -> int:
        return self.dimension

    def decode(self, genes: Floats) -> Floats:
        return self.points(genes)

    def encode(self, points: Floats) -> Floats:
        return points

    def unpack(self, genes: Floats) -> Floats:
        return genes

    def pack(self, values: Array) -> Floats:
        return np.ascontiguousarray(values, np.float64)

    def mix(self, from_first: Flags, first: Floats, second: Floats) -> Floats:
        return np.where(from_first, first, second)

    def identities(self, genes: Floats) -> Words:
        return (self.decode(genes) + 0.0).view(np.uint64)  # adding zero turns −0 into 0


Genome = BitGenome | RealGenome


def gather(genes: Array, indices: Array) -> Array:
    """The individuals at `indices`, whose first axis is the replication."""
    replications, size, width = genes.shape
    offsets = np.arange(replications).reshape(-1, *[1] * (indices.ndim - 1)) * size
    return genes.reshape(-1, width).take(indices + offsets, axis=0)


def interleave(*broods: Array) -> Array:
    """The first individual of every brood, then the second of each, and so on."""
    return np.stack(broods, axis=2).reshape(len(broods[0]), -1, *broods[0].shape[2:])
