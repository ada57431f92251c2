"""Cities from a spreadsheet: named points, a square of distances, or a list of them. Its header says which."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.reading.city_headers import (
    find_header,
    is_mark,
    key_of,
    kinds_of,
    name_of,
    roles_of,
    top_of_bare_square,
)
from experiments.reading.distances import Distances
from experiments.reading.dress import Row, filled, heads_remarks, names_summary
from experiments.reading.first_stage import Header, data_under, note_empty_columns
from experiments.reading.hints import Reading, plain
from experiments.reading.number_lines import LARGEST
from experiments.reading.numbers import Numbers, is_error, is_figure, is_number
from experiments.reading.sheets import Sheet, read_file, tidy
from experiments.reading.thousands import settle_thousands
from experiments.reading.tsplib import MAX_MATRIX, CityMap
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.spaces.orders.cities import Cities, Metric
from sga_core.spaces.orders.permutations import MAX_ITEMS

Rows = dict[int, Row]


def read_cities(path: Path, reading: Reading, keep_zeros: bool = False) -> CityMap:
    sheet = read_file(path, reading, in_bulk=False)
    if isinstance(sheet, pd.DataFrame):
        sheet = _as_sheet(sheet)
    if not sheet.rows:
        raise InputError(f"{path} is empty")
    found = _Table(path, sheet, reading, keep_zeros).city_map()
    found.notes.extend(sheet.notes)
    return found


def _as_sheet(frame: pd.DataFrame) -> Sheet:
    cells = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    # A column of lists, such as a shape's corners, can only be a remark.
    rows = ([str(cell) if isinstance(cell, np.ndarray | dict) else tidy(cell) for cell in row] for row in cells)
    return Sheet({number: row for number, row in enumerate(rows) if filled(row)}, "row")


def _is_square(rows: Rows) -> bool:
    """With nothing on its diagonal, and too wide to be a list of points."""
    return len(rows) > 3 and all(
        len(row) == len(rows) and (row[i] is None or is_mark(row[i]) or not name_of(row[i]).strip("0.,"))
        for i, row in enumerate(rows.values())
    )


def _is_row_of_marks(row: Row) -> bool:
    return all(is_mark(cell) and len(cell) < 3 for cell in filled(row))


def _columns(titles: Row, body: Rows, kept: list[int]) -> tuple[Row, Rows]:
    if len(kept) == len(titles):
        return titles, body
    return [titles[i] for i in kept], {line: [row[i] for i in kept] for line, row in body.items()}


class _Table:
    def __init__(self, path: Path, sheet: Sheet, reading: Reading, keep_zeros: bool) -> None:
        self._path, self._sheet, self._reading, self._keep_zeros = path, sheet, reading, keep_zeros

    def city_map(self) -> CityMap:
        found = find_header(self._sheet)
        if found is None:
            return self._bare_square(top_of_bare_square(self._sheet))
        header, column = found
        titles, body, notes = self._under(header)
        if column is not None and (square := self._labelled_square(header.line, titles, body, column, notes)):
            return square
        roles = roles_of(titles)
        kinds = kinds_of(roles)
        if not kinds:
            return self._bare_square(top_of_bare_square(self._sheet))
        if len(kinds) > 1:
            pairs = " and also ".join(map(", ".join, kinds))
            raise self._fault(header.line, f"there are {pairs}; rename the pair not meant")
        self._sheet.notes += notes
        titles, body = self._without_empty_columns(titles, body, [roles[role] for role in kinds[0]])
        roles = roles_of(titles)
        if "to" in kinds[0]:
            return self._pairs(header.line, titles, body, roles)
        return self._points(titles, body, roles, kinds[0])

    def _under(self, header: Header) -> tuple[Row, Rows, list[str]]:
        """The titles and the rows of data, all of one length, and the notes on what was passed over."""
        body = data_under(header, self._sheet, self._path.name, self._reading)
        titles = header.titles + [None] * (body.frame.shape[1] - len(header.titles))
        return titles, dict(zip(body.frame.index.tolist(), body.frame.to_numpy().tolist(), strict=True)), body.notes

    def _without_empty_columns(self, titles: Row, body: Rows, needed: list[int]) -> tuple[Row, Rows]:
        empty = [i for i in range(len(titles)) if i not in needed and all(row[i] is None for row in body.values())]
        if not body or not empty:
            return titles, body
        note_empty_columns(
            pd.DataFrame(index=[0], columns=[titles[i] or "" for i in empty]), self._sheet, self._path.name
        )
        return _columns(titles, body, [i for i in range(len(titles)) if i not in empty])

    def _labelled_square(self, top: int, titles: Row, body: Rows, column: int, notes: list[str]) -> CityMap | None:
        labels = {key_of(row[column]) for row in body.values()}
        kept = [column]
        for i in range(column + 1, len(titles)):
            is_city = titles[i] is not None and key_of(titles[i]) in labels
            if is_city or not self._is_beside_square(titles[i], [row[i] for row in body.values()]):
                kept.append(i)
        left_out = [title for i, title in enumerate(titles) if i not in kept and title is not None]
        titles, body = _columns(titles, body, kept)
        names = {*map(key_of, titles[1:])}
        if names == labels and self._has_labels(top, titles, body):
            self._sheet.notes += notes
            self._note_left_out(left_out)
            return self._square(top, titles[1:], body, labelled=True)
        if all(map(is_number, titles[1:])) and titles[0] is not None and is_number(titles[0]):
            return None
        if kinds_of(roles_of(titles)):
            return None
        for line, row in body.items():
            if key_of(row[0]) not in names:
                lack = "a name in this row" if row[0] is None else f"a column for {name_of(row[0])!r}"
                raise self._fault(line, f"as a square of distances, it lacks {lack}")
        for title in titles[1:]:
            if key_of(title) not in labels:
                lack = "a name above a column" if title is None else f"a row for {name_of(title)!r}"
                raise self._fault(top, f"as a square of distances, it lacks {lack}")
        return None

    @staticmethod
    def _is_beside_square(title: Any, cells: Row) -> bool:
        """Whether a column holds remarks, totals or nothing."""
        if title is not None and (heads_remarks(title) or names_summary(title)):
            return True
        return not is_figure(title) and not any(map(is_figure, cells))

    def _note_left_out(self, titles: Row) -> None:
        if titles:
            names = ", ".join(repr(name_of(title)) for title in titles[:10])
            self._sheet.notes.append(f"{self._path.name}: columns that were left out, as they are no cities: {names}.")

    def _has_labels(self, top: int, titles: Row, body: Rows) -> bool:
        """The first row and column agree. So they do in a symmetric square of bare numbers."""
        corner, *others = titles
        if not all(map(is_number, others)) or any(row[i : i + 1] != [corner] for i, row in enumerate(body.values(), 1)):
            return True
        numbered = any([*map(name_of, others)] == [str(first + i) for i in range(len(others))] for first in (0, 1))
        if numbered != (corner is None):
            raise self._fault(
                top,
                "these may be the cities' numbers or distances; put a word such as city in the corner "
                "if they are numbers, and otherwise add a row of names",
            )
        return numbered

    def _bare_square(self, top: int) -> CityMap:
        """One with no names before its rows. A row of dashes may be one of its own, or a mere line."""
        first = self._sheet.rows[top]
        for header in Header(top, first, _is_row_of_marks), Header(top, first):
            titles, body, notes = self._under(header)
            beside = [
                i
                for i, title in enumerate(titles)
                if (title is None or heads_remarks(title))
                and not any(is_number(row[i]) or is_mark(row[i]) for row in body.values())
            ]
            left_out = filled([titles[i] for i in beside])
            titles, body = _columns(titles, body, [i for i in range(len(titles)) if i not in beside])
            rows = {top: titles} | body
            has_no_names = all(cell is None or is_number(cell) or is_mark(cell) for cell in titles)
            if _is_square(rows) and has_no_names and titles[0] is not None:
                titles, body = list(range(1, len(rows) + 1)), rows
            elif not _is_square(body) or None in titles:
                continue
            self._sheet.notes += notes
            self._note_left_out(left_out)
            return self._square(top, titles, body, labelled=False)
        raise self._fault(
            top,
            "this does not say what the table holds. For points, begin with the header name,x,y or "
            "name,latitude,longitude; for distances, with from,to,distance, or name the cities in both the first row "
            "and the first column. For a formula of one column instead, name that with --column",
        )

    def _points(self, titles: Row, body: Rows, roles: dict[str, int], axes: tuple[str, ...]) -> CityMap:
        globe, path = "latitude" in axes, self._path
        if "z" in roles and not globe:
            axes += ("z",)
        self._check_size(len(body), MAX_ITEMS, body)
        cells = {line: [row[roles[axis]] for axis in axes] for line, row in body.items()}
        # No degrees run into the thousands.
        points = self._numbers(cells, [titles[roles[axis]] for axis in axes], may_be_thousands=not globe)
        limits = (90, 360) if globe else (LARGEST,) * len(axes)
        wrong = np.argwhere(~(np.abs(points) <= limits))
        if len(wrong):
            line, column = [*body][wrong[0, 0]], wrong[0, 1]
            found = "" if cells[line][column] is None else f", not {name_of(cells[line][column])[:30]!r}"
            raise self._fault(line, f"the {axes[column]} must be a number within ±{limits[column]:g}{found}")
        texts = (
            i
            for i, cells in enumerate(zip(*body.values(), strict=True))
            if None not in cells and not is_number(cells[0]) and len(set(cells)) == len(cells)
        )
        column = roles.get("name", next(texts, roles.get("number")))
        names = () if column is None else self._names({line: row[column] for line, row in body.items()})
        if globe:
            note = f"{path.name}: {len(body):,} places by latitude and longitude, with great-circle distances in km."
            return CityMap(Cities.of(np.radians(points), Metric.GLOBE), names, points[:, ::-1], True, [note])
        note = f"{path.name}: {len(body):,} points by {', '.join(axes)}, with straight-line distances."
        return CityMap(Cities.of(points, Metric.PLANE), names, points[:, :2], notes=[note])

    def _square(self, top: int, header: Row, body: Rows, labelled: bool) -> CityMap:
        self._check_size(len(body), MAX_MATRIX, body)
        columns = {key_of(title): labelled + i for i, title in enumerate(header)}
        if len(columns) < len(header):
            raise self._fault(top, "a city is named twice; give each its own name")
        names = self._names({line: row[0] for line, row in body.items()}) if labelled else tuple(map(name_of, header))
        order = [columns[key_of(name)] for name in names]
        cells = {line: [row[j] for j in order] for line, row in body.items()}
        for i, row in enumerate(cells.values()):
            row[i] = None
        lines = np.broadcast_to([*body], (len(body), len(body))).T
        written = np.array([*cells.values()], object)
        return self._map(Distances(names, self._numbers(cells, list(names)), written, lines, self._fault))

    def _pairs(self, top: int, header: Row, body: Rows, roles: dict[str, int]) -> CityMap:
        ends = roles["from"], roles["to"]
        column = self._column_of_distances(top, header, body, ends)
        for line, row in body.items():
            for end in ends:
                if row[end] is None or is_error(row[end]):
                    raise self._fault(line, "a city's name is missing")
        names = tuple(dict.fromkeys(name_of(row[end]) for row in body.values() for end in ends))
        self._check_size(len(names), MAX_MATRIX, body)
        numbers, shape = {name: i for i, name in enumerate(names)}, (len(names), len(names))
        found = Distances(names, np.full(shape, np.nan), np.full(shape, None), np.full(shape, top), self._fault)
        values = self._numbers({line: [row[column]] for line, row in body.items()}, [header[column]])
        for (line, row), value in zip(body.items(), values[:, 0], strict=True):
            place = tuple(numbers[name_of(row[end])] for end in ends)
            if found.lines[place] != top and found.values[place] != value:
                earlier = f"{self._sheet.unit} {found.lines[place]}"
                raise self._fault(line, f"{earlier} gives another distance for this pair")
            found.values[place], found.cells[place], found.lines[place] = value, row[column], line
        return self._map(found)

    def _column_of_distances(self, top: int, header: Row, body: Rows, ends: tuple[int, int]) -> int:
        others = [i for i, title in enumerate(header) if i not in ends and title is not None]
        named = [i for i in others if plain(header[i]) == "distance"]
        numeric = [i for i in others if not heads_remarks(header[i]) and any(is_figure(r[i]) for r in body.values())]
        for candidates in named, others, numeric:
            if len(candidates) == 1:
                return candidates[0]
        raise self._fault(top, "beside from and to there must be one more column of numbers, or one called distance")

    def _map(self, distances: Distances) -> CityMap:
        matrix, assumed = distances.completed(self._keep_zeros)
        cities = Cities.of(matrix)
        how = "the same both ways" if cities.symmetric else "which differ by direction; a row is where one starts"
        note = " ".join([f"{self._path.name}: distances between {len(cities):,} cities, {how}.", *assumed])
        return CityMap(cities, distances.names, notes=[note])

    def _numbers(self, rows: Rows, titles: Row, may_be_thousands: bool = True) -> Floats:
        """NaN for a cell that is empty, or holds a mark or a word in place of a number."""
        distinct = {cell for row in rows.values() for cell in row}
        is_marked = any(isinstance(cell, str) and ("." in cell or "," in cell) for cell in distinct)
        if is_marked and may_be_thousands and self._reading.decimal is None:
            frame = pd.DataFrame([*rows.values()], index=[*rows], columns=titles, dtype=object)
            settle_thousands(frame, titles, self._sheet, self._path.name, alike=titles)
            rows = dict(zip(rows, frame.to_numpy(object).tolist(), strict=True))
        numbers = Numbers(distinct, self._reading.decimal, self._sheet.delimiter)

        @cache
        def read(cell: Any) -> float:
            if cell is None or is_mark(cell):
                return np.nan
            value = numbers.read(cell)
            if np.isfinite(value) and not is_figure(cell):  # "no" is not a distance of 0
                raise InputError(f"{cell!r} is not a number")
            return value

        table = []
        for line, row in rows.items():
            try:
                table.append([*map(read, row)])
            except InputError as error:
                raise self._fault(line, str(error)) from None
        return np.array(table)

    def _names(self, cells: dict[int, Any]) -> tuple[str, ...]:
        lines: dict[str, int] = {}
        for line, cell in cells.items():
            if cell is None:
                raise self._fault(line, "the city's name is missing")
            name = name_of(cell)
            if lines.setdefault(name, line) != line:
                raise self._fault(line, f"{name!r} is also on {self._sheet.unit} {lines[name]}; list each city once")
        return tuple(lines)

    def _check_size(self, size: int, most: int, body: Rows) -> None:
        if not 3 <= size <= most:
            raise self._fault(
                max(body, default=1), f"there must be from 3 to the limit of {most:,} cities, not {size:,}"
            )

    def _fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._path}, {self._sheet.unit} {line}: {cause}")
