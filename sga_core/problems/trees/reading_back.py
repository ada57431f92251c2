"""From a formula as it is printed back to a tree that a search can start from.

Printing multiplies brackets out and fits the numbers, while a tree has a limit on its size and its constants on a grid.
So common factors are taken out again, and each number is made of one or two constants.
"""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from sga_core.errors import InputError
from sga_core.spaces.programs.expressions import Node, power
from sga_core.spaces.programs.language import ZERO, Language

_TOLERANCES = (1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 1e-2)  # of a number; the looser ones save nodes
_MOST_STEPS = -ZERO - 1  # of a constant, from 0
_STRIDE = 1000.0  # by which a number far from 1 is brought closer


class _Term(NamedTuple):
    coefficient: float
    powers: dict[Node, int]  # of its factors


def trees_for(formula: Node, language: Language, scaling: bool) -> Iterator[Node]:
    """Trees that come close to it. With `scaling`, they leave out its outer factor and its added constant."""
    for tolerance, takes_numbers_out in product(_TOLERANCES, (True, False)):
        builder = _Builder(language, tolerance, takes_numbers_out)
        with suppress(ArithmeticError):
            yield builder.shape(formula) if scaling else builder.whole(formula)


@dataclass(frozen=True)
class _Builder:
    language: Language
    tolerance: float
    takes_numbers_out: bool  # of inner brackets, which may save nodes there and cost more outside

    def whole(self, node: Node) -> Node:
        terms = self._terms(node)
        return min(self._tree(self._joined(terms)), self._tree(self._sum(terms, 1.0)), key=_size)

    def shape(self, node: Node) -> Node:
        varying = [term for term in self._terms(node) if term.powers]
        return self._tree(_Term(1.0, self._joined(varying, is_outermost=True).powers))

    def _terms(self, node: Node) -> list[_Term]:
        """Of a sum, with like terms collected."""
        totals: dict[frozenset[tuple[Node, int]], float] = {}
        for coefficient, powers in self._summands(node):
            key = frozenset(powers.items())
            totals[key] = totals.get(key, 0.0) + coefficient
        return [_Term(total, dict(sorted(key, key=repr))) for key, total in totals.items() if total]

    def _summands(self, node: Node) -> list[_Term]:
        symbol, arguments = node
        if not isinstance(symbol, str):
            return [_Term(symbol, {})]
        if not arguments:
            origin, factor = self.language.units.get(symbol, (0.0, 1.0))
            return [_Term(1 / factor, {node: 1}), _Term(origin, {})]
        if symbol in ("+", "-"):
            sign = 1 if symbol == "+" else -1
            second = [_Term(sign * coefficient, powers) for coefficient, powers in self._summands(arguments[1])]
            return self._summands(arguments[0]) + second
        if symbol in ("*", "/"):
            first, last = (self._joined(self._terms(each)) for each in arguments)
            return [_product(first, last if symbol == "*" else _raised(last, -1))]
        if symbol == "**":
            return [self._power(*arguments)]
        if symbol == "log" and arguments[0].symbol == "abs" and arguments[0].arguments:
            arguments = arguments[0].arguments  # ours takes the absolute value itself
        return [_Term(1.0, {Node(symbol, tuple(map(self.whole, arguments))): 1})]

    def _power(self, base: Node, exponent: Node) -> _Term:
        if isinstance(exponent.symbol, float) and exponent.symbol.is_integer():
            return _raised(self._joined(self._terms(base)), int(exponent.symbol))
        return _Term(1.0, {power(self.whole(base), exponent, self.language.max_size): 1})

    def _joined(self, terms: list[_Term], is_outermost: bool = False) -> _Term:
        """A sum as one term, in few nodes."""
        if len(terms) < 2:
            return terms[0] if terms else _Term(0.0, {})
        shared = Counter((factor, 1 if n > 0 else -1) for term in terms for factor, n in term.powers.items())
        savings = {(factor, side): (count - 1) * factor.size for (factor, side), count in shared.items()}
        if not any(savings.values()):
            if not (is_outermost or self.takes_numbers_out):
                return self._sum(terms, 1.0)
            pivots = dict.fromkeys([*(term.coefficient for term in terms), 1.0])
            return min((self._sum(terms, pivot) for pivot in pivots), key=self._cost)
        factor, side = max(savings, key=savings.__getitem__)
        inside = [
            _product(term, _Term(1.0, {factor: -side})) for term in terms if term.powers.get(factor, 0) * side > 0
        ]
        outside = [term for term in terms if term.powers.get(factor, 0) * side <= 0]
        gathered = _product(self._joined(inside, is_outermost and not outside), _Term(1.0, {factor: side}))
        return self._joined([gathered, *outside], is_outermost)

    def _cost(self, term: _Term) -> tuple[bool, int]:
        """A tree with a symbol that the language lacks comes last."""
        tree = self._tree(_Term(1.0, term.powers))
        return self.language.lacking(tree), tree.size

    def _sum(self, terms: list[_Term], pivot: float) -> _Term:
        """With the pivot taken out of the brackets."""
        inner = [_Term(coefficient / pivot, powers) for coefficient, powers in terms]
        first, *rest = sorted(inner, key=lambda term: term.coefficient < 0) or [_Term(0.0, {})]
        node = self._tree(first)
        for coefficient, powers in rest:
            if coefficient < 0 and "-" in self.language.functions:
                node = Node("-", (node, self._tree(_Term(-coefficient, powers))))
            else:
                node = Node("+", (node, self._tree(_Term(coefficient, powers))))
        return _Term(pivot, {node: 1})

    def _tree(self, term: _Term) -> Node:
        limit = self.language.max_size
        above = [power(factor, Node(float(n)), limit) for factor, n in term.powers.items() if n > 0]
        below = [power(factor, Node(float(-n)), limit) for factor, n in term.powers.items() if n < 0]
        if not above or not math.isclose(term.coefficient, 1, rel_tol=self.tolerance):
            above.insert(0, _number(term.coefficient, self.language, self.tolerance))
        node = reduce(lambda a, b: Node("*", (a, b)), above)
        return reduce(lambda a, b: Node("/", (a, b)), below, node)


