"""The figures of one problem."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.report.figures.canvas import (
    DASHES,
    LARGEST,
    LINE,
    NAME_LENGTH,
    Chart,
    canvas,
    legend,
    name_size,
    percent_axis,
    scale_axis,
    shorten,
)
from experiments.report.figures.curves import REPLICATIONS, quartile_curves
from experiments.report.figures.race import race_chart
from experiments.report.figures.series import Series, selection
from experiments.report.sentences.findings import measure_name
from experiments.report.sentences.wording import percent
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics
from experiments.statistics.races.raced_statistics import RacedStatistics
from sga_core.numerics.arrays import Floats

_MOST_PERIODS = 15
_AT_THE_EDGE = " A perfect, infinite score is drawn at the end of the axis."


def history_wanted(stats: ProblemStatistics, series: list[Series]) -> dict[int, int]:
    """How many replications to read of each cell. A group that pools cells takes fewer from each."""
    members = [stats.problem.members[one.group] for one in series if one.style is not None]
    return {cell: max(REPLICATIONS // len(own), 1) for own in members for cell in own}


def problem_charts(stats: ProblemStatistics, series: list[Series], history: dict[int, Floats]) -> Iterator[Chart]:
    curves = [one for one in series if one.style is not None]
    charts = (
        race_chart(stats) if isinstance(stats, RacedStatistics) else None,
        _convergence(stats, curves, history),
        _time_to_target(stats, curves),
        _box_plot(stats, series),
        None if stats.is_raced else _reliability(stats, series),
    )
    return (chart for chart in charts if chart)


def _curve_canvas(count: int) -> tuple[Figure, Axes]:
    figure, axes = canvas(2.1, left=0.8, bottom=0.55 + LINE * count, top=0.2)
    axes.grid(True)
    axes.set_xlabel("evaluations")
    return figure, axes


def _on_axis(axes: Axes, which: Literal["x", "y"], values: Floats, *, may_be_logarithmic: bool) -> Floats:
    """Scale the axis for them, and give their places. Infinite ones get a labelled place beyond all others."""
    places = np.where(np.isinf(values), values, values.clip(-LARGEST, LARGEST))
    scale_axis(axes, which, places.ravel(), may_be_logarithmic)
    if not np.isinf(places).any():
        return places
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    ticks = [tick for tick in axis.get_majorticklocs() if low <= tick <= high and np.isfinite(places).any()]
    labels = [f"{tick:.10g}" for tick in ticks]
    scale = axis.get_transform()
    start, end = scale.transform([low, high])
    # Two limits, each with the place of infinity just inside it.
    beyond = scale.inverted().transform(start + (end - start) * np.array([-0.16, -0.12, 1.12, 1.16]))
    if np.isneginf(places).any():
        low, ticks, labels = beyond[0], [beyond[1], *ticks], ["−∞", *labels]
    if np.isposinf(places).any():
        high, ticks, labels = beyond[3], [*ticks, beyond[2]], [*labels, "∞"]
    axis.set_ticks(ticks, labels)
    axes.set(**{f"{which}lim": (low, high)})
    return np.nan_to_num(places, nan=np.nan, neginf=beyond[1], posinf=beyond[2])


def _convergence(stats: ProblemStatistics, series: list[Series], history: dict[int, Floats]) -> Chart | None:
    problem = stats.problem
    found = {one: [history[cell] for cell in problem.members[one.group] if cell in history] for one in series}
    found = {one: cells for one, cells in found.items() if cells}
    if not found:
        return None
    steps = np.unique(np.concatenate([rows[:, 1] for cells in found.values() for rows in cells]))
    if problem.changes:  # further periods would blur into a band
        steps = steps[steps <= _MOST_PERIODS * problem.changes.period][:: 1 + len(steps) // 5000]
    elif len(steps) > 120:
        steps = np.unique(np.r_[np.linspace(steps[0], steps[-1], 100), np.geomspace(max(steps[0], 1), steps[-1], 20)])
    bands = np.array([quartile_curves(cells, problem.objective_sign, steps) for cells in found.values()])
    if np.isnan(bands[:, 1]).all():
        return None
    if problem.optimum is not None:
        distance = np.maximum(problem.objective_sign * (bands - problem.optimum), 0)
        # Interpolating between two runs that both sit on the optimum leaves a rounding error.
        bands = np.where(distance <= 4 * np.spacing(abs(problem.optimum)), 0, distance)
    figure, axes = _curve_canvas(len(found))
    has_perfect = np.isinf(bands).any()
    bands = _on_axis(axes, "y", bands, may_be_logarithmic=not problem.has_fronts)
    axes.set_xlim(0, steps[-1] * 1.02)
    axes.locator_params(axis="x", nbins=5, integer=True)
    what = "archive's hypervolume" if problem.has_fronts else f"best {shorten(problem.value_name or 'value', 24)}"
    label, title = f"{what} so far" if problem.optimum is None else "distance from the optimal value", "Convergence"
    caption = f"The median and the quartiles of the {what} so far, over up to {REPLICATIONS} recorded runs."
    if changes := problem.changes:
        noun = "error" if changes.knows_optimum else "best value"
        label, title = f"{noun} since the last change", f"The {noun} over time"
        caption = (
            caption.replace(f"{what} so far", label) + f" The problem changes every {changes.period:,} evaluations"
        )
        caption += f", and at most its first {_MOST_PERIODS} periods are drawn."
    if has_perfect:
        caption += _AT_THE_EDGE
    axes.set_ylabel(label)
    for one, (better, middle, worse) in zip(found, bands, strict=True):
        axes.fill_between(steps, better, worse, color=one.colour, alpha=0.14, linewidth=0)
        marker = "o" if np.isfinite(middle).sum() == 1 else None
        axes.plot(steps, middle, color=one.colour, linestyle=DASHES[one.style or 0], marker=marker)
    legend(figure, axes, [one.name for one in found])
    return Chart("convergence", title, caption + selection(stats, len(found)), figure)


def _row_canvas(names: list[str], label: str) -> tuple[Figure, Axes]:
    """Names stand above their rows and not beside them, where long ones would leave no room for the data."""
    figure, axes = canvas(0.39 * len(names) + 0.1, left=0.25, bottom=0.5)
    axes.set(ylim=(len(names) - 0.6, -0.75), yticks=[], xlabel=label)
    axes.spines["left"].set_visible(False)
    axes.grid(True, axis="x")
    axes.hlines(np.arange(len(names) - 1) + 0.32, 0, 1, "#E4E6EA", linewidth=0.8, transform=axes.get_yaxis_transform())
    for row, name in enumerate(names):
        axes.text(0, row - 0.28, name, fontsize=name_size(names), transform=axes.get_yaxis_transform())
    return figure, axes


def _box(values: Floats) -> Floats:
    """Their quantiles. NumPy's own are NaN beside an infinite value."""
    shares = [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]
    if not len(values):
        return np.full(len(shares), np.nan)
    lower, higher = np.quantile(values, shares, method="lower"), np.quantile(values, shares, method="higher")
    between = np.quantile(values.clip(-LARGEST, LARGEST), shares)
    return np.select([np.isinf(lower), np.isinf(higher)], [lower, higher], between)


