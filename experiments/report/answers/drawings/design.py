"""Figures of a design problem's evaluations: progress, each variable against the value, and where failures lie."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from experiments.report.answers.lines import digits
from experiments.report.figures.canvas import (
    COLOURS,
    GREY,
    LARGEST,
    WIDTH,
    Chart,
    canvas,
    percent_axis,
    scale_axis,
    shorten,
)
from experiments.store.design import Design
from experiments.store.design_log import DesignLog
from experiments.store.stored_problems import StoredProblem
from sga_core.numerics.arrays import Floats, Ints
from sga_core.spaces.variable_kinds import Ordered

_MOST_DOTS = 600
_BINS = 8
_MOST_LABELS = 8
_BLUE, _RED = COLOURS[:2]


@dataclass(frozen=True, eq=False)
class Scale:
    """A variable along an axis. Listed values stand at equal distances."""

    name: str
    places: Floats
    best: float
    log: bool = False
    labels: list[str] | None = None

    def dress(self, axes: Axes) -> None:
        axes.set_xlabel(shorten(self.name, 30), labelpad=2)
        if self.labels:
            ticks = range(0, len(self.labels), -(-len(self.labels) // _MOST_LABELS))
            room = 34 // len(ticks)
            slanted = any(len(self.labels[i]) > room for i in ticks)
            texts = [shorten(self.labels[i], 9 if slanted else room) for i in ticks]
            slant: dict[str, Any] = {"rotation": 25, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
            axes.set_xticks(ticks, texts, **slant)
            axes.set_xlim(-0.5, len(self.labels) - 0.5)
            return
        if self.log:
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        decades = self.log and self.places.max() > 30 * self.places.min()
        whole = bool((self.places % 1 == 0).all())
        axes.xaxis.set_major_locator(LogLocator(numticks=5) if decades else MaxNLocator(4, integer=whole))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.5g}"))


def design_charts(log: DesignLog, best: Design | None, scales: list[Scale]) -> Iterator[Chart]:
    shown = np.flatnonzero(np.abs(log.values) < LARGEST)
    if len(shown) and best:
        some = shown[np.unique(np.linspace(0, len(shown) - 1, _MOST_DOTS).astype(int))]
        sample = f" The dots are {len(some):,} of {len(shown):,} evaluations." if len(some) < len(shown) else ""
        grey = " Grey crosses violate a constraint." if not log.feasible[shown].all() else ""
        yield Chart(
            "progress",
            "Progress",
            f"The line is the best feasible value so far, in any run.{grey}{sample}",
            _progress(log, best, shown, some),
        )
    if len(shown) and best and scales:
        first = f" These are the first {len(scales)} variables." if len(scales) < best.problem.dimension else ""
        yield Chart(
            "variables",
            "Each variable against the value",
            f"A dot is an evaluation, in which the others differ too; the star is the best.{grey}{sample}{first}",
            _against_value(log, best, scales, some),
        )
    if log.failed.any() and scales:
        caption = (
            f"The share of the evaluations in each range that failed; {log.failed.sum():,} of {len(log.failed):,} did."
        )
        yield Chart("failures", "Where failures lie", caption, _failures(log, scales))


def scales_of(log: DesignLog, problem: StoredProblem, best: Design | None) -> list[Scale]:
    scales, variables = [], list(problem.variables.by_name.items()) if problem.variables else []
    for i, numbers in enumerate(np.clip(log.points.T, -LARGEST, LARGEST)):
        name, variable = variables[i] if variables else (f"x{i + 1}", None)
        if isinstance(variable, Ordered):
            place = float(variable.indices(best.point[i])) if best else np.nan
            scales.append(Scale(name, variable.indices(numbers), place, labels=list(map(digits, variable.items))))
        else:
            scales.append(Scale(name, numbers, best.point[i] if best else np.nan, log=bool(variable and variable.log)))
    return scales


def _dots(axes: Axes, x: Floats | Ints, log: DesignLog, some: Ints) -> None:
    size = 4 if len(some) < 150 else 2.5
    for feasible, marker, colour, edge in ((False, "x", GREY, 0.6), (True, "o", _BLUE, 0.0)):
        own = log.feasible[some] == feasible
        axes.plot(
            x[own], log.values[some][own], marker, color=colour, markersize=size, markeredgewidth=edge, alpha=0.65
        )
    axes.grid(axis="y")


def _progress(log: DesignLog, best: Design, shown: Ints, some: Ints) -> Figure:
    figure, axes = canvas(2.2, left=0.7, bottom=0.45)
    _dots(axes, log.numbers[some], log, some)
    valid = shown[log.feasible[shown]]
    order = valid[np.argsort(log.numbers[valid], kind="stable")]
    if len(order):
        record = np.minimum.accumulate(best.problem.sign * log.values[order])
        steps = np.flatnonzero(np.diff(record, prepend=np.inf))
        x, y = [*log.numbers[order][steps], log.numbers.max()], best.problem.sign * record[[*steps, -1]]
        axes.step(x, y, where="post", color=_RED)
    scale_axis(axes, "y", log.values[shown])
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="evaluations", ylabel=shorten(best.problem.value_name, 30))
    return figure


def _panels(scales: list[Scale], label: str) -> tuple[Figure, list[Axes]]:
    columns = min(len(scales), 2)
    rows, height, below, left, gap = -(-len(scales) // columns), 1.15, 0.62, 0.7, 0.3
    total, width = rows * (height + below) + 0.1, (WIDTH - left) / columns - gap
    figure, panels = Figure(figsize=(WIDTH, total)), []
    for i, scale in enumerate(scales):
        row, column = divmod(i, columns)
        x, y = left + column * (width + gap), (rows - 1 - row) * (height + below) + below
        axes = figure.add_axes((x / WIDTH, y / total, width / WIDTH, height / total))
        panels.append(axes)
        axes.set_ylabel(label if column == 0 else "")
        axes.tick_params(labelleft=column == 0, labelsize=7.5)
        scale.dress(axes)
    return figure, panels


def _against_value(log: DesignLog, best: Design, scales: list[Scale], some: Ints) -> Figure:
    figure, panels = _panels(scales, shorten(best.problem.value_name, 18))
    spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(some))
    starred = [best.value] if abs(best.value) < LARGEST else []
    for axes, scale in zip(panels, scales, strict=True):
        _dots(axes, scale.places[some] + (spread if scale.labels else 0), log, some)
        axes.plot([scale.best] * len(starred), starred, "*", color=_RED, markersize=9, clip_on=False)
        scale_axis(axes, "y", np.append(log.values[some], starred))
    return figure


def _failures(log: DesignLog, scales: list[Scale]) -> Figure:
    figure, panels = _panels(scales, "failed")
    for axes, scale in zip(panels, scales, strict=True):
        low, high = scale.places.min(), scale.places.max()
        if scale.labels or (high - low < 2 * _BINS and (scale.places % 1 == 0).all() and not scale.log):
            edges = np.arange(low - 0.5, high + 1)
        else:
            rim = (0.99, 1.01) if low == high else (1, 1)
            spaced = np.geomspace if scale.log else np.linspace
            edges = np.sort(spaced(low * rim[0], high * rim[1], _BINS + 1))
        made, failed = (np.histogram(places, edges)[0] for places in (scale.places, scale.places[log.failed]))
        axes.bar(edges[:-1], failed / np.maximum(made, 1), np.diff(edges), align="edge", color=_RED, edgecolor="white")
        axes.set_ylim(0, 1)
        axes.grid(axis="y")
        percent_axis(axes.yaxis)
    return figure
