"""Moving a point along single variables: a bit flips, an integer takes another value, a real is drawn afresh.

In a permutation, a position makes a move with a second one that is drawn at random.
"""

import math

import numpy as np

from sga_core.numerics.arrays import Array, Flags, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.numerics.draws import integers
from sga_core.numerics.streams import Streams, exponential, uniform, uniforms
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.orders.permutations import Move, PermutationGenome, PermutationSpace
from sga_core.spaces.space import Space


@kernel
def _change(
    points: Array,
    first: Ints,
    mean_gap: float,
    free: Ints,
    lower: Floats,
    upper: Floats,
    whole: Flags,
    streams: Streams,
) -> None:
    for r in range(len(points)):
        stream = streams[r]
        for i in range(points.shape[1]):
            position = first[r, i]
            while position < len(free):
                j = free[position]
                value = lower[j] + uniform(stream) * (upper[j] - lower[j])
                if whole[j]:
                    value = np.floor(value)
                    value += value >= points[r, i, j]  # past the present value, so that it always changes
                points[r, i, j] = min(value, upper[j])
                if mean_gap == np.inf:
                    break
                position += 1 + int(min(exponential(stream) * mean_gap, len(free)))


def free_variables(space: Space) -> Ints:
    """Those that are not fixed; or the first, if all are."""
    return np.flatnonzero(space.width > 0) if space.width.any() else np.zeros(1, np.int64)


class Neighbours:
    """Each method takes one point for each replication, and gives changed copies. Fixed variables do not count."""

    def __init__(self, space: Space, streams: Streams, move: Move | None = None) -> None:
        self._space, self._streams = space, streams
        self.genome = space.genome(move) if isinstance(space, PermutationSpace) else RealGenome(space)
        self._free = free_variables(space)
        self.count = len(self._free)

    def along(self, points: Array, position: int) -> Array:
        return self._changed(points, np.full((len(points), 1), position))

    def along_each(self, points: Array) -> Array:
        return self._changed(points, np.tile(np.arange(self.count), (len(points), 1)))

    def along_any(self, points: Array) -> Array:
        return self._changed(points, integers(self._streams, self.count, 1))

    def along_some(self, points: Array, rate: float) -> Array:
        """Each variable changes with probability `rate`, given that at least one does."""
        stay = math.log1p(-rate) if rate < 1 else -math.inf
        # The first to change follows a geometric law that is cut off at the last variable.
        first = np.log1p(uniforms(self._streams, 1) * math.expm1(stay * self.count)) / stay
        return self._changed(points, np.minimum(first.astype(np.int64), self.count - 1), -1 / stay)

    def _changed(self, points: Array, first: Ints, mean_gap: float = math.inf) -> Array:
        space, copies = self._space, np.repeat(points, first.shape[1], axis=1)
        if isinstance(self.genome, PermutationGenome):
            return self.genome.move(copies, first, mean_gap, self._streams)
        _change(copies, first, mean_gap, self._free, space.lower, space.upper, space.integer, self._streams)
        return copies
