"""The names that a problem declares for its formulas."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sga_core.numerics.arrays import Floats
from sga_core.spaces.variables import Variables


@dataclass(frozen=True, eq=False)
class Names:
    """They are case-sensitive, and win over a formula's own. Named variables take the place of x, n and sums."""

    variables: Variables | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    outputs: tuple[str, ...] = ()
    open: bool = False  # a word that means nothing else is an output, which only a call can confirm
    timed: bool = False  # each point ends with `time`
    data: Mapping[str, Floats] = field(default_factory=dict)  # measured series
    cases: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # the arguments of each

    def declared(self) -> list[str]:
        variables = self.variables.by_name if self.variables else ()
        time = ["time"] if self.timed else []
        of_cases = [name for name in self.case_arguments() if name not in self.arguments]
        by_case = [f"{name}.{case}" for name in self.outputs for case in self.cases]
        return [*variables, *self.arguments, *of_cases, *self.outputs, *by_case, *self.data, *time]

    def case_arguments(self) -> dict[str, list[Any]]:
        """The values of each, case by case."""
        names = dict.fromkeys(name for own in self.cases.values() for name in own)
        return {name: [own.get(name, self.arguments.get(name)) for own in self.cases.values()] for name in names}
