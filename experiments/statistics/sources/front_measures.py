"""The indicators of runs with several objectives: as they are stored, or else measured against all the runs at hand."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from experiments.store.folder import Folder
from experiments.store.fronts import RunFronts, run_fronts
from experiments.store.results import Results
from experiments.store.stored_problems import StoredProblem, stored_problems
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.problems.indicators import INDICATORS, Yardstick, outline, undominated
from sga_core.problems.several import SeveralObjectives

MARGIN = 0.1  # of the pooled front's range, between its worst values and the reference point
_MOST_POINTS = 2000  # of a pooled front, from which distances are measured


@dataclass(frozen=True, eq=False)
class FrontProblem:
    """One problem in all the results folders that hold it, by their numbers among the sources."""

    stored: dict[int, tuple[Folder, StoredProblem]]

    @property
    def all(self) -> list[SeveralObjectives]:
        return [problem.aim for _, problem in self.stored.values() if isinstance(problem.aim, SeveralObjectives)]

    @property
    def several(self) -> SeveralObjectives:
        return self.all[0]

    @property
    def has_reference(self) -> bool:
        return self.several.reference is not None and len({each.reference for each in self.all}) == 1

    @cached_property
    def fronts(self) -> dict[int, RunFronts]:
        return {source: run_fronts(*both) for source, both in self.stored.items()}

    @cached_property
    def pooled(self) -> Floats:
        costs = self._of_all_runs()
        return costs[undominated(costs)]

    def _of_all_runs(self) -> Floats:
        fronts = [front for runs in self.fronts.values() for front in runs.values()]
        return np.concatenate([np.empty((0, len(self.several))), *fronts])

    @cached_property
    def extent(self) -> tuple[Floats, Floats]:
        """The least of each cost, and the pooled front's range. Where it has none, that of all runs' fronts."""
        if not len(self.pooled):
            return np.zeros(len(self.several)), np.ones(len(self.several))
        low, span = self.pooled.min(axis=0), np.ptp(self.pooled, axis=0)
        if not span.all():
            span = np.where(span > 0, span, np.ptp(self._of_all_runs(), axis=0))
        # What is the same in every run gets a range that its own size does not swallow.
        return low, np.where(span > 0, span, np.maximum(np.abs(low), 1.0))

    @cached_property
    def yardstick(self) -> Yardstick:
        """For what is not stored."""
        best = self.pooled if len(self.pooled) else np.zeros((1, len(self.several)))
        low, span = self.extent
        return Yardstick(low + span * (1 + MARGIN), outline(best, _MOST_POINTS), unit=span)

    @property
    def measured_here(self) -> tuple[str, ...]:
        volume = () if self.has_reference else INDICATORS[:1]
        distances = INDICATORS[1:] if self.several.true_front is None else ()
        return volume + distances


def front_problems(sources: Sequence[Any]) -> dict[tuple[str, int], FrontProblem]:
    found: dict[tuple[str, int], dict[int, tuple[Folder, StoredProblem]]] = defaultdict(dict)
    for number, source in enumerate(sources):
        if isinstance(source, Results) and any(each.get("objectives") for each in source.manifest.get("problems", ())):
            folder = Folder(source.path)
            for each in stored_problems(folder):
                found[each.name, each.dimension][number] = folder, each
    everywhere = {key: FrontProblem(stored) for key, stored in found.items()}
    problems = {key: problem for key, problem in everywhere.items() if problem.all}
    for (name, _), problem in problems.items():
        if len(problem.all) < len(problem.stored) or len({each.maximize for each in problem.all}) > 1:
            raise InputError(f"{name} has other objectives in one folder than in another; these cannot be compared")
    return problems


def measure_fronts(problems: Sequence[FrontProblem], cells: pd.DataFrame, runs: pd.DataFrame) -> None:
    """Fill in the columns of `runs` that the problems' own rows lack."""
    places = list(zip(cells["_source"], cells["cell"], strict=True))
    for problem in problems:
        if not (names := problem.measured_here):
            continue
        ids = {(source, cell) for source, (_, stored) in problem.stored.items() for cell in stored.cells}
        rows = np.flatnonzero(np.array([place in ids for place in places])[runs["cell"]] & ~runs["failed"])
        none, measures = np.empty((0, len(problem.several))), np.empty((len(rows), len(INDICATORS)))
        for i, (cell, replication) in enumerate(runs[["cell", "replication"]].to_numpy()[rows].tolist()):
            source, own = places[cell]
            measures[i] = problem.yardstick.measure(problem.fronts[source].get((own, replication), none))
        for name in names:
            column = runs[name].to_numpy(np.float64, copy=True)
            column[rows] = measures[:, INDICATORS.index(name)]
            runs[name] = column
