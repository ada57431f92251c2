"""Comparing optimisers from Python."""

import inspect
from dataclasses import fields
from functools import cached_property
from html import escape
from itertools import islice
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from experiments.report.sentences.answer import readings
from experiments.report.sentences.doubts import qualified_answer
from experiments.report.sentences.findings import findings
from experiments.report.sentences.methods import methods
from experiments.report.sentences.notes import notes
from experiments.report.tables.paper import PaperTable
from experiments.report.terminal.printing import main_views, sentences
from experiments.statistics.across.profiles import performance_profiles
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.factors import Term
from experiments.statistics.one_problem.problem_statistics import Columns, ProblemStatistics
from experiments.statistics.one_problem.significance import Omnibus
from experiments.statistics.options import Options, with_parameters
from experiments.store.results import Results


class Comparison:
    """The answer of `compare`, as sentences and as DataFrames. A table that does not apply is empty.

    >>> import pandas as pd
    >>> from experiments import compare
    >>> errors = pd.DataFrame({"ours": [0.1, 0.3, 0.2, 0.4, 0.5], "theirs": [0.9, 0.7, 1.2, 0.8, 0.6]})
    >>> compare(errors, direction="minimize").groups[["group", "median"]]
        group  median
    0    ours     0.3
    1  theirs     0.8
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def __repr__(self) -> str:
        return "\n".join(sentences(self._analysis))

    def _repr_html_(self) -> str:
        parts = [f"<p>{escape(sentence)}</p>" for sentence in sentences(self._analysis)]
        with pd.option_context("display.max_colwidth", None):
            for view in islice(main_views(self._analysis, 10), 2):
                parts += [f"<p><b>{escape(view.title)}</b></p>", view.head(20).frame().to_html(index=False, border=0)]
        # These classes keep notebooks from reading the dollar signs in users' names as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _frame(self, columns: Columns | pd.DataFrame) -> pd.DataFrame:
        frame = pd.DataFrame(columns)
        for name in {"group", "reference"} & set(frame.columns):
            frame[name] = frame[name].map(self._analysis.grouping.key).astype(frame[name].dtype)
        return frame

    @property
    def reading(self) -> list[str]:
        """How each table was read."""
        return readings(self._analysis)

    @cached_property
    def answer(self) -> list[str]:
        """What to use and how sure that is, under each reading of a table; then the best level of each setting."""
        return qualified_answer(self._analysis).sentences

    @cached_property
    def findings(self) -> list[str]:
        """The conclusions: across problems, on each problem, and on the settings."""
        return findings(self._analysis, in_full=True)

    @cached_property
    def notes(self) -> list[str]:
        """Failed runs, unequal budgets, and whatever else was assumed or left out."""
        return notes(self._analysis)

    @property
    def methods(self) -> str:
        """A paragraph on the procedure."""
        return methods(self._analysis)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row per problem and group, best first: estimates, ERT, and the verdict against the reference."""
        frame = self._frame(_stack([(stats, stats.groups) for stats in self._analysis.per_problem]))
        if len(frame):
            budgets = [o.problem.budgets[i] for o in self._analysis.per_problem for i in o.tests.order]
            frame["budget"] = pd.array([next(iter(own)) if len(own) == 1 else None for own in budgets], dtype="Int64")
        return frame

    @property
    def best(self) -> pd.DataFrame:
        """The rows of `groups` that are not significantly worse than the first on their problem."""
        return self.groups[self.groups["among_best"]].reset_index(drop=True) if len(self.groups) else self.groups

    @cached_property
    def omnibus(self) -> pd.DataFrame:
        """A row per problem: Kruskal–Wallis or ANOVA."""
        test = {"test": [self._analysis.procedure.omnibus_name]}
        return _stack(
            [(o, test | _columns([o.tests.omnibus], Omnibus)) for o in self._analysis.per_problem if o.tests.omnibus]
        )

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row per problem and pair of groups."""
        return self._frame(_stack([(stats, stats.pairs) for stats in self._analysis.per_problem]))

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """A row per group, across problems."""
        return self._frame(self._analysis.across.ranks if self._analysis.across else {})

    @cached_property
    def across(self) -> pd.DataFrame:
        """A row per pair of groups, across problems."""
        return self._frame(self._analysis.across.pairs if self._analysis.across else {})

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """The steps of each group's performance profile."""
        return self._frame(performance_profiles(self._analysis.across).table() if self._analysis.across else {})

    @cached_property
    def paper(self) -> pd.DataFrame:
        """Problems by groups, as text: mean ± sd and the sign against the baseline, then totals and mean ranks."""
        return PaperTable(self._analysis).frame()

    @cached_property
    def friedman(self) -> pd.DataFrame:
        """One row: the test across problems."""
        if not (across := self._analysis.across):
            return pd.DataFrame()
        names = ("problems", "groups", "chi2", "p_chi2", "f", "df", "df_error", "p")
        row = {name: getattr(across.friedman, name) for name in names}
        return pd.DataFrame([row | {"critical_difference": across.critical_difference}])

    @cached_property
    def factors(self) -> pd.DataFrame:
        """A row per problem, algorithm and term: its share of the variance."""
        return _stack(
            [
                (stats, {"algorithm": [family] * len(terms)} | _columns(terms, Term))
                for stats in self._analysis.per_problem
                for family, terms in stats.factors.items()
            ]
        )


def _columns(rows: list[Any], kind: type[Term | Omnibus]) -> Columns:
    return {name: [getattr(row, name) for row in rows] for name in kind._fields}


def _stack(parts: list[tuple[ProblemStatistics, Columns]]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame()
    lengths = [len(next(iter(columns.values()))) for _, columns in parts]
    keys = {
        name: pd.array(
            [getattr(stats.problem, "name" if name == "problem" else name) for stats, _ in parts], dtype=kind
        ).repeat(lengths)
        for name, kind in (("problem", "string"), ("dimension", "Int64"), ("budget", "Int64"))
    }
    return pd.DataFrame(keys | {name: np.concatenate([columns[name] for _, columns in parts]) for name in parts[0][1]})


def compare(*sources: pd.DataFrame | Results | str | PathLike[str], **options: Any) -> Comparison:
    """Find which group is better, by how much, and how surely.

    `sources` are results folders, `Results`, DataFrames, or CSV, TSV, xlsx and Parquet files, or IOHprofiler's logs.

    {keywords}

    >>> import pandas as pd
    >>> from experiments import compare
    >>> errors = pd.DataFrame({"ours": [0.1, 0.3, 0.2, 0.4, 0.5], "theirs": [0.9, 0.7, 1.2, 0.8, 0.6]})
    >>> compare(errors, direction="minimize").answer[0]
    'Use “ours”. It is significantly better than the other group ...'
    """
    return Comparison(Analysis(sources, Options(**options)))


with_parameters(compare, inspect.signature(Options).parameters.values())
_KEYWORDS = "\n".join(f"{option.name}: {option.metadata['help']}" for option in fields(Options))
compare.__doc__ = inspect.cleandoc(compare.__doc__ or "").replace("{keywords}", _KEYWORDS)
