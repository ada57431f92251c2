"""Figures of the groups across problems: the critical-difference diagram, and performance profiles."""

from collections.abc import Iterator
from textwrap import wrap

import numpy as np
from matplotlib.ticker import MaxNLocator

from experiments.report.figures.canvas import (
    COLOURS,
    DASHES,
    LARGEST,
    LINE,
    WIDTH,
    Chart,
    canvas,
    legend,
    percent_axis,
    scale_axis,
    shorten,
)
from experiments.statistics.across.across_problems import AcrossProblems
from experiments.statistics.across.profiles import Profiles
from experiments.statistics.one_problem.by_problem import listed

_MOST_GROUPS = 30
_NAME_WIDTH = 22
# Inches.
_CHARACTER, _BAR = 0.064, 0.08


def critical_difference(across: AcrossProblems) -> Chart | None:
    """Demšar's diagram, if Nemenyi's test tells any groups apart and their names fit."""
    friedman, order, distance = across.friedman, across.order, across.critical_difference
    ranks, size = friedman.mean_rank[order], friedman.groups
    if across.method != "friedman" or not 2 < size <= _MOST_GROUPS or not across.differ or np.ptp(ranks) <= distance:
        return None
    names = [wrap(shorten(name, 4 * _NAME_WIDTH), _NAME_WIDTH) or [""] for name in across.names[order]]
    bars = list(_cliques(ranks, distance))
    step = 0.13 * max(map(len, names)) + 0.07
    half, first = (size + 1) // 2, 0.25 + _BAR * len(bars) + step / 2
    height = first + step * (half - 0.4)
    margin = 0.5 + _CHARACTER * max(len(line) for lines in names for line in lines)
    figure, axes = canvas(height, left=margin, right=margin, bottom=0.05, top=0.65)
    axes.set(xlim=(1, size), ylim=(height, 0), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    ticks = MaxNLocator(int(4 * (WIDTH - 2 * margin)), steps=[1, 2, 5, 10], integer=True).tick_values(1, size)
    axes.set_xticks([1, *(tick for tick in ticks if 1 + size / 12 < tick <= size)])
    axes.plot([1, 1 + distance], [-0.36] * 2, color=COLOURS[1], marker="|", linewidth=1.2, clip_on=False)
    axes.text(1 + distance / 2, -0.44, f"CD = {distance:.3g}", ha="center")
    inch = (size - 1) / (WIDTH - 2 * margin)
    for place, (rank, lines) in enumerate(zip(ranks, names, strict=True)):
        # The outermost rank on each side takes the top row, so that no lines cross.
        side, edge, row = (-1, 1, place) if place < half else (1, size, size - 1 - place)
        y, end = first + step * row, edge + side * 0.36 * inch
        axes.plot([rank, rank, end], [0, y, y], color="#555555", linewidth=0.7, clip_on=False)
        axes.text(edge + side * 0.19 * inch, y - 0.025, f"{rank:.2f}", ha="center", fontsize=6.5)
        align = "right" if side < 0 else "left"
        axes.text(end + side * 0.05 * inch, y, "\n".join(lines), ha=align, va="center", fontsize=8)
    for level, (start, last) in enumerate(bars):
        axes.plot(ranks[[start, last]], [0.14 + _BAR * level] * 2, color="black", linewidth=2.5, clip_on=False)
    caption = (
        f"Mean ranks over {friedman.problems:,} problems; the best is on the left. A black bar joins groups that "
        "Nemenyi's test cannot tell apart; CD is its critical difference."
    )
    return Chart("critical-difference", "Critical-difference diagram", caption, figure)


def _cliques(ranks: np.ndarray, distance: float) -> Iterator[tuple[int, int]]:
    """The longest stretches of sorted ranks that span no more than `distance`."""
    reached = 0
    for first, last in enumerate(np.searchsorted(ranks, ranks + distance, side="right") - 1):
        if last > max(first, reached):
            yield first, last
            reached = last


def profile_chart(profiles: Profiles, statistic: str) -> Chart | None:
    if len(profiles.ratios) < 3:
        return None
    shown = min(len(profiles.names), len(COLOURS))
    ratios = profiles.ratios[:, :shown]
    end = min(1 + 1.1 * (ratios[np.isfinite(ratios)].max(initial=1) - 1 or 1), LARGEST)
    figure, axes = canvas(2.1, left=0.8, bottom=0.55 + LINE * shown, top=0.2)
    scale_axis(axes, "x", np.array([1, end]))
    for group in range(shown):
        ratio, share = profiles.steps(group)
        x, y = np.r_[ratio.clip(max=end), end], np.r_[share, share[-1]]
        axes.step(x, y, where="post", color=COLOURS[group], linestyle=DASHES[group])
    axes.set(ylim=(-0.03, 1.03), xlabel="factor from the best group", ylabel="problems")
    axes.grid(True)
    percent_axis(axes.yaxis)
    legend(figure, axes, list(profiles.names[:shown]))
    caption = (
        f"The share of {len(ratios):,} problems on which a group's {statistic}, or its distance from a known optimum, "
        "is within a factor of the best group's; higher is better. No factor reaches a best of zero."
    )
    if shown < len(profiles.names):
        caption += f" Shown are the first {shown} of {len(profiles.names):,} groups."
    if profiles.left_out:
        caption += f" Left out for their negative values: {listed(profiles.left_out)}."
    return Chart("profiles", "Performance profiles", caption, figure)
