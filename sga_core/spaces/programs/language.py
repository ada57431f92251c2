"""What programs are made of, and how one is written as a row of small integers.

The row lists the nodes with each function before its arguments, and zeros fill the rest. The functions count from 1
and the terminals follow them. A negative number is a drawn constant, on a decimal grid so that it prints exactly.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from sga_core.errors import InputError, unknown
from sga_core.numerics.arrays import Array, Floats
from sga_core.settings.fields import Range
from sga_core.spaces.programs.expressions import ALIASES, MAX_DEPTH, Node, parsed, power, text, value

MAX_SYMBOLS = 1000
MAX_ARITY = 10
ZERO = -16_384  # the code of the constant 0

MaxSize = Annotated[int, Range(3, 10_000)]
MaxDepth = Annotated[int, Range(2, MAX_DEPTH)]
Units = Mapping[str, Sequence[float]]  # an origin and a factor: the name stands for (input − origin)·factor


@dataclass(frozen=True, eq=False)
class Language:
    functions: Mapping[str, int]  # with their arities
    terminals: Sequence[str | float]
    constants: Sequence[float] = ()  # the range from which they are drawn, if any are
    max_size: int = 500
    max_depth: int = 17
    own: Sequence[str] = ()  # the names behind which the user's code stands
    units: Units = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (self.functions and (self.terminals or self.constants)):
            raise InputError("needs at least one function and one terminal")
        if len(self.symbols) > MAX_SYMBOLS:
            raise InputError(f"{len(self.symbols):,} functions and terminals are past the limit of {MAX_SYMBOLS:,}")
        if self.constants and not (len(self.constants) == 2 and -1e9 <= self.constants[0] < self.constants[1] <= 1e9):
            raise InputError("constants: must be [low, high], within ±1e9; or [] for none")

    @cached_property
    def symbols(self) -> list[tuple[str | float, int]]:
        """With their arities. A code is one more than its place here."""
        return [*self.functions.items(), *((terminal, 0) for terminal in self.terminals)]

    @cached_property
    def inputs(self) -> list[str]:
        return [name for name in self.terminals if isinstance(name, str) and name not in self.own]

    @cached_property
    def decimals(self) -> int:
        """Of a constant: its range has at least a thousand steps."""
        return 3 - math.floor(math.log10(max(map(abs, self.constants or [1]))))

    def record(self) -> dict[str, Any]:
        record = {each.name: getattr(self, each.name) for each in fields(self)}
        if not self.units:  # a record is part of a fingerprint
            del record["units"]
        return record

    def has_units_of(self, other: "Language") -> bool:
        """A stored language holds lists where a planned one holds tuples."""
        ours, theirs = ({name: tuple(unit) for name, unit in each.units.items()} for each in (self, other))
        return ours == theirs

    def constant(self, code: int) -> float:
        return float(f"{code - ZERO}e{-self.decimals}")

    def tree(self, point: Sequence[float] | Array) -> Node:
        codes = map(int, point)

        def take() -> Node:
            code = next(codes)
            if code < 0:
                return Node(self.constant(code))
            symbol, arity = self.symbols[code - 1]
            return Node(symbol, tuple([take() for _ in range(arity)]))

        return take()

    def point(self, source: str) -> Floats:
        return self.row(parsed(source))

    def row(self, tree: Node) -> Floats:
        tree = self._without_powers(tree)
        if tree.size > self.max_size or tree.depth > self.max_depth:
            raise InputError(
                f"has {tree.size} nodes and a depth of {tree.depth}, past max_size = {self.max_size} or max_depth = "
                f"{self.max_depth}"
            )
        return np.pad(np.fromiter(self._codes(tree), np.float64), (0, self.max_size - tree.size))

    def lacking(self, tree: Node) -> bool:
        """Whether it holds a symbol or a number that is not ours."""
        try:
            list(self._codes(tree))
        except InputError:
            return True
        return False

    def _without_powers(self, node: Node) -> Node:
        arguments = tuple(map(self._without_powers, node.arguments))
        if node.symbol == "**" and arguments:
            return power(arguments[0], arguments[1], self.max_size)
        return Node(node.symbol, arguments)

    def _codes(self, node: Node) -> Iterator[int]:
        symbol, count = node.symbol, len(node.arguments)
        if isinstance(symbol, str) and count and symbol not in self.functions:
            symbol = ALIASES.get(symbol, symbol)
        if (symbol, count) in self.symbols:
            yield 1 + self.symbols.index((symbol, count))
        elif not isinstance(symbol, str):
            code = ZERO + round(max(min(symbol * 10.0**self.decimals, -ZERO - 1), ZERO))
            if not (self.constants and self.constant(code) == symbol):
                nearest = f"; the nearest is {self.constant(code):g}" if self.constants else ""
                raise InputError(f"{symbol:g} is none of this problem's constants{nearest}")
            yield code
        elif count and symbol in self.functions:
            raise InputError(f"{symbol} takes {self.functions[symbol]} arguments, not {count}")
        else:
            kind, names = ("function", list(self.functions)) if count else ("terminal", list(map(str, self.terminals)))
            raise unknown(kind, symbol, names)
        for argument in node.arguments:
            yield from self._codes(argument)


class Program:
    """An evolved program. Call it with its inputs, by name or in order, as numbers or arrays; `str` gives its text."""

    def __init__(self, language: Language, point: Array, own: Mapping[str, Callable[..., Any]] | None = None) -> None:
        self._names, self._tree, self._own = language.inputs, language.tree(point), own or {}

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        inputs = dict(zip(self._names, values, strict=False)) | named
        if len(values) + len(named) != len(self._names) or inputs.keys() != set(self._names):
            raise TypeError(f"the program takes ({', '.join(self._names)}), each once")
        with np.errstate(all="ignore"):
            if self._own:  # which may want any kind of object
                return value(self._tree, inputs, self._own)
            arrays = {name: np.asarray(each, np.float64)[()] for name, each in inputs.items()}
            result, shape = value(self._tree, arrays, {}), np.broadcast_shapes(*map(np.shape, arrays.values()))
        return np.broadcast_to(result, shape).copy()[()]

    @property
    def size(self) -> int:
        """Its nodes."""
        return self._tree.size

    @property
    def depth(self) -> int:
        """A lone terminal has 1."""
        return self._tree.depth

    def __str__(self) -> str:
        return text(self._tree)

    def __repr__(self) -> str:
        return f"Program({str(self)!r})"
