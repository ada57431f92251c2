"""Simulated binary crossover as in Deb's own NSGA-II, whose children never leave the bounds."""

from typing import Annotated

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints, Words
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.powers import raise_to
from sga_core.numerics.streams import Streams, words
from sga_core.operators.crossover.base import Crossover
from sga_core.settings.fields import Range
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome

_ALIKE = 1e-14


@inline
def spreads(shares: Floats, u: Floats, eta: float) -> None:
    """In place, β from Δ/(Δ + 2s), where Δ is the gap between the parents and s the room to the bound on that side."""
    raise_to(shares, eta + 1)
    for i in range(len(shares)):
        reach = u[i] * (2 - shares[i])
        shares[i] = reach if reach <= 1 else 1 / (2 - reach)
    raise_to(shares, 1 / (eta + 1))


@kernel
def crossed(genes: Floats, parents: Ints, draws: Words, lower: Floats, upper: Floats, eta: float) -> Floats:
    """A gene's word holds the coin that crosses it, the coin that deals its two values, and u.

    The genes that cross are listed first, so that their powers vectorise.
    """
    replications, matings, length = draws.shape
    children, room = np.empty((replications, 2 * matings, length)), matings * length + 1
    places, numbers = np.empty((2, room), np.uint64), np.empty((5, room))
    low, high, u, down, up = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    for r in range(replications):
        count = np.uint64(0)
        for k in range(matings):
            p, q, start = np.uint64(parents[r, k, 0]), np.uint64(parents[r, k, 1]), count
            for i in range(length):
                children[r, 2 * k, i], children[r, 2 * k + 1, i] = genes[r, p, i], genes[r, q, i]
            for i in range(length):
                places[1, count] = i
                count += draws[r, k, i] & np.uint64(abs(genes[r, p, i] - genes[r, q, i]) > _ALIKE)
            for n in range(start, count):
                at = places[1, n]
                a, b, bits = genes[r, p, at], genes[r, q, at], np.int64(draws[r, k, at] >> np.uint64(1))
                low[n], high[n], u[n], places[0, n] = min(a, b), max(a, b), (bits >> 10) * 2.0**-53, 2 * k + (bits & 1)
                down[n], up[n] = low[n] - lower[at], upper[at] - high[n]
        for n in range(count):
            gap = high[n] - low[n]
            down[n], up[n] = gap / (gap + 2 * down[n]), gap / (gap + 2 * up[n])
        spreads(down[:count], u, eta)
        spreads(up[:count], u, eta)
        for n in range(count):
            child, at, half = places[0, n], places[1, n], (high[n] - low[n]) / 2
            children[r, child, at] = max(low[n] + half - down[n] * half, lower[at])
            children[r, child ^ np.uint64(1), at] = min(low[n] + half + up[n] * half, upper[at])
    return children


class BoundedSbx(Crossover, name="bounded_sbx"):
    """NSGA-II's simulated binary crossover: half of the genes cross, and a coin deals each pair of new values."""

    works_on = RealGenome

    eta: Annotated[float, Range(0, 1e6)] = 20.0  # a larger one keeps the children nearer to their parents

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        return np.ascontiguousarray(self.cross_both(genes, parents, genome, streams)[:, ::2])

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        draws = words(streams, parents.shape[1], genome.length)
        return crossed(np.ascontiguousarray(genes), parents, draws, genome.lower, genome.upper, self.eta)
