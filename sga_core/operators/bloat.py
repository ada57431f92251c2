"""Keeping trees small, beside the limits of their problem (Simon 2013, section 7.4)."""

from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Evaluating, evaluated, evaluated_where
from sga_core.engine.scores import Population, Scores
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.base import Operator
from sga_core.operators.brood import Brood
from sga_core.settings.fields import Positive, Range
from sga_core.spaces.programs.trees import sizes
from sga_core.spaces.space import Genome


class Bloat(Operator, kind="bloat"):
    def as_selected(self, population: Population) -> Population:
        """With the costs by which parents are chosen. A run's answer goes by the true ones."""
        return population

    def evaluate(self, brood: Brood, genome: Genome, streams: Streams) -> Evaluating:
        return evaluated(genome, brood.genes)


class Unchecked(Bloat, name="none"):
    """Only `max_size` and `max_depth` hold the trees back."""


class Parsimony(Bloat, name="parsimony"):
    """Parents are chosen by their cost plus `coefficient` for each node."""

    coefficient: Positive = 0.001

    def as_selected(self, population: Population) -> Population:
        table = population.scores.table.copy()
        table[0] += self.coefficient * sizes(population.genes)
        return Population(population.genes, Scores(table))


class SmallerWins(Bloat, name="smaller_wins"):
    """Parents are chosen by their rank, in which the smaller of two equally good trees comes first."""

    def as_selected(self, population: Population) -> Population:
        table = population.scores.table.copy()
        ranks = np.lexsort((sizes(population.genes), table[0])).argsort()
        table[0] = np.where(table[0] < np.inf, ranks, np.inf)
        return Population(population.genes, Scores(table))


class Tarpeian(Bloat, name="tarpeian"):
    """A child that is larger than the population's mean ranks last, with some `probability`, and is not evaluated."""

    probability: Annotated[float, Range(0, 0.9)] = 0.3

    def evaluate(self, brood: Brood, genome: Genome, streams: Streams) -> Evaluating:
        large = sizes(brood.genes) > sizes(brood.matings.population.genes).mean(axis=1, keepdims=True)
        doomed = large & (uniforms(streams, large.shape[1]) < self.probability)
        return evaluated_where(~doomed, genome, brood.genes)
