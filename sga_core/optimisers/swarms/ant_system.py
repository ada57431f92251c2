"""Ants that build tours (Simon 2013, chapter 10), with the defaults of Dorigo and Stützle 2004."""

from typing import Annotated, Literal

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Streams, below, uniform
from sga_core.operators.greedy_starts import NearestNeighbour
from sga_core.operators.local_search import LocalSearch, NoLocalSearch
from sga_core.optimisers.swarms.pheromone import ColonySystem, Elitist, MaxMin, Pheromone, RankBased
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Fraction, Probability, Range
from sga_core.spaces.orders.cities import Cities
from sga_core.spaces.orders.permutations import ITEM
from sga_core.spaces.orders.tours import TourSpace

MAX_CITIES = 5_000
_EVAPORATION = {"simple": 0.5, "elitist": 0.5, "rank": 0.1, "max_min": 0.02, "colony": 0.1}
_OF_VARIANT = {"elite_weight": "elitist", "ranks": "rank", "greed": "colony", "wear": "colony"}


@kernel
def _build(
    tours: Array,
    tau: Floats,
    alpha: float,
    scent: Floats,
    appeal: Floats,
    near: Array,
    greed: float,
    wear: float,
    first_tau: float,
    symmetric: bool,
    streams: Streams,
) -> None:
    """An edge weighs its `scent`, which is τ^α, times its `appeal`."""
    size, stream = len(tau), streams[0]
    unvisited, reach = np.empty(size), np.empty(near.shape[1])
    for k in range(len(tours)):
        for i in range(size):
            unvisited[i] = 1
        here = tours[k, 0] = below(stream, size)
        for step in range(1, size + 1):
            unvisited[here], there, total = 0, tours[k, 0], 0.0  # the last step closes the tour
            if step < size:
                for i in range(len(reach)):
                    city = near[here, i]
                    total = reach[i] = total + scent[here, city] * appeal[here, city] * unvisited[city]
                stranded = not total > 0  # all the neighbours are visited
                if stranded or (greed > 0 and uniform(stream) < greed):
                    heaviest = -1.0
                    for i in range(size if stranded else len(reach)):
                        other = i if stranded else near[here, i]
                        weight = scent[here, other] * appeal[here, other] if unvisited[other] else -1.0
                        if weight > heaviest:
                            there, heaviest = other, weight
                else:
                    pointer, i = uniform(stream) * total, 0
                    while reach[i] <= pointer and reach[i] < total:
                        i += 1
                    there = near[here, i]
                tours[k, step] = there
            if wear > 0:
                tau[here, there] += wear * (first_tau - tau[here, there])
                scent[here, there] = tau[here, there] ** alpha
                if symmetric:
                    tau[there, here], scent[there, here] = tau[here, there], scent[here, there]
            here = there


