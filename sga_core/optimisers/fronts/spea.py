"""SPEA (Zitzler and Thiele, 1999)."""

import numpy as np

from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Flags, Floats
from sga_core.operators.fronts.archives import empty_archive, merged, part
from sga_core.operators.fronts.ranking import strengths, with_cost
from sga_core.optimisers.fronts.base import FrontGA, Run, Size, in_their_place
from sga_core.problems import indicators
from sga_core.problems.problem import Problem


def cluster_centres(costs: Floats, size: int) -> Flags:
    """Join the clusters of least mean distance until `size` are left. Each one's most central member stays."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import pdist, squareform

    count, pairs = costs.shape[1], pdist(costs.T)
    clusters = {point: [point] for point in range(count)}
    for number, (a, b, *_) in enumerate(linkage(pairs, "average")[: count - size].tolist(), count):
        clusters[number] = clusters.pop(int(a)) + clusters.pop(int(b))
    apart, stays = squareform(pairs), np.zeros(count, bool)
    for members in clusters.values():
        stays[members[apart[np.ix_(members, members)].sum(axis=1).argmin() if len(members) > 2 else 0]] = True
    return stays


def _scaled_centres(costs: Floats, size: int) -> Flags:
    return cluster_centres(indicators.scaled(costs.T).T, size)


class Spea(FrontGA, name="spea"):
    """SPEA: parents come from the population and from an archive, whose members cost as much as they dominate.

    The population is four fifths of the usual one, unless it is given.
    """

    archive: Size = 20
    scaled: bool | None = None  # divides each objective by its range; set it where their units differ

    @property
    def depends_on_units(self) -> bool:
        return not self.scaled

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or max(2, super().population_size(problem, budget) * 4 // 5)

    def begin(self, first: Population, run: Run) -> Population:
        return self._ranked(first, empty_archive(first, self.archive))

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        parents, archive = part(population, slice(run.size)), part(population, slice(run.size, None))
        return self._ranked(in_their_place(children, parents), archive)

    def _ranked(self, population: Population, archive: Population) -> Population:
        archive = merged(archive, population, _scaled_centres if self.scaled else cluster_centres)
        return with_cost(population.join(archive), np.hstack(strengths(archive, population)[::-1]))
