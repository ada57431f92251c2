"""What must be said of how fronts were measured."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from experiments.report.sentences.wording import show
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.by_problem import listed
from experiments.statistics.sources.front_measures import MARGIN, FrontProblem
from sga_core.optimisers.fronts.base import FrontSearch
from sga_core.problems.front_cautions import outlier_cautions, unit_cautions
from sga_core.problems.indicators import EXACT_OBJECTIVES, INDICATORS
from sga_core.settings.registry import registry


def _compared(analysis: Analysis) -> Iterator[tuple[str, str, FrontProblem]]:
    """With the title and the measure of each."""
    for runs in (stats.problem for stats in analysis.per_problem if stats.problem.measure in INDICATORS):
        if problem := analysis.data.front_problem(runs.name, runs.dimension):
            yield runs.title, runs.measure, problem


def _on_sizes(analysis: Analysis) -> Iterator[str]:
    cells = analysis.data.cells
    for runs in (stats.problem for stats in analysis.per_problem if stats.problem.measure in INDICATORS):
        problem = analysis.data.front_problem(runs.name, runs.dimension)
        if problem is None or problem.several.true_front is not None:  # spares reading a benchmark's fronts
            continue
        cautions = outlier_cautions(problem.several, problem.pooled)
        unscaled = _unscaled(cells.iloc[[cell for own in runs.members for cell in own]])
        if unscaled and not cautions:
            cautions = unit_cautions(problem.several, problem.pooled, " or ".join(unscaled))
        for caution in cautions:
            yield f"On {runs.title}, {caution}."


def _unscaled(cells: pd.DataFrame) -> list[str]:
    """The algorithms among them that take the objectives in their own units."""
    if "scaled" in cells:
        cells = cells[~cells["scaled"].isin(["true"])]
    for_fronts = {name: kind for name, kind in registry()["algorithm"].items() if issubclass(kind, FrontSearch)}
    return sorted(name for name in set(cells["algorithm"]) & set(for_fronts) if for_fronts[name]().depends_on_units)


def front_notes(analysis: Analysis) -> Iterator[str]:
    yield from _on_sizes(analysis)
    compared = list(_compared(analysis))
    if pooled := [title for title, measure, problem in compared if measure in problem.measured_here]:
        remedy = " The problem's `reference` fixes the hypervolume." if compared[0][1] == "hypervolume" else ""
        yield (
            f"On {listed(pooled)}, fronts are measured against that of all runs together, "
            f"so more runs change the figures.{remedy}"
        )
    if unlike := [title for title, _, problem in compared if len({(p.front, p.front_size) for p in problem.all}) > 1]:
        yield f"On {listed(unlike)}, the studies differ in `front` or `front_size`, which favours the larger fronts."
    if noisy := [title for title, _, problem in compared if any(each.noisy for _, each in problem.stored.values())]:
        yield f"On {listed(noisy)}, the objectives are noisy, so fronts are partly lucky draws; `resample` helps."


def front_methods(analysis: Analysis) -> Iterator[str]:
    said: dict[str, list[str]] = defaultdict(list)
    for title, measure, problem in _compared(analysis):
        several = problem.several
        archive = f"an archive of up to {several.front_size:,} of its undominated evaluations"
        front = archive if several.front == "archive" else "the undominated of its final set"
        said[f"a run's front was {front}, and {_yardstick(measure, problem)}"].append(title)
    for sentence, titles in said.items():
        yield f"On {listed(titles, 40)}, {sentence}."


def _yardstick(measure: str, problem: FrontProblem) -> str:
    several, signs = problem.several, problem.several.signs
    estimated = " (a quasi-Monte Carlo estimate)" if len(several) > EXACT_OBJECTIVES else ""
    if measure not in problem.measured_here:
        if measure == "hypervolume":
            return f"its hypervolume{estimated} was taken unscaled, from the reference point {show(several.reference)}"
        return f"its {measure} was taken against the true front, with each objective scaled by that front's range"
    low, span = problem.extent
    ends = f"from {show((signs * low).tolist())} to {show((signs * (low + span)).tolist())}"
    how = f"{estimated} was taken from {1 + MARGIN} in each" if measure == "hypervolume" else " was taken against it"
    return f"once the objectives were scaled so that the front of all runs, {ends}, ran from 0 to 1, its {measure}{how}"
