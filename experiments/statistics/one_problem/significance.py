"""Tests between the groups on one problem.

Each compares all groups with one reference at a stroke, because a grid has thousands of pairs. Distributions come from
`scipy.special`, which loads in a fraction of the time of `scipy.stats`. The test suite holds the two to agree.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from experiments.statistics.one_problem.estimates import Estimate, proportion, t_quantile
from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.statistics.one_problem.rounding import distances
from experiments.store.wilson import wilson_interval
from sga_core.numerics.arrays import Floats, Ints


class Omnibus(NamedTuple):
    """Whether any of the groups differ."""

    statistic: float
    df: float
    df_error: float
    p: float


class Contrast(NamedTuple):
    """Each group against the reference. `lead` is positive where the group did better; `p` is NaN if untestable."""

    statistic: Floats
    df: Floats
    p: Floats
    lead: Floats


def holm(p: Floats, family: int | None = None) -> Floats:
    """Holm's adjusted p-values. If the family has more hypotheses than `p`, the others count as p = 1."""
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * ((family or len(p)) - np.arange(len(p)))), 1)
    return adjusted


def kruskal_wallis(ranked: RankedCosts) -> Omnibus:
    runs, df = len(ranked.cost), len(ranked) - 1
    if len(ranked.ties) == 1:
        return Omnibus(0.0, df, np.nan, 1.0)
    middle = (runs + 1) / 2
    between = np.sum(ranked.count * (ranked.mean_rank - middle) ** 2)
    statistic = (runs - 1) * between / np.sum((ranked.rank - middle) ** 2)
    return Omnibus(statistic, df, np.nan, special.chdtrc(df, statistic))


def anova(ranked: RankedCosts) -> Omnibus:
    if ranked.perfect.any():
        return anova(ranked.perfect_or_not)
    present = ranked.finite > 0
    count, centre = ranked.finite[present], ranked.moments[0][present]
    deviation, df_error = _pooled_deviation(ranked)
    df = len(count) - 1
    if df < 1 or df_error < 1:
        return Omnibus(np.nan, max(df, 0), df_error, np.nan)
    if np.all(centre == centre[0]):
        return Omnibus(0.0, df, df_error, 1.0)
    with np.errstate(all="ignore"):
        distance = (centre - np.sum(centre * (count / count.sum()))) / deviation
        statistic = np.nansum(count * distance**2) / df
    return Omnibus(statistic, df, df_error, special.fdtrc(df, df_error, statistic))


def _pooled_deviation(ranked: RankedCosts) -> tuple[float, float]:
    df = np.where(ranked.perfect > 0, 0, np.maximum(ranked.finite - 1, 0))
    if not df.any():
        return np.nan, 0.0
    return np.hypot.reduce(np.nan_to_num(ranked.moments[1]) * np.sqrt(df / df.sum())), df.sum()


def _placements(ranked: RankedCosts, reference: int) -> tuple[Floats, Ints]:
    """For each run: how many runs of the reference it beats, a tie counting half, and how many it ties with."""
    tied = np.bincount(ranked.level[ranked.span(reference)], minlength=len(ranked.ties))
    return (ranked.count[reference] - np.cumsum(tied) + tied / 2)[ranked.level], tied[ranked.level]


def _least_p(first: Floats | Ints, second: float) -> Floats:
    """No permutation test on samples of these sizes can give a smaller two-sided p."""
    return np.minimum(2 / special.binom(first + second, second), 1)


def mann_whitney(ranked: RankedCosts, reference: int) -> Contrast:
    """U counts the pairs of runs that the group wins. Exact for up to 8 runs without ties, as in SciPy."""
    beaten, shared = _placements(ranked, reference)
    n, m = ranked.count.astype(float), float(ranked.count[reference])
    u = ranked.total(beaten)
    own = ranked.own_ties
    # The sum of t³ − t over the ties of both groups together, from (a + b)³ = a³ + 3ab(a + b) + b³.
    within = ranked.total(own**2 - 1)
    ties = within + within[reference] + 3 * ranked.total(shared * (own + shared))
    variance = n * m / 12 * (n + m + 1 - ties / ((n + m) * (n + m - 1)))
    lead = u - n * m / 2
    with np.errstate(all="ignore"):
        p = np.where(np.abs(lead) > 0.5, 2 * special.ndtr((0.5 - np.abs(lead)) / np.sqrt(variance)), 1.0)
    for group in np.flatnonzero((ties == 0) & (np.minimum(n, m) <= 8)):
        small, large = sorted((int(n[group]), int(m)))
        p[group] = min(2 * _u_distribution(small, large)[int(n[group] * m / 2 - abs(lead[group]))], 1)
    # With few runs and many ties, the normal approximation claims more than such samples can show.
    return Contrast(u, np.full(len(u), np.nan), np.maximum(p, _least_p(n, m)), lead)


