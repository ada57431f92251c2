"""A problem's named variables, from what the user says of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from sga_core.errors import InputError, located, unknown
from sga_core.numerics.arrays import Array, Flags, Floats
from sga_core.settings.fields import Positive, Settings, convert
from sga_core.spaces.conditions import Conditions, parse_conditions
from sga_core.spaces.variable_kinds import Choice, Interval, Ordered, Stepped, Variable, is_number, label

MAX_NAMES = 10_000
MAX_ITEMS = 10_000  # of one variable
_MOST_STEPS = 2**51
_LARGEST = 1e300


@dataclass(frozen=True, eq=False)
class Variables:
    by_name: dict[str, Variable]
    conditions: Conditions = field(default_factory=dict)

    @classmethod
    def parse(cls, given: Any) -> "Variables":
        if not isinstance(given, Mapping) or not 0 < len(given) <= MAX_NAMES:
            raise InputError(f"must be a table of 1 to {MAX_NAMES:,} names, such as width = {{low = 1, high = 5}}")
        by_name, conditions = {}, {}
        for name, table in given.items():
            own = table
            if isinstance(table, Mapping):
                own = {str(key).lower(): value for key, value in table.items()}
                if "when" in own:
                    conditions[name] = own.pop("when")
            with located(check_name(name)):
                by_name[name] = _variable(own)
        return cls(by_name, parse_conditions(conditions, by_name))

    def __len__(self) -> int:
        return len(self.by_name)

    def tables(self) -> dict[str, dict[str, Any]]:
        tables = {name: variable.table() for name, variable in self.by_name.items()}
        for name, condition in self.conditions.items():
            tables[name]["when"] = {
                other: [label(self.by_name[other].value(number)) for number in numbers]
                for other, numbers in condition.items()
            }
        return tables

    def idle(self, points: Array) -> dict[str, Flags]:
        """For each variable with a `when`: the rows in which that does not hold."""
        idle: dict[str, Flags] = {}
        for name, condition in self.conditions.items():
            idle[name] = np.zeros(len(points), bool)
            for other, numbers in condition.items():
                idle[name] |= ~np.isin(points[:, self._places[other]], numbers) | idle.get(other, False)
        return idle

    def rested(self, points: Floats) -> Floats:
        """With each idle variable at its lowest, so that points that differ only in those are equal."""
        for name, rows in self.idle(points).items():
            points[rows, self._places[name]] = self.by_name[name].lowest
        return points

    @cached_property
    def rows(self) -> list[tuple[Variable, slice]]:
        """Where each variable's coordinates lie."""
        edges = pairwise(accumulate((len(variable.axes()) for variable in self.by_name.values()), initial=0))
        return [(variable, slice(*edge)) for variable, edge in zip(self.by_name.values(), edges, strict=True)]

    def values(self, point: Sequence[float] | Array) -> dict[str, Any]:
        """Of those that are not idle."""
        values = self.all_values(point)
        if self.conditions:
            idle = self.idle(np.array([point]))
            return {name: value for name, value in values.items() if not (name in idle and idle[name][0])}
        return values

    def all_values(self, point: Sequence[float] | Array) -> dict[str, Any]:
        pairs = zip(self.by_name.items(), point, strict=True)
        return {name: variable.value(number) for (name, variable), number in pairs}

    def columns(self, points: Array) -> dict[str, Array]:
        """The values of many points, in an array for each variable."""
        return {name: self.column(name, points) for name in self.by_name}

    def column(self, name: str, points: Array) -> Array:
        variable, numbers = self.by_name[name], points[:, self._places[name]]
        if not isinstance(variable, Ordered):
            return numbers.astype(type(variable.samples()[0]))
        items = variable.items
        plain = all(map(is_number, items)) or {type(item) for item in items} in ({str}, {bool})
        return (np.array(items) if plain else np.fromiter(items, object))[variable.indices(numbers)]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.by_name)}

    def point(self, values: Mapping[str, Any]) -> Floats:
        if strays := sorted(map(str, values.keys() - self.by_name.keys())):
            name = strays[0]
            raise unknown("variable", name, self.by_name)
        numbers = []
        for name, variable in self.by_name.items():
            with located(name):
                numbers.append(variable.number(values[name]) if name in values else variable.lowest)
        points = np.array([numbers])
        idle = self.idle(points)
        for name in self.by_name:
            if name not in values and not (name in idle and idle[name][0]):
                raise InputError(f"the variable {name} has no value; give one for each")
        return self.rested(points)[0]


