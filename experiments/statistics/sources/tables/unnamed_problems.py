"""Signs that what was read as runs, or as an algorithm, tells problems apart."""

from itertools import takewhile

import numpy as np
import pandas as pd

from experiments.reading.vocabulary import mentions_algorithm
from experiments.statistics.sources.tables.columns import Columns, quoted
from experiments.statistics.sources.tables.doubts import Doubt, as_problems


def doubt_rows(table: Columns, runs: pd.DataFrame, hold_means: bool) -> None:
    """`runs` come from a wide table that names no problems, and are indexed by its rows."""
    if runs["dimension"].nunique() > 1 or runs["budget"].nunique() > 1 or runs.index.nunique() < 2:
        return
    values, row = runs["value"], runs.index.to_numpy()
    if hold_means:
        sign = "hold means"
    elif are_scales_apart(values, row):
        sign = "are orders of magnitude apart"
    elif not table.names_runs and _rows_differ_most(values, row):
        sign = "differ far more than its columns"
    else:
        return
    doubt = Doubt("the rows are runs of one problem", "each row is a problem", {"layout": "problems-in-rows"})
    table.doubts.append(doubt)
    table.notes.append(
        f"{table.name}: its rows {sign}, and were still taken as runs of one problem. "
        f"If each is a problem, give {doubt.flags}."
    )


def _by_row(values: pd.Series, row: np.ndarray) -> tuple[pd.Series, float]:
    """The middle of each row that has several values, and the mean width of such a row."""
    rows = values.groupby(row).agg(["min", "max", "median", "count"])
    rows = rows[rows["count"] > 1]
    return rows["median"], (rows["max"] - rows["min"]).mean()


def are_scales_apart(values: pd.Series, row: np.ndarray) -> bool:
    """Whether rows differ by orders of magnitude while the algorithms agree within each, as on different problems."""
    sizes = np.log10(values.abs().where(np.isfinite(values) & (values != 0)))
    if not sizes.max() - sizes.min() >= 2:
        return False
    middles, width = _by_row(sizes, row)
    return bool(len(middles) >= 4 and middles.max() - middles.min() >= 2 and middles.std() > 2 * width)


def _rows_differ_most(values: pd.Series, row: np.ndarray) -> bool:
    middles, width = _by_row(values.rank(), row)
    return bool(len(middles) >= 6 and middles.quantile(0.75) - middles.quantile(0.25) > 3 * width > 0)


def doubt_first_columns(table: Columns, names: list[str]) -> None:
    """`names` were taken as algorithms. The first of them may be settings that have no usual name."""
    has_fractions = not all(map(table.is_key, names[1:]))
    problem = table.roles.get("problem")
    has_problems = problem is not None and table.frame[problem].nunique() > 2

    def may_be_setting(name: str) -> bool:
        values = table.values(name).dropna()
        if values.nunique() <= 1:
            return has_problems and bool(values.any()) and not mentions_algorithm(name)
        ascends = len(values) > 2 and values.is_monotonic_increasing and name == names[0]
        return table.is_key(name) and (ascends or has_fractions)

    if not (first := list(takewhile(may_be_setting, names[:-1]))):
        return
    doubt = as_problems(f"every column is an algorithm, {quoted(first)} too", first, problem)
    table.notes.append(
        f"{table.name}: the numbers under {quoted(first)} are small and whole, or never change, and may be no "
        f"algorithm's. If they describe problems, give {doubt.flags}; likewise dimension or replication."
    )
    if len(names) - len(first) > 1 and not any(map(mentions_algorithm, first)):
        table.doubts.append(doubt)


def doubt_setting(table: Columns, column: str, levels: pd.Series, labels: pd.Series) -> None:
    """Where no column names the problems, one whose levels every algorithm meets may do so."""
    counts = levels.groupby(labels).nunique()
    if "problem" not in table.roles and len(counts) > 1 and counts.min() > 1:
        table.doubts.append(as_problems(f"column {column!r} is a setting", [column], None))
