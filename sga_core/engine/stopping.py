"""Ending a replication before its budget is spent."""

from typing import Annotated

from sga_core.errors import IncompatibleError, InputError
from sga_core.settings.fields import Count, Positive, Range, Settings


class Stopping(Settings):
    """Rules of which the first to hold ends the run. A generation is as many points as the population holds."""

    generations: Count | None = None  # it has made this many
    evaluations: Count | None = None  # likewise; unlike a smaller budget, this leaves the optimiser's plans alone
    target: float | None = None  # a feasible point has reached this value
    success: bool = False  # the problem's own rule of success holds
    stagnation: Count | None = None  # generations without a better point; a smaller violation is better too
    mean_stagnation: Count | None = None  # likewise the mean value of a generation
    spread_stagnation: Count | None = None  # likewise the standard deviation of its values
    spread: Positive | None = None  # that standard deviation is below this
    improvement: Annotated[float, Range(0)] = 0.0  # a gain no larger than this counts as stagnation

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.improvement and not (self.stagnation or self.mean_stagnation or self.spread_stagnation):
            raise InputError("improvement needs stagnation, mean_stagnation or spread_stagnation; set one of them")

    def check(self, population: int) -> None:
        if population < 2 and (self.spread or self.spread_stagnation):
            raise IncompatibleError("a generation of one point has no spread; stop on stagnation instead")

    def rules_on_values(self) -> list[str]:
        """Those that are set, apart from the ones that only count."""
        return sorted(self.changes().keys() - {"generations", "evaluations"})

    def limit(self, population: int, samples: int, points: int) -> int:
        """How many of the `points` that the budget allows a search may have evaluated, `samples` times each."""
        if self.generations:
            points = min(points, self.generations * population)
        if self.evaluations:
            points = min(points, self.evaluations // samples)
        return points
