"""The compact genetic algorithm (Harik, Lobo and Goldberg, 1999)."""

from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Floats
from sga_core.optimisers.distributions.marginals import Margin, clamp, first_probabilities, sample_bits
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Fraction, Range
from sga_core.spaces.numbers.bits import pack


class CompactGA(Optimiser, name="cga"):
    """The compact GA: a probability for each bit, moved towards the winner of each contest. Numbers are Gray-coded."""

    learning_rate: Fraction = 0.01  # 1 over the size of the population that it imitates
    population: Annotated[int, Range(2)] = 2  # strings in a contest
    elites: Annotated[int, Range(0, 1)] = 0  # the best so far joins every contest; a second would seldom win or lose
    margin: Margin | None = None  # a bit's probability stays this far from 0 and 1; min(1/n, 1/3) if unset

    def search(self, context: Context) -> Search:
        code, elite = context.space.bit_genome(), None
        probabilities = first_probabilities(context, code)
        streams = context.start
        while True:
            bits, streams = sample_bits(probabilities, self.population, streams), context.streams
            contest = Population(bits, (yield bits if context.space.binary else code.decode(pack(bits))))
            contest = contest if elite is None else contest.join(elite)
            elite = contest.fittest(1) if self.elites else None
            probabilities = self.learn(probabilities, contest)

    def learn(self, probabilities: Floats, contest: Population) -> Floats:
        ends = contest.take(contest.scores.order()[:, [0, -1]]).genes.view(np.int8)
        return clamp(probabilities + self.learning_rate * (ends[:, 0] - ends[:, 1]), self.margin)

    def length(self, problem: Problem) -> int:
        return problem.space.bit_genome().length
