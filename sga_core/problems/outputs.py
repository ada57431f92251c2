"""The named numbers that an objective returns in a dict."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import unmasked
from sga_core.problems.evaluation import Outputs

MAX_OUTPUTS = 1000


class ReturnError(InputError):
    """A function returned something other than the numbers that it should."""


def outputs_of(returned: Mapping[Any, Any]) -> tuple[Outputs, list[str]]:
    """Its numbers, and the names of whatever else it holds."""
    if len(returned) > MAX_OUTPUTS:
        raise ReturnError(f"{len(returned):,} outputs are past the limit of {MAX_OUTPUTS:,}")
    found = {str(name): _number(value) for name, value in returned.items()}
    others = [name for name, number in found.items() if number is None]
    return {name: number for name, number in found.items() if number is not None}, others


def _number(value: Any) -> float | None:
    if isinstance(value, np.ndarray):
        value = unmasked(value)
    try:
        value = value.item() if hasattr(value, "item") else value  # also a tensor of one element
        return float(value) if isinstance(value, numbers.Real) else None
    except (TypeError, ValueError, RuntimeError, OverflowError):
        return None


def output(outputs: Outputs, name: str) -> float:
    if name not in outputs:
        had = ", ".join(list(outputs)[:20]) or "none"
        remedy = '. Return one of that name, or say which to optimise, as in value = "loss"' if name == "value" else ""
        raise ReturnError(f"the objective returned no number called {name!r}; it has {had}{remedy}")
    return outputs[name]
