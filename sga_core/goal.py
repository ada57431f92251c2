"""The measures of a run against a known optimum."""

import numpy as np

from sga_core.arrays import Array, Floats
from sga_core.jit import inline
from sga_core.problem import Optimum, Problem


@inline
def reached(columns: Array, k: int, cost: float, target: float, optima: Floats, tolerance: Floats) -> bool:
    """Whether point `k`, if feasible, is a success."""
    if not np.isnan(target):
        return cost <= target
    for optimum in range(len(optima)):
        for i in range(len(tolerance)):
            if not abs(columns[i, k] - optima[optimum, i]) <= tolerance[i]:
                break
        else:
            return True
    return False


class Goal:
    """An optimum laid out for a block, with NaN for what is unknown."""

    def __init__(self, problem: Problem, optimum: Optimum, replications: int) -> None:
        space = problem.space
        self._binary = space.binary
        self._f = np.nan if optimum.f is None else optimum.f
        self.target = np.full(replications, np.nan if optimum.target is None else problem.sign * optimum.target)
        x = np.empty((0, space.dimension)) if optimum.x is None else optimum.x
        self.optima = np.empty((replications, *x.shape[-2:]))
        self.optima[:] = x
        self.tolerance = np.where(space.integer, 0.0, np.nan) if space.tolerance is None else space.tolerance
        near_is_defined = optimum.x is not None and not np.isnan(self.tolerance).any()
        self.defines_success = optimum.target is not None or near_is_defined

    def error_x(self, points: Floats) -> Floats:
        """The distance to the nearest optimum, Euclidean or Hamming, over the dimension."""
        if not self.optima.shape[1]:
            return np.full(len(points), np.nan)
        squares = ((points[:, None] - self.optima) ** 2).sum(axis=2).min(axis=1)
        return (squares if self._binary else np.sqrt(squares)) / points.shape[1]

    def error_f(self, values: Floats) -> Floats:
        return np.abs(values - self._f)
