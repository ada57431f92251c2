"""The standard's loop on real genes."""

from dataclasses import dataclass

from sga_core.operators.constraint_handling import Referee
from sga_core.operators.crossover import Crossover
from sga_core.operators.genome import RealGenome
from sga_core.operators.mixed_crossover import Mixed
from sga_core.operators.mutation import Mutation
from sga_core.operators.opposition import NoOpposition, Opposition, Step
from sga_core.operators.real_mutation import Polynomial
from sga_core.operators.repair import Clip, Repair
from sga_core.operators.replacement import BestOfBoth, Replacement
from sga_core.optimiser import Context
from sga_core.optimisers.genetic import GeneticAlgorithm
from sga_core.problem import Problem
from sga_core.scores import Population


@dataclass(frozen=True, kw_only=True)
class RealGA(GeneticAlgorithm, name="real_ga"):
    """A genetic algorithm whose genes are the variables themselves."""

    crossover: Crossover = Mixed()
    mutation: Mutation = Polynomial()
    replacement: Replacement = BestOfBoth()
    repair: Repair = Clip()
    opposition: Opposition = NoOpposition()

    def genome(self, problem: Problem) -> RealGenome:
        return RealGenome(problem.space)

    def _repair(self) -> Repair:
        return self.repair

    def _opposes(self, born: int, count: int, size: int) -> bool:
        """At the start, and then once for each N children, however many steps those take."""
        return not isinstance(self.opposition, NoOpposition) and born // size > (born - count) // size

    def _oppose(self, population: Population, born: int, referee: Referee, context: Context) -> Step:
        oppose = self.opposition.jump if born else self.opposition.start
        true = Population(population.genes, referee.true(population.scores))
        return referee.judge((yield from oppose(true, self.genome(context.problem), context.streams)))[0]
