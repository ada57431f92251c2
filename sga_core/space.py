"""Search spaces: bit strings, and boxes of real and integer variables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sga_core.arrays import Array, Flags, Floats
from sga_core.errors import InputError, located
from sga_core.settings import Count, convert

MAX_VARIABLES = 1_000_000
_LARGEST_BOUND = 1e300
_LARGEST_INTEGER = 2.0**51


@dataclass(frozen=True, eq=False)
class Space:
    """Points are float64, or uint8 when `binary`."""

    lower: Floats
    upper: Floats
    integer: Flags
    binary: bool = False
    tolerance: Floats | None = None  # per variable: sets the length of its code, and how near counts as found
    code_bits: int | None = None  # a problem that fixes the length of each variable's code says so here

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @cached_property
    def width(self) -> Floats:
        return self.upper - self.lower

    @cached_property
    def discrete(self) -> bool:
        return bool(self.integer.all())

    def for_user(self, points: Array) -> Array:
        """A copy that the user's code may write to, in a type whose arithmetic does not overflow."""
        return np.array(points, np.int64 if self.discrete else np.float64, order="C")

    @classmethod
    def bits(cls, length: int) -> "Space":
        with located("bits"):
            length = _size(length)
        return cls(np.zeros(length), np.ones(length), np.ones(length, bool), binary=True)

    @classmethod
    def box(
        cls,
        bounds: Any,
        dimension: int | None = None,
        *,
        integer: Any = False,
        tolerance: Any = None,
        code_bits: int | None = None,
    ) -> "Space":
        """`bounds` is a pair per variable, or one pair for all; `integer` and `tolerance` likewise."""
        with located("dimension"):
            dimension = None if dimension is None else _size(dimension)
        with located("bounds"):
            lower, upper = _pairs(bounds, dimension).T.copy()
        with located("integer"):
            whole = _per_variable(convert(integer, tuple[bool, ...]), len(lower))
        with located("tolerance"):
            if tolerance is not None:
                tolerance = _per_variable(convert(tolerance, tuple[float, ...]), len(lower))
                if (tolerance <= 0).any():
                    raise InputError(f"must be above 0, not {tolerance.min():g}")
        lower, upper = np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)
        for i in np.flatnonzero(lower > upper):
            raise InputError(f"bounds: no whole number lies within those of integer variable {i + 1}; widen them")
        for i in np.flatnonzero(whole & (np.maximum(-lower, upper) >= _LARGEST_INTEGER)):
            raise InputError(f"bounds: integer variable {i + 1} must stay within ±2^51")
        return cls(lower, upper, whole, tolerance=tolerance, code_bits=code_bits)


def _size(value: Any) -> int:
    size: int = convert(value, Count)
    if size > MAX_VARIABLES:
        raise InputError(f"{size:,} variables are past the limit of {MAX_VARIABLES:,}")
    return size


def _pairs(bounds: Any, dimension: int | None) -> Floats:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = np.column_stack([bounds.lb, bounds.ub])
    rows = convert(bounds, tuple[tuple[float, ...], ...])
    if all(np.ndim(row) == 0 for row in convert(bounds, tuple[Any, ...])):
        rows = (sum(rows, ()),)
    if any(len(row) != 2 for row in rows):
        raise InputError(
            "must be [low, high], or a list of such pairs, one for each variable "
            "(a decimal comma splits a number in two: write 0.5, not 0,5)"
        )
    pairs = np.array(rows)
    for i in np.flatnonzero(pairs[:, 0] > pairs[:, 1]):
        low, high = pairs[i]
        raise InputError(f"those of variable {i + 1}, [{low:g}, {high:g}], are reversed; write [{high:g}, {low:g}]")
    if np.abs(pairs).max() > _LARGEST_BOUND:
        raise InputError(f"must stay within ±{_LARGEST_BOUND:g}")
    return _per_variable(pairs, dimension or _size(len(pairs)))


def _per_variable(values: Any, dimension: int) -> Array:
    if len(values) not in (1, dimension):
        raise InputError(f"{len(values)} are given for {dimension} variables; give one for each, or one for all")
    return np.repeat(np.asarray(values), dimension // len(values), axis=0)
