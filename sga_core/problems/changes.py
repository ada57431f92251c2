"""The aim of following an optimum that changes over time."""

from dataclasses import dataclass
from typing import Any

from sga_core.problems.aim import Aim
from sga_core.spaces.space import Space


@dataclass(frozen=True)
class Changes(Aim):
    """Time is the number of a period, from 0. It reaches the objective as one more number at the end of each point.

    So whatever knows an evaluation by its point, as the cache and the log do, keeps the periods apart.
    """

    period: int  # evaluations between changes
    knows_optimum: bool

    kind = "changes"
    settings = ("on_change",)
    is_timed = True
    has_best_value = False

    @property
    def measure(self) -> str:
        """What `best_f` holds."""
        return "offline error" if self.knows_optimum else "mean best since a change"

    def direction(self, maximize: bool) -> str:
        return "minimize" if self.knows_optimum else super().direction(maximize)

    def usual_algorithm(self, space: Space) -> dict[str, Any]:
        if space.noun == "numbers" and not space.binary:
            return {"name": "real_ga", "on_change": "reevaluate"}
        return space.usual_algorithm | {"on_change": "reevaluate"}

    def record(self) -> dict[str, Any]:
        return {"changes": vars(self)}
