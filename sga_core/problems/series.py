"""Series: outputs and measurements that are many numbers, and what formulas do with them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import Outputs

MAX_LENGTH = 1_000_000
_ROUNDING = 1e-6  # of the range of abscissae, since solvers print six or seven digits

REDUCTIONS: dict[str, Callable[[Floats], Any]] = {
    "max": np.max,
    "min": np.min,
    "mean": np.mean,
    "sum": np.sum,
    "rms": lambda series: np.hypot.reduce(np.abs(series)) / np.sqrt(len(series)),  # whose squares may overflow
    "first": lambda series: series[0],
    "last": lambda series: series[-1],
}


class SeriesError(ValueError):
    """Fails one evaluation."""


def split(outputs: Outputs) -> tuple[dict[str, float], dict[str, Floats]]:
    """Its numbers, and its series. A series of one number is that number."""
    numbers = {name: float(np.ravel(each)[0]) for name, each in outputs.items() if np.size(each) == 1}
    return numbers, {name: each for name, each in outputs.items() if name not in numbers}


def one_number(value: Any, what: str) -> float:
    if np.size(value) != 1:
        raise SeriesError(f"{what} is a series of {np.size(value):,} numbers; reduce it, as with max, mean or rms")
    return float(np.ravel(value)[0])


def check_lengths(first: Any, second: Any) -> None:
    lengths = np.size(first), np.size(second)
    if lengths[0] != lengths[1] and 1 not in lengths:
        raise SeriesError(
            f"series of {lengths[0]:,} and {lengths[1]:,} numbers meet; interp(at, x, y) moves one to other abscissae"
        )


def interpolated(at: Any, x: Any, y: Any) -> Any:
    """Linearly. The abscissae may rise or fall, and a point may be given twice."""
    x, y = np.atleast_1d(x, y)
    if len(x) != len(y):
        raise SeriesError(f"interp(at, x, y) has {len(x):,} numbers for x, and {len(y):,} for y")
    if x[0] > x[-1]:
        x, y = x[::-1], y[::-1]
    steps = np.diff(x)
    if not (steps >= 0).all() or np.diff(y)[steps == 0].any():
        raise SeriesError("in interp(at, x, y), x neither rises nor falls throughout, so a point may have two values")
    margin = _ROUNDING * (x[-1] - x[0])
    outside = [each for each in np.ravel(at) if not x[0] - margin <= each <= x[-1] + margin]
    if outside:
        raise SeriesError(f"interp is asked for {outside[0]:#.6g}, outside its range of {x[0]:#.6g} to {x[-1]:#.6g}")
    return np.interp(at, x, y)


def joined(by_case: Mapping[str, Outputs]) -> Outputs:
    """Each output as one series over all cases, and as `name.case` for each."""
    outputs: Outputs = {}
    for name in next(iter(by_case.values())):
        if all(name in each for each in by_case.values()):
            outputs[name] = np.concatenate([np.ravel(each[name]) for each in by_case.values()])
    for case, each in by_case.items():
        outputs |= {f"{name}.{case}": value for name, value in each.items()}
    return outputs
