"""Which row heads a sheet of cities, and what it says that the sheet holds."""

import re
from itertools import islice
from typing import Any

from experiments.reading.dress import Row, filled, is_comment, is_dash, is_marked_remark, is_sentence, names_summary
from experiments.reading.first_stage import SEARCHED_ROWS, Header
from experiments.reading.hints import plain
from experiments.reading.numbers import is_figure, is_number
from experiments.reading.sheets import Sheet

_HEADINGS = {
    "latitude": "latitude lat широта",
    "longitude": "longitude lon long lng долгота",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "z": "z zcoord zcoordinate",
    "from": "from origin source откуда",
    "to": "to destination target куда",
    "name": "name city town place location site stop label название город",
    "number": "id no number node # №",
}
_KINDS = (("latitude", "longitude"), ("x", "y"), ("from", "to"))
_CROSSES = ("x", "X", "×")


def name_of(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def key_of(cell: Any) -> str:
    return name_of(cell).casefold()


def is_mark(cell: Any) -> bool:
    """What people write where a distance has no meaning."""
    return cell in _CROSSES or is_dash(cell)


def roles_of(titles: Row) -> dict[str, int]:
    headings = [re.sub(r"(?<=.)[(\[].*[)\]]$", "", plain(cell or "")) for cell in titles]
    return {
        role: headings.index(word)
        for role, words in _HEADINGS.items()
        for word in reversed(words.split())
        if word in headings
    }


def kinds_of(roles: dict[str, int]) -> list[tuple[str, str]]:
    return [kind for kind in _KINDS if roles.keys() >= {*kind}]


def find_header(sheet: Sheet) -> tuple[Header, int | None] | None:
    """The header of a list, or of a square with the column that repeats its names."""
    rows = list(sheet.rows.items())
    found: tuple[Header, int | None] | None = None
    after_numbers = False
    most_words = 0
    for position, (line, row) in enumerate(rows[:SEARCHED_ROWS]):
        numbers = sum(map(is_figure, row))
        # A title may hold the same words, so a later row wins until the data begin.
        if found and (numbers or found[1] is not None or len(filled(row)) < len(filled(found[0].titles))):
            break
        column = None
        if not (numbers > 1 and after_numbers):
            column = _column_of_names(row, [each for _, each in rows[position + 1 : position + 1 + 2 * len(row) + 5]])
        # The first row of a symmetric square repeats its first column too, but the names stand above it.
        is_under_names = numbers > 1 and most_words >= len(filled(row))
        if is_under_names and column is not None and (is_figure(row[column]) or is_mark(row[column])):
            return None
        if column is not None:
            found = _square_header(line, row, column), column
        elif kinds_of(roles_of(row)):
            found = _list_header(line, row), None
        after_numbers |= numbers > 2 and 2 * numbers > len(filled(row))
        most_words = max(most_words, sum(not is_number(cell) for cell in filled(row)))
    return found


def top_of_bare_square(sheet: Sheet) -> int:
    """The first row of distances, or the names above it."""
    above: tuple[int, Row] = (0, [])
    for line, row in islice(sheet.rows.items(), SEARCHED_ROWS):
        cells = filled(row)
        if any(map(is_figure, cells)) and all(is_number(cell) or is_mark(cell) for cell in cells):
            width = max(len(filled(each)) for number, each in sheet.rows.items() if number >= line)
            return above[0] if len(above[1]) >= width else line
        if len(cells) > len(above[1]) and not all(map(is_mark, cells)):
            above = line, cells
    return above[0] or next(iter(sheet.rows))


def _column_of_names(titles: Row, below: list[Row]) -> int | None:
    """The one that names most of the columns to its right again."""
    used = (i for i in range(len(titles)) if any(row[i : i + 1] not in ([], [None]) for row in below))
    for rank, column in enumerate(islice(used, 3)):
        names = {key_of(cell) for cell in filled(titles[column + 1 :])}
        shared = names & {key_of(row[column]) for row in below if column < len(row)}
        if rank and all(map(is_figure, shared)):
            continue
        if len(shared) > 1 and 2 * len(shared) >= len(names) and 2 * len(shared) >= _count_numeric(below, column):
            return column
    return None


def _count_numeric(rows: list[Row], column: int) -> int:
    return sum(any(map(is_figure, row[column + 1 :])) for row in rows)


def _square_header(line: int, titles: Row, column: int) -> Header:
    names = {key_of(cell) for cell in filled(titles[column + 1 :])}

    def names_a_city(row: Row) -> bool:
        return row is not titles and column < len(row) and key_of(row[column]) in names

    return Header(line, titles, names_a_city)


def _list_header(line: int, titles: Row) -> Header:
    roles = roles_of(titles)
    columns = [roles[role] for role in kinds_of(roles)[0]]

    def is_entry(row: Row) -> bool:
        cells = filled(row)
        needed = [row[column] if column < len(row) else None for column in columns]
        if all(map(is_figure, needed)) and "to" not in kinds_of(roles)[0]:
            return True
        if is_comment(row) or is_marked_remark(cells[0]) or all(map(is_dash, cells)):
            return False
        if "to" in kinds_of(roles)[0]:
            return None not in needed and any(map(is_number, cells))
        if any(map(is_figure, needed)):
            return None not in needed or not names_summary(cells[0])
        # A bare name may be a stop whose place was forgotten, and a tour without it would be wrong.
        is_name = len(cells) == 1 and row[0] is not None and str(cells[0]).replace(" ", "").isalpha()
        return is_name and len(row) > 1 and not is_sentence(cells[0]) and not names_summary(cells[0])

    return Header(line, titles, is_entry)
