"""Two groups across problems, by the sizes of their differences: Wilcoxon's test and its Bayesian form."""

import numpy as np

from experiments.statistics.one_problem.ranked_costs import HUGE, Standing
from experiments.statistics.one_problem.rounding import distances
from experiments.statistics.one_problem.significance import signed_rank_p
from sga_core.numerics.arrays import Floats

SAMPLES, PRIOR = 20_000, 0.5
_BATCH = 2_000
_ON_THE_BORDER = 1e-6  # of the rope: a difference of 0.70 − 0.69 lies on that of 0.01


@np.errstate(all="ignore")
def gains(own: Standing, theirs: Standing, *, relative: bool = False) -> Floats:
    """By how much `own` costs less; if `relative`, as a share of the mean size of the two. No value loses by most."""
    first, second = np.clip(own.cost, -2 * HUGE, HUGE), np.clip(theirs.cost, -2 * HUGE, HUGE)
    unit = (np.abs(first) + np.abs(second)) / 2 if relative else 1.0
    size = distances(first, second, own.slack + theirs.slack, unit)
    return np.where(first == second, 0.0, np.sign(second - first) * size)


def wilcoxon_test(gain: Floats) -> tuple[float, float, float]:
    """R⁺, R⁻ and the two-sided p. Differences of zero are dropped, and equal ones share their ranks."""
    gain = gain[gain != 0]
    _, level, ties = np.unique(np.abs(gain), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[level]
    plus, minus = float(ranks[gain > 0].sum()), float(ranks[gain < 0].sum())
    return plus, minus, signed_rank_p(np.sign(gain) * ranks, min(plus, minus)) if len(gain) else 1.0


def bayesian_test(gain: Floats, rope: float) -> tuple[float, float, float]:
    """The probabilities of better, practically equivalent and worse, after Benavoli and others.

    Each draw weighs the differences, and one more at zero for the prior, by a Dirichlet distribution. It votes for
    the region that holds most of the weight of the pairs' means. A mean on a border counts half on either side.
    """
    points = np.r_[0.0, gain]
    order = np.argsort(points, kind="stable")
    points, shape = points[order], np.where(order == 0, PRIOR, 1.0)
    slack = _ON_THE_BORDER * rope
    borders = [
        (np.searchsorted(points, edge - points - slack), np.searchsorted(points, edge - points + slack, "right"))
        for edge in (-2 * rope, 2 * rope)
    ]
    generator, votes = np.random.default_rng(0), np.zeros(3)
    for _ in range(SAMPLES // _BATCH):
        weight = generator.dirichlet(shape, _BATCH)
        below = np.c_[np.zeros(_BATCH), np.cumsum(weight, axis=1)]
        low, high = (np.sum(weight * (below[:, left] + below[:, right]), axis=1) / 2 for left, right in borders)
        votes += np.bincount(np.argmax([1 - high, high - low, low], axis=0), minlength=3)
    if not rope and not gain.any():
        return 0.5, 0.0, 0.5  # Rounding would decide every vote.
    better, equivalent, worse = votes / SAMPLES
    return better, equivalent, worse
