"""The columns of numbers in a table of measurements."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.reading.dress import Row, filled, is_units
from experiments.reading.first_stage import SEARCHED_ROWS, note_empty_columns, without_remarks
from experiments.reading.header import header_line, table_under, without_index, without_totals
from experiments.reading.hints import Reading, plain
from experiments.reading.numbers import Numbers, is_figure, is_numeric
from experiments.reading.sheets import Sheet, read_file, tidy
from experiments.reading.thousands import settle_thousands
from sga_core.errors import InputError, unknown
from sga_core.numerics.arrays import Floats

MAX_NUMBERS = 5_000_000  # they travel with every task
_LARGEST = 1e100
_UNIT = re.compile(r"^[$€£] ?|(?<=\d)( [^\d\s]{1,6}[23]?|[$€£°]\w?)$|(?<=[.,]\d)[^\d\s.,]{1,4}$")
_COUNTERS = ("id", "index", "no", "row", "#", "№")


class DataColumns(NamedTuple):
    columns: dict[str, Floats]  # the inputs and the target
    target: str
    notes: list[str]


def read_columns(path: Path, reading: Reading, target: str, inputs: Sequence[str]) -> DataColumns:
    """With no `inputs`, they are all other columns of numbers."""
    sheet, frame = read_table(path, reading, [target, *inputs])
    target, inputs = column_named(target, frame, path), [column_named(name, frame, path) for name in inputs]
    if target in inputs:
        raise InputError(f"inputs: {target!r} is the column to predict; leave it out")
    if not inputs:
        note_empty_columns(frame.drop(columns=target), sheet, path.name)
    others = [] if inputs else [(name, cells) for name, cells in frame.items() if name != target and cells.count()]
    inputs = inputs or [str(name) for name, cells in others if not is_label(str(name), cells)]
    counts = Counter(frame.columns)
    for name in (*inputs, target):
        if counts[name] > 1:
            raise InputError(f"{path.name} has two columns called {name!r}; rename one")
    if not inputs:
        raise InputError(f"{path.name} has no column of numbers beside {target!r}")
    if reading.decimal is None:
        settle_thousands(frame, [*inputs, target], sheet, path.name)
    frame = frame[list(dict.fromkeys([*inputs, target]))]
    if frame.size > MAX_NUMBERS:
        raise InputError(f"{path.name} has {frame.size:,} numbers, past the limit of {MAX_NUMBERS:,}; take a sample")
    numbers = Numbers(pd.unique(frame.to_numpy(object).ravel()), reading.decimal, sheet.delimiter)
    columns = {str(name): numbers_in(cells, numbers, f"{path.name}, {sheet.unit}") for name, cells in frame.items()}
    if np.ptp(columns[target]) == 0:
        raise InputError(f"{path.name}: {target!r} is {columns[target][0]:g} in every row, so there is nothing to fit")
    said = f"{path.name}: {len(frame):,} rows; {target} is predicted from {_listed(inputs)}."
    if unused := [str(name) or "the unnamed first column" for name, _ in others if name not in inputs]:
        said += f" Left out, as labels: {_listed(unused)}."
    return DataColumns(columns, target, [said, *sheet.notes])


def read_table(path: Path, reading: Reading, wanted: Sequence[str]) -> tuple[Sheet, pd.DataFrame]:
    """`wanted` are the columns that the user has named, with the target first."""
    content = read_file(path, reading)
    if isinstance(content, pd.DataFrame):
        sheet = Sheet({}, "row")
        return sheet, without_totals(without_index(content, path.name), sheet, path.name, reading)
    if not content.rows:
        raise InputError(f"{path.name} is empty")
    line = (_line_that_names(wanted[0], content) if wanted else None) or header_line(content, reading)
    if line is None:
        raise InputError(f"{path.name} has no header row above numbers; put each column's name on top")
    frame = table_under(line, content, path.name, reading)
    return content, without_remarks(frame, wanted, content, path.name)


def _line_that_names(target: str, sheet: Sheet) -> int | None:
    """The last full row above the data that holds the target's name. The other names may then be numbers."""
    found = None
    rows = list(islice(sheet.rows.items(), SEARCHED_ROWS))
    usual = median(len(filled(row)) for _, row in rows[len(rows) // 2 :])
    for position, (line, row) in enumerate(rows):
        cells = filled(row)
        if len(cells) < max(2, usual - 1):
            continue
        if any(plain(cell) == plain(target) and not is_figure(cell) for cell in cells):
            is_data = found is not None and any(map(is_figure, cells)) and not any(map(is_figure, sheet.rows[found]))
            if found is None or not (is_units(row) or is_data):
                found = line
        elif found is not None and any(map(is_figure, cells)):
            break
        elif all(map(is_figure, cells)):
            below = [cell for _, each in rows[position + 1 :] for cell in filled(each)]
            return line if _are_numbered_names(cells, below, target) else None
    return found


def _are_numbered_names(cells: Row, below: Row, target: str) -> bool:
    """Such as wavelengths: whole and rising, above numbers that are hardly ever whole."""
    names = [str(cell) for cell in cells]
    if target not in names or not all(name.isdecimal() and len(name) < 10 for name in names):
        return False
    rises = all(int(first) < int(second) for first, second in pairwise(names))
    return rises and 10 * sum(str(cell).isdecimal() for cell in below) < len(below)


def column_named(wanted: str, frame: pd.DataFrame, path: Path) -> str:
    """In any letter case and without its unit, where only one column fits."""
    names = list(dict.fromkeys(frame.columns))
    fitting = [name for name in names if name == tidy(wanted)] or [n for n in names if plain(n) == plain(wanted)]
    if len(fitting) != 1:
        raise InputError(f"{path.name}: {unknown('column', wanted, names)}")
    return str(fitting[0])


def is_label(name: str, cells: pd.Series) -> bool:
    """Numbers with their units are not, so that they are refused rather than passed over."""
    if not name or (name.casefold().rstrip(".") in _COUNTERS and cells.is_unique):
        return True
    return not is_numeric(cells.head(1000).map(lambda cell: _UNIT.sub("", cell) if isinstance(cell, str) else cell))


def numbers_in(cells: pd.Series, numbers: Numbers, place: str) -> Floats:
    codes, distinct = pd.factorize(cells)
    read = np.full(len(distinct) + 1, np.nan)
    for code, cell in enumerate(distinct):
        try:
            read[code] = numbers.read(tidy(cell))
        except InputError as error:
            raise InputError(f"{place} {cells.index[np.argmax(codes == code)]}, column {cells.name}: {error}") from None
    unusable = np.flatnonzero(~(np.abs(read[codes]) <= _LARGEST))
    if len(unusable):
        row = unusable[0]
        fault = "there is no number" if np.isnan(read[codes[row]]) else f"the number is past ±{_LARGEST:g}"
        if isinstance(cells.iloc[row], str):
            fault += f" ({cells.iloc[row][:30]!r})"
        if len(unusable) > 1:
            fault += f", as in {len(unusable) - 1:,} more rows"
        raise InputError(
            f"{place} {cells.index[row]}, column {cells.name}: {fault}; fill it in, remove the row, or leave "
            "the column out"
        )
    return read[codes]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 20:,} more" if len(names) > 20 else ""
    return ", ".join(names[:20]) + more
