"""First populations in which a few permutations are built greedily (Simon 2013, sections 18.2 and 18.6)."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.random import Generator

from sga_core.engine.optimiser import Evaluating, evaluated
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats
from sga_core.numerics.streams import Streams, generators
from sga_core.operators.initialisation import Initialisation
from sga_core.settings.fields import Count
from sga_core.spaces.orders.cities import Cities, Metric
from sga_core.spaces.orders.colourings import ColouringGenome
from sga_core.spaces.orders.tours import TourGenome
from sga_core.spaces.space import Genome

_MOST_FOR_ALL_EDGES = 2_000  # cities


class _GreedyTours(Initialisation):
    works_on: ClassVar[Any] = TourGenome

    count: Count = 2  # tours so built; the rest of the population is random
    stochastic: bool = False  # draw each choice with probability ∝ 1/cost, rather than take the cheapest

    @abstractmethod
    def tour(self, cities: Cities, rng: Generator) -> list[int]: ...

    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating:
        assert isinstance(genome, TourGenome)
        genes = genome.random(streams, size)
        for own, rng in zip(genes, generators(streams), strict=True):
            own[: self.count] = [self.tour(genome.space.cities, rng) for _ in own[: self.count]]
        return evaluated(genome, genes)

    def _keys(self, costs: Floats, cities: Cities, rng: Generator) -> Floats:
        """The lowest wins. In a race of exponential clocks, each does so in proportion to its rate."""
        return np.maximum(costs, cities.least) * rng.exponential(size=len(costs)) if self.stochastic else costs


class NearestNeighbour(_GreedyTours, name="nearest_neighbour", aliases=("nearest_neighbor",)):
    """From a random city, keep going to the closest unvisited one."""

    looks_ahead: ClassVar[bool] = False

    def tour(self, cities: Cities, rng: Generator, first: int | None = None) -> list[int]:
        tour = [int(rng.integers(len(cities))) if first is None else first]
        left, closest = np.delete(np.arange(len(cities)), tour[0]), np.full(len(cities), tour[0])
        while len(left) > 1:
            costs = cities.between(tour[-1], left)
            if self.looks_ahead:
                for city in left[closest[left] == tour[-1]]:
                    others = left[left != city]
                    closest[city] = others[cities.between(city, others).argmin()]
                costs += cities.between(left, closest[left])
            tour.append(left[self._keys(costs, cities, rng).argmin()])
            left = left[left != tour[-1]]
        return [*tour, *left]


class LookAhead(NearestNeighbour, name="look_ahead"):
    """Like `nearest_neighbour`, but a city also costs the distance on to its own closest unvisited one."""

    looks_ahead = True


class ShortestEdge(_GreedyTours, name="shortest_edge"):
    """Take edges by rising length, but none that branches or closes a cycle. For up to 2,000 cities."""

    count: Count = 1

    def tour(self, cities: Cities, rng: Generator) -> list[int]:
        size = len(cities)
        starts, ends = np.triu_indices(size, 1) if cities.symmetric else np.nonzero(~np.eye(size, dtype=bool))
        order = np.argsort(self._keys(cities.between(starts, ends), cities, rng), kind="stable")
        paths = {city: [city] for city in range(size)}  # by each of their two ends
        for start, end in zip(starts[order].tolist(), ends[order].tolist(), strict=True):
            if start not in paths or end not in paths or (head := paths[start]) is (tail := paths[end]):
                continue
            if cities.symmetric:
                head, tail = head if head[-1] == start else head[::-1], tail if tail[0] == end else tail[::-1]
            if (head[-1], tail[0]) == (start, end):
                del paths[start], paths[end]
                paths[head[0]] = paths[tail[-1]] = joined = head + tail
                if len(joined) == size:
                    break
        return joined

    def check(self, genome: Genome, size: int) -> None:
        super().check(genome, size)
        if genome.length > _MOST_FOR_ALL_EDGES:
            raise IncompatibleError(
                f"shortest_edge sorts all edges, and takes up to {_MOST_FOR_ALL_EDGES:,} cities; use nearest_neighbour"
            )


class NearestInsertion(_GreedyTours, name="nearest_insertion"):
    """The city closest to a closed subtour joins it where that adds least."""

    count: Count = 1
    first: Literal["shortest", "random", "hull"] = "shortest"  # the first subtour: an edge, or the convex hull

    def tour(self, cities: Cities, rng: Generator) -> list[int]:
        tour, everyone = np.array(self._first_subtour(cities, rng)), np.arange(len(cities))
        left, apart = np.setdiff1d(everyone, tour), np.full(len(cities), np.inf)
        for city in tour:
            apart = np.minimum(apart, cities.between(city, everyone))
        while len(left):
            city, after = left[self._keys(apart[left], cities, rng).argmin()], np.roll(tour, -1)
            added = cities.between(tour, city) + cities.between(city, after) - cities.between(tour, after)
            tour = np.insert(tour, 1 + self._keys(added, cities, rng).argmin(), city)
            left, apart = left[left != city], np.minimum(apart, cities.between(city, everyone))
        return list(tour)

    def _first_subtour(self, cities: Cities, rng: Generator) -> list[int]:
        if self.first == "random":
            return list(rng.choice(len(cities), 2, replace=False))
        if self.first == "hull":
            from scipy.spatial import ConvexHull, QhullError

            try:
                return list(ConvexHull(cities.table[:, :2]).vertices)
            except QhullError:  # the cities lie on a line
                pass
        city = int(cities.between(np.arange(len(cities)), cities.neighbours[:, 0]).argmin())
        return [city, cities.neighbours[city, 0]]

    def check(self, genome: Genome, size: int) -> None:
        super().check(genome, size)
        if self.first == "hull" and isinstance(genome, TourGenome) and genome.space.cities.metric == Metric.EXPLICIT:
            raise IncompatibleError("a convex hull needs coordinates, and these cities have only distances")


class LargestFirst(Initialisation, name="largest_first"):
    """One individual takes the vertices by falling weight, then by falling degree; the rest are random."""

    works_on = ColouringGenome

    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating:
        assert isinstance(genome, ColouringGenome)
        genes = genome.random(streams, size)
        genes[:, 0] = np.lexsort((-np.diff(genome.space.offsets), -genome.space.weights))
        return evaluated(genome, genes)
