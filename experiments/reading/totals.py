"""Rows that sum up other rows, and whose numbers prove it."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from experiments.reading.bulk import TEXT
from experiments.reading.dress import SUMMARY_KINDS
from experiments.reading.hints import plain
from experiments.reading.numbers import Numbers, is_figure
from experiments.reading.vocabulary import words
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats

# A row's label stands in one of the first few columns.
_LABEL_COLUMNS = 3
# A label that is on more rows than this is a name.
_MOST_ROWS = 1_000
_ANY_WORD = "|".join(SUMMARY_KINDS)
_STATISTICS: dict[str, Callable[[Floats], list[Any]]] = {
    "sum": lambda values: [values.sum()],
    "mean": lambda values: [values.mean()],
    "median": lambda values: [np.median(values)],
    "spread": lambda values: [values.std(), values.std(ddof=1), values.var(), values.var(ddof=1)],
    "extreme": lambda values: [values.min(), values.max()],
    "other": lambda values: [len(values)],
}


def proven_totals(frame: pd.DataFrame, decimal: str | None) -> list[int]:
    """The lines of totals, subtotals, means and the like, wherever they stand."""
    if len(frame) < 3:
        return []
    labels = _labels(frame)
    found: set[int] = set()
    # What 1.270 means is not settled yet, and a total may be the only number that is large enough for a point.
    for mark in decimal or ".,":
        table = _Table(frame, mark)
        found = _labelled_totals(table, labels)
        last = max(set(range(max(len(frame) - len(found) - 1, 0), len(frame))) - found)
        if _is_last_a_total(table, last, found, labels.get(last)):
            found.add(last)
        if found:
            break
    return frame.index[sorted(found)].tolist()


class _Table:
    """Rows and columns go by position. A column's numbers are read only if it comes to that."""

    def __init__(self, frame: pd.DataFrame, mark: str) -> None:
        self.frame = frame
        self._numbers = Numbers((), mark, None)
        self._columns: dict[int, Floats] = {}

    def number(self, cell: Any) -> float:
        try:
            return self._numbers.read(cell) if is_figure(cell) else np.nan
        except InputError:
            return np.nan

    def row(self, position: int) -> list[Any]:
        cells = self.frame.iloc[position].tolist()
        return [cell if pd.api.types.is_scalar(cell) and not pd.isna(cell) else None for cell in cells]

    def column(self, position: int) -> Floats:
        if position not in self._columns:
            cells = self.frame.iloc[:, position]
            values = self._numbers.read_plain(cells) if cells.dtype == TEXT else np.full(len(cells), np.nan)
            codes, distinct = pd.factorize(cells[np.isnan(values)])
            values[np.isnan(values)] = np.array([*map(self.number, distinct), np.nan])[codes]
            self._columns[position] = values
        return self._columns[position]

    def agreement(self, position: int, kind: str, block: Array) -> int:
        """How many of a row's numbers are that statistic of the `block` of rows; 0 if any is not."""
        count = 0
        for column, cell in enumerate(self.row(position)):
            stated = self.number(cell)
            if not np.isfinite(stated):
                continue
            values = self.column(column)[block]
            values = values[np.isfinite(values)]
            if len(values) < 2:
                continue
            if _agrees(stated, kind, values):
                count += bool(np.ptp(values)) or (kind == "sum" and stated != 0)
            elif np.ptp(values) and not np.all(np.diff(values) == 1):  # A column may name or number the rows.
                return 0
        return count


def _agrees(stated: float, kind: str, values: Floats) -> bool:
    """As far as the rounding of the printed numbers allows."""
    slack = _rounding(stated)
    if kind == "sum":
        # Whole numbers add up exactly.
        slack = 0 if np.all(values % 1 == 0) else slack + np.sqrt(len(values)) * min(map(_rounding, values[:20]))
    largest = np.abs(values).max()
    slack = min(slack, 0.02 * largest) + 1e-9 * largest
    with np.errstate(all="ignore"):
        return any(abs(stated - value) <= slack for value in _STATISTICS[kind](values))


def _rounding(number: float) -> float:
    exponent = int(Decimal(repr(float(number))).normalize().as_tuple().exponent)
    return 0.5 * 10.0 ** min(exponent, 0)


def _kind(label: str) -> str | None:
    """That of "Total", "Total distance" or "f1 mean"."""
    parts = words(label)
    candidates = [plain(label), *parts[:1], *parts[-1:]]
    return next((SUMMARY_KINDS[word] for word in candidates if word in SUMMARY_KINDS), None)


