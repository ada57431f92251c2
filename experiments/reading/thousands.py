"""Whether 1.270 is a little over one or a little over a thousand."""

import re
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from experiments.reading.bulk import TEXT
from experiments.reading.numbers import decimal_marks
from experiments.reading.sheets import Sheet
from sga_core.errors import InputError

_EITHER = r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_MILLIONS = r"[-+−]?[1-9][0-9]{0,2}(?:\.[0-9]{3}){2,}"
_HUNDREDS = r"[-+−]?[1-9][0-9]{2}"
_UNGROUPED = r"[-+−]?[0-9]{4,}"
# The decimal mark of the programs that write each delimiter.
_USUAL_MARK = {",": ".", " ": ".", ";": ","}
_SAMPLE = 200
_NAMES = {".": "point", ",": "comma"}


def settle_thousands(
    frame: pd.DataFrame, used: Collection[Any], sheet: Sheet, name: str, alike: Collection[Any] = ()
) -> None:
    """Where no number shows the decimal mark, note the one that is taken, or refuse if a `used` column belies it.

    The columns `alike` hold one quantity, so each bears witness for the others. Points that are shown to group
    thousands are removed from `frame`. What `Numbers` refuses is left to it.
    """
    textual = [position for position, kind in enumerate(frame.dtypes) if kind.kind == "O"]
    sample = set(_texts(frame.iloc[:_SAMPLE, textual].to_numpy(object).ravel()))
    if _shows_decimals(sample):
        return
    columns = {position: _as_text(frame.iloc[:, position]) for position in textual}
    marked = {
        position: cells[cells.str.contains("[.,]", na=False)].drop_duplicates() for position, cells in columns.items()
    }
    doubtful = {position: cells[cells.str.fullmatch(_EITHER)] for position, cells in marked.items()}
    if not any(map(len, doubtful.values())):
        return
    others = [cell for position, cells in marked.items() for cell in cells.drop(doubtful[position].index)]
    if _shows_decimals(others):
        return
    if any(re.fullmatch(_MILLIONS, cell) for cell in others):
        for position, cells in doubtful.items():
            if cells.str.contains(".", regex=False).any():
                is_grouped = columns[position].str.fullmatch(_EITHER, na=False)
                ungrouped = columns[position].str.replace(".", "", regex=False)
                frame.isetitem(position, frame.iloc[:, position].mask(is_grouped, ungrouped))
        return
    marks = {cell[-4] for cells in doubtful.values() for cell in cells}
    if marks == {"."} or (marks == {","} and sheet.delimiter == ";"):
        _note_or_refuse(frame, columns, doubtful, used, alike, sheet, name)


def _note_or_refuse(
    frame: pd.DataFrame,
    columns: dict[int, pd.Series],
    doubtful: dict[int, pd.Series],
    used: Collection[Any],
    alike: Collection[Any],
    sheet: Sheet,
    name: str,
) -> None:
    with_hundreds = [position for position, cells in columns.items() if _holds(cells, _HUNDREDS)]
    # A column that has 1500 as well does not group its thousands.
    suspects = [i for i, cells in doubtful.items() if len(cells) and not _holds(columns[i], _UNGROUPED)]
    note = None
    for position in suspects:
        cells, title = doubtful[position], frame.columns[position]
        mark = cells.iloc[0][-4]
        other = "," if mark == "." else "."
        place = f"{name}, {sheet.unit} {cells.index[0]}, column {title!r}: {cells.iloc[0]!r}"
        is_usual = _USUAL_MARK.get(sheet.delimiter or "") == mark
        # A program that writes the last zero of 1.270 would write 900.000 too.
        keeps_zeros = cells.str.endswith("0").any()
        is_belied = (keeps_zeros and sheet.delimiter not in (",", " ")) or (sheet.delimiter == ";" and not is_usual)
        is_beside_hundreds = title in alike and any(frame.columns[i] in alike for i in with_hundreds)
        if is_belied and title in used and (position in with_hundreds or is_beside_hundreds):
            raise InputError(
                f"{place} may have decimals or thousands; say which mark is the decimal one, "
                "with --decimal . or --decimal ,"
            )
        if note is None and (with_hundreds or not is_usual):
            note = (
                f"{place} and its like were read with a decimal {_NAMES[mark]}. "
                f"Give --decimal {other} if the {_NAMES[mark]} marks thousands."
            )
    if note:
        sheet.notes.append(note)


def _shows_decimals(texts: Iterable[str]) -> bool:
    for text in texts:
        if "." in text or "," in text:
            marks = decimal_marks(text)
            if len(marks) == 1 and marks[0] in text:
                return True
    return False


def _holds(cells: pd.Series, pattern: str) -> bool:
    return bool(cells.str.fullmatch(pattern, na=False).any())


def _texts(cells: Iterable[Any]) -> list[str]:
    return [cell for cell in cells if isinstance(cell, str)]


def _as_text(cells: pd.Series) -> pd.Series:
    """A workbook's numbers are no texts, and say nothing of how its texts are spelt."""
    if cells.dtype == TEXT:
        return cells
    texts = [cell if isinstance(cell, str) else None for cell in cells.tolist()]
    return pd.Series(texts, index=cells.index, dtype=TEXT)
