"""Population-based incremental learning (Baluja, 1994), on bits and with Gaussians."""

from typing import Annotated, Literal

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search, evaluated
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats
from sga_core.numerics.streams import Streams, normals, uniforms
from sga_core.operators.opposition import NoOpposition, Opposition
from sga_core.optimisers.distributions.marginals import Margin, clamp, first_probabilities, sample_bits
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Fraction, Probability, Range
from sga_core.spaces.numbers.real_genes import RealGenome

_ON_BITS = {"population": 100, "n_best": 1, "n_worst": 0, "mutation_rate": 0.02}
_ON_NUMBERS = {"population": 50, "n_best": 5, "n_worst": 5, "mutation_rate": 0.0}


class PBIL(Optimiser, name="pbil"):
    """Population-based incremental learning: a centre that moves towards the best and away from the worst."""

    population: Annotated[int, Range(2)] | None = None  # 100 on bits, else 50
    n_best: Count | None = None  # how many it moves towards: 1 on bits, else 5
    n_worst: Annotated[int, Range(0, 1000)] | None = None  # and away from: 0 on bits, else 5 (more could overflow)
    mutation_rate: Probability | None = None  # of a move towards a random value: 0.02 on bits, else 0
    learning_rate: Fraction = 0.1  # the fraction of the distance that it moves
    mutation_shift: Probability = 0.05  # likewise, in a mutation
    margin: Margin | None = None  # a bit's probability stays this far from 0 and 1; min(1/n, 1/3) if unset
    step: Fraction = 0.1  # the Gaussian's first deviation
    final_step: Fraction = 0.02  # its last
    decay: Literal["linear", "exponential"] = "linear"
    opposition: Opposition = NoOpposition()

    def search(self, context: Context) -> Search:
        box, streams, binary = context.box, context.streams, context.space.binary
        size, best, worst, mutation_rate = self._resolved(context.problem)
        centre = first_probabilities(context, context.space.bit_genome()) if binary else context.origin()

        source, oppose, least = context.start, self.opposition.start, box.least_step
        while True:
            if binary:
                genes = sample_bits(centre, size, source)
            else:
                step = self._step(context.progress)[:, None, None]
                steps = np.maximum(step * box.width, least) * normals(source, size, box.dimension)
                genes = box.clip(centre[:, None] + steps)
            population = yield from oppose((yield from evaluated(box, genes)), box, streams)
            source, oppose = streams, self.opposition.jump

            centre = self.learn(centre, population, best, worst)
            if mutation_rate:
                centre = self._mutate(centre, mutation_rate, box, streams)
            centre = clamp(centre, self.margin) if binary else box.clip(centre)

    def learn(self, centre: Floats, population: Population, best: int, worst: int) -> Floats:
        places = [*range(best), *range(-1, -1 - worst, -1)]
        teachers = population.take(population.scores.order()[:, places]).genes
        for k, place in enumerate(places):
            centre = centre + (self.learning_rate if place >= 0 else -self.learning_rate) * (teachers[:, k] - centre)
        return centre

    def _mutate(self, centre: Floats, rate: float, box: RealGenome, streams: Streams) -> Floats:
        towards = box.random(streams, 1)[:, 0]
        towards = box.decode(towards) if box.space.binary else towards
        return centre + self.mutation_shift * (uniforms(streams, box.dimension) < rate) * (towards - centre)

    def _step(self, spent: Floats) -> Floats:
        if self.decay == "linear":
            return self.step + spent * (self.final_step - self.step)
        return self.step * np.exp(spent * np.log(self.final_step / self.step))

    def _resolved(self, problem: Problem) -> tuple[int, int, int, float]:
        usual = _ON_BITS if problem.space.binary else _ON_NUMBERS
        size, best, worst, rate = (usual[key] if getattr(self, key) is None else getattr(self, key) for key in usual)
        return int(size), int(best), int(worst), rate

    def population_size(self, problem: Problem, budget: int) -> int:
        return self._resolved(problem)[0]

    def idle(self) -> dict[str, str]:
        return {"mutation_shift": "raise `mutation_rate` above 0"} if self.mutation_rate == 0 else {}

    def ignored(self, problem: Problem) -> set[str]:
        idle = {"step", "final_step", "decay"} if problem.space.binary else {"margin"}
        return super().ignored(problem) | idle | (set() if self._resolved(problem)[3] else {"mutation_shift"})

    def check(self, problem: Problem, budget: int) -> None:
        size, best, worst, _ = self._resolved(problem)
        if best + worst > size:
            raise IncompatibleError(
                f"the {best} best and the {worst} worst do not fit in a population of {size}; "
                "lower n_best and n_worst, or raise the population"
            )
