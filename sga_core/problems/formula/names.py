"""The names that a problem declares for its formulas."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sga_core.spaces.variables import Variables


@dataclass(frozen=True, eq=False)
class Names:
    """They are case-sensitive, and win over a formula's own. Named variables take the place of x, n and sums."""

    variables: Variables | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    outputs: tuple[str, ...] = ()
    open: bool = False  # a word that means nothing else is an output, which only a call can confirm
    timed: bool = False  # each point ends with `time`

    def declared(self) -> list[str]:
        variables = self.variables.by_name if self.variables else ()
        time = ["time"] if self.timed else []
        return [*variables, *self.arguments, *self.outputs, *time]
