"""Which runs a results folder already holds."""

from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from experiments.store.folder import Folder
from sga_core.numerics.arrays import Ints


@dataclass
class StoredRuns:
    done: dict[str, list[range]] = field(default_factory=dict)  # stretches of replications whose status is ok
    failed: dict[str, list[int]] = field(default_factory=dict)
    logged: set[str] = field(default_factory=set)  # cells with logged evaluations
    with_results: set[str] = field(default_factory=set)  # cells with a finished run or a valid evaluation

    def count(self, cell: str) -> int:
        return sum(map(len, self.done.get(cell, ())))

    def reached(self, cell: str) -> int:
        ends = [stretch.stop for stretch in self.done.get(cell, ())] + [n + 1 for n in self.failed.get(cell, ())]
        return max(ends, default=0)

    def missing(self, cell: str, replications: int) -> list[range]:
        gaps, start = [], 0
        for stretch in (
            *sorted(self.done.get(cell, ()), key=lambda stretch: stretch.start),
            range(replications, replications),
        ):
            gaps.append(range(start, min(stretch.start, replications)))
            start = max(start, stretch.stop)
        return [gap for gap in gaps if gap]


def stored_runs(folder: Folder, flawless: Container[str] = ()) -> StoredRuns:
    """In the `flawless` cells, a run with a failed evaluation counts as failed."""
    stored = StoredRuns()
    if not (folder.cell_list.exists() or folder.holds_rows()):
        return stored
    cells = folder.cells()
    columns = ["cell", "replication", "status"]
    if flawless:
        columns.append("failed_evaluations")
    for rows in folder.runs.row_groups(columns):
        keys = cells.keys(rows)
        order = np.argsort(keys, kind="stable")
        ok = pc.equal(rows["status"], "ok").to_numpy()[order]
        replications = rows["replication"].to_numpy()[order]
        for cell, part in cells.split(keys[order]):
            if ok[part].any():
                stored.with_results.add(cell)
            if cell in flawless:
                ok[part] &= rows["failed_evaluations"].to_numpy()[order[part]] == 0
            if ok[part].any():
                stored.done.setdefault(cell, []).extend(_stretches(replications[part][ok[part]]))
            if not ok[part].all():
                stored.failed.setdefault(cell, []).extend(replications[part][~ok[part]].tolist())
    for rows in folder.evaluations.row_groups(["cell", "status"]):
        for row in rows.unify_dictionaries().group_by(["cell", "status"]).aggregate([]).to_pylist():
            stored.logged.add(row["cell"])
            if row["status"] == "ok":
                stored.with_results.add(row["cell"])
    return stored


def _stretches(numbers: Ints) -> list[range]:
    return [range(part[0], part[-1] + 1) for part in np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)]
