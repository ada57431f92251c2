"""What the GAs share that lead every individual to a feasible point, along a line from one that they know."""

import copy
from abc import abstractmethod

from sga_core.engine.optimiser import Context, Evaluating, Search, evaluated_where
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats
from sga_core.optimisers.genetic.algorithm import evolve
from sga_core.optimisers.genetic.real_variant import RealVariant, bred, survivors
from sga_core.problems.problem import Problem
from sga_core.spaces.numbers.real_genes import RealGenome


class FeasibleGA(RealVariant):
    @abstractmethod
    def search_from(self, first: Population, context: Context) -> Search:
        """`first` is in order, and its best is feasible in every replication that has any budget left."""

    def search(self, context: Context) -> Search:
        if context.problem.constraints:
            yield from self.search_from((yield from self._find_feasible(context)), context)
        else:
            yield from evolve(self.steps(context))

    def _find_feasible(self, context: Context) -> Evaluating:
        """By the feasibility rules. Replications that have a feasible point wait for the others, at no cost."""
        # The number of these generations depends on the block, so they draw from a stream that nothing uses later.
        apart = copy.copy(context)
        apart.streams = context.start
        steps = self.steps(apart)
        population = (yield from steps.populate()).fittest(steps.size)
        while (seeking := (population.scores.violation[:, :1] > 0) & (context.ledger.remaining()[:, None] > 0)).any():
            genes = bred(steps, population, steps.size)
            children = yield from evaluated_where(seeking.repeat(steps.size, axis=1), context.box, genes)
            population = survivors(population, children).where(seeking, population)
        return population

    def check(self, problem: Problem, budget: int) -> None:
        if problem.equalities:
            raise IncompatibleError(
                f"{self.name} looks for feasible points along lines, which all but miss the surface of an equality; "
                'use real_ga with constraint_handling = "epsilon_level"'
            )
        super().check(problem, budget)


def along(origins: Floats, ends: Floats, shares: Floats, box: RealGenome) -> Floats:
    return box.clip(origins + shares[..., None] * (ends - origins))
