"""Outputs that are columns of a program's tables. A ValueError completes the sentence "the program …"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cluster.workers.programs.numerals import NAN, NUMBER, OVERFLOW

_NUMERIC = re.compile(rf"{NUMBER}|{NAN}(?:\(ind\))?|{OVERFLOW}")
_RULE = re.compile(r"[\s#%!]*[-=_+|:]{2,}[-=_+|:\s]*")
_UNITS = re.compile(r"[\s#%!,;|]*(?:(?:\[[^\]]*\]|\([^)\d-][^)]*\)|\(-\))[\s,;|]*)+")
_COMMENT = re.compile(r"^\s*[#%!]+")
_TOUCHING = re.compile(r"(?<=[eEdD][-+]\d\d)(?=[-+])|(?<=\d)(?=-\d*\.\d)")  # Fortran's fields, when they are full
_DECIMAL_COMMAS = re.compile(r"\d,\d\S*[ \t]+[-+]?\d")
_NAME_WITH_UNIT = re.compile(r'"[^"]*"|[^\s(\[]\S*(?:\s[(\[][^)\]]*[)\]])?|\S+')
_UNIT = re.compile(r"\s*[(\[][^)\]]*[)\]]$")


class Cell(NamedTuple):
    word: str
    line: int  # from 0


def blanks_aside(text: str) -> str:
    """A pattern for it, with any blanks between its words."""
    return r"[ \t]*".join(map(re.escape, text.split()))


def column_of(lines: list[str], column: str | int, after: str | None) -> list[Cell]:
    """From every table that fits, one after another. Empty where there is none."""
    marks = [] if after is None else [i for i, line in enumerate(lines) if re.search(blanks_aside(after), line)]
    if after is not None and not marks:
        return []
    if isinstance(column, str):
        return list(_by_header(lines, column, marks))
    if after is None:
        return list(_by_number_anywhere(lines, column))
    cells = []
    for mark in marks:
        rows = _rows(lines, mark + 1)
        if not rows:
            raise ValueError(f"gave an empty table after {lines[mark].strip()[:60]!r}{_instead(lines, mark + 1)}")
        cells += _numbered(rows, column)
    return cells


def _instead(lines: list[str], start: int) -> str:
    first = _first_row(lines, start)
    if first == len(lines):
        return ""
    return f", which is followed by {' '.join(lines[first].split())[:60]!r}; if that is its header, give it as `after`"


def _by_number_anywhere(lines: list[str], column: int) -> Iterator[Cell]:
    position, width = 0, None
    while position < len(lines):
        rows = _rows(lines, position) if _is_row(_cells(lines[position])) else {}
        if not rows:
            position += 1
            continue
        own = len(next(iter(rows.values())))
        if width not in (None, own):
            raise ValueError(f"gave tables of {width} and of {own} columns; say which with `after`")
        width, position = own, max(rows) + 1
        yield from _numbered(rows, column)


def _numbered(rows: dict[int, list[str]], column: int) -> list[Cell]:
    width = len(next(iter(rows.values())))
    if column > width:
        raise ValueError(f"gave a table of {width} columns, which has no column {column}")
    return [Cell(cells[column - 1], line) for line, cells in rows.items()]


def _by_header(lines: list[str], name: str, marks: list[int]) -> Iterator[Cell]:
    headers = [i for i, line in enumerate(lines) if name in line and _is_header(line, name)]
    if marks:  # the first header of each section
        ends = [*marks[1:], len(lines)]
        sections = [[i for i in headers if start <= i < end] for start, end in zip(marks, ends, strict=True)]
        if not all(sections):
            raise ValueError(f"gave no column {name!r} after line {marks[sections.index([])] + 1}")
        headers = [section[0] for section in sections]
    tables = {header: _rows(lines, header + 1) for header in headers}
    titles = {lines[header].strip() for header, rows in tables.items() if rows}
    if len({tuple(title.split()) for title in titles}) > 1 and not marks:
        raise ValueError(f"gave different tables with a column {name!r}; say which with `after`")
    for header, rows in tables.items():
        if rows:
            yield from _numbered(rows, _place(lines[header], name, len(next(iter(rows.values())))))
        elif not titles or lines[header].strip() in titles or marks:  # or else it is only prose with that word
            raise ValueError(f"gave an empty table under {' '.join(lines[header].split())[:60]!r}")


def _readings(header: str) -> Iterator[list[str]]:
    """The ways in which its names may be parted."""
    header = _COMMENT.sub("", header).strip().strip("|")
    for sign in ";|\t,":
        if sign in header:
            yield [each.strip().strip("\"'") for each in header.rstrip(sign).split(sign)]
    yield header.split()
    yield [each.strip('"') for each in _NAME_WITH_UNIT.findall(header)]
    yield re.split(r"\s{2,}|\t", header)


def _places(names: list[str], name: str) -> list[int]:
    exact = [i for i, each in enumerate(names) if each == name]
    return exact or [i for i, each in enumerate(names) if _UNIT.sub("", each) == name]


def _is_header(line: str, name: str) -> bool:
    if re.search(rf"{re.escape(name)}\s*[=:]\s*(?:{NUMBER})", line):
        return False
    return any(_places(names, name) for names in _readings(line))


def _place(header: str, name: str, width: int) -> int:
    """From 1."""
    found = {tuple(_places(names, name)) for names in _readings(header) if len(names) == width} - {()}
    if len(found) != 1 or len(places := found.pop()) != 1:
        raise ValueError(
            f"gave rows of {width} numbers, and {name!r} is not plainly one of as many names in their header; "
            "give the `column` by its number, and the header as `after`"
        )
    return places[0] + 1


def _cells(line: str) -> list[str]:
    line = line.strip().strip("|")
    for sign in ";|,":
        if sign in line and not (sign == "," and _DECIMAL_COMMAS.search(line)):
            return [each.strip().strip("\"'") for each in line.rstrip(sign).split(sign)]
    return _TOUCHING.sub(" ", line.replace("(", " ").replace(")", " ")).split()


def _kinds(cells: list[str]) -> list[bool]:
    """Which are numbers. One with a decimal comma counts, so that it is refused where it is read."""
    return [bool(_NUMERIC.fullmatch(cell.replace(",", "."))) for cell in cells]


def _is_row(cells: list[str]) -> bool:
    is_statement = any(cell.endswith((":", "=")) or cell.startswith(("#", "%", "!")) for cell in cells[:2])
    return bool(cells) and 2 * sum(_kinds(cells)) >= len(cells) and not is_statement


def _first_row(lines: list[str], start: int) -> int:
    skipped = (_RULE, _UNITS)
    while start < len(lines) and (not lines[start].strip() or any(each.fullmatch(lines[start]) for each in skipped)):
        start += 1
    return start


def _rows(lines: list[str], start: int) -> dict[int, list[str]]:
    """By line: the table that begins there, up to a rule or a line of text."""
    rows: dict[int, list[str]] = {}
    usual: list[bool] = []
    for number in range(_first_row(lines, start), len(lines)):
        cells = _cells(lines[number])
        if not cells:
            continue
        kinds = _kinds(cells)
        usual = usual or kinds
        if not _is_row(cells) or kinds[0] != usual[0]:
            break
        if len(cells) != len(usual):
            if all(kinds) and number - 1 in rows:
                raise ValueError(f"gave {len(cells)} numbers in line {number + 1}, in a table of {len(usual)} columns")
            break
        rows[number] = cells
    return rows