@lru_cache(maxsize=256)
def _u_distribution(small: int, large: int) -> Floats:
    """The lower half of the distribution function of U, from the coefficients of the Gaussian binomial."""
    ways = np.zeros(small * large // 2 + 1)
    ways[0] = 1
    for i in range(1, small + 1):
        ways[large + i :] -= ways[: -(large + i)].copy()
        for offset in range(i):
            ways[offset::i] = np.cumsum(ways[offset::i])
    return np.cumsum(ways) / special.binom(small + large, small)


def _welch_error(ranked: RankedCosts, reference: int) -> tuple[Floats, Floats]:
    own = ranked.moments[1] / np.sqrt(ranked.finite)
    error = np.hypot(own, own[reference])
    df = ranked.finite - 1
    satterthwaite = 1 / ((own / error) ** 4 / df + (own[reference] / error) ** 4 / df[reference])
    return error, np.where(error == 0, df + df[reference], satterthwaite)


def _pooled_error(ranked: RankedCosts, reference: int) -> tuple[Floats, Floats]:
    deviation, df = _pooled_deviation(ranked)
    return deviation * np.sqrt(1 / ranked.finite + 1 / ranked.finite[reference]), np.full(len(ranked), df)


@dataclass(frozen=True)
class _Student:
    standard_error: Callable[[RankedCosts, int], tuple[Floats, Floats]]

    def _parts(self, ranked: RankedCosts, reference: int) -> tuple[Floats, Floats, Floats]:
        centre = ranked.moments[0]
        return centre - centre[reference], *self.standard_error(ranked, reference)

    def contrast(self, ranked: RankedCosts, reference: int) -> Contrast:
        """A pair with perfect runs gets the limit of t as their score grows without bound."""
        usual = self._of_finite(ranked, reference)
        if not ranked.perfect.any():
            return usual
        limit = self._of_finite(ranked.perfect_or_not, reference)
        return Contrast(*np.where(ranked.perfect + ranked.perfect[reference] > 0, limit, usual))

    @np.errstate(all="ignore")
    def _of_finite(self, ranked: RankedCosts, reference: int) -> Contrast:
        gap, error, df = self._parts(ranked, reference)
        t = np.where((gap == 0) & (error == 0), 0.0, gap / error)
        # Two constant samples that differ have an infinite t, yet are no more evidence than their sizes allow.
        p = np.where(np.isinf(t), _least_p(ranked.finite, ranked.finite[reference]), 2 * special.stdtr(df, -abs(t)))
        return Contrast(t, df, p, -gap)

    @np.errstate(all="ignore")
    def difference(self, ranked: RankedCosts, reference: int, confidence: float) -> Estimate:
        gap, error, df = self._parts(ranked, reference)
        half = t_quantile(df, confidence) * error
        return Estimate(gap, gap - half, gap + half)


def wilcoxon(ranked: RankedCosts, reference: int) -> Contrast:
    """Signed ranks over the replications that both groups have. Pairs without a difference carry no sign."""
    from scipy import stats

    statistic, p, lead = np.zeros(len(ranked)), np.ones(len(ranked)), np.zeros(len(ranked))
    theirs, their_cost, their_level = ranked.by_replication[reference]
    for group, (ours, cost, level) in enumerate(ranked.by_replication):
        _, i, j = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
        sign = np.sign(their_level[j] - level[i])
        # Against a perfect run, or one without a value, the difference is larger than any other.
        size = np.where(np.isinf(cost[i]), np.inf, distances(cost[i], their_cost[j]))
        signed = sign[sign != 0] * stats.rankdata(size[sign != 0])
        lead[group] = signed.sum()
        statistic[group] = (np.abs(signed).sum() - abs(lead[group])) / 2
        if len(signed):
            p[group] = signed_rank_p(signed, statistic[group])
        elif not len(i):
            statistic[group] = p[group] = np.nan
    return Contrast(statistic, np.full(len(p), np.nan), p, lead)


def signed_rank_p(signed: Floats, statistic: float) -> float:
    if len(signed) > 50:
        return 2 * special.ndtr(-abs(signed.sum()) / np.sqrt(np.sum(signed**2)))
    # Exact also with ties, where doubling makes the ranks whole.
    chance = np.zeros(round(2 * statistic) + 1)
    chance[0] = 1
    for step in np.abs(2 * signed).astype(int):
        chance[step:] += chance[:-step].copy()
        chance /= 2
    return min(2 * chance.sum(), 1)


def fisher(ranked: RankedCosts, reference: int) -> Contrast:
    """Fisher's exact test on costs of −1 for a success and 0 otherwise. The statistic is the odds ratio."""
    hits = ranked.total(ranked.cost < 0)
    misses = ranked.count - hits
    p = [_fisher_p(int(a), int(b), int(hits[reference]), int(misses[reference])) for a, b in np.c_[hits, misses]]
    with np.errstate(all="ignore"):
        odds_ratio = hits * misses[reference] / (misses * hits[reference])
    rate = hits / ranked.count
    return Contrast(odds_ratio, np.full(len(p), np.nan), np.array(p), rate - rate[reference])


@cache
def _fisher_p(hits: int, misses: int, other_hits: int, other_misses: int) -> float:
    from scipy import stats

    return float(stats.fisher_exact([[hits, misses], [other_hits, other_misses]]).pvalue)


def _rate_difference(ranked: RankedCosts, reference: int, confidence: float) -> Estimate:
    """Newcombe's interval from the two Wilson intervals, as a difference of costs."""
    rate, low, high = proportion(ranked, ranked.cost < 0, confidence)
    gap, down, up = rate - rate[reference], rate - low, high - rate
    return Estimate(gap, gap - np.hypot(down, up[reference]), gap + np.hypot(up, down[reference])).signed(-1)


def a12(ranked: RankedCosts, reference: int, confidence: float) -> Estimate:
    """Vargha and Delaney's A12: the chance that a run of the group beats one of the reference, ties counting half.

    The interval is Wilson's, at the number of trials that gives DeLong's variance. It stays within 0 and 1, and
    keeps a width when the samples are all tied or do not overlap.
    """
    beaten, shared = _placements(ranked, reference)
    n, m = ranked.count.astype(float), float(ranked.count[reference])
    value = ranked.total(beaten) / (n * m)
    ours = ranked.total((beaten / m - value[ranked.group]) ** 2)
    # The reference's placements, squared and summed, without forming them for every group: a pair of our runs both
    # beat whatever the worse of them beats, and the run at position i from 0 is the worse in 2i + 1 ordered pairs.
    position = np.arange(len(beaten)) - ranked.start[ranked.group]
    squares = ranked.total(beaten * (2 * position + 1) - shared * ranked.own_ties / 4)
    theirs = np.maximum(squares / n**2 - m * value**2, 0)
    # A quarter more in each sum stands for the rare outcome that a small sample has not seen.
    variance = (ours + 0.25) / (n * np.maximum(n - 1, 1)) + (theirs + 0.25) / (m * max(m - 1, 1))
    trials = np.maximum(value * (1 - value) / variance, np.minimum(n, m))
    return Estimate(value, *wilson_interval(value * trials, trials, confidence))


@dataclass(frozen=True)
class Procedure:
    """What a choice of test means."""

    pair_name: str
    symbol: str
    contrast: Callable[[RankedCosts, int], Contrast]
    omnibus_name: str | None = None
    omnibus: Callable[[RankedCosts], Omnibus] | None = None
    # Present for the tests that are about means and not ranks.
    difference: Callable[[RankedCosts, int, float], Estimate] | None = None
    is_paired: bool = False

    @property
    def is_parametric(self) -> bool:
        return self.symbol == "t"

    def merit(self, ranked: RankedCosts) -> Floats:
        """What orders the groups; smaller is better."""
        if self.difference is None:
            return ranked.paired_rank if self.is_paired else ranked.mean_rank
        return ranked.standing("mean").cost


_WELCH, _POOLED = _Student(_welch_error), _Student(_pooled_error)
PROCEDURES = {
    "kruskal": Procedure("Mann–Whitney test", "U", mann_whitney, "Kruskal–Wallis test", kruskal_wallis),
    "mannwhitney": Procedure("Mann–Whitney test", "U", mann_whitney),
    "wilcoxon": Procedure("Wilcoxon signed-rank test", "W", wilcoxon, is_paired=True),
    "welch": Procedure("Welch t-test", "t", _WELCH.contrast, difference=_WELCH.difference),
    "anova": Procedure("pooled t-test", "t", _POOLED.contrast, "one-way ANOVA", anova, _POOLED.difference),
    "fisher": Procedure("Fisher exact test", "odds ratio", fisher, difference=_rate_difference),
}
