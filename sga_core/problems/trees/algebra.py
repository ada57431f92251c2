"""Tidying a formula: like terms are collected, and a protection that no row needs is dropped."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import reduce

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.spaces.programs.expressions import FUNCTIONS, LARGEST_EXPONENT, SMALLEST_DIVISOR, Node, text, value

Product = frozenset[tuple[Node, int]]  # factors with their powers
Sum = dict[Product, float]  # products with their coefficients

_ONE: Product = frozenset()
_MOST_TERMS = 64


def simplified(tree: Node, inputs: Mapping[str, Floats], offset: float, slope: float, expand: bool) -> Node:
    """offset + slope·tree, on those rows. With `expand`, brackets are multiplied out."""
    terms = _terms(tree, inputs, expand)[0]
    return _tree(_added(_multiplied({_ONE: slope}, terms, expand), {_ONE: offset}))


def rounded(node: Node, digits: int) -> Node:
    symbol, arguments = node
    if not isinstance(symbol, str):
        return Node(float(f"{symbol:.{digits}g}"))
    kept = tuple(each if symbol == "**" and i else rounded(each, digits) for i, each in enumerate(arguments))
    return kept[1] if symbol == "*" and kept[0] == Node(1.0) else Node(symbol, kept)


def trimmed(form: Node, still_fits: Callable[[Node], bool]) -> Node:
    """Each number in turn with the fewest digits that still fit."""
    for path in list(_paths_to_numbers(form)):
        shorter = (_rounded_at(form, path, digits) for digits in range(1, 17))
        form = next(filter(still_fits, shorter), form)
    return rounded(form, 17)


def _paths_to_numbers(node: Node) -> Iterator[tuple[int, ...]]:
    if not isinstance(node.symbol, str):
        yield ()
    for i, each in enumerate(node.arguments[:1] if node.symbol == "**" else node.arguments):
        yield from ((i, *path) for path in _paths_to_numbers(each))


def _rounded_at(node: Node, path: tuple[int, ...], digits: int) -> Node:
    if not path:
        return rounded(node, digits)
    arguments = list(node.arguments)
    arguments[path[0]] = _rounded_at(arguments[path[0]], path[1:], digits)
    return Node(node.symbol, tuple(arguments))


def _terms(node: Node, inputs: Mapping[str, Floats], expand: bool) -> tuple[Sum, Floats]:
    """Also its values."""
    symbol, parts = node.symbol, [_terms(each, inputs, expand) for each in node.arguments]
    values = FUNCTIONS[str(symbol)][1](*(own for _, own in parts)) if parts else value(node, inputs, {})
    if np.ptp(values) == 0:
        return _added({}, {_ONE: float(np.max(values))}), values
    if not parts:
        return _single(node), values
    (first, a), (second, b) = parts[0], parts[-1]
    if symbol in ("+", "-"):
        return _added(first, _multiplied({_ONE: 1.0 if symbol == "+" else -1.0}, second, expand)), values
    if symbol == "*":
        return _multiplied(first, second, expand), values
    if symbol == "pdiv" and second and np.min(np.abs(b)) >= SMALLEST_DIVISOR:
        ((product, coefficient),) = _as_one(second).items()
        inverse = {frozenset((factor, -power) for factor, power in product): 1 / coefficient}
        return _multiplied(first, inverse, expand), values
    arguments = tuple(_tree(terms) for terms, _ in parts)
    if symbol == "plog" and np.all(a != 0):
        return _single(Node("log", arguments if np.min(a) > 0 else (Node("abs", arguments),))), values
    if (symbol == "psqrt" and np.min(a) >= 0) or (symbol == "pexp" and np.max(a) <= LARGEST_EXPONENT):
        return _single(Node(symbol[1:], arguments)), values
    return _single(Node(symbol, arguments)), values


def _single(factor: Node) -> Sum:
    return {frozenset([(factor, 1)]): 1.0}


def _as_one(terms: Sum) -> Sum:
    """A sum in brackets begins without a minus."""
    if len(terms) < 2:
        return terms
    sign = math.copysign(1, terms[min(terms, key=_place)])
    return dict.fromkeys(_single(_tree({product: sign * each for product, each in terms.items()})), sign)


def _place(product: Product) -> tuple[bool, int, str]:
    """The longest terms come first, and the constant last."""
    term = _term(product, 1.0)
    return not product, -term.size, text(term)


def _added(first: Sum, second: Sum) -> Sum:
    sums = {product: first.get(product, 0.0) + coefficient for product, coefficient in second.items()}
    return {
        product: total for product, total in (first | sums).items() if abs(total) > 1e-13 * abs(first.get(product, 0.0))
    }


def _multiplied(first: Sum, second: Sum, expand: bool) -> Sum:
    by_number = [_ONE] in (list(first), list(second))
    if not by_number and (not expand or len(first) * len(second) > _MOST_TERMS):
        first, second = _as_one(first), _as_one(second)
    each = ({_joined(p, q): a * b} for p, a in first.items() for q, b in second.items())
    return reduce(_added, each, {})


def _joined(first: Product, second: Product) -> Product:
    powers = dict(first)
    for factor, power in second:
        powers[factor] = powers.get(factor, 0) + power
    return frozenset((factor, power) for factor, power in powers.items() if power)


def _term(product: Product, coefficient: float) -> Node:
    factors = sorted(product, key=lambda each: (each[0].size, text(each[0])))
    above, below = (
        [Node("**", (factor, Node(float(abs(n))))) if abs(n) > 1 else factor for factor, n in factors if n * side > 0]
        for side in (1, -1)
    )
    leading = [Node(coefficient)] if coefficient != 1 or not above else []
    node, *rest = leading + above
    for symbol, factor in [*(("*", each) for each in rest), *(("/", each) for each in below)]:
        node = Node(symbol, (node, factor))
    return node


def _tree(terms: Sum) -> Node:
    order = sorted(terms, key=_place)
    if order and terms[order[0]] == -1:  # so as not to begin with −1*
        order.sort(key=lambda product: terms[product] < 0)
    node = _term(order[0], terms[order[0]]) if order else Node(0.0)
    for product in order[1:]:
        node = Node("+" if terms[product] > 0 else "-", (node, _term(product, abs(terms[product]))))
    return node
