"""The baseline that every other optimiser must beat."""

from dataclasses import dataclass

from sga_core.box import Box
from sga_core.coding import BitCode
from sga_core.optimiser import Context, Optimiser, Search
from sga_core.problem import Problem
from sga_core.settings import Count


@dataclass(frozen=True, kw_only=True)
class RandomSearch(Optimiser, name="random_search"):
    """Independent uniform points."""

    population: Count = 100  # asked for at a time, which matters only to how many can be evaluated in parallel

    def search(self, context: Context) -> Search:
        size = self.population_size(context.problem, context.budget)
        if context.space.binary:
            code = BitCode(context.space)
            while True:
                yield code.decode(code.random(context.start, size))
        box = Box(context.space)
        while True:
            yield box.points(box.random(context.start, size))

    def population_size(self, problem: Problem, budget: int) -> int:
        return min(self.population, budget)
