"""The order of a race's runs, which is that of `compare` by default."""

import numpy as np

from experiments.statistics.one_problem.by_problem import default_measure, revealed_optimum, run_costs
from experiments.statistics.options import Options
from sga_core.numerics.arrays import Array, Floats

Runs = dict[str, Floats]  # best_f, error_f, violation and hypervolume, with NaN for a failed run


def race_measure(first_runs: Runs, sign: int) -> str:
    runs = _completed(first_runs)
    return default_measure(runs, Options(), revealed_optimum(runs, sign)[1])


def race_costs(runs: Runs, measure: str, sign: int) -> Array:
    """Complex numbers, which sort by their real part first: the penalty for having no usable value, then the cost."""
    cost, penalty = run_costs(_completed(runs), measure, {"best_f": sign, "hypervolume": -1}.get(measure, 1), Options())
    return np.column_stack([penalty, cost]).view(np.complex128)[:, 0]


def _completed(runs: Runs) -> dict[str, Array]:
    return runs | {"failed": np.isnan(runs["violation"]), "feasible": runs["violation"] == 0}
