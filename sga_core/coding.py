"""Points as packed bit strings.

Bit i of a string is bit 63 − i mod 64 of word i // 64, so strings read from left to right. Spare bits are zero.
"""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from sga_core.arrays import Array, Floats, Ints, Words
from sga_core.errors import InputError
from sga_core.jit import inline, kernel
from sga_core.space import Space
from sga_core.streams import Streams, words

DEFAULT_BITS = 16
MAX_BITS = 52  # every node is then a distinct float64
_PARTS_PER_TOLERANCE = 10


def pack(bits: Array) -> Words:
    """Zeros and ones along the last axis, as words."""
    spare = [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % 64)]
    octets = np.ascontiguousarray(np.packbits(np.pad(bits.astype(np.uint8), spare), axis=-1))
    return octets.view(">u8").astype(np.uint64)


def unpack(genes: Words, length: int) -> Array:
    return np.unpackbits(genes.astype(">u8", order="C").view(np.uint8), axis=-1, count=length)


@lru_cache(maxsize=1024)
def bits_for(low: float, high: float, tolerance: float) -> int:
    """The smallest L with 2^L ≥ 10·(high − low)/tolerance + 1, in the decimals that the user wrote."""
    parts = _PARTS_PER_TOLERANCE * (Fraction(str(high)) - Fraction(str(low))) / Fraction(str(tolerance))
    return math.ceil(parts).bit_length()


@lru_cache(maxsize=64)
def variable_bits(space: Space, bits: int | None = None) -> Ints:
    """The length of each variable's code. `bits` overrides that of the real ones; a fixed variable needs none."""
    if bits or space.code_bits or space.tolerance is None:
        real = np.full(space.dimension, bits or space.code_bits or DEFAULT_BITS)
    else:
        real = np.array(
            [bits_for(*row) for row in np.column_stack([space.lower, space.upper, space.tolerance]).tolist()]
        )
    lengths = np.where(space.integer | (space.width == 0), np.frexp(space.width)[1], real).astype(np.int64)
    for i in np.flatnonzero(lengths > MAX_BITS):
        raise InputError(
            f"the tolerance asks for {lengths[i]} bits in variable {i + 1}, and {MAX_BITS} is the most that a float "
            "can tell apart; raise the tolerance or narrow the bounds"
        )
    return lengths


@inline
def _planes(genes: Words) -> Words:
    """Each word of every individual side by side, so that loops over individuals vectorise. One more is all zeros."""
    planes = np.zeros((genes.shape[1] + 1, len(genes)), np.uint64)
    for w in range(genes.shape[1]):
        for k in range(len(genes)):
            planes[w, k] = genes[k, w]
    return planes


@kernel
def _decode_bits(genes: Words, out: Array) -> None:
    planes, octets = _planes(genes), np.empty(len(genes), np.uint8)
    for i in range(len(out)):
        if i % 8 == 0:
            plane, shift = planes[i // 64], np.uint64(56 - i % 64)
            for k in range(len(octets)):
                octets[k] = plane[k] >> shift
        row, bit = out[i], np.uint8(128 >> (i % 8))
        for k in range(len(octets)):
            row[k] = (octets[k] & bit) != 0


@kernel
def _decode_numbers(genes: Words, lengths: Ints, gray: bool, grid: Floats, out: Floats) -> None:
    planes, start = _planes(genes), 0
    for variable in range(len(lengths)):
        row, length = out[variable], lengths[variable]
        low, high, step, whole = grid[0, variable], grid[1, variable], grid[2, variable], grid[3, variable] > 0
        w, offset = min(start // 64, len(planes) - 2), np.uint64(start % 64)
        here, following = planes[w], planes[w + 1]
        for k in range(len(row)):
            # Shifts come in two steps, because one of 64 places is undefined.
            node = (here[k] << offset) | (following[k] >> np.uint64(1) >> (np.uint64(63) - offset))
            node = node >> np.uint64(1) >> np.uint64(63 - length)
            if gray:
                node ^= node >> np.uint64(1)
                node ^= node >> np.uint64(2)
                node ^= node >> np.uint64(4)
                node ^= node >> np.uint64(8)
                node ^= node >> np.uint64(16)
                node ^= node >> np.uint64(32)
            distance = np.int64(node) * step
            row[k] = min(low + (np.floor(distance) if whole else distance), high)
        start += length


class BitCode:
    """How the points of a space are written as bit strings."""

    def __init__(self, space: Space, *, gray: bool = True, inclusive: bool = False, bits: int | None = None) -> None:
        self.space, self.gray = space, gray
        self.lengths = variable_bits(space, bits)
        self.length = max(1, int(self.lengths.sum()))  # one idle bit when every variable is fixed
        self.words = -(-self.length // 64)
        nodes = 2.0**self.lengths
        real_step = space.width / np.maximum(nodes - inclusive, 1)
        # An integer's values share the nodes as evenly as they can, so that every code is a valid point.
        self.step: Floats = np.where(space.integer, (space.width + 1) / nodes, real_step)
        self._grid = np.array([space.lower, space.upper, self.step, space.integer])

    def random(self, streams: Streams, count: int) -> Words:
        genes = words(streams, count, self.words)
        genes[..., -1] &= np.uint64(2**64 - 2 ** (-self.length % 64))
        return genes

    def decode(self, genes: Words) -> Array:
        """Points of shape (replications, individuals, variables), laid out in memory as the engine wants them."""
        flat = genes.reshape(-1, self.words)
        columns = np.empty((self.space.dimension, len(flat)), np.uint8 if self.space.binary else np.float64)
        if self.space.binary:
            _decode_bits(flat, columns)
        else:
            _decode_numbers(flat, self.lengths, self.gray, self._grid, columns)
        return columns.T.reshape(*genes.shape[:-1], self.space.dimension)
