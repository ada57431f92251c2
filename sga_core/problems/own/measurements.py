"""Measured series, as the user gives them from Python."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Floats, unmasked
from sga_core.spaces.variables import check_name

MAX_NUMBERS = 1_000_000


def checked_data(given: Any) -> dict[str, Floats]:
    if given is None:
        return {}
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        raise InputError("must be a DataFrame, or a dict of names and their measured numbers")
    data = {}
    for name, values in given.items():
        with located(check_name(name)):
            data[name] = _series(values)
    if sum(map(len, data.values())) > MAX_NUMBERS:
        raise InputError(f"it has more than {MAX_NUMBERS:,} numbers, which is the limit; take a sample")
    return data


def _series(values: Any) -> Floats:
    try:
        series = np.array(unmasked(values), np.float64)
    except (TypeError, ValueError):
        series = np.empty(0)
    if series.ndim != 1 or not len(series):
        raise InputError("must be a list of numbers")
    if not np.isfinite(series).all():
        raise InputError(f"number {np.argmin(np.isfinite(series)) + 1} is missing or infinite; leave its row out")
    return series
