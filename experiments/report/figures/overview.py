"""Figures that take in all groups: the effects of the settings, their shares of variance, and heat maps."""

import re
from itertools import product
from math import prod
from typing import Any

import numpy as np

from experiments.report.figures.canvas import CHARACTER, COLOURS, GREY, LINE, Chart, canvas, percent_axis, shorten
from experiments.statistics.across.effects import Effect
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.factors import CHANCE, HIGHER
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics

_MOST_SETTINGS, _MOST_LEVELS = 6, 10
_MOST_ROWS, _MOST_COLUMNS = 24, 9


def effects_chart(family: str, effects: list[Effect]) -> Chart | None:
    """A row for each level, under its setting's name."""
    if not effects:
        return None
    rows: list[tuple[Effect, str | None]] = []
    for effect in effects[:_MOST_SETTINGS]:
        leading = sorted(effect.scores, key=effect.means.__getitem__, reverse=True)[:_MOST_LEVELS]
        rows += [(effect, level) for level in (None, *_in_order([name for name in effect.scores if name in leading]))]
    labels = [shorten(effect.setting if level is None else level, 26) for effect, level in rows]
    figure, axes = canvas(0.17 * len(rows) + 0.1, left=0.35 + CHARACTER * max(map(len, labels)), bottom=0.5)
    axes.set_yticks(range(len(rows)), labels)
    axes.axvline(0.5, color=GREY, linewidth=0.7)
    for row, ((effect, level), label) in enumerate(zip(rows, axes.get_yticklabels(), strict=True)):
        if level is None:
            label.set_fontweight("bold")
            axes.axhline(row, color="#E4E6EA", linewidth=0.8)
            continue
        scores, is_best = effect.scores[level], level in effect.best_levels
        axes.hlines(row, min(scores), max(scores), color="#B8BDC5", linewidth=1.5)
        axes.plot(effect.means[level], row, "o", color=COLOURS[0], markerfacecolor=COLOURS[0] if is_best else "white")
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel="runs beaten (more is better)")
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)
    percent_axis(axes.xaxis)
    caption = "The share of all runs on a problem that a level's runs beat; the best level is filled."
    if any(len(scores) > 1 for effect in effects for scores in effect.scores.values()):
        caption += " A dot is the mean over the problems, and a line their range."
    if len(effects) > _MOST_SETTINGS or any(len(effect.scores) > _MOST_LEVELS for effect in effects):
        caption += f" Shown are up to {_MOST_SETTINGS} settings, each with its {_MOST_LEVELS} best levels."
    return Chart("effects", f"The effect of each setting of {family}", caption, figure)


def factor_chart(family: str, shares: dict[str, float]) -> Chart:
    rest = [name for name in (HIGHER, CHANCE) if name in shares]
    names = [*[name for name in shares if name not in rest][:10], *rest]
    labels = [shorten(name, 30) for name in names]
    figure, axes = canvas(0.21 * len(names) + 0.1, left=0.2 + CHARACTER * max(map(len, labels)), bottom=0.5, right=0.45)
    colours = [GREY if name in rest else COLOURS[5 if " × " in name else 0] for name in names]
    bars = axes.barh(range(len(names)), [shares[name] for name in names], color=colours, tick_label=labels)
    axes.bar_label(bars, fmt=lambda share: f"{share:.1%}", padding=3)
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel="share of variance")
    axes.locator_params(axis="x", nbins=4)
    percent_axis(axes.xaxis)
    caption = "The largest main effects (dark) and pairwise interactions (light), and what they leave unexplained."
    return Chart("factors", f"Which settings of {family} matter", caption, figure)


