"""Real and integer variables written in bits."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats, Ints, Words
from sga_core.numerics.compiling import inline, kernel
from sga_core.spaces.numbers.bits import BitGenome, half_planes, pack
from sga_core.spaces.space import Space

DEFAULT_BITS = 16
MAX_BITS = 52  # every node is then a distinct float64
_PARTS_PER_TOLERANCE = 10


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
    faults = np.flatnonzero(lengths > MAX_BITS)
    if len(faults):
        i = faults[0]
        raise InputError(
            f"the tolerance asks for {lengths[i]} bits in variable {i + 1}, and {MAX_BITS} is the most that a float "
            "can tell apart; raise the tolerance or narrow the bounds"
        )
    return lengths


@inline
def _undo_gray(planes: Array) -> None:
    """Of the whole string at once: each bit becomes the parity of all up to it."""
    for w in range(1, len(planes)):
        plane, before = planes[w], planes[w - 1]
        for k in range(len(plane)):
            bits = plane[k]
            bits = np.uint32(bits ^ bits >> np.uint32(1))
            bits = np.uint32(bits ^ bits >> np.uint32(2))
            bits = np.uint32(bits ^ bits >> np.uint32(4))
            bits = np.uint32(bits ^ bits >> np.uint32(8))
            bits = np.uint32(bits ^ bits >> np.uint32(16))
            plane[k] = np.uint32(~bits) if np.uint32(before[k] & np.uint32(1)) else bits


@inline
def _ending_at(planes: Array, end: int, k: int) -> np.uint32:
    """The 32 bits of individual `k` that come before bit number `end`."""
    w, after = np.uint64((end + 31) >> 5), np.uint32(-end & 31)
    earlier = np.uint32(planes[max(w, np.uint64(1)) - np.uint64(1), k] << np.uint32(1))  # a shift of 32 is undefined
    return np.uint32(np.uint32(planes[w, k] >> after) | np.uint32(earlier << np.uint32(~after & np.uint32(31))))


@kernel
def _decode_numbers(genes: Words, lengths: Ints, gray: bool, grid: Floats, out: Floats) -> None:
    planes, end = half_planes(genes), 0
    if gray:  # a variable is then inverted where the bit before it is set
        _undo_gray(planes)
    for variable in range(len(lengths)):
        row, length = out[variable], lengths[variable]
        low, high, step, whole = grid[0, variable], grid[1, variable], grid[2, variable], grid[3, variable] > 0
        end, before, mask = end + length, gray << length, (1 << length) - 1
        if length < 32:
            for k in range(len(row)):
                bits = _ending_at(planes, end, k)
                node = np.int32((np.uint32(~bits) if np.uint32(bits & np.uint32(before)) else bits) & np.uint32(mask))
                row[k] = _on_grid(node * step, low, high, whole)
        else:
            for k in range(len(row)):
                wide = np.int64(_ending_at(planes, end, k)) | np.int64(_ending_at(planes, end - 32, k)) << 32
                row[k] = _on_grid(((~wide if wide & before else wide) & mask) * step, low, high, whole)


@inline
def _on_grid(distance: float, low: float, high: float, whole: bool) -> float:
    return min(low + (np.floor(distance) if whole else distance), high)


class CodedGenome(BitGenome):
    """Each variable is a node of a grid, and its number is written in plain binary or in Gray code."""

    def __init__(self, space: Space, *, gray: bool = True, inclusive: bool = False, bits: int | None = None) -> None:
        self.gray, self.lengths = gray, variable_bits(space, bits)
        super().__init__(space, max(1, int(self.lengths.sum())))  # one idle bit when every variable is fixed
        nodes = 2.0**self.lengths
        real_step = space.width / np.maximum(nodes - inclusive, 1)
        # An integer's values share the nodes as evenly as they can, so that every code is a valid point.
        self.step: Floats = np.where(space.integer, (space.width + 1) / nodes, real_step)
        self._grid = np.array([space.lower, space.upper, self.step, space.integer])

    def _decode(self, genes: Words, columns: Array) -> None:
        _decode_numbers(genes, self.lengths, self.gray, self._grid, columns)

    def encode(self, points: Floats) -> Words:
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
