"""Faults of earlier releases that may have spoilt a folder's rows. New rows are never mixed with spoilt ones."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from cluster.workers.programs.field_widths import takes_any_width
from cluster.workers.programs.shared_inputs import COPIED_BYTES
from cluster.workers.programs.templates import names_without_format
from experiments.planning.plan import Plan
from experiments.planning.planned_problem import PlannedProblem
from experiments.store.best import best_designs
from experiments.store.folder import Folder
from experiments.store.journal import log_pieces
from experiments.store.manifest import Manifest, cell_format
from experiments.store.stored_problems import stored_problems
from experiments.store.stored_runs import StoredRuns
from sga_core.errors import InputError
from sga_core.problems.indicators import EXACT_OBJECTIVES
from sga_core.problems.several import SeveralObjectives
from sga_core.problems.trees.fitted import FormulaNotation

_MENDED_IN = 3  # the format of the first release without these faults
_AFRESH = "run the study again with another --out"
_SAME = 1e-3  # of two errors of one formula


@dataclass(frozen=True, eq=False)
class _EarlierRows:
    folder: Folder
    planned: PlannedProblem
    cells: list[str]
    algorithms: set[str]


def check_earlier_rows(
    plan: Plan, folder: Folder, manifest: Manifest, stored: StoredRuns, warn: Callable[[str], None]
) -> None:
    for rows in _by_problem(plan, folder, manifest, stored):
        opening = f"{folder.path} holds rows of {rows.planned.problem.name!r} from an earlier release, which"
        faults = [*_numbers_cut_short(rows), *_outputs_misread(rows), *_errors_taken_for_zero(rows)]
        if faults and _has_more_to_run(plan, rows, stored):
            raise InputError(f"{opening} {faults[0]}. New rows would not match them, so {_AFRESH}. Nothing was changed")
        for fault in faults:
            warn(f"{opening} {fault}. Do not rely on them: {_AFRESH}")
        for doubt in (*_shared_inputs(rows), *_formulas_rounded(rows), *_fronts_in_other_units(rows)):
            warn(f"{opening} {doubt}")


def cause_of_changes(manifest: Manifest, changes: Sequence[str]) -> list[str]:
    """A line for a refusal, where the same files may now be read in another way."""
    if manifest["format_version"] >= _MENDED_IN:
        return []
    causes = []
    if any(" the file " in line and line.endswith("is new") for line in changes):
        causes.append("left out the folders that `include` reaches through a link")
    if any(line.endswith("its file has changed") for line in changes):
        causes.append("misread some sheets, as with a row of totals or columns of a tiny size")
    if not causes:
        return []
    return [f"if you changed nothing, its rows are wrong: the release that made them {' and '.join(causes)}"]


def _by_problem(plan: Plan, folder: Folder, manifest: Manifest, stored: StoredRuns) -> Iterator[_EarlierRows]:
    cells = defaultdict(list)
    for cell in plan.cells.values():
        if cell.id in stored.with_results and cell_format(manifest, cell.id) < _MENDED_IN:
            cells[cell.job.problem.name, cell.job.problem.dimension].append(cell)
    for key, own in cells.items():
        algorithms = {cell.job.optimiser.name for cell in own}
        yield _EarlierRows(folder, plan.problems[key], [cell.id for cell in own], algorithms)


def _has_more_to_run(plan: Plan, rows: _EarlierRows, stored: StoredRuns) -> bool:
    own = [cell.id for cell in plan.cells.values() if cell.job.problem is rows.planned.problem]
    return any(stored.missing(cell, plan.study.replications) for cell in own)


def _numbers_cut_short(rows: _EarlierRows) -> Iterator[str]:
    program, snapshot = rows.planned.program, rows.planned.snapshot
    if program is None or program.widest is None or snapshot is None:
        return
    decks = [snapshot.files.get(snapshot.home / name, b"") for name in program.templates if not takes_any_width(name)]
    unformatted = {name for deck in decks for name in names_without_format(deck)}
    for piece in log_pieces(rows.folder, ["point"], rows.cells):
        for point in piece["point"].to_numpy():
            values = program.values(point[:-1] if program.timed else point)
            for name in unformatted & values.keys():
                word = str(values[name])
                if isinstance(values[name], float) and "e" in word and len(word) > program.widest:
                    yield f"wrote {name} = {word} for a solver that reads only {program.widest} characters of a number"
                    return


def _outputs_misread(rows: _EarlierRows) -> Iterator[str]:
    """Only the best call's files are kept, so only they can tell."""
    program, problem = rows.planned.program, rows.planned.problem
    if program is None:
        return
    own = [each for each in stored_problems(rows.folder) if each.name == problem.name]
    for design in best_designs(rows.folder, problems=own):
        if design.folder is None or design.cell not in rows.cells:
            continue
        for rule in program.outputs:
            if rule.name not in design.outputs or not (design.folder / program.source(rule)).is_file():
                continue
            logged = design.outputs[rule.name]
            try:
                number = program.read_output(rule, design.folder)
            except ValueError as error:
                yield f"read {logged:.6g} for {rule.name!r} in {design.folder}, where the program {error}"
                continue
            if number != logged:
                yield f"read {logged:.6g} for {rule.name!r} in {design.folder}, where the program gave {number:.6g}"


def _shared_inputs(rows: _EarlierRows) -> Iterator[str]:
    snapshot = rows.planned.snapshot
    if rows.planned.program is None or snapshot is None:
        return
    shared = [
        path.name
        for path, content in snapshot.files.items()
        if path not in snapshot.executables and (len(content) > COPIED_BYTES or not path.is_relative_to(snapshot.home))
    ]
    if shared:
        yield f"let all calls share one copy of {', '.join(shared[:3])}. If the program writes there, {_AFRESH}"


def _errors_taken_for_zero(rows: _EarlierRows) -> Iterator[str]:
    formulas = rows.planned.problem.notation
    if not isinstance(formulas, FormulaNotation):
        return
    for run in rows.folder.runs.read(["best_f", "best_x"], rows.cells).to_pylist():
        if run["best_f"] == 0 and (error := formulas.training_error(run["best_x"])) > 0:
            yield f"took an error of {error:.3g} for 0, since the column to predict lies far from 0"
            return


def _formulas_rounded(rows: _EarlierRows) -> Iterator[str]:
    formulas = rows.planned.problem.notation
    if not isinstance(formulas, FormulaNotation):
        return
    for run in rows.folder.runs.read(["best_f", "best_program"], rows.cells).to_pylist():
        if run["best_f"] is None:
            continue
        try:
            printed = formulas.errors_as_printed(run["best_program"])[0]
        except InputError:  # it holds a number that is not finite, or is too long to read
            continue
        slack = formulas.precision.slack + formulas.precision.grain
        if not math.isclose(printed, run["best_f"], rel_tol=_SAME, abs_tol=slack):
            yield f"rounded {run['best_program']!r} too far in `best_program`. Take the formula from `sga best`"
            return


def _fronts_in_other_units(rows: _EarlierRows) -> Iterator[str]:
    several = rows.planned.problem.aim
    if not isinstance(several, SeveralObjectives):
        return
    if "sms_emoa" in rows.algorithms and len(several) > 2 and several.true_front is None:
        yield f"made poor fronts with sms_emoa unless each objective spanned about 1. If yours do not, {_AFRESH}"
    if len(several) > EXACT_OBJECTIVES and several.reference is not None:
        yield f"estimated `hypervolume` as moocore saw fit, which may be 3.5% off today's. To compare them, {_AFRESH}"
