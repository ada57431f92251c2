"""What a copy of a results folder lacks. A run's own row is written last, so a driver never leaves such gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.planning.history import CURVES
from experiments.store.folder import Folder
from experiments.store.inventory import counts_at_the_end, is_as_summarised
from experiments.store.manifest import Manifest, cell_format, read_manifest
from experiments.store.run_keys import RunKeys
from experiments.store.table import StoredTable
from sga_core.errors import InputError
from sga_core.numerics.arrays import Flags, Ints

_OF_RUNS = ["cell", "replication", "status", "seconds", "failed_evaluations", "front_points", "hypervolume", "igd_plus"]
REMEDY = "Copy the folder again, or run its study in it"


@dataclass(frozen=True)
class Gap:
    table: str
    runs: list[tuple[str, int]]  # finished ones that lack their rows in it
    seconds: float  # that those took

    def __str__(self) -> str:
        return f"{self.table}/ lacks the rows of {len(self.runs):,} of the finished runs, as a partial copy does"


def find_gaps(folder: Folder, *tables: StoredTable) -> Iterator[Gap]:
    if is_as_summarised(folder):
        return
    cells = folder.cells()
    expected = _Expected(cells, read_manifest(folder.path))
    for table in tables:
        wanted = [np.empty(0, np.int64)]
        seconds = [np.empty(0)]
        for rows in folder.runs.row_groups(_OF_RUNS):
            keys = cells.keys(rows)
            sure = pc.equal(rows["status"], "ok").to_numpy() & expected.in_table(table.name, keys, rows)
            wanted.append(keys[sure])
            seconds.append(rows["seconds"].to_numpy()[sure])
        keys = np.concatenate(wanted)
        if not len(keys):
            continue
        held = [np.unique(cells.keys(rows)) for rows in table.row_groups(["cell", "replication"])]
        lacking = ~np.isin(keys, np.concatenate([np.empty(0, np.int64), *held]))
        if lacking.any():
            runs = [cells.run(key) for key in keys[lacking]]
            yield Gap(table.name, runs, float(np.nansum(np.concatenate(seconds)[lacking])))


def lost_evaluations(folder: Folder) -> str | None:
    """They cannot be made anew, so only a count from the end of the study shows that any are gone."""
    lost = counts_at_the_end(folder).get(folder.evaluations.name, 0) - folder.evaluations.written_rows()
    if lost <= 0:
        return None
    return (
        f"{folder.evaluations.path} lacks {lost:,} of the evaluations that were logged there. Copy it again, "
        "or they are paid for again when a run needs them"
    )


def require_rows(folder: Folder, table: StoredTable) -> None:
    """For a reader to which a run without rows there means something else."""
    gap = next(iter(find_gaps(folder, table)), None)
    if gap:
        raise InputError(f"in {folder.path}, {gap}. {REMEDY}")


class _Expected:
    """Which runs are sure to have been written with rows in each table."""

    def __init__(self, cells: RunKeys, manifest: Manifest) -> None:
        self._cells = cells
        studies = manifest["study"], *manifest["earlier_studies"]
        self._curves = min(CURVES[study["history"]] for study in studies)
        self._without_reasons = [cell for cell in cells.ids if cell_format(manifest, cell) < 3]

    def in_table(self, name: str, keys: Ints, runs: pa.Table) -> Flags:
        if name == "history":
            return runs["replication"].to_numpy() < self._curves
        if name == "fronts":
            # Format 2 has no count, but a measure that is known proves a front too.
            measured = (runs["hypervolume"].to_numpy() > 0) | np.isfinite(runs["igd_plus"].to_numpy())
            return (runs["front_points"].to_numpy() > 0) | measured
        failed = runs["failed_evaluations"].fill_null(0).to_numpy() > 0
        return failed & ~self._cells.among(keys, self._without_reasons)
