"""Runs from results folders and from other programs' tables, in one form."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from experiments.statistics.sources.front_measures import FrontProblem
from experiments.statistics.sources.tables.doubts import Doubt
from experiments.statistics.sources.tables.layout import ImportedTable
from experiments.statistics.sources.tables.opening import FoundTable
from experiments.store.results import Results
from experiments.store.schema import CELL_COLUMNS
from sga_core.errors import unknown

MEASURES = (
    "best_f",
    "error_f",
    "error_x",
    "success",
    "evaluations_to_target",
    "evaluations",
    "violation",
    "seconds",
    "failed_evaluations",
    "objective_calls",
    "local_search_moves",
    "program_size",
    "held_out_error",
    "before_change",
)
# A cell's `_source` counts the folders and tables given, its `_family` is the label without the settings of a grid,
# and `_noisy` is what its study declared. The underscores leave the plain names to users' settings.
_NOT_SETTINGS = (*CELL_COLUMNS, "dropped_after", "dropped_by", "_race", "_source", "_family", "_noisy")


@dataclass
class LoadedRuns:
    """`runs` has `cell` (a row number of `cells`), `replication`, `failed`, and floats that are NaN where unknown.

    Where several seeds are pooled, it has `pair` too, which takes the place of `replication` in paired tests.
    Its types may be narrow, so compute with `values`.
    """

    cells: pd.DataFrame
    runs: pd.DataFrame
    sources: list[Results | ImportedTable]
    notes: list[str] = field(default_factory=list)
    # The column of `runs` to compare; None leaves the choice to each problem.
    measure: str | None = None
    front_problems: dict[tuple[str, int], FrontProblem] = field(default_factory=dict)  # by name and dimension
    warnings: list[str] = field(default_factory=list)  # which stand before the answer
    doubts: list[Doubt] = field(default_factory=list)
    # The sources in a form that can be read again with other options; kept only if there are doubts.
    originals: list[Results | FoundTable | ImportedTable] = field(default_factory=list)

    @property
    def folders(self) -> dict[int, Results]:
        return {number: source for number, source in enumerate(self.sources) if isinstance(source, Results)}

    @property
    def settings(self) -> list[str]:
        return [name for name in self.cells.columns if name not in _NOT_SETTINGS]

    # Plain arrays, because a study may have thousands of problems and pandas is slow to index that often.
    @cached_property
    def runs_by_column(self) -> dict[str, np.ndarray]:
        return {name: self.runs[name].to_numpy() for name in self.runs}

    def values(self, name: str, rows: np.ndarray) -> np.ndarray:
        values = self.runs_by_column[name][rows]
        return values.astype({"f": np.float64, "i": np.int64}.get(values.dtype.kind, values.dtype), copy=False)

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of runs of each cell."""
        return np.bincount(self.runs["cell"], minlength=len(self.cells))

    @cached_property
    def budgets(self) -> np.ndarray:
        return self.cells["budget"].to_numpy(dtype=float, na_value=np.nan)

    @cached_property
    def populations(self) -> np.ndarray:
        """1 where it is not known."""
        given = pd.to_numeric(self.cells.reindex(columns=["population"])["population"], errors="coerce")
        return np.fmax(given.to_numpy(dtype=float, na_value=np.nan), 1)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.cells["label"].to_numpy(dtype=object)

    @cached_property
    def families(self) -> np.ndarray:
        return self.cells["_family"].to_numpy(dtype=object)

    def front_problem(self, name: str | None, dimension: int | None) -> FrontProblem | None:
        return self.front_problems.get((name or "", dimension or 0))

    @cached_property
    def records(self) -> dict[tuple[str | None, int | None], dict[str, Any]]:
        """What the results folders say of their problems, by name and dimension."""
        manifests = (source.manifest for source in self.sources if isinstance(source, Results))
        return {(each["name"], each["dimension"]): each for own in manifests for each in own.get("problems", ())}

    def column(self, name: str) -> str:
        """The column of `cells` that the user means."""
        known = ["problem", "dimension", "budget", "algorithm", "label", "cell", *self.settings]
        for column in known:
            if column.casefold() == name.casefold():
                return column
        raise unknown("setting", name, known)


def source_name(source: Results | ImportedTable) -> str:
    return source.path.name if isinstance(source, Results) else source.name
