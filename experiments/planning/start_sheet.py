"""`start` as a sheet of earlier designs, with their outputs if it has them."""

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import Outputs
from sga_core.problems.formula.formula import Formula
from sga_core.problems.own.calls import formulas_of
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.problem import Problem
from sga_core.problems.start import MAX_POINTS
from sga_core.spaces.variable_kinds import Interval, Stepped, Variable, label

if TYPE_CHECKING:
    from experiments.reading.named_columns import NamedColumns


class PaidDesign(NamedTuple):
    point: Floats
    row: Floats
    outputs: Outputs | None


class StartSheet(NamedTuple):
    points: Floats
    paid: list[PaidDesign]
    account: str  # to follow "starts from"


def start_sheet(path: Path, problem: Problem, objective: OwnObjective | None) -> StartSheet:
    from experiments.reading.hints import Reading
    from experiments.reading.named_columns import NamedColumns

    if problem.space.noun != "numbers":
        raise InputError(f"a sheet holds variables, and the points of this problem are {problem.space.noun}")
    variables = _variables(problem)
    sheet = NamedColumns(path, Reading(), list(variables))
    points, left_out = _points(sheet, variables, problem)
    if not 0 < len(points) <= MAX_POINTS:
        raise InputError(f"{path.name} must have 1 to {MAX_POINTS:,} designs within the bounds, not {len(points):,}")
    account = f"{len(points):,} of the designs in {path.name}" if left_out else f"the {len(points):,} in {path.name}"
    if left_out:
        account += f" ({left_out:,} repeat another, lie outside the bounds or break `before`)"
    obstacle = _why_paid_again(sheet, problem, objective)
    paid = _paid(sheet, points, objective) if objective and not obstacle else []
    if obstacle:
        account += f", and evaluates them: {obstacle}"
    else:
        account += f", and takes the outputs of {len(paid):,} from there; they count in the budget, but cost no call"
    return StartSheet(np.array(list(points.values())), paid, " ".join([f"{account}.", *sheet.notes]))


def _variables(problem: Problem) -> dict[str, Variable]:
    space = problem.space
    if space.variables:
        return space.variables.by_name
    axes = zip(space.lower.tolist(), space.upper.tolist(), space.integer.tolist(), strict=True)
    return {f"x{i}": Interval(low, high, integer=whole) for i, (low, high, whole) in enumerate(axes, 1)}


def _points(sheet: "NamedColumns", variables: dict[str, Variable], problem: Problem) -> tuple[dict[int, Floats], int]:
    """By line; and how many are left out."""
    columns = {name: _values(sheet, name, variable) for name, variable in variables.items()}
    lines = next(iter(columns.values()))
    points: dict[bytes, tuple[int, Floats]] = {}
    for line in lines:
        values = {name: column[line] for name, column in columns.items() if column[line] is not None}
        if any(_is_outside(variables[name], value) for name, value in values.items()):
            continue
        with located(f"{sheet.place} {line}"):
            point = problem.space.checked_point(values if problem.space.variables else list(values.values()))
        if problem.before is None or problem.before.admits(point[None])[0]:
            points.setdefault(point.tobytes(), (line, point))
    return dict(points.values()), len(lines) - len(points)


def _values(sheet: "NamedColumns", name: str, variable: Variable) -> dict[int, Any]:
    """By line; None where the cell is empty."""
    if not variable.indexed:
        return {line: None if math.isnan(number) else number for line, number in sheet.numbers(name).items()}
    items = {str(label(item)): item for item in variable.samples()}
    items |= {text.casefold(): item for text, item in items.items() if isinstance(item, bool)}
    return {
        line: items.get(_text(cell), items.get(_text(cell).casefold(), cell))
        for line, cell in sheet.cells(name).items()
    }


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _is_outside(variable: Variable, value: Any) -> bool:
    return isinstance(variable, Interval | Stepped) and not variable.low <= value <= variable.high


def _needed(objective: OwnObjective) -> list[str]:
    """The outputs from which the values and constraints follow."""
    first, formulas = objective.calls[0], formulas_of(objective.calls)
    named = [each for each in first.values if isinstance(each, str)]
    return list(dict.fromkeys([*named, *(name for formula in formulas for name in formula.outputs)]))


def _why_paid_again(sheet: "NamedColumns", problem: Problem, objective: OwnObjective | None) -> str | None:
    if objective is None or isinstance(objective.calls[0].code.given, Formula):
        return "its objective is built in or a formula"
    if problem.noisy or problem.aim.is_timed:
        return "its values do not stay the same"
    first, *others = objective.calls
    if first.width != len(first.values) or not all(isinstance(call.code.given, Formula) for call in others):
        return "some of its objectives or constraints are not formulas over outputs"
    lacking = [name for name in _needed(objective) if not sheet.has(name)]
    return f"there is no column {lacking[0]}" if lacking else None


def _paid(sheet: "NamedColumns", points: dict[int, Floats], objective: OwnObjective) -> list[PaidDesign]:
    first, *others = objective.calls
    needed = _needed(objective)
    columns = {name: sheet.numbers(name) for name in dict.fromkeys([*needed, *first.promised]) if sheet.has(name)}
    reader = dataclasses.replace(first, promised=())
    paid = []
    for line, point in points.items():
        outputs = {name: column[line] for name, column in columns.items() if not math.isnan(column[line])}
        if not outputs.keys() >= set(needed):
            continue
        found: dict[int, Outputs] = {}
        row = np.concatenate([reader.row(outputs, point, found, 0), *(call.one(point, None, found) for call in others)])
        if not np.isnan(row).any():
            paid.append(PaidDesign(point, objective.in_order(row), None if list(outputs) == ["value"] else outputs))
    objective.take_faults()
    return paid
