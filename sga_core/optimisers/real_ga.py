"""The standard's loop on real genes."""

from collections.abc import Generator
from dataclasses import dataclass

from sga_core.operators.constraint_handling import Referee
from sga_core.operators.crossover import Crossover
from sga_core.operators.genome import Genome, RealGenome
from sga_core.operators.mixed_crossover import Mixed
from sga_core.operators.mutation import Mutation
from sga_core.operators.opposition import NoOpposition, Opposition
from sga_core.operators.real_mutation import Polynomial
from sga_core.operators.repair import Clip, Repair
from sga_core.operators.replacement import BestOfBoth, Replacement
from sga_core.optimiser import Context, Partial
from sga_core.optimisers.genetic import GeneticAlgorithm
from sga_core.problem import Problem
from sga_core.scores import Population, Scores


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

    def _between_generations(
        self, population: Population, born: int, genome: Genome, referee: Referee, context: Context
    ) -> Generator[Partial, Scores, Population]:
        """Opposites are tried once for each N children, however many steps those take."""
        size = population.size
        step = self.replacement.brood_size(size)
        if isinstance(self.opposition, NoOpposition) or (born and born // size == (born - step) // size):
            return population
        assert isinstance(genome, RealGenome)
        oppose = self.opposition.jump if born else self.opposition.start
        true = Population(population.genes, referee.true(population.scores))
        return referee.judge((yield from oppose(true, genome, context.streams)))[0]
