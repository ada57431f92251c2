"""A program as nested nodes: its value in NumPy, its text, and the way back from that text."""

import keyword
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sga_core.errors import InputError

SMALLEST_DIVISOR = 1e-20
LARGEST_EXPONENT = 700.0
MAX_DEPTH = 100


class Node(NamedTuple):
    symbol: str | float
    arguments: tuple["Node", ...] = ()

    @property
    def size(self) -> int:
        return 1 + sum(each.size for each in self.arguments)

    @property
    def depth(self) -> int:
        return 1 + max((each.depth for each in self.arguments), default=0)


def _either(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(condition, then, otherwise)[()]


# With their arities. The interpreters know a function by its place here.
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "+": (2, operator.add),
    "-": (2, operator.sub),
    "*": (2, operator.mul),
    "pdiv": (2, lambda a, b: _either(np.abs(b) < SMALLEST_DIVISOR, 1.0, np.divide(a, b))),
    "gt": (2, lambda a, b: _either(a > b, 1.0, -1.0)),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "sin": (1, np.sin),
    "cos": (1, np.cos),
    "pexp": (1, lambda a: np.exp(np.minimum(a, LARGEST_EXPONENT))),
    "plog": (1, lambda a: _either(a == 0, 0.0, np.log(np.abs(a)))),
    "psqrt": (1, lambda a: np.sqrt(np.maximum(a, 0.0))),
    "abs": (1, np.abs),
    "and": (2, np.logical_and),
    "or": (2, np.logical_or),
    "nand": (2, lambda a, b: ~np.logical_and(a, b)),
    "nor": (2, lambda a, b: ~np.logical_or(a, b)),
    "not": (1, np.logical_not),
    "if": (3, _either),
}
ARITHMETIC = tuple(FUNCTIONS)[: list(FUNCTIONS).index("and")]
ALIASES = {
    "add": "+",
    "sub": "-",
    "−": "-",
    "mul": "*",
    "×": "*",
    "/": "pdiv",
    "div": "pdiv",
    "÷": "pdiv",
    "exp": "pexp",
    "log": "plog",
    "ln": "plog",
    "sqrt": "psqrt",
}
PROTECTIONS = {
    "pdiv": "pdiv(a, b) is a/b, or 1 where |b| < 1e-20",
    "pexp": "pexp(a) is exp(min(a, 700))",
    "plog": "plog(a) is log|a|, or 0 at 0",
    "psqrt": "psqrt(a) is 0 for a negative a",
    "gt": "gt(a, b) is 1 if a > b, and else −1",
}
# Only a simplified formula holds these.
_UNPROTECTED: dict[str, Callable[..., Any]] = {
    "/": np.divide,
    "**": np.power,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
ARITIES = {"/": 2, "**": 2, "exp": 1, "log": 1, "sqrt": 1} | {name: count for name, (count, _) in FUNCTIONS.items()}
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_NAME = re.compile(r"(?:\w|[^\x00-\x7f\s])+|`(?:[^`]|``)*`")  # \w alone lacks the vowel signs of many scripts
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_NAME.pattern}|\*\*|\S")


def value(node: Node, inputs: Mapping[str, Any], own: Mapping[str, Callable[..., Any]]) -> Any:
    symbol, arguments = node
    if not isinstance(symbol, str):
        return symbol
    if not arguments:
        return inputs[symbol] if symbol in inputs else own[symbol]()
    first = value(arguments[0], inputs, own)
    if symbol == "if" and not np.ndim(first):  # the other branch may have effects
        return value(arguments[1 if first else 2], inputs, own)
    function = own.get(symbol) or _UNPROTECTED.get(symbol) or FUNCTIONS[symbol][1]
    return function(first, *[value(each, inputs, own) for each in arguments[1:]])


def text(node: Node, least: int = 0, after_sign: bool = False) -> str:
    """In brackets, if it binds less tightly than that. Odd names stand in backticks, as pandas has them."""
    symbol, arguments = node
    if not isinstance(symbol, str):
        digits = repr(float(symbol) + 0.0).removesuffix(".0")
        return f"({digits})" if symbol < 0 and after_sign else digits
    if not arguments:
        return symbol if symbol.isidentifier() and not keyword.iskeyword(symbol) else f"`{symbol.replace('`', '``')}`"
    if not (binding := _BINDING.get(symbol)):
        return f"{symbol}({', '.join(map(text, arguments))})"
    left, right = text(arguments[0], binding, after_sign and binding >= least), text(arguments[1], binding + 1, True)
    joined = f"{left} {symbol} {right}" if binding == 1 else f"{left}{symbol}{right}"
    return f"({joined})" if binding < least else joined


def power(base: Node, exponent: Node, max_size: int) -> Node:
    """In the functions that a tree can hold."""
    if exponent == Node(0.5):
        return Node("sqrt", (base,))
    if not (isinstance(exponent.symbol, float) and exponent.symbol.is_integer()):
        raise InputError(f"a power must be a whole number or 0.5, not {text(exponent)}")
    count = int(exponent.symbol)
    if abs(count) > 1 and abs(count) * base.size > 10 * max_size:
        raise InputError(f"has a power of {count:g}, which as a product is far past max_size = {max_size}")
    if count < 0:
        return Node("/", (Node(1.0), power(base, Node(float(-count)), max_size)))
    if count < 2:
        return base if count else Node(1.0)
    halves = count - count // 2, count // 2
    return Node("*", tuple(power(base, Node(float(half)), max_size) for half in halves))


def parsed(source: str) -> Node:
    """`^` is a power too. A name and `=` in front, as the terminal prints them, are passed over."""
    words = _TOKEN.findall(source)
    if words[1:2] == ["="] and _NAME.fullmatch(words[0]):
        words = words[2:]
    tokens = ["", *reversed(words)]

    def expect(wanted: str) -> None:
        found = tokens.pop()
        if found != wanted:
            raise InputError(f"{source[:60]!r} has {found or 'its end'} where {wanted or 'its end'} belongs")

    def chain(binding: int, depth: int) -> Node:
        node = operand(depth) if binding == 2 else chain(2, depth)
        while _BINDING.get(tokens[-1]) == binding:
            node, depth = Node(tokens.pop(), (node, operand(depth) if binding == 2 else chain(2, depth))), depth + 1
        return node

    def operand(depth: int) -> Node:
        if depth > 2 * MAX_DEPTH:
            raise InputError(f"{source[:60]!r} is deeper than the limit of {MAX_DEPTH}")
        if tokens[-1] == "-":
            expect("-")
            return _negated(operand(depth + 1))
        base = atom(depth)
        if tokens[-1] not in ("**", "^"):
            return base
        tokens.pop()
        return Node("**", (base, operand(depth + 1)))

    def atom(depth: int) -> Node:
        token = tokens.pop()
        if _NUMBER.fullmatch(token):
            return Node(float(token))
        if token != "(" and not _NAME.fullmatch(token):
            raise InputError(f"{source[:60]!r} has {token or 'its end'} where a name or a number belongs")
        if token != "(" and tokens[-1] != "(":
            return Node(token[1:-1].replace("``", "`") if token[0] == "`" else token)
        if token != "(":
            expect("(")
        arguments = [chain(1, depth + 1)]
        while token != "(" and tokens[-1] == ",":
            expect(",")
            arguments.append(chain(1, depth + 1))
        expect(")")
        return arguments[0] if token == "(" else Node(token, tuple(arguments))

    whole = chain(1, 0)
    expect("")
    return whole


def _negated(node: Node) -> Node:
    return Node("*", (Node(-1.0), node)) if isinstance(node.symbol, str) else Node(-node.symbol)