def _box_plot(stats: ProblemStatistics, series: list[Series]) -> Chart | None:
    ranked, problem = stats.ranked, stats.problem
    if stats.is_rate or not (ranked.lacking < ranked.count)[[one.group for one in series]].any():
        return None
    from_optimum = problem.measure == "best_f" and problem.optimum is not None and not problem.changes
    names, boxes = [], []
    for one in series:
        cost = ranked.cost[ranked.span(one.group)]
        values = cost[cost < np.inf]
        values = (
            np.maximum(values - problem.sign * (problem.optimum or 0), 0) if from_optimum else problem.sign * values
        )
        lacking = f" ({len(cost) - len(values):,} without a value)" if len(values) < len(cost) else ""
        names.append(shorten(one.name, NAME_LENGTH + 4 - len(lacking)) + lacking)
        boxes.append(_box(values))
    what = "distance from the optimal value" if from_optimum else measure_name(stats)
    aim = "smaller" if from_optimum or problem.sign > 0 else "larger"
    figure, axes = _row_canvas(names, f"{shorten(what, 40)} ({aim} is better)")
    places = _on_axis(axes, "x", np.array(boxes), may_be_logarithmic=not (problem.has_fronts and problem.sign < 0))
    least, low, first, middle, third, high, most = places.T
    rows, colours = np.arange(len(series)), [one.colour for one in series]
    axes.hlines(rows, low, high, colors=colours, linewidth=1.2)
    axes.hlines(rows, first, third, colors=colours, linewidth=9)
    axes.scatter(np.r_[least, most], np.r_[rows, rows], s=9, c=colours * 2, linewidths=0)
    axes.plot(middle, rows, "o", markersize=5, markerfacecolor="white", markeredgecolor="black", markeredgewidth=0.9)
    caption = "Median (circle), quartiles (box), the middle 90% of runs (whiskers) and the extremes (dots)."
    if np.isinf(boxes).any():
        caption += _AT_THE_EDGE
    if any(ranked.lacking[one.group] for one in series):
        caption += " Runs without a finite value are not drawn, though they count in the table's median."
    return Chart("box-plot", "Final results", caption + selection(stats, len(series)), figure)


