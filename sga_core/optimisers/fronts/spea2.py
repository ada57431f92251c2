"""SPEA2 (Zitzler, Laumanns and Thiele, 2001)."""

import math

import numpy as np

from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Flags, Floats
from sga_core.numerics.compiling import inline, kernel
from sga_core.operators.fronts.archives import empty_archive
from sga_core.operators.fronts.ranking import costs_of, distances, dominance, normalised, order_by, usable, with_cost
from sga_core.optimisers.fronts.base import FrontGA, Run, Size


def strength_costs(everyone: Population, apart: Floats) -> Floats:
    """Below 1 for the undominated."""
    dominates = dominance(everyone, everyone) & usable(everyone)[:, None]
    raw = np.einsum("rab,ra->rb", dominates, dominates.sum(axis=2, dtype=np.int32))
    neighbour = min(math.isqrt(everyone.size), everyone.size - 1)
    return np.where(usable(everyone), raw + 1 / (2 + np.partition(apart, neighbour, axis=2)[..., neighbour]), np.inf)


@inline
def _is_closer(mine: Floats, theirs: Floats) -> bool:
    """Whether my distances, once sorted, come first. Mostly the second of each decides."""
    mine, theirs = mine.copy(), theirs.copy()
    while True:
        a, b = mine.argmin(), theirs.argmin()
        if mine[a] != theirs[b] or mine[a] == np.inf:
            return bool(mine[a] < theirs[b])
        mine[a] = theirs[b] = np.inf


@kernel
def truncated(apart: Floats, size: int) -> Flags:
    """Which stay, when the point that is closest to the others goes again and again. It overwrites `apart`."""
    stays, nearest = np.ones(len(apart), np.bool_), np.empty(len(apart))
    for point in range(len(apart)):
        apart[point, point] = np.inf
        nearest[point] = apart[point].min()
    for _ in range(len(apart) - size):
        leaver = int(nearest.argmin())
        for point in range(leaver + 1, len(apart)):
            if nearest[point] == nearest[leaver] and _is_closer(apart[point], apart[leaver]):
                leaver = point
        stays[leaver], nearest[leaver] = False, np.inf
        for point in range(len(apart)):
            was, apart[point, leaver] = apart[point, leaver], np.inf
            if stays[point] and was == nearest[point]:
                nearest[point] = apart[point].min()
    return stays


class Spea2(FrontGA, name="spea2"):
    """SPEA2: an archive of the points with the weakest dominators, thinned where they lie closest, breeds the rest."""

    archive: Size | None = None  # as the population
    scaled: bool | None = None  # divides each objective by its range; set it where their units differ

    @property
    def depends_on_units(self) -> bool:
        return not self.scaled

    def begin(self, first: Population, run: Run) -> Population:
        return self.survivors(empty_archive(first, self.archive or run.size), first, run)

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        everyone, size = population.join(children), population.size
        apart = distances(normalised(everyone) if self.scaled else costs_of(everyone))
        cost = strength_costs(everyone, apart)
        leaves = cost >= 1
        for r in np.flatnonzero((~leaves).sum(axis=1) > size):
            members = np.flatnonzero(~leaves[r])
            leaves[r, members] = ~truncated(np.ascontiguousarray(apart[r][np.ix_(members, members)]), size)
        return with_cost(everyone, cost).take(order_by(leaves, cost)[:, :size])
