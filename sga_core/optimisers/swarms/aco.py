"""The ant system on binned variables (Simon, Evolutionary Optimization Algorithms, 2013, section 10.3)."""

from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search, evaluated
from sga_core.engine.scores import HIGHEST_COST, Population
from sga_core.numerics.arrays import Floats
from sga_core.numerics.roulette import spin
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.opposition import NoOpposition, Opposition
from sga_core.operators.survival.better_and_elites import with_elites
from sga_core.operators.survival.replacement import check_elites
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Positive, Probability, Range
from sga_core.spaces.numbers.real_genes import RealGenome

_LEAST_PHEROMONE, _MOST_PHEROMONE = 1e-300, 1e300


class AntSystem(Optimiser, name="aco"):
    """The continuous ant system: each variable is cut into bins, which gather pheromone. This is not ACO_R."""

    population: Count = 50
    bins: Annotated[int, Range(2)] = 80  # for each variable, or fewer for few integers; they limit the precision
    alpha: Annotated[float, Range(0)] = 1.0  # a bin is chosen by its pheromone to this power
    deposit: Positive = 20.0  # an ant adds this over its cost; costs that reach 0 are shifted to start at 1
    evaporation: Probability = 0.9  # the fraction lost in a generation
    pheromone: Positive = 1e-6  # in every bin at the start
    mutation_rate: Probability = 0.01  # the probability that a variable is drawn afresh
    elites: Annotated[int, Range(0)] = 2
    opposition: Opposition = NoOpposition()

    def search(self, context: Context) -> Search:
        box, streams = context.box, context.streams
        bins = int(min(self.bins, max(1, box.width.max()))) if context.space.discrete else self.bins
        trails = np.full((context.replications, box.dimension, bins), self.pheromone)

        ants = yield from context.first(box, self.population)
        ants = yield from self.opposition.start(ants, box, streams)
        while True:
            trails = self.lay(trails, ants, box)
            genes = box.redraw(self.walk(trails, box, streams), self.mutation_rate, streams)
            ants = with_elites(ants, (yield from evaluated(box, genes)), self.elites)
            ants = yield from self.opposition.jump(ants, box, streams)

    def lay(self, trails: Floats, ants: Population, box: RealGenome) -> Floats:
        """Evaporate, then add deposit/cost to each bin that an ant visited."""
        replications, n, bins = trails.shape
        visited = np.minimum((box.to_unit(ants.genes) * bins).astype(np.int64), bins - 1)
        visited += np.arange(replications * n).reshape(replications, 1, n) * bins
        cost = np.maximum(ants.scores.merged(), -HIGHEST_COST)
        lowest = cost.min(axis=1, keepdims=True)
        with np.errstate(over="ignore", invalid="ignore"):
            amounts = self.deposit / np.where(lowest > 0, cost, cost - lowest + 1)  # costs must be above 0
            laid = np.bincount(visited.ravel(), np.repeat(amounts, n), trails.size).reshape(trails.shape)
            return np.clip((1 - self.evaporation) * trails + laid, _LEAST_PHEROMONE, _MOST_PHEROMONE)

    def walk(self, trails: Floats, box: RealGenome, streams: Streams) -> Floats:
        """Each ant picks a bin for each variable, and a uniform place within it."""
        weights = (trails / trails.max(axis=2, keepdims=True)) ** self.alpha
        by_variable = np.ascontiguousarray(weights.swapaxes(0, 1))
        chosen = np.stack([spin(weight, self.population, streams) for weight in by_variable], axis=2)
        return box.from_unit((chosen + uniforms(streams, self.population, box.dimension)) / trails.shape[2])

    def length(self, problem: Problem) -> int:
        return problem.space.dimension * -(-self.bins // self.population)

    def ignored(self, problem: Problem) -> set[str]:
        return super().ignored(problem) | ({"bins"} if problem.space.binary else set())

    def check(self, problem: Problem, budget: int) -> None:
        check_elites(self.elites, self.population)
