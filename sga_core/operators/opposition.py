"""Opposition-based learning, as a setting of any population method: `opposition: Opposition = NoOpposition()`.

Within a search, with `box = Box(context.space)`:

    population = yield from self.opposition.start(population, box, streams)  # once, when the first is scored
    population = yield from self.opposition.jump(population, box, streams)   # after each generation

The first genes of an individual are its position in the box; an opposite inherits any that follow. Opposites are
valid points, whole where they must be. A jump costs only the replications that make it, so they spend their budgets
at different speeds: loop with `while True`, and read the progress from `context.ledger.evaluations`.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sga_core.arrays import Flags, Floats
from sga_core.box import Box
from sga_core.components import Component
from sga_core.optimiser import Partial
from sga_core.scores import Population, Scores
from sga_core.settings import Probability
from sga_core.streams import Streams, uniforms

Step = Generator[Partial, Scores, Population]


class Opposition(Component, ABC, kind="opposition"):
    @abstractmethod
    def start(self, population: Population, box: Box, streams: Streams) -> Step:
        """The best half of the first population and its opposites."""

    @abstractmethod
    def jump(self, population: Population, box: Box, streams: Streams) -> Step:
        """Now and then, the best half of a later population and its opposites; otherwise the population itself."""


@dataclass(frozen=True, kw_only=True)
class NoOpposition(Opposition, name="none"):
    """No opposite points are tried."""

    def start(self, population: Population, box: Box, streams: Streams) -> Step:
        yield from ()
        return population

    jump = start


@dataclass(frozen=True, kw_only=True)
class _Opposites(Opposition):
    rate: Probability = 0.3  # of a jump after a generation
    within: Literal["bounds", "population"] = "bounds"  # the interval in which a jump takes its opposites

    @abstractmethod
    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats: ...

    def start(self, population: Population, box: Box, streams: Streams) -> Step:
        opposites = self.opposite(population.genes[..., : box.dimension], box.lower, box.upper, streams)
        return _compete(population, opposites, np.ones(len(streams), bool), box)

    def jump(self, population: Population, box: Box, streams: Streams) -> Step:
        x = population.genes[..., : box.dimension].astype(np.float64, copy=False)
        low, high = box.lower, box.upper
        if self.within == "population":
            low, high = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
        return _compete(population, self.opposite(x, low, high, streams), uniforms(streams) < self.rate, box)


def _compete(population: Population, opposites: Floats, jumping: Flags, box: Box) -> Step:
    """Survivors keep their places, on which a swarm's neighbourhoods depend, and opposites fill the others."""
    size, points = population.size, box.points(box.clip(opposites))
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


@dataclass(frozen=True, kw_only=True)
class Reflected(_Opposites, name="reflected"):
    """The mirror image of a point in the centre."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return low + high - x


@dataclass(frozen=True, kw_only=True)
class QuasiOpposite(_Opposites, name="quasi_opposite"):
    """Uniform between the centre and the mirror image."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return _between(low + high - x, (low + high) / 2, streams)


@dataclass(frozen=True, kw_only=True)
class QuasiReflected(_Opposites, name="quasi_reflected"):
    """Uniform between the point and the centre."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return _between(x, (low + high) / 2, streams)


@dataclass(frozen=True, kw_only=True)
class SuperOpposite(_Opposites, name="super_opposite"):
    """Uniform between the mirror image and the bound beyond it."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        return _between(low + high - x, np.where(x < (low + high) / 2, high, low), streams)


@dataclass(frozen=True, kw_only=True)
class Modulo(_Opposites, name="modulo"):
    """Half the width away, wrapping round at the bounds."""

    def opposite(self, x: Floats, low: Floats, high: Floats, streams: Streams) -> Floats:
        half = (high - low) / 2
        return np.where(x < low + half, x + half, x - half)
