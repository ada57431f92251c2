"""The best fit against the measurements, with its residuals."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from experiments.report.figures.canvas import COLOURS, GREY, WIDTH, Chart, shorten
from experiments.store.design import Design
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.problems.formula.fits import Fit, fits
from sga_core.problems.formula.formula import Formula
from sga_core.problems.formula.names import Names
from sga_core.problems.series import REDUCTIONS, SeriesError

_MOST_CHARTS = 8
_MOST_DOTS = 1500
_HEIGHT = 3.9


def charts_of_fits(design: Design) -> Iterator[Chart]:
    record = design.problem.calibration
    assert record
    data = {name: np.array(numbers) for name, numbers in record["data"].items()}
    by_name = {fit.name: fit for fit in _fits(design, record, data)}
    for fit in islice(by_name.values(), _MOST_CHARTS):
        residuals = fit.model - fit.measured
        caption = (
            f"Below is the model less the measurements: {REDUCTIONS['rms'](residuals):.3g} as a root mean square, "
            f"and at most {np.abs(residuals).max():.3g}. A trend there means that the model lacks something."
        )
        yield Chart("fit", f"The fit to {shorten(fit.name, 60)}", caption, _figure(fit, data, record["headers"]))


def _fits(design: Design, record: dict[str, Any], data: dict[str, Floats]) -> Iterator[Fit]:
    of_cases = record["cases"]
    cases = {
        f"_{i}": dict(zip(of_cases, own, strict=True)) for i, own in enumerate(zip(*of_cases.values(), strict=True))
    }
    names = Names(design.problem.variables, record["arguments"], tuple(record["outputs"]), data=data, cases=cases)
    for text, role in record["formulas"]:
        with suppress(InputError, SeriesError):  # its series were too long for the log
            yield from fits(Formula(text, role, names), data, np.array(design.point), design.outputs)


def _figure(fit: Fit, data: dict[str, Floats], headers: dict[str, str]) -> Figure:
    x = data[fit.abscissa] if fit.abscissa else np.arange(1.0, len(fit.measured) + 1)
    steps = np.diff(x)
    is_curve = len(steps) > 1 and ((steps[1:] * steps[:-1]) < 0).mean() < 0.1  # rather than rows in no order
    shown = np.unique(np.linspace(0, len(x) - 1, _MOST_DOTS).astype(int))
    x, measured, model = x[shown], fit.measured[shown], fit.model[shown]
    size = 4 if len(x) < 150 else 2

    figure = Figure(figsize=(WIDTH, _HEIGHT))
    left, width = 0.85 / WIDTH, 1 - 1.1 / WIDTH
    above = figure.add_axes((left, 0.39, width, 0.55))
    below = figure.add_axes((left, 0.12, width, 0.19), sharex=above)
    above.plot(x, measured, "o", color=COLOURS[0], markersize=size, markeredgewidth=0, label="measured")
    above.plot(x, model, "-" if is_curve else "x", color=COLOURS[1], markersize=size, label="the best fit")
    above.legend()
    above.tick_params(labelbottom=False)
    above.set_ylabel(shorten(headers.get(fit.name, fit.name), 34))
    below.axhline(0, color=GREY, linewidth=0.8)
    below.plot(x, model - measured, "o", color=COLOURS[1], markersize=0.75 * size, markeredgewidth=0)
    along = headers.get(fit.abscissa, fit.abscissa) if fit.abscissa else "row"
    below.set(xlabel=shorten(along, 60), ylabel="residual")
    for axes in (above, below):
        axes.grid(axis="y")
        axes.ticklabel_format(scilimits=(-3, 5))
    return figure