def _labels(frame: pd.DataFrame) -> dict[int, str]:
    """By position, of the rows that are called like a summary."""
    labels: dict[int, str] = {}
    for column in range(min(_LABEL_COLUMNS, frame.shape[1])):
        cells = frame.iloc[:, column]
        if isinstance(cells.dtype, pd.StringDtype):
            texts = cells[(cells >= "A").fillna(False)].drop_duplicates()
        elif cells.dtype.kind == "O":
            texts = pd.Series([cell for cell in cells.tolist() if isinstance(cell, str) and cell >= "A"], dtype=TEXT)
        else:
            continue
        named = [text for text in texts[texts.str.contains(_ANY_WORD, case=False)].unique() if _kind(text)]
        if not named:
            continue
        positions = np.flatnonzero(cells.isin(named))
        found = cells.iloc[positions].tolist()
        counts = Counter(found)
        for position, label in zip(positions.tolist(), found, strict=True):
            if counts[label] <= _MOST_ROWS:
                labels.setdefault(position, label)
    return dict(sorted(labels.items())[-5 * _MOST_ROWS :])


def _labelled_totals(table: _Table, labels: dict[int, str]) -> set[int]:
    evidence = _evidence(table, labels)
    by_label: Counter[str] = Counter()
    for position, count in evidence.items():
        by_label[labels[position]] += count
    # An algorithm that is called "average" may agree once by chance, but not in all its rows.
    refuted = {label for position, label in labels.items() if position not in evidence}
    candidates = {position for position in evidence if labels[position] not in refuted}
    proven = set()
    for position in candidates:
        label = labels[position]
        if SUMMARY_KINDS.get(plain(label)) == "sum" or (_kind(label) in ("sum", "mean") and by_label[label] > 1):
            proven.add(position)
    # The least and the largest are also values of the data, so they count only beside other summaries.
    for step in (1, -1):
        for position in sorted(candidates, reverse=step < 0):
            if position - step in proven:
                proven.add(position)
    return proven


def _evidence(table: _Table, labels: dict[int, str]) -> dict[int, int]:
    """How many numbers agree in each labelled row, with its own block of rows or with all."""
    is_data = np.ones(len(table.frame), bool)
    evidence: dict[int, int] = {}
    refuted = set()
    start = 0
    for position, label in labels.items():
        if label in refuted:
            continue
        above = np.flatnonzero(is_data[:position])
        blocks = [above[above >= start], above]
        if not len(above):
            blocks = [np.setdiff1d(np.arange(len(is_data)), list(labels))]
        count = max(table.agreement(position, str(_kind(label)), block) for block in blocks)
        if not count:
            refuted.add(label)
            continue
        evidence[position] = count
        is_data[position] = False
        if position + 1 not in labels:
            start = position + 1
    return evidence


def _is_last_a_total(table: _Table, last: int, totals: set[int], label: str | None) -> bool:
    """Sums under any label or none, and what is called a total and dwarfs all rows, as one that is out of date does."""
    if last < 3:
        return False
    row = table.row(last)
    stated = np.abs([table.number(cell) for cell in row])
    columns = [column for column in np.flatnonzero(stated > 0).tolist() if column > 0 or len(row) < 3]
    block = np.flatnonzero(~np.isin(np.arange(last), list(totals)))
    if len(columns) < 2 or len(block) < 3:
        return False
    previous = table.row(int(block[-1]))
    lacks_label = row[0] is None and previous[0] is not None and table.row(int(block[-2]))[0] is not None
    is_called_total = label is not None and SUMMARY_KINDS.get(plain(label)) == "sum"
    if lacks_label and table.agreement(last, "sum", block) > 1:
        return True
    if lacks_label and len(block) > 4 and table.agreement(last, "mean", block) > 1:
        return True
    if len(block) < 5 and not is_called_total:
        return False
    # The rows just above rule out nearly every table, before whole columns are read.
    for position in block[-5:]:
        nearby = np.abs([table.number(cell) for cell in table.row(int(position))])
        if np.sum(stated[columns] / 1.5 > np.nan_to_num(nearby[columns])) < 2:
            return False
    if is_called_total:
        return all(stated[i] / 1.5 > np.nan_to_num(np.abs(table.column(i)[block])).max() for i in columns)
    if table.number(row[0]) == table.number(previous[0]) + 1:
        return False  # It has the next number.
    # In a series that doubles, each row is the sum of those above it too.
    if table.agreement(last, "sum", block) < 2 or table.agreement(int(block[-1]), "sum", block[:-1]):
        return False
    # Where the columns are in proportion, one sum by chance makes them all.
    shares = np.abs(np.nan_to_num([table.column(i)[block] / stated[i] for i in columns]))
    return not np.allclose(shares, shares[0], rtol=0.01, atol=0)
