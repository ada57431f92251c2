"""The standard's loop on real genes."""

from sga_core.numerics.arrays import Array
from sga_core.numerics.streams import Streams
from sga_core.operators.constraints.base import ConstraintHandler
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.opposition import NoOpposition, Opposition
from sga_core.operators.repair import Clip, Repair
from sga_core.operators.survival.replacement import Replacement
from sga_core.optimisers.genetic.algorithm import GeneticAlgorithm, usual
from sga_core.optimisers.genetic.extensions import with_opposition
from sga_core.optimisers.genetic.steps import Steps
from sga_core.problems.problem import Problem
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome


class RealGA(GeneticAlgorithm, name="real_ga"):
    """A genetic algorithm whose genes are the variables themselves."""

    crossover: Crossover = usual(Crossover, RealGenome)
    mutation: Mutation = usual(Mutation, RealGenome)
    replacement: Replacement = usual(Replacement, RealGenome)
    repair: Repair = Clip()  # for genes that crossover or mutation takes out of bounds
    opposition: Opposition = NoOpposition()

    def genome(self, problem: Problem) -> RealGenome:
        return RealGenome(problem.space)

    def repaired(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        assert isinstance(genome, RealGenome)
        return self.repair.repair(genes, genome, streams)

    def extended(self, steps: Steps, handler: ConstraintHandler) -> Steps:
        steps = super().extended(steps, handler)
        return steps if isinstance(self.opposition, NoOpposition) else with_opposition(steps, self.opposition, handler)
