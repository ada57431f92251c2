"""Finding the header of a table whose columns have names, and with it the table."""

from dataclasses import replace
from itertools import islice, zip_longest
from statistics import median

import pandas as pd

from experiments.reading.bulk import TEXT
from experiments.reading.dress import Row, filled, is_rule, is_units
from experiments.reading.first_stage import (
    SEARCHED_ROWS,
    Header,
    data_under,
    note_empty_columns,
    with_titles,
    without_remarks,
)
from experiments.reading.hints import ROLES, Reading, plain
from experiments.reading.numbers import is_error, is_figure, is_number
from experiments.reading.sheets import Sheet, tidy
from experiments.reading.thousands import settle_thousands
from experiments.reading.totals import proven_totals
from experiments.reading.vocabulary import names_statistics, statistic
from sga_core.errors import InputError

# The columns by which our own tables of runs are known. They have no dress, and often empty columns.
_OURS = {"cell", "label", "best_f"}


def find_table(sheet: Sheet, name: str, reading: Reading) -> pd.DataFrame:
    """The results under the header, indexed by line or row. Notes what it passes over."""
    if not sheet.rows:
        raise InputError(f"{name} is empty")
    line = header_line(sheet, reading)
    if line is None:
        raise InputError(
            f"{name} has no header row above numbers. Name the columns algorithm, problem and value, "
            "or give each algorithm a column with its name on top"
        )
    frame = table_under(line, sheet, name, reading)
    wanted = [*reading.settings, *reading.columns.values(), reading.measure or ""]
    wanted += [column for columns in reading.joined.values() for column in columns]
    frame = without_remarks(frame, wanted, sheet, name)
    _check_results(frame, sheet, name, reading)
    return frame


def table_of_frame(content: pd.DataFrame, sheet: Sheet, name: str, reading: Reading) -> pd.DataFrame:
    """As `find_table`, for results that came as a DataFrame or from Parquet."""
    frame = without_totals(without_index(content, name), sheet, name, reading)
    if not set(frame.columns) >= _OURS:
        note_empty_columns(frame, sheet, name)
    return frame


def table_under(line: int, sheet: Sheet, name: str, reading: Reading) -> pd.DataFrame:
    header = _whole_header(sheet, line)
    first = plain(filled(sheet.rows[header.line])[0])
    named = (*reading.settings, reading.columns.get("algorithm", "algorithm"))
    # Where the rows are algorithms, "rank" is more likely one of them than a tally.
    if first in (*ROLES["algorithm"], "selection", *map(plain, named)):
        header = replace(header, has_tallies=False)
    titles = list(header.titles)
    column = _column_of_statistics(header, sheet)
    if column is not None:
        header = replace(
            header, claims=lambda row: any(map(statistic, row[column : column + 1])), lists_statistics=True
        )
        titles += [None] * (column + 1 - len(titles))
        titles[column] = titles[column] or "statistic"
    body = data_under(header, sheet, name, reading)
    sheet.notes += body.notes
    return with_titles(body.frame, titles, sheet, name)


def without_index(content: pd.DataFrame, name: str) -> pd.DataFrame:
    if content.empty:
        raise InputError(f"{name} is empty")
    has_index = any(content.index.names) or content.index.dtype.kind not in "iu"
    frame = (
        content.reset_index(names=[n or "" for n in content.index.names], allow_duplicates=True)
        if has_index
        else content
    )
    return frame.set_axis(range(1, len(frame) + 1)).set_axis([tidy(str(c)) or "" for c in frame.columns], axis=1)


def without_totals(frame: pd.DataFrame, sheet: Sheet, name: str, reading: Reading) -> pd.DataFrame:
    """A frame has no other dress."""
    leading = frame.iloc[:SEARCHED_ROWS, :3].items()
    if set(frame.columns) >= _OURS or any(names_statistics(title, cells.dropna()) for title, cells in leading):
        return frame
    totals = proven_totals(frame, reading.decimal)
    if not totals:
        return frame
    more = ", …" if len(totals) > 10 else ""
    sheet.notes.append(f"{name}: skipped as a summary: {sheet.unit} {', '.join(map(str, totals[:10]))}{more}.")
    return frame.drop(index=totals)


def _check_results(frame: pd.DataFrame, sheet: Sheet, name: str, reading: Reading) -> None:
    if set(frame.columns) >= _OURS:
        return
    note_empty_columns(frame, sheet, name)
    _note_errors(frame, sheet, name)
    if reading.decimal is None:
        value_names = [reading.measure, reading.columns.get("value"), *ROLES["value"]]
        values = [title for title in frame.columns if plain(title) in map(plain, filter(None, value_names))]
        settle_thousands(frame, values or list(frame.columns), sheet, name, () if values else _wide(frame, reading))


def _wide(frame: pd.DataFrame, reading: Reading) -> list[str]:
    """The columns that may each hold an algorithm's values, if none names the algorithms."""
    if "algorithm" in reading.columns or any(plain(title) in ROLES["algorithm"] for title in frame.columns):
        return []
    known = reading.known_names()
    varying = [str(title) for title, cells in frame.items() if cells.head(1000).nunique() > 1]
    return [title for title in varying if title and plain(title) not in known]


def _note_errors(frame: pd.DataFrame, sheet: Sheet, name: str) -> None:
    errors = []
    for title, cells in frame.items():
        if cells.dtype == TEXT:
            cells = cells[cells.str.startswith(("#", "Err:"), na=False)]
        errors += [(line, title, cell) for line, cell in cells.items() if is_error(cell)]
    if errors:
        line, title, cell = min(errors)
        sheet.notes.append(
            f"{name}: a spreadsheet's errors ({len(errors):,}), first {cell!r} at {sheet.unit} {line}, column "
            f"{title!r}, leave their runs without a value. If a formula is at fault, mend it."
        )


