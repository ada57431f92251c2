"""Which variables matter, from the log of `sobol_indices`."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from experiments.planning.cell_ids import first_cell
from experiments.store.folder import Folder
from experiments.store.journal import log_pieces
from experiments.store.stored_problems import StoredProblem
from sga_core.numerics.arrays import Floats

SENSITIVITY_COLUMNS = [
    *("problem", "dimension", "output", "variable"),
    *("first", "first_low", "first_high", "total", "total_low", "total_high", "evaluations"),
]
_OF_LOG = ["cell", "replication", "evaluation", "value", "values", "outputs"]


@dataclass(eq=False)
class Sensitivity:
    rows: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on the outputs that have none


def sensitivity_of(folder: Folder, problem: StoredProblem) -> Sensitivity | None:
    """Of the finished runs of the largest such plan on that problem."""
    cells = [row for row in folder.cell_rows() if row["algorithm"] == "sobol_indices" and row["cell"] in problem.cells]
    if not cells:
        return None
    from experiments.store.sobol_estimates import estimates

    found, runs = Sensitivity(), _runs(folder, problem, [row["cell"] for row in cells])
    if not runs:
        found.notes.append(f"{problem.name!r} has no indices yet, for no run of sobol_indices has finished")
        return found
    names = list(problem.variables.by_name if problem.variables else (f"x{i + 1}" for i in range(problem.dimension)))
    size = len(next(iter(runs[0].values())))
    for output in dict.fromkeys(name for run in runs for name in run):
        values = np.array([run.get(output, np.full(size, np.nan)) for run in runs])
        lacking = int((~np.isfinite(values)).sum())
        if lacking:
            found.notes.append(
                f"{output} of {problem.name!r} has no indices: {lacking:,} of its {values.size:,} points failed or "
                "gave no finite number, and dropping them would bias the rest. Narrow the bounds, or use --retry-failed"
            )
        elif np.ptp(values) == 0:
            found.notes.append(f"{output} of {problem.name!r} has no indices, for it is {values[0, 0]:g} everywhere")
        else:
            table = estimates([run.reshape(-1, len(names) + 2) for run in values])
            for i, name in enumerate(names):
                cells_of_row = [problem.name, problem.dimension, output, name, *table[:, :, i].T.ravel(), values.size]
                found.rows.append(dict(zip(SENSITIVITY_COLUMNS, cells_of_row, strict=True)))
    return found


def _runs(folder: Folder, problem: StoredProblem, cells: list[str]) -> list[dict[str, Floats]]:
    """Each output's values, in the order of the plan; NaN where the log has none."""
    from sga_core.optimisers.plans.spread import base_points

    finished: dict[str, dict[int, int]] = defaultdict(dict)
    for rows in folder.runs.row_groups(["cell", "replication", "evaluations"]):
        for row in problem.own_rows(rows).to_pylist():
            if row["cell"] in cells:
                finished[row["cell"]][row["replication"]] = row["evaluations"]
    if not finished:
        return []
    cell = max(finished, key=lambda each: sum(finished[each].values()))
    size = base_points(max(finished[cell].values()), problem.dimension) * (problem.dimension + 2)
    objectives = problem.aim.objective_names or (problem.value_name,)
    runs = {number: {name: np.full(size, np.nan) for name in objectives} for number in finished[cell]}
    # A continued run's first points are logged under the run that it continues.
    for rows in log_pieces(folder, _OF_LOG, [each for each in cells if first_cell(each) == first_cell(cell)]):
        for row in rows.to_pylist():
            run = runs.get(row["replication"])
            if run is None or row["evaluation"] >= size:
                continue
            values = dict(zip(objectives, row["values"] or [row["value"]] * len(objectives), strict=True))
            for name, number in (dict(row["outputs"] or ()) | values).items():
                if name not in run:
                    run[name] = np.full(size, np.nan)
                if number is not None:
                    run[name][row["evaluation"]] = number
    return list(runs.values())