def _size(node: Node) -> int:
    return node.size


def _product(first: _Term, second: _Term) -> _Term:
    powers = Counter(first.powers)
    powers.update(second.powers)
    return _Term(first.coefficient * second.coefficient, {factor: n for factor, n in powers.items() if n})


def _raised(term: _Term, exponent: int) -> _Term:
    powers = {factor: n * exponent for factor, n in term.powers.items() if exponent}
    return _Term(term.coefficient**exponent, powers)


@lru_cache(maxsize=1024)
def _number(wanted: float, language: Language, tolerance: float) -> Node:
    if not math.isfinite(wanted):
        raise InputError("has a number that is too large")
    if not language.constants:
        return _counted(wanted, language, tolerance)
    step = 10.0**-language.decimals
    nearest = language.constant(ZERO + round(np.clip(wanted / step, -_MOST_STEPS, _MOST_STEPS)))
    if math.isclose(nearest, wanted, rel_tol=tolerance):
        return Node(nearest)
    if not 1 / _STRIDE**2 < abs(wanted) < _STRIDE**1.25:
        stride = _STRIDE if abs(wanted) > 1 else 1 / _STRIDE
        return Node("*", (_number(wanted / stride, language, tolerance), _number(stride, language, tolerance)))
    return _pair(wanted, language) or Node(nearest)


def _pair(wanted: float, language: Language) -> Node | None:
    """The closest product or quotient of two constants."""
    step, seconds = 10.0**-language.decimals, np.arange(1, _MOST_STEPS + 1)
    found = []
    for symbol, name, scales in (("*", "*", seconds * step**2), ("/", "pdiv", 1 / seconds)):
        if name in language.functions:
            firsts = np.rint(np.clip(wanted / scales, -_MOST_STEPS, _MOST_STEPS))
            misses = np.abs(firsts * scales - wanted)
            best = misses.argmin()
            constants = tuple(Node(language.constant(ZERO + int(each[best]))) for each in (firsts, seconds))
            found.append((misses[best], Node(symbol, constants)))
    return min(found)[1] if found else None


def _counted(wanted: float, language: Language, tolerance: float) -> Node:
    """Without constants, 1 is x/x, and a small whole number is a sum of those."""
    count = round(wanted)
    if not (0 < count <= language.max_size and math.isclose(count, wanted, rel_tol=tolerance)):
        return Node(wanted)
    leaf = Node(language.inputs[0])
    return reduce(lambda a, b: Node("+", (a, b)), [Node("/", (leaf, leaf))] * count)
