"""A GA on a cube that is mapped onto the feasible region (Simon 2013, chapter 19)."""

from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Search, evaluated, evaluated_where
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Floats
from sga_core.optimisers.genetic.feasible_ga import FeasibleGA, along
from sga_core.optimisers.genetic.real_variant import bred, survivors
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Range
from sga_core.spaces.numbers.real_genes import RealGenome


class DecoderGA(FeasibleGA, name="decoder_ga"):
    """A real-coded GA for a convex feasible region. Its genes give a direction from the first feasible point, and a
    share of the way to the region's edge, which is found by bisection. It takes no equalities, and without
    constraints it is a plain `real_ga`.
    """

    bisections: Annotated[int, Range(1, 52)] = 12  # each costs an evaluation, and halves the doubt about the edge

    def search_from(self, first: Population, context: Context) -> Search:
        box = context.box
        steps = self.steps(context)
        reference = first.fittest(1)
        centre = box.from_unit(np.full(reference.genes.shape, 0.5))  # which stands for the reference
        others = yield from self.decoded(box.random(context.streams, steps.size - 1), reference.genes, box)
        population = Population(centre, reference.scores).join(others)
        while True:
            children = yield from self.decoded(bred(steps, population, steps.size), reference.genes, box)
            population = survivors(population, children)

    def decoded(self, genes: Floats, reference: Floats, box: RealGenome) -> Evaluating:
        """The genes, with the scores of the points that they stand for."""
        cube = np.where(box.width > 0, 2 * box.to_unit(genes) - 1, 0.0)
        reach = np.abs(cube).max(axis=2)
        ends = box.from_unit((cube / np.where(reach > 0, reach, 1)[..., None] + 1) / 2)  # on the surface of the box
        blocked = (yield from evaluated(box, ends)).scores.violation > 0
        edge = np.where(blocked, 0.0, 1.0)  # the farthest share of the way that is known to be feasible
        for step in 0.5 ** np.arange(1, self.bisections + 1):
            tried = yield from evaluated_where(blocked, box, along(reference, ends, edge + step, box))
            edge += step * (tried.scores.violation == 0)
        return Population(genes, (yield box.decode(along(reference, ends, reach * edge, box))))

    def evaluations_each(self, problem: Problem) -> int:
        return self.bisections + 2 if problem.constraints else 1

    def ignored(self, problem: Problem) -> set[str]:
        return super().ignored(problem) | (set() if problem.constraints else {"bisections"})
