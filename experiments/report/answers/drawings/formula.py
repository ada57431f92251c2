"""A formula against its data, and the errors of formulas against their sizes."""

from collections.abc import Sequence

import numpy as np

from experiments.report.figures.canvas import COLOURS, GREY, LARGEST, LINE, Chart, canvas, legend, scale_axis, shorten
from experiments.store.design import Design
from sga_core.problems.trees.fitted import FormulaNotation

_MOST_DOTS = 600  # of each kind
_KINDS = ("training rows", "held-out rows")


def fit_chart(formulas: FormulaNotation, best: Design) -> Chart:
    """Over its input, if there is only one."""
    cases, predicted = formulas.cases, formulas.predictions(best.point).clip(-LARGEST, LARGEST)
    alone, name = len(cases.inputs) == 1, shorten(cases.column, 40)
    across = cases.inputs[0] if alone else predicted
    parts = [part for part in np.split(np.arange(len(across)), [cases.training]) if len(part)]
    figure, axes = canvas(2.7, left=0.8, bottom=0.55 + LINE * (1 + len(parts)), top=0.2)
    for part, colour, marker in zip(parts, COLOURS, "o^", strict=False):
        shown = part[np.unique(np.linspace(0, len(part) - 1, _MOST_DOTS).astype(int))]
        axes.plot(
            across[shown], cases.targets[shown], marker, color=colour, markersize=3.5, markeredgewidth=0, alpha=0.8
        )
    order = np.argsort(across)[np.unique(np.linspace(0, len(across) - 1, _MOST_DOTS).astype(int))]
    axes.plot(across[order], predicted[order], color=COLOURS[-1], linewidth=0.9)
    # One wild prediction must not squeeze the data into a corner.
    is_near = np.abs(predicted - cases.targets) <= 2 * np.ptp(cases.targets)
    scale_axis(axes, "x", across if alone else across[is_near], may_be_logarithmic=False)
    scale_axis(axes, "y", np.r_[cases.targets, predicted[is_near]], may_be_logarithmic=False)
    axes.set(xlabel=shorten(formulas.language.inputs[0], 60) if alone else f"the formula's {name}", ylabel=name)
    axes.grid(True)
    legend(figure, axes, [*_KINDS[: len(parts)], "the formula" if alone else "a perfect fit"])
    caption = "Each mark is a row of the table."
    if max(map(len, parts)) > _MOST_DOTS:
        caption += f" At most {_MOST_DOTS} of each kind are drawn."
    if not is_near.all():
        caption += f" On {np.sum(~is_near):,} of them the formula is off the chart."
    return Chart("fit", "The formula against the data", caption, figure)


def size_chart(formulas: FormulaNotation, designs: Sequence[Design], best: Design) -> Chart:
    written = [formulas.written(each.point) for each in designs]
    rows = [(own.size, each.error, own.held_out_error) for own, each in zip(written, designs, strict=True)]
    if not best.among:
        rows += formulas.parts(best.point)
    sizes, *errors = np.array(rows).T.clip(max=LARGEST)
    errors = [each for each in errors if not np.isnan(each).all()]
    figure, axes = canvas(2.4, left=0.8, bottom=0.55 + LINE * (1 + len(errors)), top=0.2)
    for own, colour, marker in zip(errors, COLOURS, "o^", strict=False):
        line = "-" if best.among else ""
        axes.plot(sizes, own, marker, color=colour, markersize=4.5, linestyle=line, linewidth=0.8)
    axes.plot(formulas.written(best.point).size, best.error, "o", color=GREY, markersize=11, markerfacecolor="none")
    scale_axis(axes, "y", np.ravel(errors))
    axes.set(xlim=(0, sizes.max() + 1), xlabel="size, in nodes", ylabel="mean squared error")
    axes.locator_params(axis="x", nbins=8, integer=True)
    axes.grid(True)
    legend(figure, axes, [*_KINDS[: len(errors)], "the formula above"])
    what = "The answers of the best runs, and the best part of each size of the formula above."
    what = "The best formula of each size, from all runs." if best.among else what
    doubt = " Where only the training error falls, the added nodes fit noise." if len(errors) > 1 else ""
    return Chart("size", "Error against size", what + doubt, figure)
