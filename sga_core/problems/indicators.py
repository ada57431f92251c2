"""The measures of a front. Costs are rows here, of valid and feasible points alone: moocore knows of no others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sga_core.numerics.arrays import Floats, Ints

INDICATORS = ("hypervolume", "igd_plus", "additive_epsilon")
EXACT_OBJECTIVES = 5  # the exact hypervolume takes exponential time in their number
_DIRECTIONS = 2**14  # of its estimate beyond them, which are always the same
_METHOD = "Rphi-FWE+"  # of choosing those; moocore's default differs between its versions


def hypervolume(costs: Floats, reference: Floats) -> float:
    import moocore

    inside = costs[(costs < reference).all(axis=1)]
    if not len(inside):
        return 0.0
    if len(reference) <= EXACT_OBJECTIVES:
        return float(moocore.hypervolume(inside, reference))
    low, span = inside.min(axis=0), reference - inside.min(axis=0)  # the estimate is best in a cube
    share = moocore.hv_approx((inside - low) / span, np.ones(len(span)), nsamples=_DIRECTIONS, method=_METHOD)
    return float(share * span.prod())


def extent(costs: Floats) -> tuple[Floats, Floats]:
    """The least of each cost, and its range; or 1 where it has none."""
    span = np.ptp(costs, axis=0)
    return costs.min(axis=0), np.where(span > 0, span, 1.0)


def scaled(costs: Floats, like: Floats | None = None) -> Floats:
    """So that those of `like`, or they themselves, run from 0 to 1."""
    low, span = extent(costs if like is None else like)
    return (costs - low) / span


@dataclass(frozen=True, eq=False)
class Yardstick:
    """What all the runs on a problem are measured against. Distances are in shares of the best front's range."""

    reference: Floats | None
    best_front: Floats | None
    unit: Floats | None = None  # of each objective, in the place of that range and in the hypervolume

    def hypervolume(self, costs: Floats) -> float:
        unit = 1.0 if self.unit is None else self.unit
        return np.nan if self.reference is None else hypervolume(costs / unit, self.reference / unit)

    def measure(self, costs: Floats) -> tuple[float, float, float]:
        """The `INDICATORS`, with NaN for those that it cannot give."""
        import moocore

        volume = self.hypervolume(costs)
        if self.best_front is None:
            return volume, np.nan, np.nan
        if not len(costs):
            return volume, np.inf, np.inf
        (low, span), best = self._extent, self._best
        own = (costs - low) / span
        return volume, float(moocore.igd_plus(own, best)), float(moocore.epsilon_additive(own, best))

    @cached_property
    def _extent(self) -> tuple[Floats, Floats]:
        assert self.best_front is not None
        low, span = extent(self.best_front)
        return low, span if self.unit is None else self.unit

    @cached_property
    def _best(self) -> Floats:
        assert self.best_front is not None
        low, span = self._extent
        return (self.best_front - low) / span


def undominated(costs: Floats) -> Ints:
    """Their positions, in the order of their costs. Of equal points, the first."""
    import moocore

    order = np.lexsort(costs.T[::-1])
    order = order[np.r_[True, np.diff(costs[order], axis=0).any(axis=1)][: len(order)]]
    return order[moocore.is_nondominated(costs[order])] if len(order) else order


def outline(costs: Floats, count: int) -> Floats:
    """About so many of them, evenly spread, with the same least and greatest of each cost."""
    return costs[np.union1d(spread(costs, count), np.r_[costs.argmin(axis=0), costs.argmax(axis=0)])]


def knee(costs: Floats) -> int:
    """The point that lies furthest towards the ideal from the plane between the ends, once scaled.

    A front that does not bulge that way has no knee, and then gives the point nearest to the ideal in its worst cost.
    """
    shares = scaled(costs)
    sums, ends = shares.sum(axis=1), shares.argmin(axis=0)
    return int(sums.argmin() if sums.min() < sums[ends].min() - 0.01 else shares.max(axis=1).argmin())


def spread(costs: Floats, count: int, first: int | None = None) -> Ints:
    """The positions of at most so many, in order: `first` or the knee, then always the furthest from those taken."""
    if len(costs) <= count:
        return np.arange(len(costs))
    shares, taken, nearest = scaled(costs), [knee(costs) if first is None else first], np.full(len(costs), np.inf)
    while len(taken) < count:
        nearest = np.minimum(nearest, np.square(shares - shares[taken[-1]]).sum(axis=1))
        taken.append(int(nearest.argmax()))
    return np.unique(taken)
