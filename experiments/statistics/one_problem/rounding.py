"""Numbers that are computed from the runs tie where only rounding parts them.

In binary, 0.70 − 0.69 is not 0.94 − 0.93, though 70 − 69 is 94 − 93. Left so, a test would depend on the units.
Each number has a slack, the most by which rounding may have moved it. The runs' own values are taken as they are.
"""

import numpy as np

from sga_core.numerics.arrays import Floats

_EPSILON, _SINGLE_EPSILON = float(np.finfo(np.float64).eps), float(np.finfo(np.float32).eps)
# Values such as 1 − accuracy bring the rounding of larger numbers with them. These shares of a spread and of a
# difference allow for that.
_OF_SPREAD, _OF_DIFFERENCE = 1e-13, 1e-11


def precision(values: Floats) -> float:
    """The relative spacing of the floats that they were kept in. Whole numbers, halves and the like are exact."""
    values = values[np.isfinite(values)]
    with np.errstate(over="ignore"):
        is_single = np.array_equal(values.astype(np.float32), values)
    if is_single and np.any(values * 1024 % 1):
        return _SINGLE_EPSILON / 2
    return 2 * _EPSILON


def slack_of_average(size: Floats, spread: Floats, relative: float) -> Floats:
    """Of values of that size, spread and relative precision. The average of equal values is exact."""
    slack = (relative + 2 * _EPSILON) * size + _OF_SPREAD * spread
    return np.where((spread > 0) & np.isfinite(slack), slack, 0.0)


def tied(values: Floats, slack: Floats) -> Floats:
    """Neighbours that are within each other's slack all become the surest among them."""
    order = np.argsort(values)
    ordered, room = values[order], slack[order]
    with np.errstate(invalid="ignore", over="ignore"):
        joins = np.diff(ordered) <= room[1:] + room[:-1]
    if not joins.any():
        return values
    cluster = np.cumsum(np.r_[0, ~joins])
    surest = np.lexsort((room, cluster))[np.flatnonzero(np.r_[True, ~joins])]
    result = np.empty(len(values))
    result[order] = ordered[surest][cluster]
    return result


@np.errstate(all="ignore")
def distances(first: Floats, second: Floats, slack: Floats | float = 0.0, unit: Floats | float = 1.0) -> Floats:
    """Between the two of each pair, in that unit, with ties. `slack` is what both together already have."""
    size = np.where(first == second, 0.0, np.abs(first - second))
    largest = np.maximum(np.abs(first), np.abs(second))
    slack = slack + precision(np.r_[first, second]) * largest + _OF_DIFFERENCE * size
    # A difference in the last digits of large values must not swallow the small but exact ones of other pairs.
    slack = np.where(np.isfinite(size), np.minimum(slack, size / 16), 0.0)
    return tied(size / unit, slack / unit)
