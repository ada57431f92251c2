"""Named variables, as a box for the optimisers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.space import checked_size
from sga_core.spaces.variable_kinds import is_number
from sga_core.spaces.variables import Variables


class NamedSpace(BoxSpace):
    variables: Variables

    @classmethod
    def over(cls, variables: Variables) -> "NamedSpace":
        axes = [axis for variable in variables.by_name.values() for axis in variable.axes()]
        checked_size(len(axes))
        lower, upper, whole = np.array(axes, np.float64).T.copy()
        return cls(lower, upper, whole > 0, variables=variables)

    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return {"name": "surrogate"}

    @property
    def point_length(self) -> int:
        return len(self.variables)

    @property
    def user_type(self) -> type:
        return np.float64

    def points(self, coordinates: Array) -> Floats:
        columns = np.array([variable.numbers(coordinates[rows]) for variable, rows in self.variables.rows])
        return self.variables.rested(columns.T).T

    def coordinates(self, points: Array) -> Floats:
        pairs = zip(self.variables.by_name.values(), points, strict=True)
        rows = np.concatenate([variable.coordinates(numbers) for variable, numbers in pairs])
        return np.clip(rows, self.lower[:, None], self.upper[:, None])

    def checked_point(self, given: Any) -> Floats:
        if isinstance(given, Mapping):
            return self.variables.point(given)
        if len(given) != self.point_length:
            raise InputError(f"{len(given)} values are given for {self.point_length} variables; give one for each")
        values = dict(zip(self.variables.by_name, given, strict=True))
        for name, variable in self.variables.by_name.items():
            if variable.indexed and is_number(index := values[name]):  # as in `Result.x`
                items = variable.samples()
                if any(map(is_number, items)):
                    raise InputError(f"{index:g} may be a value of {name} or an index; give names, as {{{name} = …}}")
                values[name] = items[int(index)] if index in range(len(items)) else index
        return self.variables.point(values)
