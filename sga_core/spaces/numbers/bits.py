"""Bit strings, packed in words.

Bit i of a string is bit 63 − i mod 64 of word i // 64, so strings read from left to right. Spare bits are zero.
"""

import math
from typing import Any, ClassVar

import numpy as np

from sga_core.errors import located
from sga_core.numerics.arrays import Array, Flags, Floats, Words
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Streams, exponential, words
from sga_core.spaces.space import Genome, Space, checked_size


def pack(bits: Array) -> Words:
    """Zeros and ones along the last axis, as words."""
    spare = [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % 64)]
    octets = np.ascontiguousarray(np.packbits(np.pad(bits.astype(np.uint8), spare), axis=-1))
    return octets.view(">u8").astype(np.uint64)


def unpack(genes: Words, length: int) -> Array:
    return np.unpackbits(genes.astype(">u8", order="C").view(np.uint8), axis=-1, count=length)


# Numba widens every operation to 64 bits. The casts here and in `coding` narrow it again, so that more fit in a vector.


@inline
def half_planes(genes: Words) -> Array:
    """Each 32 bits of every individual side by side, so that loops over individuals vectorise. Row 0 is all zeros."""
    planes = np.empty((2 * genes.shape[1] + 1, len(genes)), np.uint32)
    planes[0] = 0
    for w in range(genes.shape[1]):
        for k in range(len(genes)):
            planes[2 * w + 1, k], planes[2 * w + 2, k] = genes[k, w] >> np.uint64(32), genes[k, w]
    return planes


@kernel
def _decode_bits(genes: Words, out: Array) -> None:
    planes, octets = half_planes(genes), np.empty(len(genes), np.uint8)
    for i in range(len(out)):
        if i % 8 == 0:
            plane, shift = planes[1 + i // 32], np.uint32((24 - i) & 31)
            for k in range(len(octets)):
                octets[k] = plane[k] >> shift
        row, bit = out[i], np.uint8(128 >> (i % 8))
        for k in range(len(octets)):
            row[k] = min(np.uint8(octets[k] & bit), np.uint8(1))


@kernel
def flip_bits(genes: Words, length: int, rate: float, streams: Streams) -> None:
    """Flip each bit with probability `rate`, in place, by jumping along the population with geometric gaps."""
    if rate <= 0:
        return
    mean_gap = -1.0 / math.log1p(-rate) if rate < 1 else 0.0
    total, per_bit = genes.shape[1] * length, 1.0 / length
    for r in range(len(genes)):
        stream, position = streams[r], -1
        while True:
            position += 1 + int(min(exponential(stream) * mean_gap, total))
            if position >= total:
                break
            individual = int((position + 0.5) * per_bit)  # far quicker than dividing integers
            bit = np.uint64(position - individual * length)
            genes[r, np.uint64(individual), bit >> np.uint64(6)] ^= np.uint64(1 << 63) >> (bit & np.uint64(63))


class BitGenome(Genome):
    """A gene is a bit."""

    noun, gene_bits = "bits", 1
    rule = "a bit must be 0 or 1 (flip one with `^= 1`)"
    usual_operators: ClassVar = {"crossover": "uniform", "mutation": "average", "replacement": "offspring_with_best"}

    def __init__(self, space: Space, length: int) -> None:
        self.space, self.length, self.words = space, length, -(-length // 64)
        self.lower, self.upper = np.broadcast_to(0, length), np.broadcast_to(1, length)

    def random(self, streams: Streams, count: int) -> Words:
        genes = words(streams, count, self.words)
        genes[..., -1] &= np.uint64(2**64 - 2 ** (-self.length % 64))
        return genes

    def decode(self, genes: Words) -> Array:
        """The points are laid out in memory as the engine wants them."""
        flat = genes.reshape(-1, self.words)
        columns = np.empty((self.space.dimension, len(flat)), self.space.point_type)
        self._decode(flat, columns)
        return columns.T.reshape(*genes.shape[:-1], self.space.dimension)

    def _decode(self, genes: Words, columns: Array) -> None:
        _decode_bits(genes, columns)

    def encode(self, points: Floats) -> Words:
        return pack(points)

    def mutate(self, genes: Words, rate: float, streams: Streams) -> Words:
        flip_bits(genes, self.length, rate, streams)
        return genes

    def obeys_rule(self, values: Floats) -> Flags:
        return (values == 0) | (values == 1)

    def unpack(self, genes: Words) -> Array:
        return unpack(genes, self.length)

    def pack(self, values: Array) -> Words:
        return pack(values)

    def mix(self, from_first: Flags, first: Words, second: Words) -> Words:
        return second ^ ((first ^ second) & pack(from_first))

    def mutate_chosen(self, genes: Words, chosen: Flags, streams: Streams) -> Words:
        return genes ^ pack(chosen)


class BitSpace(Space):
    point_type, euclidean, binary = np.uint8, False, True

    @classmethod
    def of(cls, length: int) -> "BitSpace":
        with located("bits"):
            length = checked_size(length)
        return cls(np.zeros(length), np.ones(length), np.ones(length, bool))

    def genome(self, **coding: Any) -> BitGenome:
        return BitGenome(self, self.dimension)

    bit_genome = genome

    @property
    def near(self) -> float:
        return max(1, self.dimension / 10)
