"""Closed tours of cities whose distances are known, so that operators may use them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sga_core.errors import unknown
from sga_core.numerics.arrays import Array, Floats, Words
from sga_core.numerics.compiling import kernel
from sga_core.spaces.orders.cities import Cities
from sga_core.spaces.orders.permutations import Move, NumberedSpace, PermutationGenome, inverse

_ANTS_UP_TO = 2_000  # cities, for the default algorithm


@kernel
def _edge_digests(tours: Array, leaving: Words, entering: Words, out: Words) -> None:
    for k in range(len(tours)):
        digest, before = np.uint64(0), tours[k, -1]
        for i in range(tours.shape[1]):
            digest, before = digest + leaving[before] * entering[tours[k, i]], tours[k, i]
        out[k] = digest


class TourGenome(PermutationGenome):
    noun = "tours with known distances"
    space: "TourSpace"

    def identities(self, genes: Array) -> Words:
        """A digest of the edges: the same wherever a tour begins, and both ways round if the distances are."""
        leaving, entering = self._keys
        out = np.empty((*genes.shape[:2], 1), np.uint64)
        entering = leaving if self.space.cities.symmetric else entering
        _edge_digests(genes.reshape(-1, self.length), leaving, entering, out.reshape(-1))
        return out

    @cached_property
    def _keys(self) -> Words:
        return np.random.SFC64(0).random_raw((2, self.length))


@dataclass(frozen=True, eq=False, kw_only=True)
class TourSpace(NumberedSpace):
    cities: Cities
    names: tuple[str, ...] = ()  # where the cities are not simply numbered from 1

    @classmethod
    def over(cls, cities: Cities, names: tuple[str, ...] = ()) -> "TourSpace":
        return cls.of(
            len(cities), cities=cities, names=names, moves=("inversion" if cities.symmetric else "insertion",)
        )

    @property
    def usual_algorithm(self) -> dict[str, Any]:
        improved = {"local_search": "two_opt" if self.cities.symmetric else "or_opt"}
        if self.dimension <= _ANTS_UP_TO:
            return {"name": "ant_system", "variant": "max_min", **improved}
        return {"name": "permutation_ga", "population": 10, **improved}

    def genome(self, move: Move | None = None) -> TourGenome:
        return TourGenome(self, move)

    def places(self, points: Array) -> Floats:
        """So a distance counts the cities whose neighbours in the tour differ."""
        positions = inverse(points)
        after, before = (np.take_along_axis(np.roll(points, by, -1), positions, -1) * 1.0 for by in (-1, 1))
        return (
            np.minimum(after, before) * self.dimension + np.maximum(after, before) if self.cities.symmetric else after
        )

    def _items(self, given: Any) -> Floats:
        numbers = {name: float(i) for i, name in enumerate(self.names)}
        if all(str(city) in numbers for city in given):
            return np.array([numbers[str(city)] for city in given])
        for city in given:
            if numbers and isinstance(city, str) and city not in numbers:
                raise unknown("city", city, numbers)
        return super()._items(given)
