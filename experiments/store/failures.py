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
_OF_LOG = ["cell", "replication", "status"]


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
        if share < 0.001:
            percent = "under 0.1%"
        elif 0.999 < share < 1:
            percent = "over 99.9%"
        else:
            percent = f"{100 * share:.3g}%"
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
    tally = _Tally(folder)
    tally.add_runs()
    tally.add_reasons()
    tally.add_log()
    for cell, failed in tally.failed.items():
        count = tally.counts[cell]
        count.reasons += Counter({_UNRECORDED: failed - count.failed})
    return tally.counts


class _Tally:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._cells = folder.cells()
        self.counts: dict[str, FailureCount] = defaultdict(FailureCount)
        self.failed = Counter[str]()  # by cell, whether a reason is known or not
        keys = map(self._cells.keys, log_groups(folder, _OF_LOG))
        self._logged = np.unique(np.concatenate([np.empty(0, np.int64), *keys]))  # the runs that have a log
        self._finished = np.zeros(len(self._logged), bool)
        self._explained = np.zeros(len(self._logged), bool)

    def add_runs(self) -> None:
        for rows in self._folder.runs.row_groups(["cell", "replication", "evaluations", "failed_evaluations"]):
            keys = self._cells.keys(rows)
            if len(self._logged):
                self._finished |= np.isin(self._logged, keys)
            made = rows["evaluations"].fill_null(0).to_numpy()
            spoilt = rows["failed_evaluations"].fill_null(0).to_numpy()
            for cell, part in self._cells.split(keys):
                self.counts[cell].evaluations += int(made[part].sum())
                self.counts[cell].finished_runs += int(part.stop - part.start)
                self.failed[cell] += int(spoilt[part].sum())

    def add_reasons(self) -> None:
        if not self.failed.total():
            return
        table = self._folder.failures
        for rows in table.row_groups(table.schema.names):
            self._explained |= np.isin(self._logged, self._cells.keys(rows))
            sums = rows.unify_dictionaries().group_by(["cell", "reason"]).aggregate([("evaluations", "sum")])
            for row in sums.to_pylist():
                self.counts[row["cell"]].reasons[row["reason"]] += row["evaluations_sum"]

    def add_log(self) -> None:
        if self._explained.all():
            return
        for rows in log_groups(self._folder, [*_OF_LOG, "error"]):
            keys = self._cells.keys(rows)
            run = np.minimum(np.searchsorted(self._logged, keys), len(self._logged) - 1)
            finished = self._finished[run]
            for cell, part in self._cells.split(keys[~finished]):
                self.counts[cell].evaluations += int(part.stop - part.start)
            wanted = ~self._explained[run] & pc.not_equal(rows["status"], "ok").to_numpy()
            for row, is_finished in zip(rows.filter(wanted).to_pylist(), finished[wanted], strict=True):
                cell = row["cell"]
                if not is_finished:
                    self.failed[cell] += 1
                if self.counts[cell].failed < self.failed[cell]:
                    reason = row["error"].partition(DETAIL)[0]
                    self.counts[cell].reasons[kind_of(reason)] += 1
