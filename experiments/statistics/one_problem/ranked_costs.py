"""The runs of several groups on one problem, in one order from best to worst."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from experiments.statistics.one_problem.rounding import precision, slack_of_average, tied
from sga_core.numerics.arrays import Floats, Ints, narrowed

HUGE = 1e300  # stands for infinity where costs must be ordered or subtracted


class Standing(NamedTuple):
    """A typical cost of each group, to order or subtract but not to show; and how far rounding may have moved it."""

    cost: Floats
    slack: Floats


class RankedCosts:
    """Costs, where smaller is better, sorted by group and then from best to worst.

    Groups count from 0 and none is empty. A run without a usable value has an infinite cost, and `penalty` orders
    such runs among themselves. A cost of minus infinity is a value, and the best. `order` maps a position here to
    that in the arguments.
    """

    def __init__(
        self, group: ArrayLike, cost: ArrayLike, penalty: ArrayLike | None = None, replication: ArrayLike | None = None
    ) -> None:
        groups, costs = np.asarray(group, dtype=np.int64), np.asarray(cost, dtype=float)
        level = np.unique(costs, return_inverse=True)[1]
        if penalty is not None and np.any(penalty):
            level = np.unique(level + np.unique(penalty, return_inverse=True)[1], return_inverse=True)[1]
        self.ties: Ints = np.bincount(level)
        order = np.argsort(groups * len(self.ties) + level, kind="stable")
        self.cost: Floats = costs[order]
        self.count: Ints = np.bincount(groups)
        self.start: Ints = np.cumsum(self.count) - self.count
        numbers = order - self.start[self.group] if replication is None else np.asarray(replication)[order]
        # These are kept for every run of every problem at once. Whatever is quick to make again is not.
        self.order, self.level, self.replication = (narrowed(each, np.int32) for each in (order, level[order], numbers))

    def __len__(self) -> int:
        return len(self.count)

    @property
    def group(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.count)

    def span(self, group: int) -> slice:
        return slice(self.start[group], self.start[group] + self.count[group])

    def total(self, values: NDArray) -> Floats:
        """The sum over each group."""
        return np.add.reduceat(values, self.start, dtype=float)

    @property
    def rank(self) -> Floats:
        """Of each run among all, from 1; tied runs share the mean of their ranks."""
        return (np.cumsum(self.ties) - (self.ties - 1) / 2)[self.level]

    @cached_property
    def mean_rank(self) -> Floats:
        return self.total(self.rank) / self.count

    @cached_property
    def finite(self) -> Floats:
        """How many runs of each group have a finite cost."""
        return self.total(np.isfinite(self.cost))

    @cached_property
    def perfect(self) -> Floats:
        """How many have a cost of minus infinity, as 1/error gives where it is maximised."""
        return self.total(np.isneginf(self.cost))

    @property
    def lacking(self) -> Floats:
        """How many have no value, and are left out of the mean."""
        return self.count - self.finite - self.perfect

    @cached_property
    def perfect_or_not(self) -> "RankedCosts":
        """Beside a perfect score, finite ones are all alike. So this is what a test of means sees of them."""
        return RankedCosts(self.group, np.select([self.cost == -np.inf, self.cost == np.inf], [-1.0, np.inf], 0.0))

    @cached_property
    def _averages(self) -> tuple[Floats, Floats, Floats]:
        """The mean, the standard deviation and the mean's slack, of each group's finite costs."""
        usable = np.isfinite(self.cost)
        cost = np.where(usable, self.cost, 0.0)
        relative = precision(cost)
        # Scaling keeps the squares of 1e-200 and 1e200 in range, and makes the mean of equal values exact.
        scale = np.maximum.reduceat(np.abs(cost), self.start)
        cost /= np.where(scale > 0, scale, 1)[self.group]
        with np.errstate(all="ignore"):
            mean = self.total(cost) / self.finite
            squares = self.total(np.where(usable, cost - mean[self.group], 0.0) ** 2)
            deviation = np.where(self.finite > 1, np.sqrt(squares / (self.finite - 1)) * scale, np.nan)
            size = self.total(np.abs(cost)) / self.finite * scale
            return mean * scale, deviation, slack_of_average(size, deviation, relative)

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the runs that have a value. A perfect one makes the mean perfect."""
        mean, deviation, slack = self._averages
        has_perfect = self.perfect > 0
        return tied(np.where(has_perfect, -np.inf, mean), slack), np.where(has_perfect, np.nan, deviation)

    @property
    def mean(self) -> Floats:
        """Infinite for a group without a value."""
        return np.where(self.lacking < self.count, self.moments[0], np.inf)

    def quantile(self, share: float) -> Floats:
        return tied(*self._interpolated(share))

    def _interpolated(self, share: float) -> tuple[Floats, Floats]:
        """A quantile and its slack."""
        position = share * (self.count - 1)
        below = self.cost[self.start + np.floor(position).astype(int)]
        above = self.cost[self.start + np.ceil(position).astype(int)]
        weight = position % 1
        with np.errstate(invalid="ignore", over="ignore"):
            value = np.where((below == above) | np.isposinf(above), above, below * (1 - weight) + above * weight)
            size = np.maximum(np.abs(below), np.abs(above))
            return value, slack_of_average(size, above - below, precision(np.r_[below, above]))

    def standing(self, statistic: str) -> Standing:
        """By the "mean" or the "median". Of two perfect means, that with the larger share of perfect runs is ahead."""
        if statistic == "median":
            return Standing(self.quantile(0.5), self._interpolated(0.5)[1])
        share = self.perfect / np.maximum(self.count - self.lacking, 1)
        return Standing(np.where(share > 0, -HUGE * (1 + share), np.maximum(self.mean, -HUGE)), self._averages[2])

    @property
    def own_ties(self) -> Floats:
        """For each run, how many runs of its own group share its level, itself included."""
        first = np.flatnonzero(np.r_[True, (np.diff(self.level) != 0) | (np.diff(self.group) != 0)])
        length = np.diff(np.r_[first, len(self.level)])
        return np.repeat(length, length).astype(float)

    @cached_property
    def by_replication(self) -> list[tuple[Ints, Floats, Floats]]:
        """For each group: its replications, with the cost and the rank of each.

        Where groups pool cells, a replication has several runs, and their mean rank stands for both.
        """
        pooled = len(np.unique(self.replication.astype(np.int64) * len(self) + self.group)) < len(self.cost)
        paired, ranks = [], self.rank
        for span in map(self.span, range(len(self))):
            numbers, first, which = np.unique(self.replication[span], return_index=True, return_inverse=True)
            rank = np.bincount(which, ranks[span]) / np.bincount(which)
            paired.append((numbers, rank if pooled else self.cost[span][first], rank))
        return paired

    @cached_property
    def paired_rank(self) -> Floats:
        """Each group's mean rank within a replication, scaled to between 0 and 1."""
        numbers, _, ranks = zip(*self.by_replication, strict=True)
        block = np.unique(np.concatenate(numbers), return_inverse=True)[1]
        level = np.unique(np.concatenate(ranks), return_inverse=True)[1]
        _, place, ties = np.unique(block * len(level) + level, return_inverse=True, return_counts=True)
        size = np.bincount(block)
        share = ((np.cumsum(ties) - ties / 2)[place] - (np.cumsum(size) - size)[block]) / size[block]
        group = np.repeat(np.arange(len(self)), list(map(len, numbers)))
        # Rounding lets equal sums tie, in whatever order they were added.
        return np.round(np.bincount(group, share) / np.bincount(group), 12)
