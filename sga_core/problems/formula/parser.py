"""The grammar of formulas, by recursive descent."""

import sys
from itertools import islice, takewhile

from sga_core.errors import InputError
from sga_core.problems.evaluation import EQUALITY_TOLERANCE
from sga_core.problems.formula.names import Names
from sga_core.problems.formula.tokens import COUNTERS, LETTERS, SERIES, Token, mistake, read
from sga_core.problems.formula.tree import (
    CONSTANTS,
    FUNCTIONS,
    FUNCTIONS_OF_SEVERAL,
    Chain,
    Constant,
    Counter,
    Declared,
    Dimension,
    Function,
    Interpolation,
    Node,
    Number,
    Reduction,
    Repetition,
    Variable,
)
from sga_core.problems.series import REDUCTIONS

MAX_LENGTH = 100_000
MAX_DEPTH = 64

_UNEQUAL = ("<=", "<", ">=", ">")
_RELATIONS = {"value": (), "inequality": _UNEQUAL, "equality": ("=",), "condition": (*_UNEQUAL, "=")}


def parse(text: str, role: str, names: Names) -> Node:
    """A constraint may compare two sides; it becomes their difference, which is to be at most, or exactly, zero."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text):,} characters, past the limit of {MAX_LENGTH:,}")
    parser = _Parser(*read(text, names), has_indices=not names.variables)
    node = parser.expression()
    if relation := parser.accept(*_RELATIONS[role]):
        other = parser.expression()
        node = Chain(other, (("-", node),)) if ">" in relation else Chain(node, (("-", other),))
    if role == "condition":
        if not relation:
            raise parser.unexpected("a comparison such as <=")
        if relation == "=":
            node = Chain(Function("abs", node), (("-", Number(EQUALITY_TOLERANCE)),))
        elif "=" not in relation:  # so that equal sides violate it
            node = Chain(node, (("+", Number(sys.float_info.min)),))
    parser.expect("")
    return node


class _Parser:
    def __init__(self, text: str, tokens: list[Token], has_indices: bool) -> None:
        self.has_indices = has_indices  # over which a sum can run
        self.text, self.tokens = text, tokens
        self.at = self.depth = self.open_bars = 0
        self.bare_x: Node = Number(1.0)  # the index that a plain `x` has

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def accept(self, *texts: str) -> str | None:
        if self.next.text not in texts or self.next.kind == "declared":
            return None
        self.at += 1
        return self.tokens[self.at - 1].text

    def expect(self, text: str) -> None:
        if self.accept(text) is None:
            raise self.unexpected(repr(text) if text else "the end")

    def unexpected(self, wanted: str) -> InputError:
        found = repr(self.next.text) if self.next.text else "the end"
        comma = self.next.text == "," and self.tokens[self.at + 1].kind == "number"
        hint = "; for a decimal comma, write a point" if comma else ""
        return mistake(self.text, self.next.position, f"expected {wanted}, but found {found}{hint}")

    def expression(self) -> Node:
        first, rest = self.product(), []
        while sign := self.accept("+", "-"):
            rest.append((sign, self.product()))
        return Chain(first, tuple(rest)) if rest else first

    def product(self) -> Node:
        first = self.signed()
        rest: list[tuple[str, Node]] = []
        while (sign := self.accept("*", "/")) or self.at_factor():
            if not sign and rest and rest[-1][0] == "/":
                raise mistake(self.text, self.next.position, "a/bc is ambiguous; write a/(b*c) or a/b*c")
            rest.append((sign or "*", self.signed()))
        return Chain(first, tuple(rest)) if rest else first

    def at_factor(self) -> bool:
        """Whether a factor follows with no sign, as in 2x or 3(x + 1)."""
        if self.next.kind == "name":
            return self.next.text not in ("for", "in")
        if self.next.kind == "declared":
            return True
        return self.next.text in ("(", "√") or (self.next.text == "|" and not self.open_bars)

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise mistake(self.text, self.next.position, f"it nests deeper than {MAX_DEPTH} levels, which is the limit")
        if sign := self.accept("-", "+"):
            node: Node = Chain(Number(float(f"{sign}1")), (("*", self.signed()),))
        elif self.accept("√"):
            node = Function("sqrt", self.signed())
        else:
            node = self.atom()
            if self.accept("^"):
                constant = isinstance(node, Number)
                node = Chain(node, (("^", self.signed()),))
                last = self.tokens[self.at - 1]
                touching = last.kind != "sign" and last.position + len(last.text) == self.next.position
                if constant and touching and self.at_factor():
                    raise mistake(self.text, self.next.position, "e^2x is ambiguous; write e^(2x) or e^2*x")
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            self.at += 1
            return Number(float(token.text))
        if token.kind == "declared":
            self.at += 1
            return Declared(token.text)
        if token.kind == "name" and self.at_factor():
            self.at += 1
            return self.named(token.text)
        if self.accept("|"):
            self.open_bars += 1
            inner = self.expression()
            self.open_bars -= 1
            self.expect("|")
            return Function("abs", inner)
        if token.text in ("(", "["):
            return self.bracketed()
        raise self.unexpected("a number, a variable or a function")

    def bracketed(self) -> Node:
        closing = "]" if self.next.text == "[" else ")"
        self.expect("[" if closing == "]" else "(")
        bars, self.open_bars = self.open_bars, 0
        inner = self.expression()
        self.open_bars = bars
        self.expect(closing)
        return inner

    def named(self, name: str) -> Node:
        if name in CONSTANTS:
            return Constant(CONSTANTS[name], name)
        if name == "n":
            return Dimension()
        if name in COUNTERS:
            return Counter(name)
        if name in SERIES and self.has_indices:
            return self.series(SERIES[name])
        if name in FUNCTIONS:
            power = self.function_power()
            call = Function(name, self.bracketed())
            return Chain(call, (("^", power),)) if power else call
        if name in REDUCTIONS or name == "interp":
            return self.call(name)
        return self.variable(name)

    def call(self, name: str) -> Node:
        position = self.next.position
        self.expect("(")
        arguments = [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        if name == "interp":
            if len(arguments) != 3:
                raise mistake(self.text, position, "interp takes three arguments: at, x and y")
            return Interpolation(*arguments)
        if len(arguments) == 1:
            return Reduction(name, arguments[0])
        if name not in FUNCTIONS_OF_SEVERAL:
            raise mistake(self.text, position, f"{name} takes one series")
        return Chain(arguments[0], tuple((name, each) for each in arguments[1:]))

    def function_power(self) -> Node | None:
        """The 2 of sin^2(x). Only a plain number: sin^-1(x) may mean the inverse."""
        if not self.accept("^"):
            return None
        bracketed = self.accept("(")
        if self.next.kind != "number":
            raise self.unexpected("a positive power")
        power = self.atom()
        if bracketed:
            self.expect(")")
        return power

    def variable(self, name: str) -> Node:
        if name == "x_" or (name == "x" and (self.next.text == "[" or self.at_index())):
            return Variable(self.bracketed())
        if name == "x":
            return Variable(self.bare_x, bare=True)
        if name in LETTERS:
            return Variable(Number(LETTERS.index(name) + 1.0))
        index = name.lstrip("x_")
        return Variable(Number(float(index)) if index.isdigit() else self.named(index))

    def at_index(self) -> bool:
        """x(2) and x(i + 1) are variables, as in MATLAB, while x(1 - x) is a product."""
        if self.next.text != "(":
            return False
        inside = takewhile(lambda token: token.text != ")", islice(self.tokens, self.at + 1, self.at + 20))
        signs = (*COUNTERS, "n", "+", "-", "*")
        return all(token.kind != "declared" and (token.text.isdigit() or token.text in signs) for token in inside)

    def series(self, operation: str) -> Node:
        """sum(term), sum(term, i = 1..n), sum(i = 1..n, term) or sum(term for i in 1..n)."""
        self.expect("(")
        counter, limits = "i", None
        if self.next.text in COUNTERS and self.tokens[self.at + 1].text == "=":
            counter, limits = self.limits()
            self.expect(",")
        start = self.at
        term = self.expression()
        if not limits and self.accept(",", "for"):
            counter, limits = self.limits()
        self.expect(")")
        variables = [node for node in term.walk() if isinstance(node, Variable)]
        if not limits and variables and all(node.bare and node.index == Number(1.0) for node in variables):
            # sum(x^2) runs over all the variables.
            self.at, self.bare_x = start, Counter(counter)
            term = self.expression()
            self.bare_x = Number(1.0)
            self.expect(")")
        return Repetition(operation, counter, term, limits)

    def limits(self) -> tuple[str, tuple[Node, Node]]:
        counter = self.accept(*COUNTERS)
        if counter is None or not self.accept("=", "in"):
            raise self.unexpected("limits such as i = 1..n")
        first = self.expression()
        self.expect("..")
        return counter, (first, self.expression())
