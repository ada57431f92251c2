"""The user's own functions as an objective, and the one place that checks what they return."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sga_core.arrays import Array, Floats, Words
from sga_core.errors import InputError
from sga_core.problem import Answers, Instance, Request
from sga_core.space import Space
from sga_core.usercode import UserCode

if TYPE_CHECKING:
    from sga_core.streams import Seeds

NOT_A_NUMBER = "the objective returned NaN"


class ReturnError(InputError):
    """A function returned something other than the numbers that it should."""


@dataclass(frozen=True, eq=False)
class Call:
    """One function of the point: the objective or a constraint."""

    code: UserCode
    vectorized: bool = False
    noisy: bool = False
    outputs: int = 1  # more when the constraints come back with the value

    @cached_property
    def function(self) -> Callable[..., Any]:
        function: Callable[..., Any] = self.code.load()
        return function

    @cached_property
    def takes_rng(self) -> bool:
        try:
            parameter = inspect.signature(self.function).parameters.get("rng")
        except (TypeError, ValueError):  # compiled functions often have no signature
            return False
        if parameter and parameter.default is parameter.empty and not self.noisy:
            raise InputError(f"{self.code} takes rng, which only a noisy objective is given; set noisy = true")
        return self.noisy and parameter is not None

    def one(self, point: Array, rng: np.random.Generator | None) -> Floats:
        keywords = {"rng": rng} if self.takes_rng else {}
        if self.vectorized:
            return self._table(self.function(point[None], **keywords), 1)[0]
        return self.row(self.function(point, **keywords))

    def many(self, points: Array) -> Floats:
        if self.vectorized:
            return self._table(self.function(points), len(points))
        returned = list(map(self.function, points))
        if self.outputs == 1 and set(map(type, returned)) <= {float, np.float64, np.int64}:
            return np.array(returned, np.float64)[:, None]
        return np.array([self.row(item) for item in returned])

    def row(self, returned: Any) -> Floats:
        try:
            numbers = list(_numbers(returned))
        except (TypeError, ValueError, OverflowError):
            numbers = []
        if len(numbers) != self.outputs:
            raise self._refusal(returned, "a number" if self.outputs == 1 else f"{self.outputs} numbers")
        return np.array(numbers)

    def _table(self, returned: Any, count: int) -> Floats:
        try:
            by_column = self.outputs > 1 and isinstance(returned, tuple)
            table = np.column_stack(returned) if by_column else np.asarray(returned)
        except ValueError:
            table = np.empty(0)
        if table.dtype.kind not in "fiub" or table.shape[:1] != (count,) or table.size != count * self.outputs:
            each = "a number" if self.outputs == 1 else f"a row of {self.outputs} numbers"
            raise self._refusal(returned, f"{each} for each row of its argument")
        return table.astype(np.float64).reshape(count, self.outputs)

    def _refusal(self, returned: Any, wanted: str) -> ReturnError:
        shown = f"an array of shape {returned.shape}" if isinstance(returned, np.ndarray) else repr(returned)[:80]
        order = ": the value, then the inequalities, then the equalities" if self.outputs > 1 else ""
        return ReturnError(f"{self.code} returned {shown}, not {wanted}{order}")


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        for item in value:
            yield from _numbers(item)
    elif isinstance(value, str | bytes | complex | np.complexfloating):
        raise TypeError
    else:
        yield float(value)


@dataclass(frozen=True, eq=False)
class UserObjective:
    """Gives a row for each point: its value, then its inequalities, then its equalities."""

    calls: tuple[Call, ...]
    space: Space

    @property
    def outputs(self) -> int:
        return sum(call.outputs for call in self.calls)

    @property
    def vectorized(self) -> bool:
        return all(call.vectorized for call in self.calls) and not self.takes_rng

    @cached_property
    def takes_rng(self) -> bool:
        return any([call.takes_rng for call in self.calls])  # noqa: C419 (a list, so that every function is loaded)

    def one(self, point: Array, seed: Words | None) -> Floats:
        rng = np.random.default_rng(seed) if self.takes_rng else None
        return np.concatenate([call.one(self.space.for_user(point), rng) for call in self.calls])

    def many(self, points: Array, seeds: Words | None) -> Floats:
        if self.takes_rng and seeds is not None:  # each evaluation has a generator of its own, so they go one by one
            return np.array([self.one(point, seed) for point, seed in zip(points, seeds, strict=True)])
        tables = [call.many(self.space.for_user(points)) for call in self.calls]
        return tables[0] if len(tables) == 1 else np.hstack(tables)

    def instance(self, seeds: "Seeds") -> Instance:
        return Instance(self._evaluate)

    def _evaluate(self, request: Request) -> Answers:
        return Answers.from_rows(self.many(request.points, request.noise_seeds()))
