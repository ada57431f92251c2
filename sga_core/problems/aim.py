"""What a problem asks of a run. The engine, the store and the report each choose their kind of answer by it."""

from dataclasses import dataclass
from typing import Any, ClassVar

from sga_core.errors import InputError
from sga_core.spaces.space import Space


class Aim:
    """Its methods are those of the best value of one objective. Each other aim overrides what differs."""

    kind: ClassVar[str]
    settings: ClassVar[tuple[str, ...]] = ()  # those of an optimiser that mean something only under this aim
    is_timed: ClassVar[bool] = False  # the objective gets the time as one more number at the end of each point
    has_best_value: ClassVar[bool] = True  # any two evaluations compare by one value

    @property
    def value_count(self) -> int:
        return 1

    @property
    def objective_names(self) -> tuple[str, ...]:
        """Empty where there is only the value."""
        return ()

    def direction(self, maximize: bool) -> str:
        """That of `best_f`."""
        return "maximize" if maximize else "minimize"

    def usual_algorithm(self, space: Space) -> dict[str, Any]:
        return space.usual_algorithm

    def answer_numbers(self, point_length: int) -> int:
        """The most that a run's answer holds."""
        return point_length

    def with_front(self, problem_name: str, keys: dict[str, Any]) -> "Aim":
        """With those of `FRONT_KEYS` that the user gives."""
        if keys:
            key = next(iter(keys))
            raise InputError(
                f"{key}: is for several objectives, and {problem_name} has one; give `direction` as a list"
            )
        return self

    def fingerprint(self) -> dict[str, str]:
        """The settings of it that a study must keep while it has rows."""
        return {}

    def check_race(self) -> None:
        """Refuse a race that would have no measure to go by."""

    def design_fields(self, objectives: dict[str, float], is_knee: bool) -> dict[str, Any]:
        """What it adds to the record of a design, or changes there."""
        return {}

    def record(self) -> dict[str, Any]:
        """Its keys in a manifest's record of the problem."""
        return {}


@dataclass(frozen=True)
class BestValue(Aim):
    kind = "best value"
