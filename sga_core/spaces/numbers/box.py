"""Boxes of real and integer variables."""

from typing import Any

import numpy as np

from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Array, Floats
from sga_core.settings.fields import convert
from sga_core.spaces.numbers.coding import CodedGenome
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Space, checked_size

_LARGEST_BOUND = 1e300
_LARGEST_INTEGER = 2.0**51


class BoxSpace(Space):
    @classmethod
    def of(
        cls,
        bounds: Any,
        dimension: int | None = None,
        *,
        integer: Any = False,
        tolerance: Any = None,
        code_bits: int | None = None,
    ) -> "BoxSpace":
        """`bounds` is a pair per variable, or one pair for all; `integer` and `tolerance` likewise."""
        with located("dimension"):
            dimension = None if dimension is None else checked_size(dimension)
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
        faults = np.flatnonzero(lower > upper)
        if len(faults):
            i = faults[0]
            raise InputError(f"bounds: no whole number lies within those of integer variable {i + 1}; widen them")
        faults = np.flatnonzero(whole & (np.maximum(-lower, upper) >= _LARGEST_INTEGER))
        if len(faults):
            i = faults[0]
            raise InputError(f"bounds: integer variable {i + 1} must stay within ±2^51")
        return cls(lower, upper, whole, tolerance=tolerance, code_bits=code_bits)

    def genome(self) -> RealGenome:
        return RealGenome(self)

    def bit_genome(self, **coding: Any) -> CodedGenome:
        return CodedGenome(self, **coding)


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
    return _per_variable(pairs, dimension or checked_size(len(pairs)))


def _per_variable(values: Any, dimension: int) -> Array:
    if len(values) not in (1, dimension):
        raise InputError(f"{len(values)} are given for {dimension} variables; give one for each, or one for all")
    return np.repeat(np.asarray(values), dimension // len(values), axis=0)
