"""Opposition for permutations (Simon 2013, section 16.5). They have no bounds to be mirrored in."""

import math

import numpy as np

from sga_core.engine.optimiser import Evaluating, Partial
from sga_core.engine.scores import Population
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.opposition import Opposition
from sga_core.settings.fields import Fraction, Probability
from sga_core.spaces.numbers.real_genes import RealGenome


class OrderOpposition(Opposition, kind="permutation_opposition"):
    def start(self, population: Population, box: RealGenome, streams: Streams) -> Evaluating:
        yield from ()
        return population

    jump = start


class NoOrderOpposition(OrderOpposition, name="none"):
    """No opposites are tried."""


class GreedyOpposite(OrderOpposition, name="greedy"):
    """The worst individuals' opposites, which take positions 1, n, 2, n − 1, …, are evaluated, and the best N stay."""

    rate: Probability = 0.4  # of a jump after a generation
    share: Fraction = 0.4  # of the population

    def jump(self, population: Population, box: RealGenome, streams: Streams) -> Evaluating:
        count, place = math.ceil(round(self.share * population.size, 9)), np.arange(box.length)
        worst = population.take(population.scores.order()[:, -count:]).genes
        opposites = worst.take(np.where(place % 2, -1 - place // 2, place // 2), axis=2)
        scores = yield Partial(opposites, count * (uniforms(streams) < self.rate))
        return population.join(Population(opposites, scores)).fittest(population.size)
