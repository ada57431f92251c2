"""Bringing a results folder in line with a plan: refuse what would mix results, and find what is missing."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cluster.shipping.libraries import as_in_format_1
from experiments.planning.plan import Plan, make_plan
from experiments.running.continuing import budget_notes
from experiments.running.earlier_rows import cause_of_changes, check_earlier_rows
from experiments.running.mending import list_cells, mend, unlisted_cells
from experiments.running.schedule import Schedule
from experiments.store.evaluations import upgrade_log
from experiments.store.folder import Folder
from experiments.store.inventory import is_as_summarised
from experiments.store.journal import settle_journals
from experiments.store.manifest import Manifest, differences, new_manifest, read_manifest, refusal
from experiments.store.notations import keep_cases
from experiments.store.rows import cell_row
from experiments.store.schema import RACE_COLUMNS
from experiments.store.stored_runs import StoredRuns, stored_runs
from experiments.store.summary import is_summarised
from sga_core.errors import InputError
from sga_core.numerics.arrays import Flags, Ints
from sga_core.numerics.streams import STREAM_REVISION
from sga_core.problems.trees.fitted import FormulaNotation


def prepare(plan: Plan, folder: Folder, retry_failed: bool, warn: Callable[[str], None]) -> Schedule:
    """Make the locked folder ready for the runs that it lacks. Nothing is removed before every check has passed."""
    is_new = not folder.manifest.exists()
    if not is_new:
        read_manifest(folder.path)  # a folder of a later format is left untouched
    folder.recover()
    settle_journals(folder)
    if not is_new and not is_as_summarised(folder):
        _list_all_cells(plan, folder)
    flawless = plan.cells if retry_failed else ()
    stored = stored_runs(folder, flawless)
    old = checked_manifest(plan, folder, stored)
    with_results = stored.with_results
    if old:
        check_earlier_rows(plan, folder, old, stored, warn)
    if not is_new:
        upgrade_log(folder)
        if not is_as_summarised(folder) and mend(plan, folder, warn):
            stored = stored_runs(folder, flawless)
    schedule = Schedule(plan, folder, stored, retry_failed)
    assignments = schedule.at_most()
    for note in budget_notes(plan, folder, stored, assignments):
        warn(note)
    if assignments or not is_summarised(folder):
        folder.drop_conclusions()
    if not is_new:
        _forget_failures(plan, folder, stored, retry_failed)
        if not folder.summary.exists():
            _keep_runs_that_stay(plan, folder, stored)
    for planned in plan.problems.values():
        notation = planned.problem.notation
        if isinstance(notation, FormulaNotation):
            keep_cases(folder, notation)
    folder.write_cells(_cell_rows(plan, folder, stored, schedule))
    folder.write_json(folder.manifest, new_manifest(plan, folder.path, old, STREAM_REVISION, with_results))
    return schedule


def _list_all_cells(plan: Plan, folder: Folder) -> None:
    manifest = read_manifest(folder.path)
    cells = unlisted_cells(plan, folder, manifest)
    if not cells:
        return
    subjects = {subject for cell in cells for subject in plan.cells[cell].subjects}
    if found := changes_since(manifest, plan, subjects & manifest["code"].keys()):
        raise refusal(folder.path, found)
    list_cells(plan, folder, cells)


def checked_manifest(plan: Plan, folder: Folder, stored: StoredRuns) -> Manifest | None:
    """The folder's manifest, if it has results. Code that never gave a valid value may be put right freely."""
    if not (folder.manifest.exists() and stored.with_results):
        return None
    old = read_manifest(folder.path)
    # Results bind their code for every cell that uses it, also a new one, and also when the study has dropped theirs.
    bound = {subject for subject, record in old["code"].items() if not stored.with_results.isdisjoint(record["cells"])}
    if found := changes_since(old, plan, bound & plan.fingerprints.keys()):
        raise refusal(folder.path, cause_of_changes(old, found) + found)
    return old


def changes_since(old: Manifest, plan: Plan, subjects: set[str]) -> list[str]:
    """A folder is judged by the kind of digests that it was made with."""
    found = differences(old, plan, STREAM_REVISION, subjects)
    if found and old["format_version"] == 1:
        with as_in_format_1(), suppress(InputError):
            as_then = make_plan(plan.study, plan.start_of)
            if not differences(old, as_then, STREAM_REVISION, subjects):
                return []
    return found


def _keep_runs_that_stay(plan: Plan, folder: Folder, stored: StoredRuns) -> None:
    """The rest are to be tried again, or lack their own row: after a crash, or because someone removed a file."""
    cells = folder.cells()
    stretches = [(cell, part.start, part.stop) for cell, parts in stored.done.items() for part in parts]
    stretches += [
        (cell, number, number + 1)
        for cell, numbers in stored.failed.items()
        for number in numbers
        if cell not in plan.cells or number >= plan.study.replications
    ]
    edges = np.sort([cells.key(cell, edge) for cell, *both in stretches for edge in both])
    for table in reversed(folder.of_runs):  # so that no run is ever without its other rows
        table.retain(cells, lambda keys, rows: np.searchsorted(edges, keys, "right") % 2 == 1)


def _forget_failures(plan: Plan, folder: Folder, stored: StoredRuns, retry_failed: bool) -> None:
    """Those that are to be retried, those of problems that never worked, and the folders of any that are not logged."""
    problems = {row["cell"]: (row["problem"], row["dimension"]) for row in folder.cell_rows()}
    planned = {(cell.job.problem.name, cell.job.problem.dimension) for cell in plan.cells.values()}
    afresh = planned if retry_failed else planned - {problems[cell] for cell in stored.with_results}
    if forgetful := [cell for cell in stored.logged if problems[cell] in afresh]:
        cells = folder.cells()

        def stays(keys: Ints, rows: pa.Table) -> Flags:
            return ~cells.among(keys, forgetful) | pc.equal(rows["status"], "ok").to_numpy()

        folder.evaluations.retain(cells, stays, ["status"])
    if kept := {path.name: path for path in folder.failed_calls.glob("*")}:
        for rows in folder.evaluations.row_groups(["cell", "replication", "evaluation", "status"]):
            for row in rows.filter(pc.not_equal(rows["status"], "ok")).to_pylist():
                kept.pop(f"{row['cell']}-{row['replication']}-{row['evaluation']}", None)
        for path in kept.values():
            shutil.rmtree(path, ignore_errors=True)


def _cell_rows(plan: Plan, folder: Folder, stored: StoredRuns, schedule: Schedule) -> list[dict[str, Any]]:
    """The plan's cells, then those that it no longer has but that have rows."""
    rows = [cell_row(cell) | schedule.facts(cell.id) for cell in plan.cells.values()]
    kept = (stored.done.keys() | stored.failed.keys() | stored.logged) - plan.cells.keys()
    for row in folder.cell_rows():
        if row["cell"] in kept:
            outside = RACE_COLUMNS if "dropped_after" in row else ()
            settings = {key: row[key] for key in row if key not in outside}
            rows.append(settings | {"replications": stored.reached(row["cell"])})
    return rows
