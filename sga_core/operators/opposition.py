"""Opposition-based learning, as a setting of any population method: `opposition: Opposition = NoOpposition()`.

Within a search:

    population = yield from self.opposition.start(population, box, streams)  # once, when the first is scored
    population = yield from self.opposition.jump(population, box, streams)   # after each generation

The first genes of an individual are its position in the box; an opposite inherits any that follow. Opposites are
valid points, whole where they must be. A jump costs only the replications that make it, so they spend their budgets
at different speeds: loop with `while True`, and read the progress from `context.progress`.
"""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np

from sga_core.engine.optimiser import Evaluating, Partial
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Flags, Floats
from sga_core.numerics.streams import Streams, uniforms
from sga_core.settings.fields import Probability
from sga_core.settings.registry import Part
from sga_core.spaces.numbers.real_genes import RealGenome


class Opposition(Part, ABC, kind="opposition"):
    @abstractmethod
    def start(self, population: Population, box: RealGenome, streams: Streams) -> Evaluating:
        """The best half of the first population and its opposites."""

    @abstractmethod
    def jump(self, population: Population, box: RealGenome, streams: Streams) -> Evaluating:
        """Now and then, the best half of a later population and its opposites; otherwise the population itself."""


class NoOpposition(Opposition, name="none"):
    """No opposite points are tried."""

    def start(self, population: Population, box: RealGenome, streams: Streams) -> Evaluating:
        yield from ()
        return population

    jump = start


class _Opposites(Opposition):
    rate: Probability = 0.3  # of a jump after a generation
    within: Literal["bounds", "population"] = "bounds"  # the range in which a jump takes its opposites

    @abstractmethod
    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats: ...

    def start(self, population: Population, box: RealGenome, streams: Streams) -> Evaluating:
        opposites = self.opposite(population.genes[..., : box.dimension], box.lower, box.upper, streams)
        return _compete(population, opposites, np.ones(len(streams), bool), box)

    def jump(self, population: Population, box: RealGenome, streams: Streams) -> Evaluating:
        x = population.genes[..., : box.dimension].astype(np.float64, copy=False)
        low, high = box.lower, box.upper
        if self.within == "population":
            low, high = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
        return _compete(population, self.opposite(x, low, high, streams), uniforms(streams) < self.rate, box)


def _compete(population: Population, opposites: Floats, jumping: Flags, box: RealGenome) -> Evaluating:
    """Survivors keep their places, on which a swarm's neighbourhoods depend, and opposites fill the others."""
    size, points = population.size, box.decode(box.clip(opposites))
    genes = population.genes.copy()
    genes[..., : box.dimension] = points
    both = population.join(Population(genes, (yield Partial(points, jumping * size))))
    survives = np.zeros((len(jumping), 2 * size), bool)
    np.put_along_axis(survives, np.where(jumping[:, None], both.scores.order()[:, :size], np.arange(size)), True, 1)
    places = np.tile(np.arange(size), (len(jumping), 1))
    places[~survives[:, :size]] = size + np.nonzero(survives[:, size:])[1]
    return both.take(places)


def _between(first: Floats, second: Floats, streams: Streams) -> Floats:
    return first + uniforms(streams, *first.shape[1:]) * (second - first)


class Reflected(_Opposites, name="reflected"):
    """The mirror image of a point in the centre."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return low + high - x


class QuasiOpposite(_Opposites, name="quasi_opposite"):
    """Uniform between the centre and the mirror image."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return _between(low + high - x, (low + high) / 2, streams)


class QuasiReflected(_Opposites, name="quasi_reflected"):
    """Uniform between the point and the centre."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return _between(x, (low + high) / 2, streams)


class SuperOpposite(_Opposites, name="super_opposite"):
    """Uniform between the mirror image and the bound beyond it."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return _between(low + high - x, np.where(x < (low + high) / 2, high, low), streams)


class Modulo(_Opposites, name="modulo"):
    """Half the width away, wrapping round at the bounds."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        half = (high - low) / 2
        return np.where(x < low + half, x + half, x - half)
