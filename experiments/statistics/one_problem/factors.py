"""Which settings matter: the analysis of variance of a grid."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from experiments.statistics.one_problem.rounding import tied
from experiments.statistics.one_problem.significance import holm
from sga_core.numerics.arrays import Floats, Ints

HIGHER, CHANCE = "higher interactions", "variation between runs"
_ROUNDING = 1e-15  # in a mean of values up to 1


class Term(NamedTuple):
    term: str
    share: float
    df: int
    p_holm: float = np.nan
    best_level: str | None = None


def variance_shares(factors: dict[str, list[str]], cell: Ints, response: Floats) -> list[Term]:
    """Split the variance of `response` into main effects, pairwise interactions and the rest. The shares sum to 1.

    `factors` gives each cell's level, and `cell` each run's cell. Terms enter in turn (type I sums of squares);
    their order matters only where the grid is incomplete or the counts are unequal.
    """
    if not len(response) or np.all(response == response[0]):
        return []
    response = response / np.abs(response).max()
    response = response - response.mean()
    weight = np.bincount(cell).astype(float)
    cell_mean = np.bincount(cell, response) / weight
    total, within = np.sum(response**2), np.sum((response - cell_mean[cell]) ** 2)

    codes, df, best = {}, {}, {}
    for name, values in factors.items():
        levels, codes[name] = np.unique(values, return_inverse=True)
        df[name] = len(levels) - 1
        means = _level_means(codes[name], cell_mean, weight)
        best[name] = str(levels[np.argmin(tied(means, np.full(len(means), _ROUNDING)))])
    for first, second in combinations(factors, 2):
        name = f"{first} × {second}"
        levels, codes[name] = np.unique(codes[first] * len(weight) + codes[second], return_inverse=True)
        df[name] = len(levels) - 1 - df[first] - df[second]
    names = [name for name in codes if df[name] > 0]

    residual = cell_mean.copy()
    left = [total - within]
    for count in range(1, len(names) + 1):
        left.append(_fit([codes[name] for name in names[:count]], residual, weight, tolerance=1e-12 * total))
    explained = np.maximum(-np.diff(left), 0)
    degrees, df_error = np.array([df[name] for name in names]), len(response) - len(weight)
    with np.errstate(all="ignore"):
        p = holm(special.fdtrc(degrees, df_error, explained / degrees / (within / df_error)))
    if within <= 1e-20 * total:
        p[:] = np.nan

    terms = [Term(name, explained[i] / total, df[name], p[i], best.get(name)) for i, name in enumerate(names)]
    terms.sort(key=lambda term: -term.share)
    df_higher = len(weight) - 1 - int(degrees.sum())
    if df_higher > 0 or left[-1] > 1e-9 * total:
        terms.append(Term(HIGHER, left[-1] / total, max(df_higher, 0)))
    return [*terms, Term(CHANCE, within / total, df_error)] if df_error else terms


def _level_means(code: Ints, values: Floats, weight: Floats) -> Floats:
    return np.bincount(code, weight * values) / np.bincount(code, weight)


def _fit(terms: list[Ints], residual: Floats, weight: Floats, tolerance: float) -> float:
    """Least squares by sweeping level means out of `residual`, with no design matrix. Returns what is left.

    On a full grid the first sweep is exact.
    """
    left = np.inf
    for _ in range(200):
        for code in reversed(terms):
            residual -= _level_means(code, residual, weight)[code]
        before, left = left, float(np.sum(weight * residual**2))
        if before - left <= tolerance:
            break
    return left
