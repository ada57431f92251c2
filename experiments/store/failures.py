"""How many evaluations failed, and why."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.continued import carried_on
from experiments.store.folder import Folder
from experiments.store.journal import DETAIL, log_groups
from sga_core.problems.evaluation import kind_of

_UNRECORDED = "no reason was recorded"


@dataclass
class FailureCount:
    evaluations: int = 0  # that were made, failed or not
    reasons: Counter[str] = field(default_factory=Counter)
    finished_runs: int = 0

    @classmethod
    def of_all(cls, counts: Iterable["FailureCount"]) -> "FailureCount":
        total = cls()
        for count in counts:
            total.evaluations += count.evaluations
            total.finished_runs += count.finished_runs
            total.reasons.update(count.reasons)
        return total

    @property
    def failed(self) -> int:
        return self.reasons.total()

    def commonest(self, count: int) -> list[tuple[str, int]]:
        return sorted(self.reasons.items(), key=lambda item: (-item[1], item[0]))[:count]

    def __str__(self) -> str:
        share = self.failed / self.evaluations
        percent = "under 0.1%" if share < 0.001 else "over 99.9%" if 0.999 < share < 1 else f"{100 * share:.3g}%"
        reasons = "; ".join(f"{' '.join(reason.split())[:200]} ({count:,})" for reason, count in self.commonest(3))
        return f"{self.failed:,} of {self.evaluations:,} evaluations failed ({percent}). Most often: {reasons}"


def failed_runs(folder: Folder) -> pa.Table:
    """Their cell, replication and error."""
    columns = ["cell", "replication", "error"]
    types = pa.schema(folder.runs.schema.field(name) for name in columns)
    pieces = [types.empty_table()]
    for rows in folder.runs.row_groups([*columns, "status"]):
        pieces.append(rows.filter(pc.not_equal(rows["status"], "ok")).select(columns).cast(types))
    return pa.concat_tables(pieces)


def total_failures(folder: Folder, cells: Container[str] | None = None) -> FailureCount:
    """Of all cells, or of these. A run that was carried on counts only in its longest form."""
    counts = count_failures(folder)
    beginnings = carried_on(folder.cell_rows(), [cell for cell, count in counts.items() if count.finished_runs])
    wanted = [cell for cell in counts if cells is None or cell in cells]
    return FailureCount.of_all(counts[cell] for cell in wanted if beginnings.get(cell) not in wanted)


def count_failures(folder: Folder) -> dict[str, FailureCount]:
    """By cell. The log speaks for the runs that have not finished, and for the reasons of those of format 1."""
    cells, failed = folder.cells(), Counter[str]()
    counts: dict[str, FailureCount] = defaultdict(FailureCount)
    columns = ["cell", "replication", "status"]
    logged = np.unique(np.concatenate([np.empty(0, np.int64), *map(cells.keys, log_groups(folder, columns))]))
    finished, explained = np.zeros((2, len(logged)), bool)
    for rows in folder.runs.row_groups(["cell", "replication", "evaluations", "failed_evaluations"]):
        keys = cells.keys(rows)
        finished |= np.isin(logged, keys) if len(logged) else False
        made, spoilt = (rows[name].fill_null(0).to_numpy() for name in ("evaluations", "failed_evaluations"))
        for cell, part in cells.split(keys):
            counts[cell].evaluations += int(made[part].sum())
            counts[cell].finished_runs += int(part.stop - part.start)
            failed[cell] += int(spoilt[part].sum())
    for rows in folder.failures.row_groups(folder.failures.schema.names) if failed.total() else ():
        explained |= np.isin(logged, cells.keys(rows))
        sums = rows.unify_dictionaries().group_by(["cell", "reason"]).aggregate([("evaluations", "sum")])
        for row in sums.to_pylist():
            counts[row["cell"]].reasons[row["reason"]] += row["evaluations_sum"]
    for rows in log_groups(folder, [*columns, "error"]) if not explained.all() else ():
        run = np.minimum(np.searchsorted(logged, keys := cells.keys(rows)), len(logged) - 1)
        for cell, part in cells.split(keys[~finished[run]]):
            counts[cell].evaluations += int(part.stop - part.start)
        wanted = ~explained[run] & pc.not_equal(rows["status"], "ok").to_numpy()
        for row, done in zip(rows.filter(wanted).to_pylist(), finished[run][wanted], strict=True):
            failed[row["cell"]] += not done
            if counts[row["cell"]].failed < failed[row["cell"]]:
                counts[row["cell"]].reasons[kind_of(row["error"].partition(DETAIL)[0])] += 1
    for cell, count in failed.items():
        counts[cell].reasons += Counter({_UNRECORDED: count - counts[cell].failed})
    return counts
