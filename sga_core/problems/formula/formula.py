"""A formula as a vectorised function."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.evaluation import Outputs
from sga_core.problems.formula.names import Names
from sga_core.problems.formula.parser import parse
from sga_core.problems.formula.tree import Constant, Declared, Number, Scope, Variable
from sga_core.problems.outputs import ReturnError, output


class Formula:
    def __init__(self, text: str, role: str = "value", names: Names | None = None) -> None:
        names = names or Names()
        self.text, self._names = text, names
        self._tree = parse(text, role, names)
        self.uses = {node.name for node in self._tree.walk() if isinstance(node, Declared)}
        samples = {name: [value] for name, value in names.arguments.items()} | ({"time": [0]} if names.timed else {})
        samples |= {name: each.samples() for name, each in names.variables.by_name.items()} if names.variables else {}
        self.outputs = sorted(self.uses - samples.keys())
        self._constants = {node.name for node in self._tree.walk() if isinstance(node, Constant) and names.open}
        for name in sorted(self.uses & samples.keys()):
            for value in samples[name]:
                if not isinstance(value, numbers.Real):
                    raise InputError(f"{name} can be {str(value)[:40]!r}, and a formula takes only numbers")

    def __call__(self, points: Array, outputs: Mapping[int, Outputs] | None = None) -> Floats:
        """A value for each row of `points`: NaN where it is undefined, and infinite where it has no outputs to read."""
        outputs, declared = outputs or {}, self._declared(points)
        if self._names.timed:
            points, declared["time"] = points[:, :-1], points[:, -1].astype(np.float64)
        for name in self.outputs:
            declared[name] = np.zeros(len(points))
            declared[name][list(outputs)] = [output(each, name) for each in outputs.values()]
        for name in self._constants:
            if any(name in each for each in outputs.values()):
                raise ReturnError(
                    f"in {self.text!r}, {name} may be the constant or the output; list it under `outputs`"
                )
        with np.errstate(all="ignore"):
            scope = Scope(np.ascontiguousarray(points.T, np.float64), declared=declared)
            values = self._tree.value(scope) + np.zeros(len(points))
        return np.where(np.isin(np.arange(len(points)), list(outputs)), values, np.inf) if self.outputs else values

    def _declared(self, points: Array) -> dict[str, Any]:
        variables, arguments = self._names.variables, self._names.arguments
        declared: dict[str, Any] = {name: float(arguments[name]) for name in self.uses & arguments.keys()}
        if variables:
            for name in self.uses & variables.by_name.keys():
                declared[name] = variables.column(name, points).astype(np.float64)
        return declared

    def dimension(self) -> int | None:
        """The highest variable that it names, or None when it suits any number of them."""
        indices = [node.index for node in self._tree.walk() if isinstance(node, Variable)]
        numbers = [int(min(index.number, 2**62)) for index in indices if isinstance(index, Number)]
        return max([1, *numbers]) if len(numbers) == len(indices) else None

    def check(self, dimension: int) -> None:
        """Refuse indices that leave the variables, and sums past the limit."""
        if not self._names.variables:
            self(np.zeros((1, dimension + self._names.timed)))
