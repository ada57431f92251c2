"""MOEA/D (Zhang and Li, 2007)."""

from functools import cache
from typing import Annotated

import numpy as np

from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Floats, Ints
from sga_core.numerics.draws import samples
from sga_core.numerics.simplex import directions
from sga_core.operators.fronts.archives import put
from sga_core.operators.fronts.ranking import costs_of, extent
from sga_core.optimisers.fronts.base import FrontGA, Run
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Range


@cache
def _subproblems(objectives: int, most: int) -> tuple[Floats, Ints]:
    """The weights as columns, and for each the others from the nearest on."""
    weights = directions(objectives, most)
    apart = np.square(weights[:, None] - weights).sum(axis=2).round(12)
    return np.maximum(weights.T, 1e-6), np.argsort(apart, axis=1, kind="stable")


class Decomposition(FrontGA, name="moead"):
    """MOEA/D: an individual for each of evenly spread weights, which minimises its largest weighted cost.

    The population shrinks to the number of weights that fit it: 91 of 100 for three objectives.
    """

    one_child = True

    neighbours: Annotated[int, Range(2)] = 20  # that give a child its parents, and that it may replace
    scaled: bool = False  # divides each objective by its range in the population; set it where their units differ

    @property
    def depends_on_units(self) -> bool:
        return not self.scaled

    def population_size(self, problem: Problem, budget: int) -> int:
        return len(_subproblems(problem.value_count, super().population_size(problem, budget))[1])

    def _near(self, run: Run) -> Ints:
        return _subproblems(run.objectives, run.size)[1][run.generation % run.size, : self.neighbours]

    def parents(self, population: Population, count: int, run: Run) -> Ints:
        near = self._near(run)
        return near[samples(run.streams, len(near), 1, 2)[:, 0]]

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        near, beaten = self._near(run), np.zeros(population.scores.cost.shape, bool)
        weights = _subproblems(run.objectives, run.size)[0][:, None, near]
        weights = weights / np.maximum(extent(population)[1], 1e-150) if self.scaled else weights
        old, new = (
            ((costs - run.ideal) * weights).max(axis=0)
            for costs in (costs_of(population)[..., near], costs_of(children))
        )
        was, now = population.scores.violation[:, near], children.scores.violation
        beaten[:, near] = (now < was) | ((now == was) & (new < old))
        put(population, beaten, children)
        return population
