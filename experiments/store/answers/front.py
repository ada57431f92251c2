"""The answer to several objectives as a folder holds it: the front of all runs."""

import math

import numpy as np
import pyarrow as pa

from experiments.store.answers.best_point import StoredBest
from experiments.store.design import Accept, Design
from experiments.store.fronts import PooledFront
from sga_core.numerics.arrays import Floats
from sga_core.problems.front_cautions import outlier_cautions
from sga_core.problems.indicators import spread
from sga_core.problems.several import SeveralObjectives


class StoredFront(StoredBest):
    def designs(self, count: int, accept: Accept | None) -> list[Design]:
        """Spread along it, with its knee among them."""
        several = SeveralObjectives.of(self.problem.aim)
        front = PooledFront.of(self.folder, self.problem)
        places = np.arange(len(front.rows))
        if accept:
            places = places[[accept(tuple(point)) for point in front.rows["point"].to_pylist()]]
        if not len(places):
            return []
        costs = front.costs[places]
        knee = several.chosen(costs)
        shown = places[spread(costs, count, knee)]
        cautions = outlier_cautions(several, costs)
        return [
            Design(
                self.problem,
                tuple(row["point"]),
                value=math.nan,
                violation=0.0,
                cell=row["cell"],
                replication=row["replication"],
                objectives=dict(zip(several.names, row["values"], strict=True)),
                is_knee=bool(place == places[knee]),
                among=len(places),
                front_cautions=cautions,
            )
            for place, row in zip(shown, front.rows.take(shown).to_pylist(), strict=True)
        ]

    def run_values(self, runs: pa.Table) -> Floats:
        """They are ranked only when no point is feasible."""
        return runs["violation"].to_numpy()
