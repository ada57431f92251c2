"""The standard's loop on permutations, with the operators of Simon 2013, section 18.5."""

from sga_core.engine.optimiser import Context, Search
from sga_core.errors import IncompatibleError
from sga_core.operators.constraints.base import ConstraintHandler
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.duplicates import Duplicates, Renew
from sga_core.operators.local_search import LocalSearch, NoLocalSearch
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.opposite_orders import NoOrderOpposition, OrderOpposition
from sga_core.operators.screening import NoScreening
from sga_core.operators.selection.base import Selection
from sga_core.operators.selection.proportional import Mirrored
from sga_core.operators.survival.replacement import Replacement
from sga_core.optimisers.genetic.algorithm import GeneticAlgorithm, usual
from sga_core.optimisers.genetic.extensions import with_opposition
from sga_core.optimisers.genetic.steps import Steps
from sga_core.problems.problem import Problem
from sga_core.spaces.orders.permutations import PermutationGenome
from sga_core.spaces.space import Genome


class PermutationGA(GeneticAlgorithm, name="permutation_ga"):
    """A genetic algorithm whose individuals are permutations."""

    searches = ("permutations",)

    selection: Selection = Mirrored()
    crossover: Crossover = usual(Crossover, PermutationGenome)
    mutation: Mutation = usual(Mutation, PermutationGenome)
    replacement: Replacement = usual(Replacement, PermutationGenome)
    duplicates: Duplicates = Renew()
    opposition: OrderOpposition = NoOrderOpposition()
    local_search: LocalSearch = NoLocalSearch()

    def genome(self, problem: Problem) -> Genome:
        return problem.space.genome()

    def search(self, context: Context) -> Search:
        return self.local_search.around(super().search(context), context)

    def extended(self, steps: Steps, handler: ConstraintHandler) -> Steps:
        steps = super().extended(steps, handler)
        return steps if self.opposition == NoOrderOpposition() else with_opposition(steps, self.opposition, handler)

    def check(self, problem: Problem, budget: int) -> None:
        if not isinstance(self.screening, NoScreening):
            raise IncompatibleError("screening fits a model to numbers, and a permutation's are only labels; drop it")
        super().check(problem, budget)
