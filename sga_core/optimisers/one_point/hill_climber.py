"""Four hill climbers (Simon, Evolutionary Optimization Algorithms, 2013, section 2.6)."""

from typing import Literal

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Partial, Search
from sga_core.engine.scores import Population, Scores
from sga_core.operators.survival.better_and_elites import keep_better
from sga_core.optimisers.one_point.neighbours import Neighbours
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Fraction
from sga_core.spaces.orders.permutations import Move


class HillClimber(Optimiser, name="hill_climber"):
    """One point, which changes a variable or a few and keeps what is better."""

    searches = ("numbers", "permutations")

    # `random_mutation` changes one random variable; `adaptive` each with probability `mutation_rate`, and at least one;
    # `steepest_ascent` tries every variable and takes the best; `next_ascent` tries them in order and takes each gain.
    # The ascents restart after a sweep without gain, which on reals and permutations is too early
    variant: Literal["random_mutation", "adaptive", "steepest_ascent", "next_ascent"] = "random_mutation"
    mutation_rate: Fraction | None = None  # of the adaptive variant; 1/n unless given
    ties: bool = False  # move to an equal point too, and so cross plateaus
    move: Move | None = None  # on permutations; else the one that suits the problem, or any on your own

    def search(self, context: Context) -> Search:
        neighbours = Neighbours(context.space, context.streams, self.move)
        genome = neighbours.genome
        here = yield from context.first_point(genome)

        while self.variant in ("random_mutation", "adaptive"):
            if self.variant == "adaptive":
                point = neighbours.along_some(here.genes, self.mutation_rate or 1 / neighbours.count)
            else:
                point = neighbours.along_any(here.genes)
            keep_better(here, Population(point, (yield point)), ties=self.ties)

        while True:
            before = Scores(here.scores.table.copy())
            if self.variant == "steepest_ascent":
                points = neighbours.along_each(here.genes)
                tried = Population(points, (yield points))
                keep_better(here, tried.take(tried.scores.best()[:, None]), ties=self.ties)
            else:
                for position in range(neighbours.count):
                    point = neighbours.along(here.genes, position)
                    keep_better(here, Population(point, (yield point)), ties=self.ties)
            stuck = ~here.scores.beats(before)
            point = genome.decode(genome.random(context.streams, 1))
            here = Population(point, (yield Partial(point, stuck[:, 0].astype(np.int64)))).where(stuck, here)

    def population_size(self, problem: Problem, budget: int) -> int:
        return problem.space.dimension if self.variant == "steepest_ascent" else 1

    def idle(self) -> dict[str, str]:
        return {} if self.variant == "adaptive" else {"mutation_rate": 'set variant = "adaptive"'}

    def ignored(self, problem: Problem) -> set[str]:
        return super().ignored(problem) | ({"move"} if problem.space.noun == "numbers" else set())