def heat_map(analysis: Analysis, per_problem: list[ProblemStatistics], family: str) -> Chart | None:
    """The settings against each other, coloured by how their runs rank among all runs on the same problem."""
    scores: dict[int, float] = {}
    weight: dict[str, float] = {}
    for stats in per_problem:
        if family not in stats.factors:
            continue
        scores |= {c: share for c, share in stats.shares_beaten.items() if analysis.data.families[c] == family}
        for term in stats.factors[family]:
            if term.best_level is not None:
                weight[term.term] = weight.get(term.term, 0) + term.share
    if len(weight) < 2:
        return None
    settings = analysis.grouping.levels
    levels = {name: _in_order([settings[cell][name] for cell in scores]) for name in weight}
    down, across = _arrange(sorted(weight, key=lambda name: -weight[name]), levels)

    shape = [len(levels[name]) for name in (*down, *across)]
    total, count = np.zeros(shape), np.zeros(shape)
    for cell, score in scores.items():
        # A cell to which a setting does not apply stands for all of its values.
        own = [(levels[name], settings[cell][name]) for name in (*down, *across)]
        at = tuple(slice(None) if value is None else values.index(value) for values, value in own)
        total[at] += score
        count[at] += 1
    with np.errstate(invalid="ignore"):
        grid = (total / count).reshape(prod(shape[: len(down)]), -1)

    rows = [shorten(", ".join(values), 38) for values in product(*(levels[name] for name in down))]
    columns = [shorten(", ".join(values), 30) for values in product(*(levels[name] for name in across))]
    left = 0.45 + CHARACTER * 0.95 * max(map(len, rows))
    upright = CHARACTER * max(map(len, columns)) * min(len(columns), 10) < 4 - left
    depth = LINE if upright else CHARACTER * 0.7 * max(map(len, columns)) + 0.1
    height = max(0.19 * min(len(rows), _MOST_ROWS), 1.5)
    figure, axes = canvas(height, left=left, bottom=0.4 + depth, right=0.7)
    mesh = axes.pcolormesh(grid, cmap="viridis", rasterized=grid.size > 400)
    if grid.size <= 36 and len(columns) <= 6:
        for row, column in np.argwhere(~np.isnan(grid)):
            ink = "black" if grid[row, column] > 0.45 * np.nanmin(grid) + 0.55 * np.nanmax(grid) else "white"
            axes.text(column + 0.5, row + 0.5, f"{grid[row, column]:.0%}", color=ink, ha="center", va="center", size=7)
    axes.set_ylim(len(rows), 0)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelsize=8)
    step = -(-len(rows) // _MOST_ROWS)
    axes.set_yticks(np.arange(0, len(rows), step) + 0.5, rows[::step])
    step = -(-len(columns) // 10)
    slant: dict[str, Any] = {} if upright else {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(np.arange(0, len(columns), step) + 0.5, columns[::step], **slant)
    axes.set(ylabel=shorten(", ".join(down), int(height / CHARACTER)), xlabel=shorten(", ".join(across), 44))
    axes.xaxis.set_label_coords(0.5, -(depth + 0.15) / height)
    box = axes.get_position()
    scale = figure.colorbar(mesh, cax=figure.add_axes((box.x1 + 0.02, box.y0, 0.022, box.height)))
    scale.ax.locator_params(axis="y", nbins=4)
    percent_axis(scale.ax.yaxis)

    averaged = [name for name in weight if name not in (*down, *across)]
    if len(per_problem) > 1:
        averaged += ["the problems"]
    caption = "The share of all runs on a problem that a setting's runs beat; brighter is better."
    if averaged:
        caption += f" Averaged over {' and '.join(averaged)}."
    return Chart("heat-map", f"The settings of {family}", caption, figure)


def _in_order(values: list[str | None]) -> list[str]:
    """As in the study, except that numbers ascend."""
    distinct = [value for value in dict.fromkeys(values) if value is not None]
    return (
        sorted(distinct, key=float) if all(re.fullmatch(r"-?\d+\.?\d*(e[+-]?\d+)?", v) for v in distinct) else distinct
    )


def _arrange(names: list[str], levels: dict[str, list[str]]) -> tuple[list[str], list[str]]:
    """The two weightiest settings take an axis each, and others join them while labels stay legible."""
    down, across = [names[0]], [names[1]]
    for name in names[2:]:
        for axis, most, room in sorted(((down, _MOST_ROWS, 38), (across, _MOST_COLUMNS, 30)), key=lambda a: len(a[0])):
            joined = [levels[other] for other in (*axis, name)]
            if prod(map(len, joined)) <= most and sum(max(map(len, values)) + 2 for values in joined) - 2 <= room:
                axis.append(name)
                break
    return down, across
