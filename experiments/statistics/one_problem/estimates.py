"""Estimates for each group, with confidence intervals."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.store.wilson import normal_quantile, wilson_interval
from sga_core.numerics.arrays import Flags, Floats


class Estimate(NamedTuple):
    value: Floats
    low: Floats
    high: Floats

    def signed(self, sign: int) -> "Estimate":
        """From costs back to the user's direction."""
        return self if sign > 0 else Estimate(0.0 - self.value, 0.0 - self.high, 0.0 - self.low)

    def columns(self, name: str) -> dict[str, Floats]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def t_quantile(degrees: Floats, confidence: float) -> Floats:
    return special.stdtrit(np.where(degrees > 0, degrees, np.nan), (1 + confidence) / 2)


def mean(ranked: RankedCosts, confidence: float) -> Estimate:
    """Student's interval, over the runs with a value. A perfect mean has none."""
    centre, deviation = ranked.moments
    with np.errstate(all="ignore"):
        half = t_quantile(ranked.finite - 1, confidence) * (deviation / np.sqrt(ranked.finite))
        return Estimate(centre, centre - half, centre + half)


def median(ranked: RankedCosts, confidence: float) -> Estimate:
    """The interval between two order statistics, which holds for any distribution. Too few runs give none."""
    depth = np.array([_median_depth(count, confidence) for count in ranked.count.tolist()])
    inward = np.maximum(depth - 1, 0)
    low, high = ranked.cost[ranked.start + inward], ranked.cost[ranked.start + ranked.count - 1 - inward]
    return Estimate(ranked.quantile(0.5), np.where(depth > 0, low, np.nan), np.where(depth > 0, high, np.nan))


@cache
def _median_depth(count: int, confidence: float) -> int:
    return int(np.sum(special.bdtr(np.arange(count // 2 + 1), count, 0.5) <= (1 - confidence) / 2))


def proportion(ranked: RankedCosts, happened: Flags, confidence: float) -> Estimate:
    hits = ranked.total(happened)
    return Estimate(hits / ranked.count, *wilson_interval(hits, ranked.count, confidence))


def expected_running_time(ranked: RankedCosts, reached_at: Floats, spent: Floats, confidence: float) -> Estimate:
    """Evaluations to the target if unsuccessful runs were restarted: all evaluations over the successes.

    That is the mean time of a success, plus the cost of a miss times the odds of one. The interval adds the
    margins of the two terms in quadrature, Student's for the first and Wilson's for the second.
    """
    reached = ~np.isnan(reached_at)
    rate = proportion(ranked, reached, confidence)
    hits = ranked.total(reached)
    with np.errstate(all="ignore"):
        time = np.nan_to_num(ranked.total(np.nan_to_num(reached_at)) / hits)
        variance = ranked.total(np.nan_to_num(reached_at - time[ranked.group]) ** 2) / (hits - 1)
        margin = np.where(hits > 1, t_quantile(hits - 1, confidence) * np.sqrt(variance / hits), time)
        miss = np.where(
            hits < ranked.count,
            ranked.total(np.where(reached, 0, spent)) / (ranked.count - hits),
            np.fmax(ranked.total(spent) / ranked.count, time),
        )
        waste, most, least = (miss * (1 / share - 1) for share in rate)
        value = time + waste
        low = np.where(hits > 0, value - np.hypot(margin, waste - least), least)
        high = np.where(hits > 0, value + np.hypot(margin, most - waste), np.inf)
    return Estimate(np.where(hits > 0, value, np.inf), np.maximum(low, 1), high)


def koza_effort(reached_at: Floats, population: float) -> float:
    """The fewest evaluations that succeed with probability 0.99, in independent runs of the best length.

    Lengths are whole generations. `reached_at` has an item for each run, which is NaN where it never succeeded.
    """
    lengths = population * np.ceil(np.sort(reached_at[~np.isnan(reached_at)]) / population)
    with np.errstate(divide="ignore"):
        runs = np.log(0.01) / np.log1p(-np.arange(1, len(lengths) + 1) / len(reached_at))
    return float(np.min(lengths * np.maximum(np.ceil(runs - 1e-9), 1), initial=np.inf))


def replications_for_mean(deviation: Floats, half_width: Floats, confidence: float) -> Floats:
    """The fewest runs whose Student interval is no wider than ±`half_width`, if the deviation stays as seen."""
    with np.errstate(all="ignore"):
        ratio = np.where(deviation == 0, 0.0, deviation / half_width)
        count = np.maximum(np.ceil((normal_quantile(confidence) * ratio) ** 2), 2)
        # Student's quantile asks for about z²/2 more runs than the normal one.
        for _ in range(int(normal_quantile(confidence) ** 2) + 3):
            count += t_quantile(count - 1, confidence) * ratio > np.sqrt(count)
    return count


def replications_for_proportion(rate: Floats, half_width: float, confidence: float) -> Floats:
    """The fewest runs whose Wilson interval is no wider than ±`half_width`, if the rate stays as seen."""
    spread, square = rate * (1 - rate), half_width**2
    root = (spread - 2 * square + np.sqrt((spread - 2 * square) ** 2 + square * (1 - 4 * square))) / (2 * square)
    return np.maximum(np.ceil(normal_quantile(confidence) ** 2 * root), 1)
