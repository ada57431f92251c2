"""The baseline that every other optimiser must beat."""

from collections.abc import Collection

from sga_core.engine.optimiser import Arrival, Context, Optimiser, Search, SteadySearch
from sga_core.numerics.arrays import Array
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count


class _SteadyDraws:
    def __init__(self, context: Context) -> None:
        self.genome = context.space.genome()
        self._streams = context.start

    def propose(self, number: int, under_way: Collection[Array]) -> Array:
        return self.genome.random(self._streams, 1)

    def learn(self, arrival: Arrival) -> None:
        pass


class RandomSearch(Optimiser, name="random_search"):
    """Independent uniform points."""

    searches = ("numbers", "permutations", "trees")
    objective_counts = ("one", "several")
    can_be_asynchronous = True

    population: Count = 100  # asked for at a time, which matters only to how many can be evaluated in parallel

    def search(self, context: Context) -> Search:
        size = self.population_size(context.problem, context.budget)
        genome = context.space.genome()
        while True:
            yield genome.decode(genome.random(context.start, size))

    def steady_search(self, context: Context) -> SteadySearch:
        return _SteadyDraws(context)

    def population_size(self, problem: Problem, budget: int) -> int:
        return min(self.population, budget)
