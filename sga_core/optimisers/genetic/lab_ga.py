"""The teaching GA of A. A. Mitsel (Heuristic Optimisation Methods, 2024)."""

from contextlib import suppress
from typing import Annotated, Literal

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Optimiser, Search, evaluated
from sga_core.engine.scores import HIGHEST_COST, Population
from sga_core.errors import IncompatibleError, InputError
from sga_core.numerics.arrays import Floats
from sga_core.numerics.roulette import spin
from sga_core.numerics.streams import Streams
from sga_core.operators.crossover.blends import Line
from sga_core.operators.crossover.masks import OneGeneExchange
from sga_core.operators.encoding import Encoding
from sga_core.operators.fitness import total
from sga_core.operators.mutation.positions import OneGene
from sga_core.operators.mutation.real_steps import Power
from sga_core.optimisers.genetic.algorithm import check_budget
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Positive, Range
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome


def roulette_weights(cost: Floats, real: bool) -> Floats:
    """Both forms favour values near zero, not low ones. A value that is not finite has no chance beside one that is."""
    finite = np.abs(cost) < HIGHEST_COST
    size = np.where(finite, np.abs(cost), 0) / cost.shape[1]  # divided so that the sum cannot overflow
    share = size / np.where(total(size) > 0, total(size), 1)
    weights = (1 - share if real else 1 / (0.1 + share)) * finite
    return np.where(total(weights) > 0, weights, finite | ~finite.any(axis=1, keepdims=True))


class LabGA(Optimiser, name="lab_ga"):
    """Mitsel's laboratory GA, on plain binary, Gray code or real genes."""

    encoding: Literal["gray", "integer", "real"] = "gray"  # bits are on the inclusive grid
    population: Annotated[int, Range(2)] = 20  # which must be even
    alpha: Annotated[float, Range(0, 10)] = 1.0  # with `real`, of `line`; children are clipped
    beta: Positive = 0.5  # with `real`, of `power`

    def genome(self, problem: Problem) -> Genome:
        if self.encoding == "real":
            return RealGenome(problem.space)
        return problem.space.bit_genome(gray=self.encoding == "gray", inclusive=True)

    def search(self, context: Context) -> Search:
        genome = self.genome(context.problem)
        streams = context.streams
        size = self.population
        pairs = np.tile(np.arange(size // 2)[:, None] + np.arange(2), (context.replications, 1, 1))

        population = yield from context.first(genome, size)
        while True:
            context.show(genome, population.genes, population.scores)
            weights = roulette_weights(population.scores.cost, self.encoding == "real")
            parents = population.take(spin(weights, size, streams)).fittest(size)
            if isinstance(genome, RealGenome):
                genes = genome.clip(Line(alpha=self.alpha).cross_both(parents.genes, pairs, genome, streams))
                children = yield from self._mutate_worse_half((yield from evaluated(genome, genes)), genome, streams)
            else:
                genes = OneGeneExchange().cross_both(parents.genes, pairs, genome, streams)
                genes = OneGene(probability=1 / genome.length).mutate(genes, genome, streams)
                children = yield from evaluated(genome, genes)
            population = parents.fittest(size // 2).join(children.fittest(size // 2))

    def _mutate_worse_half(self, children: Population, genome: Genome, streams: Streams) -> Evaluating:
        better, worse = map(children.take, np.split(children.scores.order(), 2, axis=1))
        genes = Power(beta=self.beta, rate=1).mutate(worse.genes, genome, streams)
        return better.join((yield from evaluated(genome, genes)))

    def length(self, problem: Problem) -> int:
        return self.genome(problem).length

    def idle(self) -> dict[str, str]:
        return {} if self.encoding == "real" else dict.fromkeys(("alpha", "beta"), 'set encoding = "real"')

    def ignored(self, problem: Problem) -> set[str]:
        return super().ignored(problem) | ({"encoding"} if problem.space.binary and self.encoding != "real" else set())

    def __post_init__(self) -> None:
        with suppress(InputError):  # "real", or a mistake, which is refused below with all three choices
            object.__setattr__(self, "encoding", Encoding.named(str(self.encoding)).name)
        super().__post_init__()
        if self.population % 2:
            raise InputError(f"population: must be even, since half survives; use {self.population + 1}")

    def check(self, problem: Problem, budget: int) -> None:
        if self.encoding == "real" and problem.space.binary:
            raise IncompatibleError('the genes of a binary problem are its bits; leave out encoding = "real"')
        check_budget(budget, self.population)
