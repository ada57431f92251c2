"""The teaching GA of A. A. Mitsel (Heuristic Optimisation Methods, 2024)."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from sga_core.arrays import Floats
from sga_core.errors import IncompatibleError, InputError
from sga_core.operators.encoding import Encoding
from sga_core.operators.fitness import total
from sga_core.operators.further_crossover import OneGeneExchange
from sga_core.operators.genome import BitGenome, Genome, RealGenome
from sga_core.operators.initialisation import Evaluating, evaluated
from sga_core.operators.mutation import OneGene
from sga_core.operators.real_crossover import Line
from sga_core.operators.real_mutation import Power
from sga_core.operators.roulette import spin
from sga_core.optimiser import Context, Optimiser, Search
from sga_core.optimisers.genetic import check_budget, show
from sga_core.problem import Problem
from sga_core.scores import HIGHEST_COST, Population
from sga_core.settings import Positive, Range
from sga_core.streams import Streams


def roulette_weights(cost: Floats, real: bool) -> Floats:
    """Both forms favour values near zero, not low ones. A value that is not finite has no chance beside one that is."""
    finite = np.abs(cost) < HIGHEST_COST
    size = np.where(finite, np.abs(cost), 0) / cost.shape[1]  # divided so that the sum cannot overflow
    share = size / np.where(total(size) > 0, total(size), 1)
    weights = (1 - share if real else 1 / (0.1 + share)) * finite
    return np.where(total(weights) > 0, weights, finite | ~finite.any(axis=1, keepdims=True))


@dataclass(frozen=True, kw_only=True)
class LabGA(Optimiser, name="lab_ga"):
    """Mitsel's laboratory GA, on plain binary, Gray code or real genes."""

    encoding: Literal["gray", "integer", "real"] = "gray"
    population: Annotated[int, Range(2)] = 20
    alpha: Annotated[float, Range(0, 10)] = 1.0
    beta: Positive = 0.5

    def genome(self, problem: Problem) -> Genome:
        if self.encoding == "real":
            return RealGenome(problem.space)
        return BitGenome(problem.space, gray=self.encoding == "gray", inclusive=True)

    def search(self, context: Context) -> Search:
        genome, streams, size = self.genome(context.problem), context.streams, self.population
        pairs = np.tile(np.arange(size // 2)[:, None] + np.arange(2), (context.replications, 1, 1))

        population = yield from evaluated(genome.random(context.start, size), genome)
        while True:
            show(population, genome, context)
            weights = roulette_weights(population.scores.cost, genome.real)
            parents = population.take(spin(weights, size, streams)).fittest(size)
            if isinstance(genome, RealGenome):
                genes = genome.clip(Line(alpha=self.alpha).cross_both(parents.genes, pairs, genome, streams))
                children = yield from self._mutate_worse_half((yield from evaluated(genes, genome)), genome, streams)
            else:
                genes = OneGeneExchange().cross_both(parents.genes, pairs, genome, streams)
                genes = OneGene(probability=1 / genome.length).mutate(genes, genome, streams)
                children = yield from evaluated(genes, genome)
            population = parents.fittest(size // 2).join(children.fittest(size // 2))

    def _mutate_worse_half(self, children: Population, genome: Genome, streams: Streams) -> Evaluating:
        better, worse = map(children.take, np.split(children.scores.order(), 2, axis=1))
        genes = Power(beta=self.beta, rate=1).mutate(worse.genes, genome, streams)
        return better.join((yield from evaluated(genes, genome)))

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population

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
