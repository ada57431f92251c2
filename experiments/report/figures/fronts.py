"""The figures of a problem with several objectives."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.report.figures.canvas import GREY, LINE, WIDTH, Chart, canvas, legend, shorten
from sga_core.numerics.arrays import Floats
from sga_core.problems.indicators import extent, outline, undominated
from sga_core.problems.several import SeveralObjectives

_MOST_POINTS, _MOST_LINES = 300, 60  # of one set
_MARKERS = "osD^vP<"


@dataclass(frozen=True, eq=False)
class PointSet:
    name: str
    costs: Floats  # as rows
    colour: str
    shape: int = 0
    size: float = 3.0
    is_backdrop: bool = False  # it is drawn first, faintly
    must_fit: bool = True  # within the axes

    @property
    def look(self) -> dict[str, Any]:
        marker = _MARKERS[self.shape % len(_MARKERS)]
        layer = {"zorder": 1, "alpha": 0.55} if self.is_backdrop else {"zorder": 2, "alpha": 0.85}
        return {"color": self.colour, "marker": marker, "markersize": self.size, "markeredgewidth": 0, **layer}


def _label(several: SeveralObjectives, i: int, room: int = 30) -> str:
    return f"{shorten(several.names[i], room)} ({'higher' if several.maximize[i] else 'lower'} is better)"


def _drawn(costs: Floats, most: int) -> Floats:
    return outline(costs, most) if len(costs) > most else costs


def _near_the_best(sets: Sequence[Floats]) -> Floats:
    """The points within one width of the front of them all, so that a poor set does not stretch the axes."""
    costs = np.concatenate(sets)
    best = costs[undominated(costs)]
    width = np.ptp(best, axis=0)
    is_near = (costs <= best.max(axis=0) + width) | (width == 0)
    return costs[is_near.all(axis=1)]


def beyond_the_axes(sets: Sequence[PointSet]) -> str:
    """A sentence for the caption."""
    fitted = [each.costs for each in sets if each.must_fit]
    low, span = extent(_near_the_best(fitted))
    names = [each.name for each in sets if each.must_fit and (each.costs > low + 1.05 * span).any()]
    return f" Some or all of the points of {', '.join(names)} lie beyond the axes." if names and len(low) < 4 else ""


def _frame(axes: Axes, values: Floats) -> None:
    low, span = extent(values)
    axes.set(xlim=low[0] + span[0] * np.array([-0.05, 1.05]), ylim=low[1] + span[1] * np.array([-0.05, 1.05]))
    axes.locator_params(nbins=4)
    axes.ticklabel_format(scilimits=(-3, 5))
    axes.grid(True)


def front_figure(several: SeveralObjectives, sets: Sequence[PointSet]) -> Figure:
    """A plane for two objectives, one for each pair of three, and parallel coordinates for more."""
    if len(several) > 3:
        return _parallel_coordinates(several, sets)
    pairs, below = list(combinations(range(len(several)), 2)), 0.55 + LINE * len(sets)
    figure, first = canvas(2.9 if len(pairs) == 1 else 4.0, left=0.8, bottom=below, top=0.2)
    panels = [first]
    if len(pairs) > 1:  # as the lower triangle of a matrix
        left, bottom, width, height = first.get_position().bounds
        first.remove()
        corners = (0, 0.58), (0, 0), (0.58, 0)
        panels = [
            figure.add_axes((left + x * width, bottom + y * height, 0.42 * width, 0.42 * height)) for x, y in corners
        ]
    framed = _near_the_best([each.costs for each in sets if each.must_fit]) * several.signs
    for axes, (x, y) in zip(panels, pairs, strict=True):
        for each in sets:
            axes.plot(*(_drawn(each.costs, _MOST_POINTS) * several.signs).T[[x, y]], linestyle="", **each.look)
        _frame(axes, framed[:, [x, y]])
        room = 30 if len(pairs) == 1 else 12
        axes.set(xlabel=_label(several, x, room), ylabel=_label(several, y, room))
    legend(figure, panels[0], [each.name for each in sets])
    return figure


def _parallel_coordinates(several: SeveralObjectives, sets: Sequence[PointSet]) -> Figure:
    sets, places = [each for each in sets if not each.is_backdrop], np.arange(len(several))
    figure, axes = canvas(2.4, left=0.45, right=0.45, bottom=0.75 + LINE * len(sets), top=0.3)
    low, span = extent(np.concatenate([each.costs for each in sets]))
    for each in sets:
        lines = np.pad((_drawn(each.costs, _MOST_LINES) - low) / span, [(0, 0), (0, 1)], constant_values=np.nan)
        width = 2.0 if len(each.costs) == 1 else 0.6
        axes.add_line(
            Line2D(
                np.tile(np.r_[places, np.nan], len(lines)), lines.ravel(), linewidth=width, color=each.colour, alpha=0.7
            )
        )
    size = min(8.0, 14 * WIDTH / len(several))
    for i, sign in enumerate(several.signs):
        axes.vlines(i, 0, 1, GREY, linewidth=0.8)
        axes.text(i, 1.03, f"{sign * (low[i] + span[i]):.3g}", ha="center", size=size)
        axes.text(i, -0.03, f"{sign * low[i]:.3g}", ha="center", va="top", size=size)
        axes.text(i, -0.13, shorten(several.names[i], max(5, 60 // len(several))), ha="center", va="top", size=size)
    axes.set(xlim=(-0.02, len(several) - 0.98), ylim=(0, 1))
    axes.set_axis_off()
    legend(figure, axes, [each.name for each in sets])
    return figure


def how_drawn(several: SeveralObjectives) -> str:
    lines = " Each line is a point, and each axis has its best value at the bottom."
    if len(several) == 3:
        return " Each panel shows two of the three objectives."
    return lines if len(several) > 3 else ""


def median_attainment(fronts: Sequence[Floats]) -> Floats:
    """The corners of the edge of what at least half of the fronts dominate. A front may be empty."""
    first = np.unique(np.concatenate(fronts)[:, 0])
    reached = []
    for front in fronts:
        front = front[np.argsort(front[:, 0], kind="stable")]
        reached.append(np.minimum.accumulate(np.r_[np.inf, front[:, 1]])[np.searchsorted(front[:, 0], first, "right")])
    second = np.sort(reached, axis=0)[(len(fronts) - 1) // 2]
    return np.column_stack([first, second])[second < np.r_[np.inf, second[:-1]]]


def attainment_chart(several: SeveralObjectives, edges: Sequence[tuple[PointSet, Any]], more: str) -> Chart:
    """Each edge comes with its dashes."""
    figure, axes = canvas(2.9, left=0.8, bottom=0.55 + LINE * len(edges), top=0.2)
    for edge, dashes in edges:
        x, y = (_drawn(edge.costs, 2 * _MOST_POINTS) * several.signs).T
        axes.step(x, y, where="post", color=edge.colour, linestyle=dashes, marker="o" if len(x) == 1 else None)
    _frame(axes, _near_the_best([edge.costs for edge, _ in edges]) * several.signs)
    axes.set(xlabel=_label(several, 0), ylabel=_label(several, 1))
    legend(figure, axes, [edge.name for edge, _ in edges])
    caption = "The edge of what at least half of a group's runs reach or beat."
    return Chart(
        "attainment", "Median attainment", caption + beyond_the_axes([edge for edge, _ in edges]) + more, figure
    )
