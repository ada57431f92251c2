"""The standard genetic algorithm of A. B. Sergienko (Genetic Algorithm. Standard, v3.0, 2013)."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from sga_core.coding import MAX_BITS, BitCode
from sga_core.errors import InputError
from sga_core.operators.crossover import Crossover, Uniform
from sga_core.operators.encoding import Encoding, Gray
from sga_core.operators.mutation import Average, Mutation
from sga_core.operators.replacement import OffspringWithBest, Replacement
from sga_core.operators.selection import Selection, Tournament
from sga_core.optimiser import Context, Optimiser, Search
from sga_core.problem import Problem
from sga_core.scores import Population
from sga_core.settings import Range


@dataclass(frozen=True, kw_only=True)
class StandardGA(Optimiser, name="sga"):
    """Sergienko's standard genetic algorithm on bit strings."""

    selection: Selection = Tournament()
    crossover: Crossover = Uniform()
    mutation: Mutation = Average()
    replacement: Replacement = OffspringWithBest()
    encoding: Encoding = Gray()
    grid: Literal["standard", "inclusive"] = "standard"
    variable_bits: Annotated[int, Range(1, MAX_BITS)] | None = None  # instead of from the tolerance
    population: Annotated[int, Range(2)] | None = None

    def search(self, context: Context) -> Search:
        code, streams = self._code(context.problem), context.streams
        size = self.population_size(context.problem, context.budget)

        genes = code.random(context.start, size)
        population = Population(genes, (yield code.decode(genes)))
        for _ in range(self._generations(context.budget) - 1):
            parents = self.selection.select(population.scores.merged(), 2 * size, streams).reshape(-1, size, 2)
            genes = self.crossover.cross(population.genes, parents, code, streams)
            genes = self.mutation.mutate(genes, code, streams)
            children = Population(genes, (yield code.decode(genes)))
            population = self.replacement.replace(population, children)

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or budget // math.isqrt(budget)

    def planned_evaluations(self, problem: Problem, budget: int) -> int:
        return self._generations(budget) * self.population_size(problem, budget)

    def length(self, problem: Problem) -> int:
        return self._code(problem).length

    def ignored(self, problem: Problem) -> set[str]:
        if problem.space.binary:
            return {"encoding", "grid", "variable_bits"}
        return {"grid", "variable_bits"} if problem.space.discrete else set()

    def check(self, problem: Problem, budget: int) -> None:
        size = max(2, self.population_size(problem, budget))
        if budget < size:
            remedy = "raise the budget" + (" or lower the population" if size > 2 else "")
            raise InputError(f"a budget of {budget} is too small for one generation of {size}; {remedy}")
        self.selection.check(size)

    def _generations(self, budget: int) -> int:
        return budget // self.population if self.population else math.isqrt(budget)

    def _code(self, problem: Problem) -> BitCode:
        return BitCode(
            problem.space, gray=self.encoding.gray, inclusive=self.grid == "inclusive", bits=self.variable_bits
        )
