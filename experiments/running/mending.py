"""Putting right a results folder that was copied in part, or laid over another copy."""

from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from experiments.planning.plan import Plan
from experiments.store.folder import Folder
from experiments.store.gaps import Gap, find_gaps, lost_evaluations
from experiments.store.manifest import Manifest
from experiments.store.rows import cell_row
from experiments.store.run_keys import unlisted_cell
from sga_core.errors import InputError

_WORTH_A_CURVE = 60.0  # seconds of runs that are made again for their curves or reasons alone


def unlisted_cells(plan: Plan, folder: Folder, manifest: Manifest) -> list[str]:
    """Those with rows that cells.parquet lacks. The study must have them, and the manifest must vouch for any code."""
    listed = folder.cells().ids if folder.cell_list.exists() else []
    held: set[str] = set()
    for table in folder.tables:
        for rows in table.row_groups(["cell"]):
            held.update(pc.unique(rows["cell"]).to_pylist())
    unlisted = sorted(held.difference(listed))
    for cell in unlisted:
        if cell not in plan.cells:
            raise unlisted_cell(cell)
        for subject in plan.cells[cell].subjects:
            if subject not in manifest["code"] and plan.fingerprints[subject] != {"its objective": "built in"}:
                raise InputError(
                    f"{folder.path} holds rows of {cell}, but its manifest.json is from before them, and cannot "
                    f"tell whether {subject} has changed. Copy manifest.json and cells.parquet again"
                )
    return unlisted


def _check_seeds(plan: Plan, folder: Folder) -> None:
    """Files of a study with another seed may have stayed behind when this one was copied over it."""
    cells = folder.cells()
    for rows in folder.runs.row_groups(["cell", "replication", "seed"]):
        for cell, part in cells.split(cells.keys(rows)):
            if cell not in plan.cells:
                continue
            replication = rows["replication"][part.start].as_py()
            if rows["seed"][part.start].as_py() != plan.cells[cell].job.seeds(np.array([replication])).run_seeds()[0]:
                raise InputError(
                    f"in {folder.runs.path}, replication {replication} of {cell} was made with another seed than "
                    "the manifest's: two studies were copied into one folder. Copy the one that you want into a "
                    "new folder. Nothing was changed"
                )


def list_cells(plan: Plan, folder: Folder, cells: list[str]) -> None:
    rows = folder.cell_rows() if folder.cell_list.exists() else []
    folder.write_cells(rows + [cell_row(plan.cells[cell]) | {"replications": 0} for cell in cells])


def mend(plan: Plan, folder: Folder, warn: Callable[[str], None]) -> bool:
    """Leave each row once, and take back the runs that are to be made again whole. True if there are any."""
    _check_seeds(plan, folder)
    if lost := lost_evaluations(folder):
        warn(lost)
    again: set[tuple[str, int]] = set()
    for gap in find_gaps(folder, *folder.details):
        if _is_worth_filling(gap, plan):
            warn(f"in {folder.path}, {gap}; those runs are made again, from any logged evaluations")
            again.update(gap.runs)
        else:
            warn(f"in {folder.path}, {gap}. The runs stay as they are; copy that table again to have it whole")
    folder.remove_repeats()
    if again:
        cells = folder.cells()
        taken_back = [cells.key(*run) for run in again]
        folder.drop_conclusions()
        folder.runs.retain(cells, lambda keys, rows: ~np.isin(keys, taken_back))
    return bool(again)


def _is_worth_filling(gap: Gap, plan: Plan) -> bool:
    """Someone may have deleted the curves to make room, and would not want days of runs again."""
    if not all(cell in plan.cells and number < plan.study.replications for cell, number in gap.runs):
        return False
    return gap.table == "fronts" or gap.seconds <= _WORTH_A_CURVE
