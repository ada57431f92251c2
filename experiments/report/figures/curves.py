"""Convergence curves, read for a few cells out of a history that may not fit in memory."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.statistics.sources.front_measures import FrontProblem
from experiments.statistics.sources.loaded_runs import LoadedRuns
from experiments.store.folder import Folder
from experiments.store.results import Results
from sga_core.numerics.arrays import Floats

REPLICATIONS = 100


def read_history(data: LoadedRuns, wanted: dict[int, int]) -> dict[int, Floats]:
    """For each wanted cell, rows of replication, evaluations and best_f from as many replications as wanted.

    With several objectives, the hypervolume stands for best_f.
    """
    pieces = defaultdict(list)
    cells = data.cells.loc[list(wanted)]
    for source, results in enumerate(data.sources):
        own = cells.loc[cells["_source"] == source, "cell"]
        if not isinstance(results, Results) or own.empty:
            continue
        for position, rows in _stretches(results.path, own.tolist(), bool(data.front_problems)):
            number = int(own.index[position])
            rows = rows.filter(pc.less(rows["replication"], wanted[number]))
            values = _values(rows, data.front_problem(*cells.loc[number, ["problem", "dimension"]]))
            pieces[number].append(np.column_stack([rows["replication"], rows["evaluations"], values]))
    joined = {number: np.concatenate(parts) for number, parts in pieces.items()}
    return {number: rows for number, rows in joined.items() if len(rows)}


def _values(rows: pa.Table, problem: FrontProblem | None) -> Floats:
    if problem is None or problem.has_reference:
        return rows["hypervolume" if problem else "best_f"].to_numpy()
    signs, yardstick = problem.several.signs, problem.yardstick
    fronts = (values and np.reshape(values, (-1, len(signs))) * signs for values in rows["front_values"].to_pylist())
    return np.array(
        [np.nan if front is None else yardstick.hypervolume(front) if len(front) else 0.0 for front in fronts]
    )


def _stretches(folder: Path, ids: list[str], with_fronts: bool) -> Iterator[tuple[int, pa.Table]]:
    """Rows of one cell each, with its position among those."""
    names = pa.array(ids, pa.string())
    columns = ["replication", "evaluations", "best_f"]
    if with_fronts:
        columns += ["hypervolume", "front_values"]
    for rows in Folder(folder).history.row_groups(["cell", *columns], ids):
        cell = pc.index_in(rows["cell"], names)
        for position in cell.unique():
            yield position.as_py(), rows.filter(pc.equal(cell, position))


def quartile_curves(cells: list[Floats], sign: int, grid: Floats) -> Floats:
    """The three quartiles of the best value so far at each point of `grid`, from the better to the worse.

    A run keeps its last value after it ends, and counts as the worst until it has one; a quartile that falls on such
    a run is NaN. One that falls on a perfect score is infinite.
    """
    curves = []
    for rows in cells:
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        for run in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
            cost = np.concatenate([[np.inf], sign * run[:, 2]])
            curves.append(cost[np.searchsorted(run[:, 1], grid, side="right")])
    ordered = np.sort(np.where(np.less(curves, np.inf), curves, np.nan), axis=0)
    position = np.array([0.25, 0.5, 0.75]) * (len(ordered) - 1)
    weight = (position % 1)[:, None]
    better, worse = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    with np.errstate(invalid="ignore"):
        quartiles = np.where(np.isneginf(worse), worse, better * (1 - weight) + worse * weight)
    return np.where(grid <= max(rows[:, 1].max() for rows in cells), sign * quartiles, np.nan)
