"""Which way a table's values are better, where the table does not say."""

from pathlib import Path

import pandas as pd

from experiments.reading.hints import plain
from experiments.reading.numbers import is_summary
from experiments.reading.vocabulary import is_better_larger, is_better_smaller, is_quality, words
from experiments.statistics.sources.tables.columns import Columns
from experiments.statistics.sources.tables.doubts import Doubt

_OF_LEARNING = {"dataset", "datasets", "fold", "split"}


def direction_doubt(table: Columns, quantity: str | None, values: pd.Series) -> Doubt | None:
    """Smaller values are taken as better. That is in doubt for a `quantity` of an unknown name, and for scores."""
    if table.reading.direction or "direction" in table.roles or table.sense in ("larger", "other"):
        return None
    # An error below zero was negated, as scikit-learn's are.
    is_negated = quantity is not None and is_quality(quantity) and values.max() < 0
    if quantity is not None and is_better_smaller(quantity) and not is_negated:
        return None
    if quantity is None and not (_look_like_scores(table, values) or _signs_favour_larger(table)):
        return None
    of = "" if quantity is None else f" of {quantity!r}"
    return Doubt(f"smaller values{of} are better", "larger values are better", {"direction": "maximize"})


def _look_like_scores(table: Columns, values: pd.Series) -> bool:
    stem = Path(table.name).stem
    if is_better_larger(stem):
        return True
    if is_better_smaller(stem):
        return False
    headings = {word for column in table.roles.values() for word in (plain(column), *words(column))}
    largest = 100 if "dataset" in headings else 1
    return bool(headings & _OF_LEARNING) and bool(values.dropna().between(0, largest).all())


def _signs_favour_larger(table: Columns) -> bool:
    """Whether + stands by the means above the one without a sign, and − by those below, as in PlatEMO's tables."""
    columns = [column for column in table.frame if is_summary(table.frame[column].iloc[0])]
    if len(columns) < 2:
        return False
    signs = {column: table.frame[column].astype(str).str.rstrip(")").str[-1] for column in columns}
    unsigned = [column for column in columns if signs[column].str.isdigit().all()]
    if len(unsigned) != 1:
        return False
    agreement = 0
    for column in columns:
        better = signs[column].map({"+": 1, "-": -1, "−": -1, "–": -1})
        leads = better * (table.values(column) - table.values(unsigned[0]))
        agreement += (leads > 0).sum() - (leads < 0).sum()
    return agreement > 0