def _whole_header(sheet: Sheet, line: int) -> Header:
    """Under each algorithm's name there may be a row of Mean and Std."""
    lines = list(islice(sheet.rows, SEARCHED_ROWS + 1))
    top = lines.index(line)
    for lower in range(max(top, 1), min(top + 2, len(lines))):
        kinds = [statistic(cell) for cell in sheet.rows[lines[lower]]]
        if max(kinds.count("mean"), kinds.count("median")) > 1:
            titles, name = [], None
            for above, below in zip_longest(sheet.rows[lines[lower - 1]], sheet.rows[lines[lower]]):
                name = name if above is None else above
                titles.append(f"{name} {below}" if name is not None and statistic(below) else below or above)
            return Header(lines[lower], titles)
    return Header(line, sheet.rows[line])


def _column_of_statistics(header: Header, sheet: Sheet) -> int | None:
    width = len(filled(header.titles))
    below = (row for line, row in sheet.rows.items() if line > header.line and not is_rule(row, width))
    columns = zip_longest(header.titles, *islice(below, SEARCHED_ROWS))
    return next((i for i, (title, *cells) in enumerate(columns) if names_statistics(title, filled(cells))), None)


def header_line(sheet: Sheet, reading: Reading) -> int | None:
    rows: dict[int, Row] = {}
    above: Row = []
    for line, row in islice(sheet.rows.items(), SEARCHED_ROWS):
        if not is_rule(row, len(filled(above))) and not _is_second_row_of_header(row, above, reading):
            rows[line] = above = row
    if not rows:
        return None
    cells = [filled(row) for row in rows.values()]
    position = _header_position(cells, reading)
    if position is None:
        position = _header_under_numbers(cells)
    if position is None:
        position = _header_of_numbers(list(rows.values()))
    return None if position is None else list(rows)[position]


def _is_second_row_of_header(row: Row, above: Row, reading: Reading) -> bool:
    """Units, which would pass for the header as they are nearer to the data."""
    titles, cells = filled(above), filled(row)
    if len(titles) < max(2, len(cells) - 1) or any(map(is_figure, cells)):
        return False
    if is_units(row):
        if {*map(plain, cells)} & reading.known_names() - {"no", "#", "evals"}:
            return False  # as in "algorithm, seconds"
        return len(titles) >= len(cells) or above[0] is None
    repeats = len(set(cells)) < len(cells) <= len(set(titles))
    return repeats and not any(map(is_number, cells)) and not any(map(statistic, cells))


def _header_position(cells: list[Row], reading: Reading) -> int | None:
    names = reading.known_names()
    known = [sum(plain(cell) in names for cell in row) for row in cells]
    numeric = [sum(is_number(cell) and plain(cell) not in names for cell in row) for row in cells]
    usual = median(map(len, cells[len(cells) // 2 :]))
    # The first column of a header may be blank, as above an index.
    full = [i for i, row in enumerate(cells) if len(row) >= max(usual - 1, min(usual, 2))]
    found = None
    for i in full:
        if numeric[i] and found is None and _is_title_with_numbers(i, cells, numeric):
            continue
        if numeric[i] == len(cells[i]) - 1 > 1 and plain(cells[i][0]) in names and found is None:
            return i  # Algorithms named by numbers, after a column that says what the rows are.
        counted = [str(cell) for cell in cells[i] if is_number(cell)]
        if known[i] >= 2 and len(counted) > 1 and counted == [str(n) for n in range(1, len(counted) + 1)]:
            return i  # Runs named by their numbers.
        if numeric[i] > 1 or (numeric[i] and found is not None and i > found + 5):
            break
        if known[i] >= 2:
            return i
        # A title and a few "key, value" lines can pass for a table, so a later candidate wins.
        following = range(i + 1, min(i + 3, len(cells)))
        above_data = any(numeric[j] and len(cells[i]) >= len(cells[j]) - 1 for j in following)
        if not numeric[i] and above_data and (found is None or len(cells[i]) >= len(cells[found])):
            found = i
    return found


def _is_title_with_numbers(position: int, cells: list[Row], numeric: list[int]) -> bool:
    """Such as "Dimension, 30, Runs, 25", above a full row of words that has the numbers under it."""
    if is_number(cells[position][0]):
        return False
    for i in range(position + 1, min(position + 4, len(cells) - 1)):
        is_words = not numeric[i] and len(cells[i]) >= max(2, len(cells[i + 1]) - 1)
        if is_words and numeric[i + 1] and len(cells) - i > position + 2:
            return True
    return False


def _header_under_numbers(cells: list[Row]) -> int | None:
    """A row of words above the data, under a few lines of title that hold numbers too."""
    for position, row in enumerate(cells[:10]):
        if all(map(is_figure, row)):
            break
        below = cells[position + 1 :]
        is_words = len(row) > 1 and not any(map(is_number, row))
        if is_words and len(below) > position and any(map(is_figure, below[0])) and len(row) >= len(below[0]) - 1:
            return position
    return None


def _header_of_numbers(rows: list[Row]) -> int | None:
    """Names such as 400 and 500, which a word among them gives away: it stands above numbers."""
    for position, row in enumerate(rows[:10]):
        below = rows[position + 1 : position + 4]
        if not below or len(filled(row)) < len(filled(below[0])) - 1 or not any(map(is_figure, row)):
            continue
        if not all(len(filled(each)) <= len(filled(row)) + 1 for each in below):
            continue
        for title, *cells in zip_longest(row, *below):
            if isinstance(title, str) and title[0].isalpha() and not is_number(title) and all(map(is_figure, cells)):
                return position
        break
    return None
