"""Points as variables, with names or without."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from experiments.store.forms.form import Carry, Form
from sga_core.spaces.space import Space
from sga_core.spaces.variables import Variables


@dataclass(frozen=True, eq=False)
class Numbers(Form):
    variables: Variables | None

    kind = "design"
    is_whole = False

    def values(self, point: Sequence[float]) -> dict[str, Any]:
        """Variables without names are x1, x2, …"""
        if self.variables:
            return self.variables.values(point)
        return {f"x{i}": x for i, x in enumerate(point, 1)}

    def carry_to(self, other: Form, space: Space) -> Carry | None:
        wanted = space.variables
        if other.is_program or bool(wanted) != bool(self.variables):
            return None
        if not (wanted and self.variables):
            return lambda point: space.checked_point(list(point))
        if not wanted.by_name.keys() <= self.variables.by_name.keys():
            return None

        def by_name(point: Sequence[float]) -> Any:
            values = self.values(point)
            return space.checked_point({name: values[name] for name in wanted.by_name if name in values})

        return by_name
