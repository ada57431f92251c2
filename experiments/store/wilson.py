"""Confidence intervals."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from sga_core.numerics.arrays import Floats


def normal_quantile(confidence: float) -> float:
    """The z of a two-sided interval: 1.96 for 0.95."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


def wilson_interval(successes: ArrayLike, trials: ArrayLike, confidence: float = 0.95) -> tuple[Floats, Floats]:
    """Wilson's score interval for a proportion; NaN where there are no trials."""
    hits = np.asarray(successes, dtype=float)
    count = np.asarray(trials, dtype=float)
    z = normal_quantile(confidence)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = (hits + z * z / 2) / (count + z * z)
        half = z * np.sqrt(hits * (count - hits) / count + z * z / 4) / (count + z * z)
    tried = count > 0
    return np.where(tried & (hits == 0), 0.0, centre - half), np.where(tried & (hits == count), 1.0, centre + half)
