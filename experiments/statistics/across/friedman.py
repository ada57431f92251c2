"""Tests across problems, on the ranks that the groups take on each."""

from functools import cached_property

import numpy as np
from scipy import special

from experiments.statistics.one_problem.significance import holm
from sga_core.numerics.arrays import Floats

_ALL_PAIRS_LIMIT = 1000
_GRID = np.linspace(-9, 9, 361)


class Friedman:
    """`merit` has a row per problem and a column per group. Only its order within a row counts; smaller is better."""

    def __init__(self, merit: Floats) -> None:
        self.problems, self.groups = n, k = merit.shape
        self.ranks = np.empty((n, k))
        log_arrangements = np.empty(n)
        for i, row in enumerate(merit):
            _, level, ties = np.unique(row, return_inverse=True, return_counts=True)
            self.ranks[i] = (np.cumsum(ties) - (ties - 1) / 2)[level]
            log_arrangements[i] = special.gammaln(k + 1) - special.gammaln(ties + 1).sum()
        self.mean_rank: Floats = self.ranks.mean(axis=0)
        between, total = n * np.sum((self.mean_rank - (k + 1) / 2) ** 2), np.sum((self.ranks - (k + 1) / 2) ** 2)
        self.df, self.df_error = k - 1, (k - 1) * (n - 1)
        self.chi2 = float(n * self.df * between / total) if total else 0.0
        self.p_chi2 = float(special.chdtrc(self.df, self.chi2))
        room = n * self.df - self.chi2
        self.f = (n - 1) * self.chi2 / room if room > 1e-9 else np.inf
        # Problems that agree fully give an infinite F, but agree by chance at least this often.
        least = np.exp(log_arrangements.max() - log_arrangements.sum())
        self.p = float(max(special.fdtrc(self.df, self.df_error, self.f), least))
        self._error = np.sqrt(k * (k + 1) / (6 * n))

    def z(self, reference: int) -> Floats:
        return (self.mean_rank - self.mean_rank[reference]) / self._error

    def p_values(self, reference: int) -> Floats:
        if self.groups > 2:
            return 2 * special.ndtr(-np.abs(self.z(reference)))
        return np.where(np.arange(2) == reference, 1.0, self._sign_test)

    @cached_property
    def _sign_test(self) -> float:
        """For two groups the exact test is at hand, and the normal approximation is too eager."""
        wins, losses = np.sum(self.ranks[:, 0] == 1), np.sum(self.ranks[:, 0] == 2)
        return min(2 * special.bdtr(min(wins, losses), wins + losses, 0.5), 1.0)

    def holm(self, reference: int, *, planned: bool) -> Floats:
        """Corrected over all pairs, unless the reference was `planned` before the data were seen."""
        k = self.groups
        if planned or k > _ALL_PAIRS_LIMIT:
            others = np.arange(k) != reference
            adjusted = np.full(k, np.nan)
            adjusted[others] = holm(self.p_values(reference)[others], None if planned else k * (k - 1) // 2)
            return adjusted
        upper = np.triu_indices(k, 1)
        matrix = np.full((k, k), np.nan)
        matrix[upper] = matrix.T[upper] = holm(np.array([self.p_values(group) for group in range(k)])[upper])
        return matrix[reference]

    def nemenyi(self, reference: int) -> Floats:
        if self.groups == 2:
            return self.p_values(reference)
        return _range_tail(np.abs(self.z(reference)) * np.sqrt(2), self.groups)

    def critical_difference(self, alpha: float) -> float:
        """Mean ranks further apart than this differ by Nemenyi's test."""
        low, high = 0.0, 16.0
        while high - low > 1e-9:
            middle = (low + high) / 2
            low, high = (middle, high) if _range_tail(np.array([middle]), self.groups)[0] > alpha else (low, middle)
        return float(high / np.sqrt(2) * self._error)


def _range_tail(q: Floats, count: int) -> Floats:
    """The chance that `count` standard normals span more than `q`; SciPy's integrates for each `q` anew."""
    above = special.ndtr(-_GRID)
    smallest = count * np.exp(-(_GRID**2) / 2) / np.sqrt(2 * np.pi) * above ** (count - 1)
    with np.errstate(divide="ignore"):
        some_beyond = -np.expm1((count - 1) * np.log1p(-special.ndtr(-_GRID - q[:, None]) / above))
    return np.minimum(np.sum(smallest * some_beyond, axis=1) * (_GRID[1] - _GRID[0]), 1)
