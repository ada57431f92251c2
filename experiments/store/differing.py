"""Choosing designs that really differ."""

from collections.abc import Sequence

import numpy as np

from experiments.store.design import Design
from sga_core.numerics.arrays import Floats

APART = 0.05  # of some variable's range


def differing(designs: Sequence[Design], count: int) -> list[Design]:
    """In their order, without those that are near an earlier one."""
    if not designs:
        return []
    places = _places(designs)
    chosen: list[Design] = []
    is_open = np.ones(len(designs), bool)
    while is_open.any() and len(chosen) < count:
        first = int(is_open.argmax())
        chosen.append(designs[first])
        is_open &= np.abs(places - places[first]).max(axis=1) >= APART
    return chosen


def _places(designs: Sequence[Design]) -> Floats:
    """In shares of each range, or where that is not recorded, of the spread among them."""
    points = np.array([each.point for each in designs]) / 2  # whose differences cannot overflow
    ranges = designs[0].problem.ranges
    if not ranges:
        return points / np.maximum(np.ptp(points, axis=0), 1e-300)
    rows = []
    for variable, numbers in zip(ranges.values(), points.T, strict=True):
        low, high, _ = variable.axes()[0]
        rows += list(variable.coordinates(2 * numbers) / 2 / ((high / 2 - low / 2) or 1))
    return np.array(rows).T
