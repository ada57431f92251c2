"""Comparing optimisers from Python."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from experiments.results import Results
from experiments.statistics.analysis import Analysis
from experiments.statistics.dataset import load_dataset
from experiments.statistics.factors import Term
from experiments.statistics.findings import findings, methods
from experiments.statistics.options import check_options
from experiments.statistics.outcome import Columns, Outcome
from experiments.statistics.significance import Omnibus
from experiments.tables import Reading


class Comparison:
    """The answer of `compare`, as sentences and as DataFrames. A table that does not apply is empty."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def __repr__(self) -> str:
        return "\n".join([*findings(self._analysis), *(f"Note: {note}" for note in self.notes)])

    @cached_property
    def findings(self) -> list[str]:
        """The conclusions: across problems, on each problem, and on the settings."""
        return findings(self._analysis, in_full=True)

    @property
    def notes(self) -> list[str]:
        """Failed runs, unequal budgets, and whatever else was assumed or left out."""
        return self._analysis.notes

    @property
    def methods(self) -> str:
        """A paragraph on the procedure."""
        return methods(self._analysis)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row per problem and group, best first: estimates, ERT, and the verdict against the reference."""
        frame = _stack([(outcome, outcome.groups) for outcome in self._analysis.outcomes])
        if len(frame):
            budgets = [o.case.budgets[i] for o in self._analysis.outcomes for i in o.contest.order]
            frame["budget"] = pd.array([next(iter(own)) if len(own) == 1 else None for own in budgets], dtype="Int64")
        return frame

    @property
    def best(self) -> pd.DataFrame:
        """The rows of `groups` that are not significantly worse than the first on their problem."""
        return self.groups[self.groups["among_best"]].reset_index(drop=True) if len(self.groups) else self.groups

    @cached_property
    def omnibus(self) -> pd.DataFrame:
        """A row per problem: Kruskal–Wallis or ANOVA."""
        test = {"test": [self._analysis.options.procedure.omnibus_name]}
        return _stack(
            [(o, test | _columns([o.contest.omnibus], Omnibus)) for o in self._analysis.outcomes if o.contest.omnibus]
        )

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row per problem and pair of groups."""
        return _stack([(outcome, outcome.pairs) for outcome in self._analysis.outcomes])

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """A row per group, across problems."""
        return pd.DataFrame(self._analysis.standings.ranks if self._analysis.standings else {})

    @cached_property
    def friedman(self) -> pd.DataFrame:
        """One row: the test across problems."""
        if not (standings := self._analysis.standings):
            return pd.DataFrame()
        names = ("problems", "groups", "chi2", "p_chi2", "f", "df", "df_error", "p")
        row = {name: getattr(standings.friedman, name) for name in names}
        return pd.DataFrame([row | {"critical_difference": standings.critical_difference}])

    @cached_property
    def factors(self) -> pd.DataFrame:
        """A row per problem, algorithm and term: its share of the variance."""
        return _stack(
            [
                (outcome, {"algorithm": [family] * len(terms)} | _columns(terms, Term))
                for outcome in self._analysis.outcomes
                for family, terms in outcome.factors.items()
            ]
        )


def _columns(rows: list[Any], kind: type[Term | Omnibus]) -> Columns:
    return {name: [getattr(row, name) for row in rows] for name in kind._fields}


def _stack(parts: list[tuple[Outcome, Columns]]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame()
    lengths = [len(next(iter(columns.values()))) for _, columns in parts]
    keys = {
        name: pd.array([getattr(outcome.case, name) for outcome, _ in parts], dtype=kind).repeat(lengths)
        for name, kind in (("problem", "string"), ("dimension", "Int64"), ("budget", "Int64"))
    }
    return pd.DataFrame(keys | {name: np.concatenate([columns[name] for _, columns in parts]) for name in parts[0][1]})


def compare(
    *sources: pd.DataFrame | Results | str | PathLike[str],
    measure: str | None = None,
    by: str | Iterable[str] | None = None,
    where: Mapping[str, Any] | None = None,
    baseline: str | None = None,
    test: str = "kruskal",
    alpha: float = 0.05,
    direction: str | None = None,
    precision: float | str = "5%",
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Comparison:
    """Find which group is better, by how much, and how surely.

    Args:
        sources: Results folders, `Results`, DataFrames, or CSV, TSV, xlsx and Parquet files, long or wide.
        measure: The column to compare. By default `best_f`, or a table's values.
        by: The settings that make a group. By default each algorithm with its settings is one.
        where: The cells to keep, as in `{"dimension": [2, 10], "problem": "harrix/*"}`.
        baseline: The group to compare the others with. By default the best.
        test: `kruskal`, `mannwhitney`, `wilcoxon`, `welch`, `anova` or `fisher`.
        alpha: The accepted chance of any false claim on a problem. Intervals cover 1 − alpha.
        direction: `minimize` or `maximize`, for tables that do not say.
        precision: The wanted half-width of the mean's interval, as in `0.01` or `"5%"`.
        columns: A table's own names for the columns that are not recognised, as in `{"problem": "Case"}`.
        encoding: Of a text file, where it cannot be told.
        decimal: The decimal mark of a table, where it cannot be told.
        sheet: Of a workbook that has several.
    """
    options = check_options(
        measure=measure,
        by=by,
        where=where,
        baseline=baseline,
        test=test,
        alpha=alpha,
        direction=direction,
        precision=precision,
    )
    reading = Reading(columns=columns or {}, encoding=encoding, decimal=decimal, sheet=sheet)
    return Comparison(Analysis(load_dataset(sources, options, reading), options))