def check_name(name: Any) -> str:
    if not (isinstance(name, str) and name.isidentifier()):
        raise InputError(f"{name!r} cannot be a name; use letters, digits and _, and begin with a letter")
    return name


class _Table(Settings):
    low: float | None = None
    high: float | None = None
    log: bool = False
    integer: bool = False
    step: Positive | None = None
    values: Any = None
    choices: Any = None
    when: Any = None  # read apart, but a misspelling should find it


def _variable(given: Any) -> Variable:
    if isinstance(given, range):
        given = {"values": given}
    if isinstance(given, list | tuple | np.ndarray) and len(given) == 2 and all(map(is_number, given)):
        given = {"low": given[0], "high": given[1]}
    if not isinstance(given, Mapping):
        raise InputError(
            f"must be [low, high], or a table with low and high, with ordered `values` or with unordered `choices`, "
            f'as in {{choices = ["a", "b"]}}; not {str(given)[:60]}'
        )
    given = {str(key).lower(): value for key, value in given.items()}
    if "type" in given:
        raise InputError("unknown key 'type'; a variable's kind follows from log, integer, step, values or choices")
    table = _Table.from_mapping(given)
    for kind in (Ordered, Choice):
        if kind.key in given:
            if strays := sorted(given.keys() - {kind.key}):
                key = strays[0]
                raise InputError(f"`{key}` has no meaning beside `{kind.key}`; leave one out")
            with located(kind.key):
                return kind(_items(given[kind.key], kind))
    if table.low is None or table.high is None:
        raise InputError("needs both low and high, or else values or choices")
    whole = table.integer or all(isinstance(given.get(key), int | np.integer) for key in ("low", "step"))
    return _range(table.low, table.high, table.step, table.log, whole)


def _range(low: float, high: float, step: float | None, log: bool, whole: bool) -> Variable:
    if low > high:
        raise InputError(f"low is {low:g}, above high, which is {high:g}; swap them")
    largest = _MOST_STEPS if whole else _LARGEST
    if max(-low, high) > largest:
        raise InputError(f"must stay within ±{largest:g}")
    if log and low <= 0:
        raise InputError(f"a logarithmic variable needs low above 0, not {low:g}")
    if step is None:
        if whole and math.ceil(low) > high:
            raise InputError(f"no whole number lies in [{low:g}, {high:g}]; widen it")
        return Interval(math.ceil(low), math.floor(high), log, whole) if whole else Interval(low, high, log)
    if log:
        raise InputError("`step` and `log` do not go together; list the `values`")
    if whole and (low % 1 or step % 1):
        raise InputError("an integer variable needs a whole low and a whole step")
    if (high - low) / step > _MOST_STEPS or 0 < high - low < step * (1 - 1e-9):
        raise InputError(f"a step of {step:g} must fit into [{low:g}, {high:g}] between 1 and 2^51 times")
    return Stepped(low, high, step, whole)


def _items(given: Any, kind: type[Ordered]) -> tuple[Any, ...]:
    if not isinstance(given, list | tuple | range | np.ndarray) or not 0 < len(given) <= MAX_ITEMS:
        raise InputError(f"must be a list of 1 to {MAX_ITEMS:,} items")
    items = tuple(item.item() if isinstance(item, np.generic) else item for item in given)
    seen = set()
    for item in items:
        if kind.ordered and is_number(item):
            convert(item, float)
        key = (isinstance(item, bool), label(item))
        if key in seen:
            raise InputError(f"two items are both shown as {key[1]!r}; give each once, or give names for them")
        seen.add(key)
    return items
