"""A search that is told of other points than it asked for, as when it follows the log of another processor."""

from dataclasses import replace

import numpy as np

from sga_core.engine.exchange import Asked
from sga_core.engine.optimiser import Partial
from sga_core.numerics.arrays import Array, Flags
from sga_core.spaces.space import Space

_ROUNDING = 1e-13  # of a point's largest number


def same_but_for_rounding(asked: Array, other: Array) -> Flags:
    """Of two points, or of two arrays with a column for each."""
    asked = asked.astype(np.float64)
    close: Flags = np.abs(asked - other).max(axis=0) <= _ROUNDING * np.abs(asked).max(axis=0)
    return close


def follow(asked: Asked, evaluated: Array, space: Space) -> None:
    """For a single replication: put the points that have the values, as rows, in the place of its own."""
    request = asked.request
    points = evaluated[:: asked.samples, : len(request.columns)]
    columns = np.ascontiguousarray(points.T, request.columns.dtype)
    if not np.array_equal(columns, request.columns):
        _rewrite(asked.wanted, request.columns, columns, space)
        asked.request = replace(request, columns=columns)


def _rewrite(proposed: Array | Partial, asked: Array, evaluated: Array, space: Space) -> None:
    """Write into what the search yielded, so that it learns from the points that have the values.

    Rounding is let be, since a point does not hold all of its coordinates.
    """
    if isinstance(proposed, Partial):
        if proposed.exact:
            return
        proposed = proposed.points
    moved = np.flatnonzero(~same_but_for_rounding(asked, evaluated))
    if len(moved) and proposed.flags.writeable:
        proposed[0, moved] = space.coordinates(evaluated[:, moved]).T
