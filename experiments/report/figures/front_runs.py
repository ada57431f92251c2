"""The fronts of the groups that a report draws on one problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from experiments.report.figures.canvas import DASHES, GREY, Chart
from experiments.report.figures.curves import REPLICATIONS
from experiments.report.figures.fronts import (
    PointSet,
    attainment_chart,
    beyond_the_axes,
    front_figure,
    how_drawn,
    median_attainment,
)
from experiments.report.figures.series import Series, selection
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics
from experiments.statistics.sources.loaded_runs import LoadedRuns


def front_charts(stats: ProblemStatistics, series: list[Series], data: LoadedRuns) -> Iterator[Chart]:
    problem = data.front_problem(stats.problem.name, stats.problem.dimension)
    if problem is None:
        return
    several, places = problem.several, list(zip(data.cells["_source"], data.cells["cell"], strict=True))
    cells, replications, none = stats.column("cell"), stats.column("replication"), np.empty((0, len(several)))
    typical, edges = [], []
    for one in series:
        if one.style is None:
            continue
        runs: list[Any] = [
            (*places[cells[i]], int(replications[i])) for i in range(len(cells))[stats.ranked.span(one.group)]
        ]
        fronts = [problem.fronts.get(source, {}).get((cell, number), none) for source, cell, number in runs]
        middle = fronts[(len(fronts) - 1) // 2]
        if len(middle):  # the runs are in order, from the best
            typical.append(PointSet(one.name, middle, one.colour, one.style or 0))
        some = [fronts[i] for i in np.argsort([number for *_, number in runs], kind="stable")[:REPLICATIONS]]
        if len(several) == 2 and len(fronts) > 1 and len(edge := median_attainment(some)):
            edges.append((PointSet(one.name, edge, one.colour), DASHES[one.style or 0]))
    if typical:
        typical = typical[: 3 if len(several) > 2 else None]
        known = several.true_front
        backdrop = [] if known is None else [PointSet("the true front", known * several.signs, GREY, 0, 2, True)]
        caption = f"The front of each group's median run.{how_drawn(several)}{selection(stats, len(typical))}"
        caption += beyond_the_axes([*typical, *backdrop])
        yield Chart("fronts", "Fronts", caption, front_figure(several, [*typical, *backdrop]))
    if edges:
        yield attainment_chart(several, edges, f" Up to {REPLICATIONS} runs count.{selection(stats, len(edges))}")
