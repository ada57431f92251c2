"""One of the user's own functions, and the one place that checks what it returns."""

import copy
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats, Ints, unmasked
from sga_core.problems.evaluation import Outputs
from sga_core.problems.formula.formula import Formula
from sga_core.problems.outputs import ReturnError, output, outputs_of
from sga_core.problems.own.batch_shape import BatchShape, columns_of, may_be_squeezed
from sga_core.problems.own.calling import Calling
from sga_core.problems.series import SeriesError, one_number
from sga_core.settings.usercode import UserCode

Role = Literal["value", "inequality", "condition", "equality"]


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """The objective or a constraint. Its methods take `outputs` by the point's position, to add to or to read."""

    code: UserCode
    vectorized: bool = False
    noisy: bool = False
    roles: tuple[Role, ...] = ("value",)  # of the numbers that it returns
    calling: Calling = field(default_factory=Calling)
    values: tuple[Formula | str, ...] = ("value",)  # where it returns a dict: formulas over that, or names in it
    promised: tuple[str, ...] = ()  # outputs that it must return
    cases: tuple[str, ...] = ()  # under each of which it gives them too
    cautions: list[str] = field(default_factory=list)  # for the user, each once
    faults: list[str] = field(default_factory=list)  # why series have failed evaluations, until that is passed on

    @property
    def width(self) -> int:
        return len(self.roles)

    @cached_property
    def plain_types(self) -> frozenset[type]:
        """Of the results that can be taken as they are."""
        plain = self.width == 1 and self.roles != ("condition",) and not self._needs_dict
        return frozenset([float, np.float64, np.int64] if plain else [])

    @property
    def _needs_dict(self) -> bool:
        return bool(self.promised) or self.values != ("value",)

    @cached_property
    def _may_be_series(self) -> set[str]:
        names = {name.partition(".")[0] for name in self.promised} | {*self.promised}
        return names | {f"{name}.{case}" for name in names for case in self.cases}

    @cached_property
    def function(self) -> Callable[..., Any]:
        is_objective = self.roles[0] == "value"
        return self.calling.bind(self.code.load(), str(self.code), self.vectorized, is_objective, self._may_be_series)

    @cached_property
    def takes_rng(self) -> bool:
        _ = self.function  # a wrong signature shows before any work
        try:
            parameter = inspect.signature(self.code.load()).parameters.get("rng")
        except (TypeError, ValueError):  # compiled functions often have no signature
            return False
        if parameter is None or "rng" in self.calling.keywords:
            return False
        if parameter.default is parameter.empty and not self.noisy:
            raise InputError(f"{self.code} takes rng, which only a noisy objective is given; set noisy = true")
        return self.noisy

    def one(self, point: Array, rng: np.random.Generator | None, outputs: dict[int, Outputs]) -> Floats:
        keywords = {"rng": rng} if self.takes_rng else {}
        if self.vectorized:
            return self.many(point[None], outputs, **keywords)[0]
        return self.row(self.function(point.copy() if self._needs_dict else point, **keywords), point, outputs, 0)

    def many(self, points: Array, outputs: dict[int, Outputs], **keywords: Any) -> Floats:
        """Of a vectorised function."""
        if isinstance(self.function, Formula):
            return self.function(points, outputs, self.faults.append)[:, None]
        times = np.unique(points[:, -1]) if self.calling.timed else ()
        if len(times) > 1:
            periods = [np.flatnonzero(points[:, -1] == time) for time in times]
            return self._in_parts(points, periods, outputs, keywords)
        if len(points) == 1:
            return self._alone(points, outputs, keywords)
        if not self._shape.settled and len(points) in self._ambiguous_counts(points):
            return self._in_parts(points, np.array_split(np.arange(len(points)), 2), outputs, keywords)
        returned = self._call(points, keywords)
        table = self._read(returned, points, outputs)
        if not self._shape.settled:
            self._shape.settle(returned, len(points))
        return table

    @cached_property
    def _shape(self) -> BatchShape:
        return BatchShape()

    def _ambiguous_counts(self, points: Array) -> set[int]:
        if self.calling.variables:  # each comes as a column of its own
            return {self.width}
        return {self.width, points.shape[1] - int(self.calling.timed)}

    def _in_parts(
        self, points: Array, parts: list[Ints], outputs: dict[int, Outputs], keywords: dict[str, Any]
    ) -> Floats:
        table = np.empty((len(points), self.width))
        for places in parts:
            found: dict[int, Outputs] = {}
            table[places] = self.many(points[places], found, **keywords)
            outputs |= {int(places[i]): each for i, each in found.items()}
        return table

    def _alone(self, points: Array, outputs: dict[int, Outputs], keywords: dict[str, Any]) -> Floats:
        """A squeezed answer is taken only from a function that has answered several points rightly."""
        returned = self._call(points.copy(), keywords)
        if not self._shape.settled:
            try:
                return self._read(returned, points, outputs)
            except ReturnError:
                if not may_be_squeezed(returned, self.width):
                    raise
            returned = copy.deepcopy(returned)  # the function may use the same array or dict again
            count = min({2, 3, 4} - self._ambiguous_counts(points))
            self.many(np.repeat(points, count, axis=0), {}, **copy.deepcopy(keywords))
        return self._read(self._shape.unsqueezed(returned, self.width), points, outputs)

    def _call(self, points: Array, keywords: dict[str, Any]) -> Any:
        return self.function(points.copy() if self._needs_dict else points, **keywords)

    def _read(self, returned: Any, points: Array, outputs: dict[int, Outputs]) -> Floats:
        if not (isinstance(returned, Mapping) or self._needs_dict):
            return self._table(returned, len(points))
        if not isinstance(returned, Mapping):
            raise self._refusal(returned, "a dict of outputs")
        columns = columns_of(returned, len(points))
        rows = [{name: column[i] for name, column in columns.items()} for i in range(len(points))]
        return np.array([self.row(row, points[i], outputs, i) for i, row in enumerate(rows)])

    def row(self, returned: Any, point: Array, outputs: dict[int, Outputs], position: int) -> Floats:
        if isinstance(returned, Mapping) and self.roles == ("value",) * len(self.values):
            outputs[position] = found = self._outputs(returned)
            return np.array([self._value(each, point, found) for each in self.values])
        try:
            items = list(_scalars(returned))
            numbers = [float(item) for item in items]
        except (TypeError, ValueError, OverflowError):
            numbers = []
        if self._needs_dict and (not numbers or math.isfinite(numbers[0])):  # an invalid point needs no outputs
            raise self._refusal(returned, "a dict of outputs")
        if self.roles.count("value") > 1 and len(numbers) == 1 and not math.isfinite(numbers[0]):
            return np.full(self.width, numbers[0])
        if len(numbers) != self.width:
            raise self._refusal(returned, "a number" if self.width == 1 else f"{self.width} numbers")
        if self.roles != ("value",):
            self._note_truths([isinstance(item, bool | np.bool_) for item in items])
        return self._with_conditions(np.array(numbers))

    def _value(self, value: Formula | str, point: Array, found: Outputs) -> float:
        if isinstance(value, Formula):
            return float(value(point[None], {0: found}, self.faults.append)[0])
        try:
            return one_number(output(found, value), value)
        except SeriesError as error:
            self.faults.append(str(error))
            return math.nan

    def _outputs(self, returned: Mapping[Any, Any]) -> Outputs:
        found, others = outputs_of(returned, self._may_be_series)
        for name in self.promised:
            output(found, name)
        if others and not self.cautions:
            self.cautions.append(
                f"only numbers are kept as outputs, and so not {self.code}'s {', '.join(others[:10])}; "
                "a series is kept if `outputs` lists it"
            )
        return found

    def _table(self, returned: Any, count: int) -> Floats:
        by_column = self.width > 1 and isinstance(returned, tuple)
        try:
            parts = [np.asarray(unmasked(part)) for part in (returned if by_column else [returned])]
            table = np.column_stack(parts) if by_column else parts[0]
        except ValueError:
            table = np.empty(0)
        if table.dtype.kind not in "fiub" or table.shape[:1] != (count,) or table.size != count * self.width:
            each = "a number" if self.width == 1 else f"a row of {self.width} numbers"
            wanted = f"{each} for each row of its argument"
            if self.width > 1 and table.shape == (self.width, count):
                wanted += " (it seems transposed: use np.column_stack, or return a tuple of columns)"
            raise self._refusal(returned, wanted)
        if self.roles != ("value",):
            truths = [part.dtype == bool for part in parts for _ in range(part.size // count)]
            if isinstance(returned, list):  # of rows, whose own types the table has lost
                truths = [isinstance(item, bool | np.bool_) for item in _scalars(returned[0])]
            self._note_truths(truths)
        return self._with_conditions(table.astype(np.float64).reshape(count, self.width))

    def _note_truths(self, truths: list[bool]) -> None:
        for role, truth in zip(self.roles, truths, strict=True):
            if truth and role in ("inequality", "equality") and not self.cautions:
                self.cautions.append(
                    f"{self.code} returned true or false for an {role}. True counts as 1, which is VIOLATED, and false "
                    "as 0, which is satisfied. If true means satisfied, give it under `require` instead"
                )

    def _with_conditions(self, numbers: Floats) -> Floats:
        """A condition that holds violates nothing, and one that does not has a violation of 1."""
        if "condition" not in self.roles:
            return numbers
        truths = numbers[..., self.roles.index("condition") :]
        faults = truths[(truths != 0) & (truths != 1) & ~np.isnan(truths)]
        if len(faults):
            number = faults[0]
            raise ReturnError(
                f"{self.code} returned {number:g} for `require`, which takes true or false; "
                "a number that must be at most 0 belongs under `inequalities`"
            )
        truths[:] = 1 - truths
        return numbers

    def _refusal(self, returned: Any, wanted: str) -> ReturnError:
        shown = f"an array of shape {returned.shape}" if isinstance(returned, np.ndarray) else repr(returned)[:80]
        values = self.roles.count("value")
        order = (
            (f": the {'values' if values > 1 else 'value'}, then the inequalities, then the equalities")
            if self.width > max(values, 1)
            else ""
        )
        order += ", then the conditions of `require`" if order and "condition" in self.roles else ""
        if values > 1 and isinstance(returned, Mapping):
            order = '; say which of its outputs are the objectives, as in value = ["mass", "cost"]'
        elif self.roles == ("value",) and isinstance(returned, tuple | list) and not self._needs_dict:
            order = '; for several objectives, give a list such as direction = ["minimize", "maximize"]'
        return ReturnError(f"{self.code} returned {shown}, not {wanted}{order}")


def _scalars(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        for item in value:
            yield from _scalars(item)
    elif isinstance(value, str | bytes | complex | np.complexfloating):
        raise TypeError
    else:
        yield unmasked(value)[()] if isinstance(value, np.ndarray) else value
