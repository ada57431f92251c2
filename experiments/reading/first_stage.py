"""The first stage of every reader of sheets: from the rows under a header to those that are data.

A reader says where its header is, and which rows it knows for its own. All that is passed over gets a note.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import islice, pairwise, takewhile, zip_longest
from typing import Any

import pandas as pd

from experiments.reading import dress
from experiments.reading.bulk import TEXT
from experiments.reading.dress import Row, filled
from experiments.reading.hints import Reading, plain
from experiments.reading.numbers import is_figure, is_missing, is_number
from experiments.reading.sheets import MAX_CELLS, Sheet, too_many_cells
from experiments.reading.totals import proven_totals
from sga_core.errors import InputError

SEARCHED_ROWS = 100
_LISTED = 10


def _knows_none(row: Row) -> bool:
    return False


@dataclass(frozen=True)
class Header:
    line: int  # its last, if it has several
    titles: Row
    # Whether a row is data, whatever it is called, as a town called Best is. Only its numbers can overrule that.
    claims: Callable[[Row], bool] = _knows_none
    # Whether "Rank" under the table is a tally, and no name.
    has_tallies: bool = True
    # Whether a column says which statistic each row holds, so that means are the data.
    lists_statistics: bool = False


@dataclass
class Body:
    frame: pd.DataFrame  # by line and by the columns' positions in the sheet
    notes: list[str] = field(default_factory=list)


def data_under(header: Header, sheet: Sheet, name: str, reading: Reading) -> Body:
    rows = {line: row for line, row in sheet.rows.items() if line > header.line}
    notes = _note_on_titles(header, sheet, name)
    notes += _drop_repeated_headers(rows, header, sheet, name)
    skipped = _rules_and_comments(rows, header)
    skipped |= _units({line: row for line, row in rows.items() if line not in skipped}, header)
    skipped |= _remarks_and_footer({line: row for line, row in rows.items() if line not in skipped}, header)
    kept = {line: row for line, row in rows.items() if line not in skipped}
    notes += _note_on_kept_comments(kept, sheet, name)
    frame = _frame(kept, sheet, name)
    if not header.lists_statistics:
        totals = proven_totals(frame, reading.decimal)
        skipped |= dict.fromkeys(totals, "a summary")
        rows |= {line: frame.loc[line].dropna().tolist() for line in totals}
        frame = frame.drop(index=totals) if totals else frame
        notes += _note_on_kept_summary(frame, sheet, name)
    for what in dict.fromkeys(skipped.values()):
        lines = sorted(line for line in skipped if skipped[line] == what)
        shown = [f"{line} ({_beginning(rows[line])!r})" for line in lines[:_LISTED]]
        more = ", …" if len(lines) > _LISTED else ""
        notes.append(f"{name}: skipped as {what}: {sheet.unit} {', '.join(shown)}{more}.")
    return Body(frame, notes)


def with_titles(frame: pd.DataFrame, titles: Row, sheet: Sheet, name: str) -> pd.DataFrame:
    """The columns that have a name, and the first. One that has none may hold remarks, but no numbers."""
    if frame.empty:
        raise InputError(f"{name} has a header and no data")
    names = [None if title is None else str(title) for title in titles] + [None] * frame.shape[1]
    frame = frame.loc[:, [names[i] is not None or frame[i].notna().any() for i in frame.columns]]
    for i in frame.columns[1:]:
        numbers = frame[i].dropna().map(is_figure) if names[i] is None else None
        if numbers is not None and numbers.any():
            hint = "; decimal commas need semicolons between the columns" if sheet.delimiter == "," else ""
            raise InputError(f"{name}, {sheet.unit} {numbers.idxmax()}: column {i + 1} has a number and no name{hint}")
    kept = [i for i in frame.columns if names[i] is not None or i == frame.columns[0]]
    return frame[kept].set_axis([names[i] or "" for i in kept], axis="columns")


def without_remarks(frame: pd.DataFrame, wanted: Collection[str], sheet: Sheet, name: str) -> pd.DataFrame:
    """Remarks such as "?", "failed" or "2nd try" would pass for numbers that are missing or mistyped."""
    asked = set(map(plain, wanted))
    for title in frame.columns[1:]:
        if not dress.heads_remarks(title) or plain(title) in asked or frame.columns.has_duplicates:
            continue
        sample = frame[title].head(1000)
        cells = sample.dropna().tolist()
        # One that is full of plain words may be a setting.
        is_plain = len(cells) == len(sample) and not any(is_missing(c) or str(c)[:1].isdigit() for c in cells)
        if cells and not is_plain and 2 * sum(map(is_figure, cells)) < len(sample):
            sheet.notes.append(f"{name}: column {title!r} was skipped as remarks.")
            frame = frame.drop(columns=title)
    return frame


def note_empty_columns(frame: pd.DataFrame, sheet: Sheet, name: str) -> None:
    for title, cells in frame.items():
        if title and not dress.heads_remarks(title) and pd.isna(cells.iloc[0]) and cells.isna().all():
            sheet.notes.append(f"{name}: column {title!r} is empty, and was left out.")


def _beginning(row: Row) -> str:
    """Enough of a row to know it by: up to its first number."""
    first, *others = filled(row)
    words = takewhile(lambda cell: not is_number(cell), others[:2])
    return ", ".join(map(str, [first, *words]))[:40]


def _frame(rows: dict[int, Row], sheet: Sheet, name: str) -> pd.DataFrame:
    width = max(map(len, sheet.rows.values()))
    if width * (len(rows) + (0 if sheet.bulk is None else len(sheet.bulk))) > MAX_CELLS:
        raise too_many_cells(name)
    padded = [row + [None] * (width - len(row)) for row in rows.values()]
    frame = pd.DataFrame(padded, index=list(rows), columns=range(width), dtype=object)
    if sheet.bulk is not None:
        frame = pd.concat([frame.astype(TEXT), sheet.bulk]).sort_index()
        sheet.bulk = None  # Frees its memory.
    return frame


def _note_on_titles(header: Header, sheet: Sheet, name: str) -> list[str]:
    """A title needs no word, unless it could have been data."""
    above = islice(sheet.rows.items(), SEARCHED_ROWS)
    lines = [line for line, row in above if line < header.line and sum(map(is_figure, row)) > 1]
    if not lines:
        return []
    return [f"{name}: {sheet.unit} {header.line} was taken as the header, and all above it as a title."]


def _drop_repeated_headers(rows: dict[int, Row], header: Header, sheet: Sheet, name: str) -> list[str]:
    titles = filled(sheet.rows[header.line])
    if all(map(is_number, titles)) or header.claims(sheet.rows[header.line]):
        return []
    repeats = {line for line, row in rows.items() if filled(row) == titles}
    for above, line in pairwise(rows):
        is_title = line in repeats and len(filled(rows[above])) == 1 < len(titles)
        if is_title and not any(is_number(cell) or dress.is_dash(cell) for cell in rows[above]):
            raise InputError(
                f"{name}, {sheet.unit} {above}: another table begins here; make them one, with a column that tells "
                "them apart, such as problem"
            )
    for line in repeats:
        del rows[line]
    return [
        f"{name}: the header repeats at {sheet.unit} {line}; the parts were read as one table."
        for line in sorted(repeats)
    ]


def _rules_and_comments(rows: dict[int, Row], header: Header) -> dict[int, str]:
    width = len(filled(header.titles))
    skipped = {}
    for line, row in rows.items():
        first = row[0]
        if isinstance(first, str) and first[0].isalnum():
            continue
        if dress.is_rule(row, width) and not header.claims(row):
            skipped[line] = "a row of dashes"
        elif dress.is_comment(row) and not dress.is_full_of_data(row, width) and not header.claims(row):
            skipped[line] = "a remark"
    return skipped


def _numeric_columns(rows: dict[int, Row]) -> set[int]:
    columns = zip_longest(*islice(rows.values(), 20))
    return {i for i, cells in enumerate(columns) if 2 * sum(map(is_figure, cells)) >= len(filled(list(cells))) > 0}


def _units(rows: dict[int, Row], header: Header) -> dict[int, str]:
    """Under the header, and wherever they repeat with it."""
    found = []
    for row in islice(rows.values(), 2):
        if any(map(is_figure, row)) or header.claims(row) or not _stands_for_units(row, rows, header):
            break
        found.append(row)
    return {line: "a row of units" for line, row in rows.items() if row in found}


def _stands_for_units(row: Row, rows: dict[int, Row], header: Header) -> bool:
    if any(dress.is_placeholder(cell) or (is_number(cell) and not dress.is_dash(cell)) for cell in filled(row)):
        return False
    has_gaps = row[0] is None and len(filled(row)) < len(filled(header.titles))
    if dress.is_units(row) or (has_gaps and not any(map(is_number, row))):
        return True
    numeric = _numeric_columns(rows)
    texts = [cell for i, cell in enumerate(row) if i in numeric and isinstance(cell, str) and not dress.is_dash(cell)]
    return len(numeric) > 1 and not all(text[0].isdigit() for text in texts)


def _remarks_and_footer(rows: dict[int, Row], header: Header) -> dict[int, str]:
    """Remarks anywhere; and under the table, whatever is called a total, a mean, a rank or the like."""
    width = max(len(filled(header.titles)), 2)
    firsts = {line: next(cell for cell in row if cell is not None) for line, row in rows.items()}
    counts = Counter(firsts.values())
    skipped, beneath = {}, True
    numeric = None
    for line, row in reversed(rows.items()):
        first = firsts[line]
        if not beneath and len(row) - row.count(None) > 1:
            continue
        what = None
        if isinstance(first, str) and not is_number(first) and not header.claims(row):
            if beneath:
                what = _footer(row, width, header.has_tallies) if counts[first] == 1 else None
            else:
                numeric = _numeric_columns(rows) if numeric is None else numeric
                # In a column of names, a lone text may be a name that stands for the rows below it.
                is_among_numbers = row.index(first) in numeric and dress.is_sentence(first)
                what = "a remark" if is_among_numbers or dress.is_marked_remark(first) else None
        if what:
            skipped[line] = what
        else:
            beneath = False
    return dict(reversed(skipped.items()))


def _footer(row: Row, width: int, has_tallies: bool) -> str | None:
    first, *others = filled(row)
    if first[0].isdigit():
        has_words = re.search(r" [^\W\d_]{4}", first)  # as "12 stops" has, and "12 km" has not
        return "a remark" if has_words and not others else None
    if dress.names_summary(first) or (has_tallies and dress.names_tally(first)):
        return "a summary"
    if dress.is_full_of_data(row, width):
        return None
    is_short = 1 + len(others) < width
    if dress.is_marked_remark(first) or (is_short and (first.endswith(":") or not any(map(is_number, others)))):
        return "a remark"
    return None


def _note_on_kept_comments(rows: dict[int, Row], sheet: Sheet, name: str) -> list[str]:
    """Of a row that may have been commented out. Where all begin so, # is part of their names."""
    firsts = {line: row[0] for line, row in rows.items() if isinstance(row[0], str)}
    lines = [line for line, first in firsts.items() if first.startswith(("#", "//")) and not is_number(first)]
    if not 0 < len(lines) < len(rows):
        return []
    place = f"{sheet.unit} {lines[0]} ({firsts[lines[0]][:40]!r})"
    return [f"{name}: {place} and its like were taken as data. If they are meant as comments, remove them."]


def _note_on_kept_summary(frame: pd.DataFrame, sheet: Sheet, name: str) -> list[str]:
    """Of a last row that is called a total or a mean, and is not that of the rows above."""
    for _, cells in islice(frame.items(), 3):
        label: Any = cells.iloc[-1] if len(cells) else None
        is_named = isinstance(label, str) and dress.SUMMARY_KINDS.get(plain(label)) not in (None, "other")
        if is_named and cells.isin([label]).sum() == 1:
            return [
                f"{name}: {sheet.unit} {cells.index[-1]} ({label!r}) was taken as data, since its numbers do not show "
                "that it sums up the others. If it does, remove it."
            ]
    return []
