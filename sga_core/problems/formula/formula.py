"""A formula as a vectorised function."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.evaluation import Outputs
from sga_core.problems.formula.names import Names
from sga_core.problems.formula.parser import parse
from sga_core.problems.formula.tree import (
    Constant,
    Declared,
    Interpolation,
    Node,
    Number,
    Reduction,
    Repetition,
    Scope,
    Variable,
)
from sga_core.problems.outputs import ReturnError, output
from sga_core.problems.series import SeriesError, one_number

OnFault = Callable[[str], None]


def _refuse(reason: str) -> None:
    raise InputError(reason)


class Formula:
    def __init__(self, text: str, role: str = "value", names: Names | None = None) -> None:
        names = names or Names()
        self.text = text
        self.role = role
        self.names = names
        self.tree = parse(text, role, names)
        self.uses = {node.name for node in self.tree.walk() if isinstance(node, Declared)}
        of_cases = names.case_arguments()
        samples = {name: [value] for name, value in names.arguments.items()} | ({"time": [0]} if names.timed else {})
        samples |= {name: each.samples() for name, each in names.variables.by_name.items()} if names.variables else {}
        samples |= of_cases
        self.outputs = sorted(self.uses - samples.keys() - names.data.keys())
        self._constants = {node.name for node in self.tree.walk() if isinstance(node, Constant) and names.open}
        for name in sorted(self.uses & samples.keys()):
            for value in samples[name]:
                if not isinstance(value, numbers.Real):
                    raise InputError(f"{name} can be {str(value)[:40]!r}, and a formula takes only numbers")
        series = {**names.data, **of_cases}
        self._series = {name: np.asarray(series[name], np.float64) for name in self.uses & series.keys()}
        self._reduces = any(isinstance(node, Reduction | Interpolation) for node in self.tree.walk())

    def __call__(
        self, points: Array, outputs: Mapping[int, Outputs] | None = None, on_fault: OnFault = _refuse
    ) -> Floats:
        """A value for each row of `points`: NaN where it is undefined, and infinite where it has no outputs to read.

        `on_fault` is told why, where series are the cause of a NaN.
        """
        outputs = outputs or {}
        for name in self._constants:
            if any(name in each for each in outputs.values()):
                raise ReturnError(
                    f"in {self.text!r}, {name} may be the constant or the output; list it under `outputs`"
                )
        has_series = any(np.ndim(output(each, name)) for each in outputs.values() for name in self.outputs)
        if has_series or self._series or self._reduces:
            return np.array([self._at(point, outputs.get(i), on_fault) for i, point in enumerate(points)])
        scope = self._scope_of_many(points)
        for name in self.outputs:
            scope.declared[name] = np.zeros(len(points))
            scope.declared[name][list(outputs)] = [each[name] for each in outputs.values()]
        with np.errstate(all="ignore"):
            values = self.tree.value(scope) + np.zeros(len(points))
        return np.where(np.isin(np.arange(len(points)), list(outputs)), values, np.inf) if self.outputs else values

    def _at(self, point: Array, outputs: Outputs | None, on_fault: OnFault) -> float:
        if self.outputs and outputs is None:
            return np.inf
        try:
            with np.errstate(all="ignore"):
                return one_number(self.tree.value(self.scope_of(point, outputs or {})), "it")
        except SeriesError as error:
            on_fault(f"in {self.text[:80]!r}: {error}")
            return np.nan

    def scope_of(self, point: Array, outputs: Outputs) -> Scope:
        """Of one point, with its series."""
        many = self._scope_of_many(point[None])
        declared = {name: np.ravel(value)[0] for name, value in many.declared.items()} | self._series
        for name in self.outputs:
            declared[name] = output(outputs, name)
            if not np.size(declared[name]):
                raise SeriesError(f"the series {name} is empty")
        return Scope(many.columns[:, 0], declared=declared)

    def _scope_of_many(self, points: Array) -> Scope:
        variables, arguments = self.names.variables, self.names.arguments
        fixed = (self.uses & arguments.keys()) - self._series.keys()
        declared: dict[str, Any] = {name: float(arguments[name]) for name in fixed}
        if variables:
            for name in self.uses & variables.by_name.keys():
                declared[name] = variables.column(name, points).astype(np.float64)
        if self.names.timed:
            points, declared["time"] = points[:, :-1], points[:, -1].astype(np.float64)
        return Scope(np.ascontiguousarray(points.T, np.float64), declared=declared)

    def dimension(self) -> int | None:
        """The highest variable that it names, or None when it suits any number of them."""
        indices = [node.index for node in self.tree.walk() if isinstance(node, Variable)]
        numbers = [int(min(index.number, 2**62)) for index in indices if isinstance(index, Number)]
        return max([1, *numbers]) if len(numbers) == len(indices) else None

    def check(self, dimension: int) -> None:
        """Refuse indices that leave the variables, sums past the limit, and data that is left unreduced."""
        if not self.names.variables:
            self(np.zeros((1, dimension + self.names.timed)), on_fault=lambda _: None)
        if name := min(unreduced(self.tree) & self.names.data.keys(), default=None):
            raise InputError(f"{name} is a series; reduce it, as in rms(model - {name})")


def unreduced(node: Node) -> set[str]:
    """The names that make it a series if they are one."""
    match node:
        case Declared(name):
            return {name}
        case Reduction() | Repetition():
            return set()
        case Interpolation(at):
            return unreduced(at)
    return {name for child in node.children() for name in unreduced(child)}
