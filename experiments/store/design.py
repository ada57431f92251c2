"""A design: a point, with all that a results folder knows of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sga_core.problems.evaluation import Outputs

if TYPE_CHECKING:  # printing the result of one run needs no Arrow
    from experiments.store.stored_problems import StoredProblem

Accept = Callable[[tuple[float, ...]], bool]


@dataclass(frozen=True, eq=False)
class Design:
    problem: "StoredProblem"
    point: tuple[float, ...]
    value: float
    violation: float
    cell: str
    replication: int
    evaluation: int | None = None  # unknown, like what follows, where it was not logged
    constraints: dict[str, float] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=dict)
    folder: Path | None = None
    objectives: dict[str, float] = field(default_factory=dict)  # in the place of `value`, where there are several
    is_knee: bool = False
    among: int = 0  # the designs on the whole front
    front_cautions: Sequence[str] = ()  # about that front

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def error(self) -> float:
        """Of a formula."""
        return self.objectives.get("error", self.value)

    @property
    def other_outputs(self) -> Outputs:
        """Than those that are optimised."""
        optimised = self.objectives or ("value", self.problem.value_name)
        return {name: number for name, number in self.outputs.items() if name not in optimised}

    def record(self) -> dict[str, Any]:
        problem = self.problem
        record = {
            "problem": problem.name,
            "value": self.value,
            "feasible": self.feasible,
            "x": problem.form.values(self.point),
            "outputs": {name: np.asarray(each).tolist() for name, each in self.outputs.items()},
            "constraints": self.constraints,
            "violation": self.violation,
            "dimension": problem.dimension,
            "direction": "maximize" if problem.maximize else "minimize",
            "noisy": problem.noisy,
            "cell": self.cell,
            "replication": self.replication,
            "evaluation": self.evaluation,
            "folder": str(self.folder) if self.folder else None,
        }
        return record | problem.aim.design_fields(self.objectives, self.is_knee) | problem.form.about(self.point)


def lucky_draw(problem: str) -> str:
    return (
        f"{problem!r} is noisy, so its best value is partly a lucky draw, and the design will do worse on average; "
        "evaluate it again before you rely on it"
    )


def cautions_about(designs: Sequence[Design]) -> list[str]:
    """Once for each noisy problem, and for each outlier on a front."""
    noisy = [lucky_draw(each.problem.name) for each in designs if each.problem.noisy]
    outliers = [f"on {each.problem.name}, {text}" for each in designs for text in each.front_cautions]
    return list(dict.fromkeys(noisy + outliers))