def _share_limits(largest: float) -> tuple[float, float]:
    top = next((top for top in (0.01, 0.05, 0.1, 0.25, 0.5) if largest <= top), 1.0)
    return -0.03 * top, 1.03 * top


def _reliability(stats: ProblemStatistics, series: list[Series]) -> Chart | None:
    estimate = stats.centre[1] if stats.is_rate else stats.reliability
    series = [one for one in series if not np.isnan(estimate.value[one.group])]
    if not series or not np.nanmax(estimate.value):
        return None
    rate, low, high = (values[[one.group for one in series]] for values in estimate)
    figure, axes = _row_canvas([shorten(one.name, NAME_LENGTH + 4) for one in series], "runs that succeeded")
    axes.set_xlim(_share_limits(high.max()))
    percent_axis(axes.xaxis)
    rows, colours = np.arange(len(series)), [one.colour for one in series]
    axes.hlines(rows, low, high, colors=colours, linewidth=2.2)
    axes.scatter(rate, rows, s=30, c=colours, edgecolors="white", linewidths=0.6, zorder=3)
    caption = f"The share of runs that succeeded, with its {percent(stats.options.confidence)} Wilson interval."
    return Chart("reliability", "Reliability", caption + selection(stats, len(series)), figure)


def _time_to_target(stats: ProblemStatistics, series: list[Series]) -> Chart | None:
    series = [one for one in series if not np.isnan(stats.ert.value[one.group])]
    spans = [stats.ranked.span(one.group) for one in series]
    if not any(np.isfinite(stats.reached_at[span]).any() for span in spans):
        return None
    figure, axes = _curve_canvas(len(series))
    used = np.fmax(stats.column("evaluations"), stats.reached_at)
    for one, span in zip(series, spans, strict=True):
        times = np.sort(stats.reached_at[span])
        reached = times[np.isfinite(times)]
        corners = np.unique(reached[np.linspace(0, len(reached) - 1, min(len(reached), 150)).astype(int)])
        steps = np.r_[0, corners, np.fmax.reduce(used[span], initial=0)]
        share = np.searchsorted(reached, steps, side="right") / len(times)
        axes.step(steps, share, where="post", color=one.colour, linestyle=DASHES[one.style or 0])
    axes.set(
        ylim=_share_limits(max(np.max(line.get_ydata()) for line in axes.lines)), ylabel="runs that reached the target"
    )
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", nbins=5, integer=True)
    percent_axis(axes.yaxis)
    legend(figure, axes, [one.name for one in series])
    caption = "The empirical distribution (ECDF) of evaluations to the target, as a share of all runs."
    return Chart("ecdf", "Evaluations to the target", caption + selection(stats, len(series)), figure)
