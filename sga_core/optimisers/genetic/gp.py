"""The standard's loop on trees (Koza 1992; Simon 2013, chapter 7)."""

import math
from typing import Annotated

from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.operators.bloat import Bloat, Tarpeian, Unchecked
from sga_core.operators.brood import Matings
from sga_core.operators.constraints.base import ConstraintHandler
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.crossover.subtrees import Subtree
from sga_core.operators.initialisation import Initialisation
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.mutation.tree_changes import SubtreeMutation
from sga_core.operators.screening import NoScreening
from sga_core.operators.selection.base import Selection
from sga_core.operators.selection.tournament import TournamentWithReturn
from sga_core.operators.survival.replacement import Elitism, Replacement
from sga_core.operators.tree_starts import Ramped
from sga_core.optimisers.genetic.algorithm import GeneticAlgorithm
from sga_core.optimisers.genetic.steps import Steps
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Probability, Range
from sga_core.spaces.space import Genome


class GP(GeneticAlgorithm, name="gp"):
    """Genetic programming: a genetic algorithm whose individuals are trees."""

    searches = ("trees",)

    selection: Selection = TournamentWithReturn(size=7)
    crossover: Crossover = Subtree()
    mutation: Mutation = SubtreeMutation(probability=0)
    replacement: Replacement = Elitism(form="fewer_children")
    population: Annotated[int, Range(2)] | None = None  # 500; or with a budget below 10,000, five times its square root
    crossover_rate: Probability = 0.9
    siblings: bool = True
    initialisation: Initialisation = Ramped()
    bloat: Bloat = Unchecked()

    def genome(self, problem: Problem) -> Genome:
        return problem.space.genome()

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or min(500, 5 * math.isqrt(budget), budget)

    def extended(self, steps: Steps, handler: ConstraintHandler) -> Steps:
        def select(population: Population, children: int) -> Matings:
            return steps.select(self.bloat.as_selected(population), children)._replace(population=population)

        held = steps._replace(
            select=select, evaluate=lambda brood: self.bloat.evaluate(brood, steps.genome, steps.context.streams)
        )
        return super().extended(held, handler)

    def waiting_settings(self) -> set[str]:
        waiting = super().waiting_settings()
        if isinstance(self.bloat, Tarpeian):
            waiting.add("bloat")
        return waiting

    def check(self, problem: Problem, budget: int) -> None:
        if not isinstance(self.screening, NoScreening):
            raise IncompatibleError("screening fits a model to numbers, and a tree's are only labels; drop it")
        if isinstance(self.bloat, Tarpeian) and problem.constraints:
            raise IncompatibleError("tarpeian leaves children without their constraints; use bloat = parsimony")
        super().check(problem, budget)