class AntSystem(Optimiser, name="ant_system"):
    """Ants build tours city by city, going from i to one of its 20 nearest j with probability ∝ τ^α/d^β."""

    searches = ("permutations",)

    # who deposits pheromone τ: every ant; those and the best tour so far; the best few by rank; one best tour, with τ
    # kept within bounds; only the best so far, while ants wear τ away (the ant colony system)
    variant: Literal["simple", "elitist", "rank", "max_min", "colony"] = "simple"
    population: Count | None = None  # ants: one for each city; 10 in `colony`; 25 in `max_min` with a local search
    alpha: Annotated[float, Range(0, 5)] = 1.0
    beta: Annotated[float, Range(0, 10)] = 2.0
    # the share of τ lost in an iteration: 0.5, 0.5, 0.1, 0.02 and 0.1 by variant; 0.2 in `max_min` with a local search
    evaporation: Fraction | None = None
    elite_weight: Annotated[float, Range(0, 1e9)] | None = None  # of the best tour in `elitist`; the number of ants
    ranks: Annotated[int, Range(2, 10**6)] = 6  # w in `rank`: the ant of rank r deposits w − r, and the best so far w
    greed: Probability = 0.9  # q₀ in `colony`: how often an ant takes the heaviest edge rather than draw one
    wear: Probability = 0.1  # φ in `colony`: the share of the way back to τ₀ that an edge goes when it is walked
    local_search: LocalSearch = NoLocalSearch()

    def search(self, context: Context) -> Search:
        return self.local_search.around(self._iterations(context), context)

    def _iterations(self, context: Context) -> Search:
        assert isinstance(context.space, TourSpace)
        cities, ants = context.space.cities, self.population_size(context.problem, context.budget)
        greedy = max(cities.length(NearestNeighbour().tour(cities, np.random.default_rng(0), 0)), cities.least)
        trails = [self.pheromone(cities, ants, greedy) for _ in range(context.replications)]
        appeal = self.appeal(cities, greedy)
        if context.given:
            for trail, given, lengths in zip(trails, context.given.genes, context.given.scores.cost, strict=True):
                trail.note(given.astype(ITEM), lengths)
        tours = np.zeros((context.replications, ants, len(cities)), ITEM)
        while True:
            going = np.flatnonzero(context.ledger.remaining())
            for r in going:
                self.build(tours[r], trails[r], appeal, context.streams[r : r + 1])
            scores = yield tours
            for r in going:
                trails[r].update(tours[r], scores.cost[r])

    def appeal(self, cities: Cities, greedy: float) -> Floats:
        """1/d^β, with d in mean steps of a greedy tour, so that no unit of length makes it overflow."""
        distances = np.maximum(cities.between(*np.indices((len(cities), len(cities)), sparse=True)), cities.least)
        return np.maximum(distances * (len(cities) / greedy), 1e-15) ** -self.beta

    def build(self, tours: Array, trail: Pheromone, appeal: Floats, streams: Streams) -> None:
        greed, wear = (self.greed, self.wear) if self.variant == "colony" else (0.0, 0.0)
        near, symmetric = trail.cities.neighbours, trail.cities.symmetric
        scent = trail.tau if self.alpha == 1 else trail.tau**self.alpha
        _build(tours, trail.tau, self.alpha, scent, appeal, near, greed, wear, trail.first_tau, symmetric, streams)

    def pheromone(self, cities: Cities, ants: int, greedy: float) -> Pheromone:
        """`greedy` is the length of a nearest-neighbour tour."""
        rho = self.evaporation or (0.2 if self._is_improved_max_min else _EVAPORATION[self.variant])
        match self.variant:
            case "elitist":
                weight = ants if self.elite_weight is None else self.elite_weight
                return Elitist(cities, rho, (weight + ants) / (rho * greedy), weight)
            case "rank":
                return RankBased(cities, rho, self.ranks * (self.ranks - 1) / (2 * rho * greedy), self.ranks)
            case "max_min":
                return MaxMin(cities, rho, 1 / (rho * greedy), self._is_improved_max_min)
            case "colony":
                return ColonySystem(cities, rho, 1 / (len(cities) * greedy))
        return Pheromone(cities, rho, ants / greedy)

    @property
    def _is_improved_max_min(self) -> bool:
        return self.variant == "max_min" and self.local_search != NoLocalSearch()

    def population_size(self, problem: Problem, budget: int) -> int:
        usual = 25 if self._is_improved_max_min else 10 if self.variant == "colony" else problem.space.dimension
        return min(self.population or usual, budget)

    def length(self, problem: Problem) -> int:
        """With an ant's share of the pheromone."""
        size = problem.space.dimension
        return size + size**2 // self.population_size(problem, MAX_CITIES)

    def idle(self) -> dict[str, str]:
        return {key: f'set variant = "{variant}"' for key, variant in _OF_VARIANT.items() if variant != self.variant}

    def check_space(self, problem: Problem) -> None:
        super().check_space(problem)
        if not isinstance(problem.space, TourSpace):
            raise IncompatibleError(
                f"ant_system builds tours from their distances, and {problem.name} has none; use permutation_ga"
            )
        if problem.space.dimension > MAX_CITIES:
            raise IncompatibleError(
                f"ant_system keeps pheromone on every edge, and takes up to {MAX_CITIES:,} cities; use permutation_ga"
            )

    def check(self, problem: Problem, budget: int) -> None:
        self.local_search.check(problem.space.genome(), self.population_size(problem, budget))
