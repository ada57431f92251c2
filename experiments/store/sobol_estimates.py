"""Sobol' indices and their intervals, by SciPy's estimators: Saltelli's for the first order, Jansen's for the total."""

import numpy as np
from scipy import stats

from sga_core.numerics.arrays import Floats

CONFIDENCE = 0.95
_RESAMPLES = 400
_ENOUGH_RUNS = 8  # for their scatter to be the measure
_NUMBERS_AT_A_TIME = 1 << 22


def estimates(runs: list[Floats]) -> Floats:
    """As (estimate, low, high) × (first, total) × variables. A run has a row per base point: A, B, then each AB."""
    runs = [(run - run.mean()) / max(np.ptp(run), 1e-300) for run in runs]  # so that no square overflows or vanishes
    each = np.array([_indices(run[None])[0] for run in runs])
    mean = each.mean(axis=0)
    if len(runs) >= _ENOUGH_RUNS:
        margin = stats.t.ppf((1 + CONFIDENCE) / 2, len(runs) - 1) * stats.sem(each, axis=0)
    else:
        rng = np.random.default_rng(0)
        variance = sum(_resampled(run, rng).var(axis=0, ddof=1) for run in runs) / len(runs) ** 2
        margin = stats.t.ppf((1 + CONFIDENCE) / 2, len(runs[0]) - 1) * np.sqrt(variance)
    return np.array([mean, mean - margin, mean + margin])


def _resampled(run: Floats, rng: np.random.Generator) -> Floats:
    """The bootstrap takes the base points as independent. They are more even than that, so it errs on the wide side."""
    step = max(1, min(_RESAMPLES, _NUMBERS_AT_A_TIME // run.size))
    draws = (run[rng.integers(len(run), size=(step, len(run)))] for _ in range(0, _RESAMPLES, step))
    return np.concatenate([_indices(draw) for draw in draws])


def _indices(samples: Floats) -> Floats:
    """From (samples, base points, variables + 2) to (samples, 2, variables)."""
    count, size, width = samples.shape
    columns = np.moveaxis(samples, 2, 0).copy()
    # SciPy squeezes its result, and then fails on a single number; so there are always two samples.
    columns = np.concatenate([columns, columns[:, :1]], axis=1)
    result = stats.sobol_indices(func={"f_A": columns[0], "f_B": columns[1], "f_AB": columns[2:]}, n=size)
    orders = [np.reshape(each, (count + 1, width - 2))[:count] for each in (result.first_order, result.total_order)]
    return np.stack(orders, axis=1)
