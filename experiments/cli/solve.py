"""sga solve"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.options import FormatOption
from experiments.report.tables.formats import Format
from experiments.running.announce import announced, tell
from sga_core.errors import InputError, located

if TYPE_CHECKING:
    from sga_core.problems.problem import Problem

_PROBLEM_NAME = re.compile(r"[a-z]\w+(/[a-z]\w+)?", re.IGNORECASE)


def solve(
    target: Annotated[
        str, typer.Argument(metavar="FORMULA_PROBLEM_OR_FILE", help='Such as "x^2 + y^2", rastrigin or berlin52.tsp.')
    ],
    bounds: Annotated[
        list[str] | None, typer.Option(metavar="LO:HI", help="Once for all variables, or once each.")
    ] = None,
    dimension: Annotated[int | None, typer.Option(metavar="N", help="For a problem or a sum of any size.")] = None,
    maximize: Annotated[bool, typer.Option("--maximize", help="Find the highest value.")] = False,
    constraint: Annotated[list[str] | None, typer.Option(metavar="FORMULA", help='Such as "x + y <= 1".')] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="See: sga list algorithms.  [default: sga, or what suits the file]"),
    ] = None,
    budget: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="Evaluations, or as 1000n for each variable.  [default: 10000, or the problem's]"
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N")] = 1,
    column: Annotated[str | None, typer.Option(metavar="NAME", help="Of a spreadsheet: find its formula.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="Of a spreadsheet: . or ,")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Likewise, such as windows-1250.")] = None,
    format: FormatOption = Format.table,
    keep_zeros: Annotated[
        bool, typer.Option("--keep-zeros", help="Of a square of distances: a triangle of zeros is real, not blank.")
    ] = False,
) -> None:
    """Optimise a formula, a built-in problem, or a file of cities, flows, a graph or data, once."""
    from experiments.report.answers.kinds import view_of
    from experiments.running.formula_search import search_formula
    from experiments.store.forms.kinds import form_of
    from sga_core.engine.optimiser import Optimiser
    from sga_core.problems.trees.fitted import FormulaNotation
    from sga_core.settings.budgets import checked_budget
    from sga_core.solve import solve as solve_once

    given = {"column": column, "sheet": sheet, "decimal": decimal, "encoding": encoding, "keep_zeros": keep_zeros}
    reading = {key: value for key, value in given.items() if value}
    ordering = None
    if re.search(r"\.[a-z]{2,7}$", target, re.IGNORECASE) and (not bounds or os.path.isfile(target)):  # noqa: PTH113
        if bounds or dimension or maximize or constraint:
            raise InputError(f"{target} says all; leave out --bounds, --dimension, --maximize and --constraint")
        problem, ordering = _from_file(Path(target), reading)
    elif reading:
        raise InputError(f"--{min(reading).replace('_', '-')} is for a spreadsheet; leave it out")
    elif bounds:
        problem = _formula(target, bounds, dimension, maximize, constraint or [])
    else:
        problem = _builtin(target, dimension, maximize or bool(constraint))
    with located("--budget"):
        evaluations = None if budget is None else checked_budget(_number_or_text(budget))
    optimiser = Optimiser.parse(problem.usual_algorithm if algorithm is None else algorithm)
    with announced("Optimising; the first use of an algorithm also compiles it"):
        if isinstance(problem.notation, FormulaNotation) and algorithm is None and budget is None:
            problem, result = search_formula(problem, optimiser, seed)
        else:
            result = solve_once(problem, optimiser, evaluations, seed)
    form = form_of(problem.space.variables, problem.notation, ordering)
    view_of(problem.aim, form).print_result(result, problem, str(optimiser), format)


def _from_file(path: Path, reading: Mapping[str, object]) -> tuple[Problem, dict[str, Any] | None]:
    from experiments.planning.file_problems import FILE_KINDS, file_problem, kind_of_file

    kind = "regression" if "column" in reading else kind_of_file(path)
    if kind is None:
        endings = ", ".join(ending for kind in FILE_KINDS.values() for ending in kind.endings)
        raise InputError(f"{path}: the name of a file to solve ends in one of {endings}; a study is for `sga run`")
    if "keep_zeros" in reading and kind != "tsp":
        raise InputError("--keep-zeros is for a spreadsheet of distances; leave it out")
    planned = file_problem(kind, path, dict(reading))
    for note in planned.notes:
        tell(note)
    return planned.problem, planned.ordering_record()


def _builtin(name: str, dimension: int | None, altered: bool) -> Problem:
    from sga_core.problems.builtin.catalogue import families, matching

    if not _PROBLEM_NAME.fullmatch(name.strip()):
        raise InputError("a formula needs bounds, as in --bounds=-5:5")
    if name.strip().lower() == "regression":
        raise InputError("regression is read from a file; give that instead, as in sga solve data.csv --column y")
    if name.strip().lower() in ("tsp", "qap", "colouring"):
        raise InputError(f"{name} is read from a file; give that instead, as in sga solve berlin52.tsp")
    if name.strip().lower() not in families():
        try:
            matching(name)
        except InputError as error:
            raise InputError(f"{error} (a formula needs bounds, as in --bounds=-5:5)") from None
    if altered:
        raise InputError(f"{name} has its own direction and constraints; leave out --maximize and --constraint")
    (family,) = matching(name)
    return family.build(family.dimensions[0] if dimension is None else dimension)


def _formula(text: str, bounds: list[str], dimension: int | None, maximize: bool, constraints: list[str]) -> Problem:
    from sga_core.problems.formula.formula import Formula
    from sga_core.problems.own.definition import define_problem

    try:
        Formula(text)
    except InputError as error:
        from sga_core.problems.builtin.catalogue import families

        own = text.strip().lower() in families()
        raise InputError(f"{text} has its own bounds; leave out --bounds" if own else f"formula: {error}") from None
    equalities = [item for item in constraints if re.search(r"(?<![<>ijk])(?<![ijk] )=", item)]
    inequalities = [item for item in constraints if item not in equalities]
    return define_problem(
        "objective",
        text,
        bounds=[_pair(pair) for pair in bounds],
        dimension=dimension,
        maximize=maximize,
        inequalities=inequalities,
        equalities=equalities,
    )


def _pair(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.replace("−", "-").split(":"))
    except ValueError:
        raise InputError(f"--bounds={text} must be two numbers around a colon, as in --bounds=-0.5:5") from None
    return low, high


def _number_or_text(given: str) -> float | str:
    try:
        return float(given)
    except ValueError:
        return given
