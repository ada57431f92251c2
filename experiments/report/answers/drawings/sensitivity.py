"""Sobol' indices as bars, with their intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.report.figures.canvas import CHARACTER, COLOURS, Chart, canvas, percent_axis, shorten

_MOST_VARIABLES = 20
_ORDERS = {"first": "alone", "total": "with its interactions"}


def indices_chart(output: str, rows: Sequence[dict[str, Any]]) -> Chart:
    """The rows come with the largest total first."""
    shown = rows[:_MOST_VARIABLES]
    names = [shorten(row["variable"], 24) for row in shown]
    figure, axes = canvas(0.32 * len(shown) + 0.2, left=0.25 + CHARACTER * max(map(len, names)), bottom=0.75)
    places = np.arange(len(shown))
    for (order, label), shift, colour in zip(_ORDERS.items(), (-0.19, 0.19), COLOURS, strict=False):
        middle, low, high = (np.array([row[order + end] for row in shown]) for end in ("", "_low", "_high"))
        whiskers = {"xerr": [middle - low, high - middle], "error_kw": {"elinewidth": 0.9, "capsize": 2}}
        axes.barh(places + shift, middle, 0.36, color=colour, label=label, **whiskers)  # type: ignore[arg-type]
    axes.set_yticks(places, names)
    axes.set(ylim=(len(shown) - 0.5, -0.5), xlabel=f"share of the variance of {shorten(output, 40)}")
    axes.set_xlim(left=0)
    axes.grid(axis="x")
    percent_axis(axes.xaxis)
    figure.legend(loc="lower center", ncols=2)
    first = f" These are the first {len(shown)} of {len(rows):,} variables." if len(rows) > len(shown) else ""
    return Chart("indices", f"What moves {shorten(output, 50)}", f"The whiskers are 95% intervals.{first}", figure)
