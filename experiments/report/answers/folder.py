"""The answers of all the problems in a results folder."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import pandas as pd

from experiments.report.answers.best_value import AnswerView, flat_frame
from experiments.report.answers.kinds import view_of
from experiments.report.answers.section import AnswerSection
from experiments.report.answers.sensitivity import print_sensitivity, sensitivity_section
from experiments.report.tables.formats import Format
from experiments.report.terminal.tables import print_table
from experiments.store.design import Design
from experiments.store.folder import Folder
from experiments.store.problem_results import ProblemResults
from experiments.store.stored_problems import StoredProblem, stored_problems

_MOST_IN_FULL = 5  # problems in the terminal
_MOST_OWN, _MOST_OTHERS = 8, 40  # problems on the page


def _view(problem: StoredProblem) -> AnswerView:
    return view_of(problem.aim, problem.form)


def print_designs(designs: Sequence[Design], is_unfinished: bool) -> None:
    groups = [list(group) for _, group in groupby(designs, lambda design: design.problem)]
    has_one_each = len(groups) == len(designs)
    if len(groups) > _MOST_IN_FULL and has_one_each and all(_view(each.problem).fits_one_row for each in designs):
        _print_overview(designs)
        return
    for number, group in enumerate(groups):
        if number:
            print()
        _view(group[0].problem).print_designs(group, is_unfinished)


def _print_overview(designs: Sequence[Design]) -> None:
    rows = []
    for design in designs:
        problem = design.problem
        brief = _view(problem).points.brief(design.point)
        rows.append((problem.name, problem.dimension, design.value, design.feasible, brief))
    print_table(pd.DataFrame(rows, columns=["problem", "dimension", "value", "feasible", "x"]), Format.table)


def print_sensitivities(folder: Folder) -> None:
    for problem in stored_problems(folder):
        if found := ProblemResults(folder, problem).sensitivity():
            print()
            print_sensitivity(problem.name, found)


def designs_table(designs: Sequence[Design]) -> pd.DataFrame:
    return flat_frame(designs, [_view(each.problem).points.flat_fields(each) for each in designs])


def answer_sections(path: Path) -> Iterator[AnswerSection]:
    folder = Folder(path)
    problems = stored_problems(folder)
    shown = [each for each in problems if _view(each).has_section(each)]
    own = [each for each in shown if each.own][:_MOST_OWN]
    others = [each for each in shown if not each.own][:_MOST_OTHERS]
    for problem in own + others:
        results = ProblemResults(folder, problem)
        if found := results.sensitivity():
            yield sensitivity_section(problem.name, found)
        if section := _view(problem).section(results):
            yield section
    for problem in problems:
        notes = [] if problem in own else ProblemResults(folder, problem).warnings()
        if notes:
            yield AnswerSection(f"Warnings of {problem.name}", " ".join(f"Warning: {note}." for note in notes))
