"""A table to fit, and a tree as a formula for it."""

import hashlib
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.problems.notation import Point, TreeNotation, Written
from sga_core.problems.trees.algebra import rounded, simplified, trimmed
from sga_core.problems.trees.evaluating import predict
from sga_core.problems.trees.precision import AGREEMENT, EXACT, Precision
from sga_core.problems.trees.reading_back import trees_for
from sga_core.problems.trees.units import FLAT, with_factors, with_origins
from sga_core.spaces.programs.expressions import Node, parsed, text, value


@dataclass(frozen=True, eq=False)
class Cases:
    column: str  # the target's name
    inputs: Floats  # a row for each of the language's inputs
    targets: Floats
    training: int  # so many cases come first; the rest are held out

    @property
    def digest(self) -> str:
        numbers = np.vstack([self.inputs, self.targets]).astype("<f8")
        return hashlib.sha256(repr((self.column, numbers.shape)).encode() + numbers.tobytes()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class FormulaNotation(TreeNotation):
    """All that is shown of a fit comes from here, in NumPy, and so apart from the kernel that the search used."""

    cases: Cases
    scaling: bool
    size_penalty: bool

    kind = "formula"

    @property
    def size_price(self) -> float:
        """The Bayesian information criterion, with a parameter for every two nodes."""
        return self.size_penalty * math.log(self.cases.training) / self.cases.training / 2

    def record(self) -> dict[str, Any]:
        settings = {"scaling": self.scaling, "size_penalty": self.size_penalty, "data": self.cases.digest}
        return super().record() | settings | {"column": self.cases.column, "training": self.cases.training}

    @cached_property
    def precision(self) -> Precision:
        return Precision.of(self.cases.targets[: self.cases.training])

    @property
    def searched_inputs(self) -> Floats:
        """In the language's units."""
        if not self.language.units:
            return self.cases.inputs
        return np.array([self._values(with_factors(Node(name), self.language.units)) for name in self._inputs])

    def predictions(self, point: Point) -> Floats:
        return self._values(self._scaled(self.language.tree(point))[0])

    @np.errstate(all="ignore")
    def written(self, point: Point) -> Written:
        tree = self.language.tree(point)
        literal, offset, slope = self._scaled(tree)
        errors = self._errors(literal)
        formula = literal
        if np.isfinite(errors[0]):
            formula = self._tidied(with_factors(tree, self.language.units), offset, slope, errors) or literal
        return Written(self._text(formula), tree.size, float(errors[1]))

    @np.errstate(all="ignore")
    def errors_as_printed(self, formula: str) -> Floats:
        """Of the text itself on the table's own columns, with nothing taken for 0."""
        return self._mean_squares(predict(formula, dict(zip(self.language.inputs, self.cases.inputs, strict=True))))

    @np.errstate(all="ignore")
    def read(self, source: str) -> Floats:
        """The very tree, if the text is one. Otherwise the best of the trees that come close to it."""
        formula = parsed(source)
        if not self.language.units:
            with suppress(InputError):
                return self.language.row(formula)
        points, refusals = [], []
        for tree in trees_for(formula, self.language, self.scaling):
            try:
                points.append(self.language.row(tree))
            except InputError as refusal:
                refusals.append(refusal)
        if not points:
            raise refusals[-1] if refusals else InputError("divides by 0, or has a number that is too large")
        return min(points, key=self._merit)

    @np.errstate(all="ignore")
    def training_error(self, point: Point) -> float:
        return float(self._errors(self._scaled(self.language.tree(point))[0])[0])

    def _merit(self, point: Floats) -> tuple[float, int]:
        size = int(np.count_nonzero(point))
        return self.training_error(point) * (1 + AGREEMENT) ** size, size

    @np.errstate(all="ignore")
    def parts(self, point: Point) -> list[tuple[int, float, float]]:
        """For each size of its proper subtrees: that, and both errors of the best one as a formula of its own."""
        best, waiting = dict[int, tuple[float, float]](), list(self.language.tree(point).arguments)
        while waiting:
            node = waiting.pop()
            waiting += node.arguments
            training, held_out = self._errors(self._scaled(node)[0]).tolist()
            best[node.size] = min(best.get(node.size, (math.inf, math.inf)), (training, held_out))
        return [(size, *errors) for size, errors in best.items()]

    def _tidied(self, tree: Node, offset: float, slope: float, errors: Floats) -> Node | None:
        """The shortest form that gives the same errors. Most often all its numbers can have the same few digits."""
        evenly = min(self._rounded_evenly(tree, offset, slope, errors), key=self._length, default=None)
        if evenly and self.precision.agree(self._errors(evenly), errors):
            return evenly
        forms = [
            simplified(tree, self._inputs, each, slope, expand) for expand in (True, False) for each in (0, offset)
        ]
        for agree in (self.precision.agree, self.precision.agree_but_for_last_bits):
            fits = partial(self._fits, agree, errors)
            if fitting := [trimmed(form, fits) for form in forms if fits(form)]:
                return min(fitting, key=self._length)
        return None

    def _rounded_evenly(self, tree: Node, offset: float, slope: float, errors: Floats) -> Iterator[Node]:
        """Each form with the fewest digits that give about the same errors."""
        noise = 1e6 * EXACT * np.mean(self.cases.targets**2)
        for expand in (True, False):
            form = simplified(tree, self._inputs, offset if offset * offset > 1e-3 * noise else 0.0, slope, expand)
            for each in (rounded(form, digits) for digits in (*range(4, 13), 17)):
                if np.allclose(self._errors(each), errors, AGREEMENT, noise, equal_nan=True):
                    yield each
                    break

    def _fits(self, agree: Callable[[Floats, Floats], bool], errors: Floats, form: Node) -> bool:
        return agree(self._errors(form), errors)

    def _text(self, form: Node) -> str:
        return text(with_origins(form, self.language.units))

    def _length(self, form: Node) -> int:
        return len(self._text(form))

    @np.errstate(all="ignore")
    def _scaled(self, tree: Node) -> tuple[Node, float, float]:
        """Keijzer's linear scaling: offset + slope·tree, and those two."""
        tree = with_factors(tree, self.language.units)
        if not self.scaling:
            return tree, 0.0, 1.0
        outputs, targets = (each[: self.cases.training] for each in (self._values(tree), self.cases.targets))
        varies = outputs.var() > FLAT * outputs.mean() ** 2
        slope = float(np.mean((outputs - outputs.mean()) * (targets - targets.mean())) / outputs.var()) if varies else 0
        offset = float(targets.mean() - slope * outputs.mean())
        return Node("+", (Node("*", (Node(slope), tree)), Node(offset))), offset, slope

    @property
    def _inputs(self) -> dict[str, Floats]:
        """Measured from their origins."""
        columns = dict(zip(self.language.inputs, self.cases.inputs, strict=True))
        return columns | {name: columns[name] - origin for name, (origin, _) in self.language.units.items()}

    @np.errstate(all="ignore")
    def _values(self, tree: Node) -> Floats:
        return np.broadcast_to(value(tree, self._inputs, {}), len(self.cases.targets))

    def _errors(self, tree: Node) -> Floats:
        errors = self._mean_squares(self._values(tree))
        return np.where(errors < self.precision.zero, 0.0, errors)

    def _mean_squares(self, values: Floats) -> Floats:
        """On the training rows, and on the others; NaN if there are none."""
        squares = np.split((values - self.cases.targets) ** 2, [self.cases.training])
        return np.array([np.fmin(part.mean(), np.inf) if len(part) else np.nan for part in squares])
