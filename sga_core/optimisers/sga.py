"""The standard genetic algorithm of A. B. Sergienko (Genetic Algorithm. Standard, v3.0, 2013)."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from sga_core.coding import MAX_BITS
from sga_core.operators.encoding import Encoding, Gray
from sga_core.operators.genome import BitGenome
from sga_core.optimiser import Context, Search
from sga_core.optimisers.genetic import GeneticAlgorithm
from sga_core.problem import Problem
from sga_core.settings import Range


@dataclass(frozen=True, kw_only=True)
class StandardGA(GeneticAlgorithm, name="sga"):
    """Sergienko's standard genetic algorithm on bit strings."""

    encoding: Encoding = Gray()
    grid: Literal["standard", "inclusive"] = "standard"
    variable_bits: Annotated[int, Range(1, MAX_BITS)] | None = None  # instead of from the tolerance

    def genome(self, problem: Problem) -> BitGenome:
        return BitGenome(
            problem.space, gray=self.encoding.gray, inclusive=self.grid == "inclusive", bits=self.variable_bits
        )

    def search(self, context: Context) -> Search:
        # A variant that spends its evaluations differently still gets exactly as many as the standard.
        limit = context.ledger.limit
        limit[:] = limit.clip(max=self.planned_evaluations(context.problem, context.budget))
        return super().search(context)

    def planned_evaluations(self, problem: Problem, budget: int) -> int:
        generations = budget // self.population if self.population else math.isqrt(budget)
        return generations * self.population_size(problem, budget)

    def ignored(self, problem: Problem) -> set[str]:
        idle = super().ignored(problem)
        if problem.space.binary:
            return idle | {"encoding", "grid", "variable_bits"}
        return idle | {"grid", "variable_bits"} if problem.space.discrete else idle
