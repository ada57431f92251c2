"""The kinds of a named variable.

Each has three forms. Its *value* is what the user's code gets. Its *number* stands for that in a point: the value
itself, or its index where it is a choice or not a number. Its *coordinates* are what an optimiser moves.
"""

import math
import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from sga_core.errors import InputError, unknown
from sga_core.numerics.arrays import Floats
from sga_core.settings.fields import convert

_ROUNDING = 1e-9  # a number this near a valid one, as a fraction, is taken for it
_CHOSEN, _PASSED_OVER = 2 / 3, 1 / 3  # keys that a step of any one of them can reverse

Axis = tuple[float, float, bool]  # of a coordinate: its bounds, and whether it is whole


class Variable(ABC):
    log = False
    indexed = False  # its number is an index
    ordered = True

    @abstractmethod
    def axes(self) -> list[Axis]: ...

    @abstractmethod
    def numbers(self, coordinates: Floats) -> Floats:
        """From a row for each axis."""

    @abstractmethod
    def coordinates(self, numbers: Floats) -> Floats: ...

    @abstractmethod
    def value(self, number: float) -> Any: ...

    @abstractmethod
    def number(self, value: Any) -> float:
        """Refuses a value that the variable cannot take."""

    @abstractmethod
    def table(self) -> dict[str, Any]:
        """As in a study file, and fit for JSON."""

    @property
    def lowest(self) -> float:
        """Its number at its lower bound, or of its first item."""
        return float(self.numbers(np.array([[low] for low, _, _ in self.axes()]))[0])

    def samples(self) -> list[Any]:
        """Values of every type that it takes."""
        return [self.value(self.lowest)]


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


@dataclass(frozen=True)
class Interval(Variable):
    low: float
    high: float
    log: bool = False
    integer: bool = False

    def axes(self) -> list[Axis]:
        if not self.log:
            return [(self.low, self.high, self.integer)]
        rim = 0.5 * self.integer * (self.low < self.high)  # so that the ends have their share
        return [(math.log(self.low - rim), math.log(self.high + rim), False)]

    def numbers(self, coordinates: Floats) -> Floats:
        if not self.log:
            return coordinates[0]
        low, high, _ = self.axes()[0]
        numbers = np.where(coordinates[0] <= low, self.low, np.exp(np.ascontiguousarray(coordinates[0])))
        numbers = np.where(coordinates[0] >= high, self.high, numbers)  # exp(log(100)) is not 100
        return np.clip(np.rint(numbers) if self.integer else numbers, self.low, self.high)

    def coordinates(self, numbers: Floats) -> Floats:
        return (np.log(np.ascontiguousarray(numbers)) if self.log else numbers)[None]

    def value(self, number: float) -> Any:
        return int(number) if self.integer else float(number)

    def number(self, value: Any) -> float:
        number = float(convert(value, int if self.integer else float))
        if not self.low <= number <= self.high:
            raise InputError(f"{number:g} lies outside [{self.low:g}, {self.high:g}]")
        return number

    def table(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high, "log": self.log, "integer": self.integer}


@dataclass(frozen=True)
class Stepped(Variable):
    """Computed in the decimals that the user wrote, so that three steps of 0.1 are 0.3."""

    low: float
    high: float
    step: float
    integer: bool = False

    @cached_property
    def steps(self) -> int:
        span = (Decimal(repr(self.high)) - Decimal(repr(self.low))) / Decimal(repr(self.step))
        return math.floor(float(span) + _ROUNDING)

    @cached_property
    def _scaled(self) -> tuple[float, float, float]:
        low, step = Decimal(repr(self.low)), Decimal(repr(self.step))
        places = max(0, *(-int(each.as_tuple().exponent) for each in (low, step)))
        places *= places <= 22  # higher powers of ten are not exact
        return float(low.scaleb(places)), float(step.scaleb(places)), 10.0**places

    def axes(self) -> list[Axis]:
        return [(0, self.steps, True)]

    def numbers(self, coordinates: Floats) -> Floats:
        low, step, scale = self._scaled
        return np.minimum((low + coordinates[0] * step) / scale, self.high)

    def coordinates(self, numbers: Floats) -> Floats:
        return np.clip(np.rint((numbers - self.low) / self.step), 0, self.steps)[None]

    def value(self, number: float) -> Any:
        return int(number) if self.integer else float(number)

    def number(self, value: Any) -> float:
        number = convert(value, float)
        nearest = float(self.numbers(self.coordinates(np.array([number])))[0])
        if abs(nearest - number) > _ROUNDING * self.step:
            raise InputError(f"{number:g} is not among its steps; the nearest is {nearest:g}")
        return nearest

    def table(self) -> dict[str, Any]:
        low, step = self.value(self.low), self.value(self.step)
        return {"low": low, "high": self.high, "step": step, "integer": self.integer}


@dataclass(frozen=True, eq=False)
class Ordered(Variable):
    items: tuple[Any, ...]

    key = "values"

    @cached_property
    def indexed(self) -> bool:  # type: ignore[override]
        return not (self.ordered and all(map(is_number, self.items)))

    @cached_property
    def _numbers(self) -> Floats:
        return np.arange(len(self.items), dtype=np.float64) if self.indexed else np.array(self.items, np.float64)

    def indices(self, numbers: Floats | float) -> Any:
        order = np.argsort(self._numbers)
        return order[np.searchsorted(self._numbers[order], numbers)]

    def axes(self) -> list[Axis]:
        return [(0, len(self.items) - 1, True)]

    def numbers(self, coordinates: Floats) -> Floats:
        return self._numbers[coordinates[0].astype(np.int64)]

    def coordinates(self, numbers: Floats) -> Floats:
        return self.indices(numbers).astype(np.float64)[None]

    def value(self, number: float) -> Any:
        return self.items[int(number) if self.indexed else self.indices(number)]

    def number(self, value: Any) -> float:
        for same in (_identical, _alike):
            for item, number in zip(self.items, self._numbers.tolist(), strict=True):
                if same(item, value):
                    return float(number)
        raise unknown("value", str(label(value)), (str(label(item)) for item in self.items))

    def table(self) -> dict[str, Any]:
        return {self.key: [label(item) for item in self.items]}

    def samples(self) -> list[Any]:
        return list(self.items)


class Choice(Ordered):
    """An optimiser moves a key for each item, and the largest wins. So no two items are nearer than any others."""

    key, ordered = "choices", False

    def axes(self) -> list[Axis]:
        return [(0, 1, False)] * len(self.items)

    def numbers(self, coordinates: Floats) -> Floats:
        return coordinates.argmax(axis=0).astype(np.float64)

    def coordinates(self, numbers: Floats) -> Floats:
        return np.where(self._numbers[:, None] == numbers, _CHOSEN, _PASSED_OVER)


def label(item: Any) -> Any:
    """What stands for a value in the results: itself, or the name of a Python object."""
    item = item.item() if isinstance(item, np.generic) else item
    item = float(item) if is_number(item) and not isinstance(item, int) else item
    if item is None or isinstance(item, bool | int | str) or (isinstance(item, float) and math.isfinite(item)):
        return item
    text = " ".join(str(getattr(item, "__name__", item)).split())
    return type(item).__name__ if " at 0x" in text else text


def _identical(item: Any, value: Any) -> bool:
    return item is value or (type(label(item)) is type(label(value)) and label(item) == label(value))


def _alike(item: Any, value: Any) -> bool:
    return is_number(item) and is_number(value) and math.isclose(item, value, rel_tol=_ROUNDING)
