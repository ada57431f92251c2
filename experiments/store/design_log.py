"""The logged evaluations of one problem, as arrays."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from experiments.store.folder import Folder
from experiments.store.journal import log_pieces
from experiments.store.stored_problems import StoredProblem
from sga_core.numerics.arrays import Flags, Floats, Ints

MOST_VARIABLES = 24


@dataclass(frozen=True, eq=False)
class DesignLog:
    numbers: Ints  # within their runs, from 1
    points: Floats  # their first variables only
    values: Floats  # NaN where the evaluation failed
    feasible: Flags

    @classmethod
    def of(cls, folder: Folder, problem: StoredProblem) -> "DesignLog | None":
        parts = []
        for rows in map(problem.own_rows, log_pieces(folder, ["cell", "evaluation", "point", "value", "constraints"])):
            if len(rows):
                points = pa.concat_arrays(rows["point"].chunks).flatten().to_numpy().reshape(len(rows), -1)
                numbers = rows["evaluation"].to_numpy() + 1
                values = rows["value"].to_numpy()
                parts.append((numbers, points[:, :MOST_VARIABLES].copy(), values, problem.violation(rows) == 0))
        return cls(*map(np.concatenate, zip(*parts, strict=True))) if parts else None

    @property
    def failed(self) -> Flags:
        return np.isnan(self.values)
