"""The standard genetic algorithm of A. B. Sergienko (Genetic Algorithm. Standard, v3.0, 2013)."""

import math
from typing import Annotated, Literal

from sga_core.operators.crossover.base import Crossover
from sga_core.operators.encoding import Encoding, Gray
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.survival.replacement import Replacement
from sga_core.optimisers.genetic.algorithm import GeneticAlgorithm, usual
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Range
from sga_core.spaces.numbers.bits import BitGenome
from sga_core.spaces.numbers.coding import MAX_BITS
from sga_core.spaces.space import Genome


class StandardGA(GeneticAlgorithm, name="sga"):
    """Sergienko's standard genetic algorithm on bit strings."""

    crossover: Crossover = usual(Crossover, BitGenome)
    mutation: Mutation = usual(Mutation, BitGenome)
    replacement: Replacement = usual(Replacement, BitGenome)
    encoding: Encoding = Gray()
    grid: Literal["standard", "inclusive"] = "standard"  # `inclusive` makes the upper bound a node
    variable_bits: Annotated[int, Range(1, MAX_BITS)] | None = None  # of each real variable, whatever its tolerance

    def genome(self, problem: Problem) -> Genome:
        inclusive = self.grid == "inclusive"
        return problem.space.bit_genome(gray=self.encoding.gray, inclusive=inclusive, bits=self.variable_bits)

    def planned_evaluations(self, problem: Problem, budget: int) -> int:
        generations = budget // self.population if self.population else math.isqrt(budget)
        return generations * self.population_size(problem, budget)

    def ignored(self, problem: Problem) -> set[str]:
        idle = super().ignored(problem)
        if problem.space.binary:
            return idle | {"encoding", "grid", "variable_bits"}
        return idle | {"grid", "variable_bits"} if problem.space.discrete else idle
