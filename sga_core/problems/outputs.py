"""The named numbers and series that an objective returns in a dict."""

import numbers
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats, unmasked
from sga_core.problems.evaluation import Outputs
from sga_core.problems.series import MAX_LENGTH

MAX_OUTPUTS = 1000


class ReturnError(InputError):
    """A function returned something other than the numbers that it should."""


def outputs_of(returned: Mapping[Any, Any], declared: Container[str] = ()) -> tuple[Outputs, list[str]]:
    """Its numbers and its `declared` series, and the names of whatever else it holds."""
    if len(returned) > MAX_OUTPUTS:
        raise ReturnError(f"{len(returned):,} outputs are past the limit of {MAX_OUTPUTS:,}")
    found: Outputs = {}
    others = []
    for key, value in returned.items():
        name = str(key)
        read: float | Floats | None = _number(value)
        if read is None and name in declared:
            read = _series(value, name)
        if read is None:
            others.append(name)
        else:
            found[name] = read
    return found, others


def _series(value: Any, name: str) -> Floats | None:
    try:
        array = np.asarray(unmasked(value))
    except (TypeError, ValueError, RuntimeError):
        return None
    if array.dtype.kind not in "fiub" or not array.ndim:
        return None
    if np.squeeze(array).ndim > 1:
        raise ReturnError(f"the output {name!r} has the shape {array.shape}; a series has one axis, so flatten it")
    if array.size > MAX_LENGTH:
        raise ReturnError(f"the output {name!r} has {array.size:,} numbers, past the limit of {MAX_LENGTH:,}")
    return array.astype(np.float64).ravel()


def _number(value: Any) -> float | None:
    if isinstance(value, np.ndarray):
        value = unmasked(value)
    try:
        value = value.item() if hasattr(value, "item") else value  # also a tensor of one element
        return float(value) if isinstance(value, numbers.Real) else None
    except (TypeError, ValueError, RuntimeError, OverflowError):
        return None


def output(outputs: Outputs, name: str) -> Any:
    if name not in outputs:
        had = ", ".join(list(outputs)[:20]) or "none"
        remedy = '. Return one of that name, or say which to optimise, as in value = "loss"' if name == "value" else ""
        raise ReturnError(f"the objective returned no number called {name!r}; it has {had}{remedy}")
    return outputs[name]
