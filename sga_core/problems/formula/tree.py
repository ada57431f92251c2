"""The nodes of a formula, and how each is computed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.problems.series import REDUCTIONS, check_lengths, interpolated

MAX_TERMS = 200_000

CONSTANTS = {"pi": math.pi, "e": math.e}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in "sin cos tan sinh cosh tanh arcsin arccos arctan exp".split()},  # noqa: SIM905
    **{name: getattr(np, name) for name in "log log2 log10 sqrt cbrt abs sign floor ceil round".split()},  # noqa: SIM905
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "tg": np.tan, "ln": np.log, "lg": np.log10},
}
FUNCTIONS_OF_SEVERAL: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **FUNCTIONS_OF_SEVERAL,
}


@dataclass
class Scope:
    columns: Floats
    counters: dict[str, float] = field(default_factory=dict)
    terms: int = 0
    declared: dict[str, Any] = field(default_factory=dict)

    @property
    def is_one_point(self) -> bool:
        """Then an array is a series, and not a value for each point."""
        return self.columns.ndim == 1


class Node:
    def value(self, scope: Scope) -> Any:
        raise NotImplementedError

    def children(self) -> tuple["Node", ...]:
        return ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children():
            yield from child.walk()


@dataclass(frozen=True)
class Number(Node):
    number: float

    def value(self, scope: Scope) -> float:
        return self.number


@dataclass(frozen=True)
class Constant(Number):
    name: str


@dataclass(frozen=True)
class Declared(Node):
    """A named variable, an argument or an output."""

    name: str

    def value(self, scope: Scope) -> Any:
        return scope.declared[self.name]


@dataclass(frozen=True)
class Dimension(Node):
    def value(self, scope: Scope) -> float:
        return float(len(scope.columns))


@dataclass(frozen=True)
class Counter(Node):
    name: str

    def value(self, scope: Scope) -> float:
        if self.name not in scope.counters:
            raise InputError(f"{self.name} counts nothing here; use it inside sum(…) or prod(…)")
        return scope.counters[self.name]


@dataclass(frozen=True)
class Variable(Node):
    index: Node  # from 1
    bare: bool = False  # written as a plain `x`

    def children(self) -> tuple[Node, ...]:
        return (self.index,)

    def value(self, scope: Scope) -> Floats:
        index = whole(self.index, scope)
        if index < 1:
            raise InputError(f"there is no x[{index}]: variables count from 1")
        if index > len(scope.columns):
            raise InputError(f"it uses variable {index}, but there are only {len(scope.columns)}; add bounds for it")
        return scope.columns[index - 1]


@dataclass(frozen=True)
class Function(Node):
    name: str
    argument: Node

    def children(self) -> tuple[Node, ...]:
        return (self.argument,)

    def value(self, scope: Scope) -> Any:
        return FUNCTIONS[self.name](self.argument.value(scope))


@dataclass(frozen=True)
class Chain(Node):
    """Operations from left to right. Flat, so that a long sum is not a deep tree."""

    first: Node
    rest: tuple[tuple[str, Node], ...]

    def children(self) -> tuple[Node, ...]:
        return (self.first, *(operand for _, operand in self.rest))

    def value(self, scope: Scope) -> Any:
        result = self.first.value(scope)
        for operation, operand in self.rest:
            other = operand.value(scope)
            if scope.is_one_point:
                check_lengths(result, other)
            result = _OPERATIONS[operation](result, other)
        return result


@dataclass(frozen=True)
class Reduction(Node):
    name: str
    argument: Node

    def children(self) -> tuple[Node, ...]:
        return (self.argument,)

    def value(self, scope: Scope) -> Any:
        return REDUCTIONS[self.name](np.atleast_1d(self.argument.value(scope)))


@dataclass(frozen=True)
class Interpolation(Node):
    at: Node
    x: Node
    y: Node

    def children(self) -> tuple[Node, ...]:
        return self.at, self.x, self.y

    def value(self, scope: Scope) -> Any:
        return interpolated(*(each.value(scope) for each in self.children()))


@dataclass(frozen=True)
class Repetition(Node):
    """A sum or a product. With no limits, its counter takes every value that keeps x[…] within the variables."""

    operation: str
    counter: str
    term: Node
    limits: tuple[Node, Node] | None

    def children(self) -> tuple[Node, ...]:
        return (self.term, *(self.limits or ()))

    def value(self, scope: Scope) -> Any:
        if scope.is_one_point and self._may_reduce():
            series = self.term.value(scope)
            if np.ndim(series):
                return np.sum(series)
        first, last = (whole(limit, scope) for limit in self.limits) if self.limits else self._natural_limits(scope)
        scope.terms += max(0, last - first + 1)
        if scope.terms > MAX_TERMS:
            raise InputError(f"its sums have more than {MAX_TERMS:,} terms, which is the limit")
        outer = scope.counters

        def term(count: int) -> Any:
            scope.counters = {**outer, self.counter: float(count)}
            return self.term.value(scope)

        result = reduce(_OPERATIONS[self.operation], map(term, range(first, last + 1)), float(self.operation == "*"))
        scope.counters = outer
        return result

    def _may_reduce(self) -> bool:
        """A plain sum of a term that holds a series adds up its numbers."""
        counts = any(isinstance(node, Counter) and node.name == self.counter for node in self.term.walk())
        return self.operation == "+" and not (self.limits or counts)

    def _natural_limits(self, scope: Scope) -> tuple[int, int]:
        def at(index: Node, count: float) -> int:
            return whole(index, Scope(scope.columns, {self.counter: count}, declared=scope.declared))

        shifts = []
        for node in self.term.walk():
            counters = {part.name for part in node.walk() if isinstance(part, Counter)}
            if isinstance(node, Variable) and counters == {self.counter}:
                if at(node.index, 2) - at(node.index, 1) != 1:
                    raise InputError(f"give this sum its limits, as in sum(…, {self.counter} = 1..n)")
                shifts.append(at(node.index, 0))
        return max(1, 1 - min(shifts, default=0)), len(scope.columns) - max([0, *shifts])


def whole(node: Node, scope: Scope) -> int:
    value = node.value(scope)
    if np.ndim(value) or not math.isfinite(value) or value != int(value):
        raise InputError("an index or a limit must be a whole number that does not depend on the variables")
    return int(value)
