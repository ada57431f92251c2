"""The pheromone of one replication, and how each variant of the ant system lays it."""

import math
from dataclasses import dataclass

import numpy as np

from sga_core.numerics.arrays import Array, Floats
from sga_core.spaces.orders.cities import Cities
from sga_core.spaces.orders.permutations import ITEM

_FAINTEST = 1e-30  # of τ₀: an unused edge rests there, rather than fade to numbers that are slow or zero
_PATIENCE = 250  # iterations of `max_min` without a gain


@dataclass(eq=False)
class Pheromone:
    """The ant system's: every ant deposits."""

    cities: Cities
    rho: float
    first_tau: float

    def __post_init__(self) -> None:
        self.tau = np.full((len(self.cities), len(self.cities)), self.first_tau)
        self.best, self.shortest = np.empty(0, ITEM), math.inf

    def note(self, tours: Array, lengths: Floats) -> None:
        if lengths.min() < self.shortest:
            self.best, self.shortest = tours[lengths.argmin()].copy(), max(float(lengths.min()), self.cities.least)

    def update(self, tours: Array, lengths: Floats) -> None:
        """After an iteration. A tour that the budget left unevaluated is infinitely long."""
        self.note(tours, lengths)
        self._lay(tours, np.maximum(lengths, self.cities.least))

    def _lay(self, tours: Array, lengths: Floats) -> None:
        self._evaporate()
        self._deposit(tours, 1 / lengths)

    def _evaporate(self) -> None:
        self.tau *= 1 - self.rho
        np.maximum(self.tau, _FAINTEST * self.first_tau, out=self.tau)

    def _edges(self, tours: Array) -> tuple[Array, Array]:
        after = np.roll(tours, -1, -1)
        both = np.concatenate([tours, after], -1), np.concatenate([after, tours], -1)
        return both if self.cities.symmetric else (tours, after)

    def _deposit(self, tours: Array, amounts: Floats | float) -> None:
        np.add.at(self.tau, self._edges(tours), np.asarray(amounts)[..., None])


@dataclass(eq=False)
class Elitist(Pheromone):
    weight: float

    def _lay(self, tours: Array, lengths: Floats) -> None:
        super()._lay(tours, lengths)
        self._deposit(self.best, self.weight / self.shortest)


@dataclass(eq=False)
class RankBased(Pheromone):
    ranks: int

    def _lay(self, tours: Array, lengths: Floats) -> None:
        self._evaporate()
        first = np.argsort(lengths, kind="stable")[: self.ranks - 1]
        self._deposit(tours[first], (self.ranks - 1 - np.arange(len(first))) / lengths[first])
        self._deposit(self.best, self.ranks / self.shortest)


class ColonySystem(Pheromone):
    def _lay(self, tours: Array, lengths: Floats) -> None:
        edges = self._edges(self.best)
        self.tau[edges] += self.rho * (1 / self.shortest - self.tau[edges])


@dataclass(eq=False)
class MaxMin(Pheromone):
    """Stützle and Hoos's. Once it has converged and stalled, it begins again from even pheromone."""

    improved: bool  # by a local search

    def __post_init__(self) -> None:
        super().__post_init__()
        self._begin()

    def _begin(self) -> None:
        self._iteration, self._gained, self._leader, self._lead = 0, 0, self.best, math.inf

    def note(self, tours: Array, lengths: Floats) -> None:
        super().note(tours, lengths)
        length = max(float(lengths.min()), self.cities.least)
        if length < self._lead:
            self._leader, self._lead, self._gained = tours[lengths.argmin()].copy(), length, self._iteration

    def bounds(self) -> tuple[float, float]:
        size, highest = len(self.cities), 1 / (self.rho * self.shortest)
        follows = 0.05 ** (1 / size)  # the chance of each step by which a converged colony builds the best tour
        share = 1 / (2 * size) if self.improved else (1 - follows) / ((size / 2 - 1) * follows)
        return highest * min(share, 1), highest

    def _lay(self, tours: Array, lengths: Floats) -> None:
        self._iteration += 1
        tour, length = tours[lengths.argmin()], float(lengths.min())
        phase = np.searchsorted([25, 75, 125, 250], self._iteration, "right") * self.improved
        if self._iteration % (25, 5, 3, 2, 1)[phase] == 0:
            tour, length = self._leader, self._lead
        self.tau *= 1 - self.rho
        self._deposit(tour, 1 / length)
        lowest, highest = self.bounds()
        np.clip(self.tau, lowest, highest, out=self.tau)
        if self._iteration - self._gained >= _PATIENCE and self._has_converged(lowest, highest):
            self.tau[:] = highest
            self._begin()

    def _has_converged(self, lowest: float, highest: float) -> bool:
        """No more edges stand out than one tour has: the λ-branching factor, with λ = 0.05."""
        strong = np.count_nonzero(self.tau > lowest + 0.05 * (highest - lowest))
        return bool(strong <= len(self.cities) * (1 + self.cities.symmetric))
