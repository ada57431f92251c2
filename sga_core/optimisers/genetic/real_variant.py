"""What the GAs share that breed as `real_ga` does, and evaluate in a way of their own."""

import math
from typing import Annotated

from sga_core.engine.optimiser import Context, Optimiser
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.own import loaded
from sga_core.operators.selection.base import Selection
from sga_core.operators.selection.tournament import Tournament
from sga_core.optimisers.genetic.algorithm import usual
from sga_core.optimisers.genetic.real_ga import RealGA
from sga_core.optimisers.genetic.steps import PlainSteps, Steps
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Range
from sga_core.spaces.numbers.real_genes import RealGenome


class RealVariant(Optimiser):
    selection: Selection = Tournament()
    crossover: Crossover = usual(Crossover, RealGenome)
    mutation: Mutation = usual(Mutation, RealGenome)
    population: Annotated[int, Range(2)] | None = None  # N; from the budget unless given

    def evaluations_each(self, problem: Problem) -> int:
        """About how many one individual takes."""
        return 1

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or max(2, math.isqrt(budget // self.evaluations_each(problem)))

    def steps(self, context: Context) -> Steps:
        return PlainSteps(loaded(self._plain(context.problem, context.budget)), context.box, context).steps()

    def _plain(self, problem: Problem, budget: int) -> RealGA:
        size = self.population_size(problem, budget)
        return RealGA(selection=self.selection, crossover=self.crossover, mutation=self.mutation, population=size)

    def check(self, problem: Problem, budget: int) -> None:
        if self.crossover.candidates:
            raise IncompatibleError(
                f"{self.crossover.name} keeps the best of several candidates, and {self.name} evaluates children in "
                "its own way; use another crossover"
            )
        self._plain(problem, budget).check(problem, budget)


def bred(steps: Steps, parents: Population, count: int) -> Floats:
    return steps.mutate(steps.cross(steps.select(parents, count))).genes


def survivors(parents: Population, children: Population) -> Population:
    """The best N of both; a child wins a tie."""
    return children.join(parents).fittest(parents.size)
