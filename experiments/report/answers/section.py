"""An answer's section of the page, and what the sections of all kinds say alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cluster.workers.programs.program import DOUBTS
from experiments.report.answers.lines import digits, margins
from experiments.report.tables.view import Column, View, words
from experiments.store.design import Design, lucky_draw
from sga_core.spaces.variable_kinds import Interval, Stepped, Variable

if TYPE_CHECKING:
    from experiments.report.figures.canvas import Chart
    from experiments.store.problem_results import ProblemResults

MOST_ROWS = 200
_NEAR_BOUND = 1e-3  # of the range


@dataclass(frozen=True, eq=False)
class AnswerSection:
    title: str
    text: str
    answer: list[View] = field(default_factory=list)  # which stands above the charts
    charts: Iterable["Chart | None"] = ()
    table: View | None = None
    is_long: bool = False  # of its table
    program: str = ""  # which stands first


def column(heading: str, values: list[Any]) -> Column:
    are_numbers = all(isinstance(value, int | float) for value in values)
    return Column(heading, list(map(digits, values)), np.array(values, float) if are_numbers else None)


def result_tables(design: Design) -> Iterator[View]:
    outputs = design.objectives | design.other_outputs
    if outputs:
        columns = [words("output", list(outputs)), words("value", list(map(digits, outputs.values())))]
        yield View("Outputs", columns).head(MOST_ROWS)
    said = margins(design.constraints, design.problem.inequalities)
    if said:
        yield View("Constraints", [words("constraint", list(said)), words("is", list(said.values()))]).head(MOST_ROWS)


def doubts_of(design: Design) -> list[str]:
    """What its own call left in doubt, such as an output that was printed twice."""
    if design.folder is None or not (design.folder / DOUBTS).is_file():
        return []
    return (design.folder / DOUBTS).read_text("utf-8", "replace").splitlines()


def warnings(design: Design, results: "ProblemResults") -> Iterator[str]:
    """With the numbers of its own call where that is kept, and else with those of the first to give the warning."""
    own = doubts_of(design)
    for doubt in own:
        yield f"Warning: in its call, {doubt}."
    for note in results.warnings(beside=own):
        yield f"Warning: in this study, {note}."


def cautions(design: Design, results: "ProblemResults") -> Iterator[str]:
    problem = design.problem
    yield from warnings(design, results)
    if problem.noisy:
        yield f"{lucky_draw(problem.name)}."
    if pressed := at_bounds(design):
        yield f"{pressed}."
    if design.folder:
        yield f"Its working folder is {design.folder.relative_to(results.path)}, with the results."


def at_bounds(design: Design) -> str | None:
    values = design.problem.form.values(design.point)
    numbers = zip(design.problem.ranges.items(), design.point, strict=False)
    pressed = [name for (name, variable), number in numbers if name in values and _at_bound(variable, number)]
    return f"At a bound, so that a wider range may do better: {', '.join(pressed[:20])}" if pressed else None


def _at_bound(variable: Variable, number: float) -> bool:
    if not isinstance(variable, Interval | Stepped):
        return False
    [(low, high, _)] = variable.axes()
    place = variable.coordinates(np.array([number])).item()
    is_near = min(place - low, high - place) <= _NEAR_BOUND * (high - low)
    return low < high and (is_near or number in (variable.low, variable.high))
