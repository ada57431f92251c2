"""The fronts in a results folder: of each run, and of all together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.folder import Folder
from experiments.store.gaps import require_rows
from experiments.store.journal import log_pieces
from experiments.store.stored_problems import StoredProblem
from sga_core.numerics.arrays import Floats
from sga_core.problems.indicators import undominated
from sga_core.problems.several import LARGEST_VALUE, SeveralObjectives

RunFronts = dict[tuple[str, int], Floats]  # by cell and replication: costs as rows


def matrix(lists: pa.ChunkedArray, width: int) -> Floats:
    return pc.list_flatten(lists).to_numpy().reshape(len(lists), width)


def costs_of(rows: pa.Table, problem: StoredProblem) -> Floats:
    several = SeveralObjectives.of(problem.aim)
    return matrix(rows["values"], len(several)) * several.signs


def run_fronts(folder: Folder, problem: StoredProblem) -> RunFronts:
    """A run without a feasible point has none."""
    require_rows(folder, folder.fronts)
    cells = folder.cells()
    fronts = RunFronts()
    for keys, rows in folder.fronts.sorted_chunks(cells, ["replication", "values"]):
        own = cells.among(keys, problem.cells)
        keys, rows = keys[own], rows.filter(own)
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        runs = zip(cells.column(keys[starts]).to_pylist(), rows["replication"].take(starts).to_pylist(), strict=True)
        fronts |= dict(zip(runs, np.split(costs_of(rows, problem), starts[1:]), strict=False))
    return fronts


def _feasible_log(folder: Folder, problem: StoredProblem, columns: list[str]) -> Iterator[pa.Table]:
    """Its logged evaluations that could be on a front."""
    for rows in map(problem.own_rows, log_pieces(folder, [*columns, "values", "feasible"])):
        rows = rows.filter(pc.fill_null(rows["feasible"], False))
        yield rows.filter((np.abs(costs_of(rows, problem)) <= LARGEST_VALUE).all(axis=1))


def logged_costs(folder: Folder, problem: StoredProblem) -> Floats:
    parts = [costs_of(rows, problem) for rows in _feasible_log(folder, problem, ["cell"])]
    return np.concatenate([costs_of(folder.fronts.schema.empty_table(), problem), *parts])


@dataclass(frozen=True, eq=False)
class PooledFront:
    """The undominated of all runs' fronts, and of all that is logged, in the order of the first objective's costs."""

    rows: pa.Table  # cell, replication, point and values
    costs: Floats

    @classmethod
    def of(cls, folder: Folder, problem: StoredProblem) -> "PooledFront":
        require_rows(folder, folder.fronts)
        schema = folder.fronts.schema
        pooled = cls(schema.empty_table(), costs_of(schema.empty_table(), problem))
        for rows in folder.fronts.row_groups(schema.names):
            pooled = pooled._with(problem.own_rows(rows).cast(schema), problem)
        # A noisy run's values may be means of samples, and then say more than any single one in the log.
        if problem.own and not (problem.noisy and len(pooled.rows)):
            for rows in _feasible_log(folder, problem, schema.names[:3]):
                pooled = pooled._with(rows.select(schema.names), problem)
        return pooled

    def _with(self, rows: pa.Table, problem: StoredProblem) -> "PooledFront":
        costs = np.concatenate([self.costs, costs_of(rows, problem)])
        best = undominated(costs)
        return PooledFront(pa.concat_tables([self.rows, rows]).take(best), costs[best])
