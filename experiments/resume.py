"""Bringing a results folder in line with a plan: refuse what would mix results, and find what is missing."""

from typing import Any

import numpy as np

from cluster.work import Assignment
from experiments.planning.plan import Plan
from experiments.store.census import Census, take_census
from experiments.store.folder import Folder
from experiments.store.journal import Journal
from experiments.store.manifest import Manifest, differences, new_manifest, read_manifest, refusal
from sga_core.arrays import Flags, Ints
from sga_core.streams import STREAM_REVISION


def prepare(plan: Plan, folder: Folder) -> list[Assignment]:
    """Make the locked folder ready, and return the runs that it lacks."""
    if folder.manifest.exists():
        read_manifest(folder.path)  # a folder of a later format is left untouched
    folder.recover()
    Journal(folder.evaluations, folder.workshop).settle()
    census = take_census(folder)
    old = checked_manifest(plan, folder, census)
    assignments = missing_runs(plan, census)
    if assignments:
        folder.drop_conclusions()
        _drop_stray_curves(folder, census)
    _drop_failures(plan, folder, census)
    folder.write_cells(_cell_rows(plan, folder, census))
    folder.write_json(folder.manifest, new_manifest(plan, folder.path, old, STREAM_REVISION))
    return assignments


def checked_manifest(plan: Plan, folder: Folder, census: Census) -> Manifest | None:
    """The folder's manifest, if it has results. Code that never gave a valid value may be put right freely."""
    if not (folder.manifest.exists() and census.with_results):
        return None
    old = read_manifest(folder.path)
    # Results bind their code for every cell that uses it, also a new one, and also when the study has dropped theirs.
    bound = {subject for subject, record in old["code"].items() if not census.with_results.isdisjoint(record["cells"])}
    subjects = bound & plan.fingerprints.keys()
    if found := differences(old, plan, STREAM_REVISION, subjects):
        raise refusal(folder.path, found)
    return old


def missing_runs(plan: Plan, census: Census) -> list[Assignment]:
    assignments = []
    proven = {plan.cells[cell].job.identity[0] for cell in census.done.keys() & plan.cells.keys()}
    for cell in plan.cells.values():
        if gaps := census.missing(cell.id, plan.study.replications):
            replications = (
                gaps[0] if len(gaps) == 1 else np.concatenate([np.arange(gap.start, gap.stop) for gap in gaps])
            )
            retried = frozenset(census.failed.get(cell.id, ()))
            assignments.append(Assignment(cell.id, cell.job, replications, retried, cell.job.identity[0] in proven))
    return assignments


def _drop_stray_curves(folder: Folder, census: Census) -> None:
    """Someone may have removed a file of runs, which are then made again with their curves."""
    if not folder.manifest.exists():
        return
    cells = folder.cells()
    stretches = [(cell, part.start, part.stop) for cell, parts in census.done.items() for part in parts]
    stretches += [(cell, number, number + 1) for cell, numbers in census.failed.items() for number in numbers]
    edges = np.sort([cells.key(cell, edge) for cell, *both in stretches for edge in both])

    def stored(keys: Ints) -> Flags:
        return np.searchsorted(edges, keys, "right") % 2 == 1

    if not all(stored(cells.keys(rows)).all() for rows in folder.history.row_groups(["cell", "replication"])):
        folder.history.compact(cells, stored)


def _drop_failures(plan: Plan, folder: Folder, census: Census) -> None:
    """Remove the failed runs that are about to be tried again, and the logs of problems that never worked."""
    retried = [
        (cell, replication)
        for cell, replications in census.failed.items()
        for replication in replications
        if cell in plan.cells and replication < plan.study.replications
    ]
    working = {plan.cells[cell].job.identity[0] for cell in census.with_results & plan.cells.keys()}
    useless = [
        cell for cell in census.logged.keys() & plan.cells.keys() if plan.cells[cell].job.identity[0] not in working
    ]
    if retried:
        cells = folder.cells()
        gone = np.array([cells.key(*run) for run in retried])
        for table in (folder.history, folder.runs):
            table.compact(cells, lambda keys: ~np.isin(keys, gone))
    if useless:
        cells = folder.cells()
        folder.evaluations.compact(cells, lambda keys: ~cells.among(keys, useless))


def _cell_rows(plan: Plan, folder: Folder, census: Census) -> list[dict[str, Any]]:
    """The plan's cells, then those that it has dropped but that have rows."""

    def stored(cell: str) -> int:
        ends = [stretch.stop for stretch in census.done.get(cell, ())] + [n + 1 for n in census.failed.get(cell, ())]
        return max(ends, default=0)

    rows = [
        cell.row() | {"replications": max(plan.study.replications, stored(cell.id))} for cell in plan.cells.values()
    ]
    kept = (census.done.keys() | census.failed.keys() | census.logged.keys()) - plan.cells.keys()
    return rows + [row | {"replications": stored(row["cell"])} for row in folder.cell_rows() if row["cell"] in kept]
