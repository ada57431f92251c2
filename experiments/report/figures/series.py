"""Which groups the figures of one problem show, and in which colours."""

from dataclasses import dataclass

from experiments.report.figures.canvas import COLOURS, GREY
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics

_MOST_ROWS = 12


@dataclass(frozen=True)
class Series:
    group: int
    name: str
    # A place in the palette, or None for a group that is drawn in grey and has no curve.
    style: int | None

    @property
    def colour(self) -> str:
        return GREY if self.style is None else COLOURS[self.style]


def choose_series(stats: ProblemStatistics, palette: dict[str, int]) -> list[Series]:
    """The groups to draw, best first. Of many: the leaders, the baseline, the middle one and the last."""
    order = stats.tests.order.tolist()
    if len(order) <= len(COLOURS):
        return [Series(i, stats.names[i], palette.get(stats.names[i], place)) for place, i in enumerate(order)]
    coloured = {*order[:3], order[len(order) // 2], order[-1], stats.reference}
    styles = iter(range(len(COLOURS)))
    return [
        Series(i, f"#{place} {stats.names[i]}", next(styles) if i in coloured else None)
        for place, i in enumerate(order, 1)
        if i in coloured or len(order) <= _MOST_ROWS
    ]


def selection(stats: ProblemStatistics, shown: int) -> str:
    return f" Shown are {shown} of {len(stats.names):,} groups, by place." if shown < len(stats.names) else ""
