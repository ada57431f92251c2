"""The distances between cities: a matrix, or coordinates and a rule, with which no matrix is needed."""

import hashlib
import math
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sga_core.numerics.arrays import Array, Floats
from sga_core.numerics.compiling import inline, kernel
from sga_core.spaces.orders.permutations import ITEM

NEIGHBOURS = 20
_TABULATED = 1_000  # cities; a larger matrix leaves the processor's cache, and is slower than the rule
_EARTH = 6371.0088  # km, its mean radius


class Metric(IntEnum):
    """TSPLIB's, which give whole numbers, and then two that do not round."""

    EXPLICIT = 0
    EUC = 1
    CEIL = 2
    MAN = 3
    MAX = 4
    ATT = 5
    GEO = 6
    PLANE = 7
    GLOBE = 8


@kernel
def _by_rule(metric: int, x: float, y: float, z: float, other_x: float, other_y: float, other_z: float) -> float:
    """On a globe, x and y are the latitude and the longitude in radians."""
    dx, dy, dz = abs(x - other_x), abs(y - other_y), abs(z - other_z)
    squares = dx * dx + dy * dy + dz * dz
    if metric == Metric.EUC:
        return float(math.floor(math.sqrt(squares) + 0.5))
    if metric == Metric.PLANE:
        return math.sqrt(squares)
    if metric in (Metric.CEIL, Metric.ATT):
        return float(math.ceil(math.sqrt(squares / 10 if metric == Metric.ATT else squares)))
    if metric in (Metric.MAN, Metric.MAX):
        return float(math.floor((dx + dy + dz if metric == Metric.MAN else max(dx, dy, dz)) + 0.5))
    if metric == Metric.GEO:
        cosine = ((1 + math.cos(dy)) * math.cos(dx) - (1 - math.cos(dy)) * math.cos(x + other_x)) / 2
        return float(math.floor(6378.388 * math.acos(min(max(cosine, -1.0), 1.0)) + 1))
    haversine = math.sin(dx / 2) ** 2 + math.cos(x) * math.cos(other_x) * math.sin(dy / 2) ** 2
    return 2 * _EARTH * math.asin(math.sqrt(min(haversine, 1.0)))


@inline
def leg(table: Floats, metric: int, start: int, end: int) -> float:
    """From one city to another, by the two halves of `Cities.lookup`."""
    i, j = np.uint64(start), np.uint64(end)
    if metric == 0:
        return float(table[i, j])
    return _by_rule(metric, table[i, 0], table[i, 1], table[i, 2], table[j, 0], table[j, 1], table[j, 2])


@kernel
def _add_legs(table: Floats, metric: int, starts: Array, ends: Array, totals: Floats) -> None:
    for i in range(len(starts)):
        if metric == 0:  # a loop of its own, with no call in it, is twice as fast
            for k in range(len(totals)):
                totals[k] += table[starts[i, k], ends[i, k]]
        else:
            for k in range(len(totals)):
                totals[k] += leg(table, metric, starts[i, k], ends[i, k])


@kernel
def _nearest(table: Floats, metric: int, out: Array) -> None:
    size, count = out.shape
    apart = np.empty(count)
    for i in range(size):
        for place in range(count):
            apart[place] = np.inf
        for j in range(size):
            length, place = leg(table, metric, i, j), count - 1
            if j != i and length < apart[place]:
                while place > 0 and length < apart[place - 1]:
                    apart[place], out[i, place] = apart[place - 1], out[i, place - 1]
                    place -= 1
                apart[place], out[i, place] = length, j


@dataclass(frozen=True)
class Cities:
    """Equal by their digest, so that a worker derives their matrix and neighbours once, however often they arrive."""

    table: Floats = field(compare=False)  # the distance from each row to each column, or three coordinates in a row
    metric: Metric
    symmetric: bool
    digest: str

    @classmethod
    def of(cls, table: Any, metric: Metric = Metric.EXPLICIT) -> "Cities":
        table = np.array(table, np.float64, order="C")
        if metric == Metric.EXPLICIT:
            np.fill_diagonal(table, 0)
        else:
            table = np.pad(table, [(0, 0), (0, 3 - table.shape[1])])
        symmetric = metric != Metric.EXPLICIT or np.array_equal(table, table.T)
        return cls(table, metric, symmetric, hashlib.sha256(metric.name.encode() + table.tobytes()).hexdigest()[:16])

    def __len__(self) -> int:
        return len(self.table)

    @property
    def lookup(self) -> tuple[Floats, int]:
        """What a kernel hands to `leg`."""
        if self.metric != Metric.EXPLICIT and len(self) <= _TABULATED:
            return _matrix(self), 0
        return self.table, int(self.metric)

    @property
    def neighbours(self) -> Array:
        """Of each city, nearest first; among equals, the lowest."""
        return _neighbours(self)

    @cached_property
    def least(self) -> float:
        """What stands for a distance of 0 where one divides by it: 0.1, or less in smaller units."""
        near = self.between(np.arange(len(self))[:, None], self.neighbours)
        return 0.1 * float(near[near > 0].min(initial=1))

    def between(self, starts: Any, ends: Any) -> Floats:
        """Of arrays of cities, which broadcast."""
        return _between(*self.lookup, starts, ends)

    def lengths(self, columns: Array) -> Floats:
        """Of closed tours, of which each is a column."""
        totals = np.zeros(columns.shape[1])
        _add_legs(*self.lookup, columns[:-1], columns[1:], totals)
        _add_legs(*self.lookup, columns[-1:], columns[:1], totals)
        return totals

    def length(self, tour: Any) -> float:
        return float(self.lengths(np.array(tour, ITEM).reshape(-1, 1))[0])


def _between(table: Floats, metric: int, starts: Any, ends: Any) -> Floats:
    if metric == Metric.EXPLICIT:
        return table[starts, ends]
    starts, ends = (np.array(each, ITEM, order="C") for each in np.broadcast_arrays(starts, ends))
    totals = np.zeros(starts.size)
    _add_legs(table, metric, starts.reshape(1, -1), ends.reshape(1, -1), totals)
    return totals.reshape(starts.shape)


@lru_cache(8)
def _matrix(cities: Cities) -> Floats:
    return _between(cities.table, int(cities.metric), *np.indices((len(cities), len(cities)), sparse=True))


@lru_cache(8)
def _neighbours(cities: Cities) -> Array:
    out = np.empty((len(cities), min(NEIGHBOURS, len(cities) - 1)), ITEM)
    _nearest(*cities.lookup, out)
    return out
