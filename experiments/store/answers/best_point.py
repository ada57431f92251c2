"""The usual answer as a folder holds it: each run's best point, and any logged evaluation that is better."""

from dataclasses import dataclass
from typing import ClassVar

import pyarrow as pa

from experiments.store.design import Accept, Design
from experiments.store.folder import Folder
from experiments.store.stored_problems import StoredProblem
from sga_core.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class StoredBest:
    """The protocol of a kind of answer in the store. The others override what differs."""

    folder: Folder
    problem: StoredProblem

    draws_on_log: ClassVar[bool] = True

    def designs(self, count: int, accept: Accept | None) -> list[Design]:
        """Those that it chooses itself. With none, the points are ranked by their violations and values."""
        return []

    def run_values(self, runs: pa.Table) -> Floats:
        """By which the runs' answers are ranked."""
        return runs["best_f"].to_numpy()
