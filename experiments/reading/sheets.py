"""From a file to rows of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from experiments.reading.bulk import read_bulk
from experiments.reading.hints import Reading
from experiments.reading.numbers import is_number
from experiments.reading.text import UnknownEncodingError, decode, read_bytes
from sga_core.errors import InputError, unknown

MAX_BYTES = 256 * 2**20
MAX_CELLS = 50_000_000
# Of a text longer than this, only both ends and the odd lines between them are read cell by cell.
BULK_CHARACTERS = 2**20
_END_LINES = 200
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass
class Sheet:
    """The rows that hold anything, by their line or row number. A cell is trimmed, and None if empty."""

    rows: dict[int, list[Any]]
    unit: str
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    # Further rows, all of them data, by line.
    bulk: pd.DataFrame | None = None


def tidy(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return " ".join(cell.split()) or None


def read_file(path: Path, reading: Reading, in_bulk: bool = True) -> Sheet | pd.DataFrame:
    """The kind of file is told by its content, since its name may lie."""
    data = read_bytes(path, max_bytes=MAX_BYTES)
    if data.startswith(b"PAR1"):
        return _parquet(data, path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path, reading.sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel workbook; save it as .xlsx or CSV")
    try:
        return _delimited(decode(data, path, reading.encoding), path, in_bulk)
    except UnknownEncodingError as error:
        encoding = _code_page(data)
        if encoding is None:
            raise InputError(f"{error}, or name its code page, as in --encoding windows-1250") from None
    sheet = _delimited(decode(data, path, encoding), path, in_bulk)
    sheet.notes.append(f"{path.name} was read as {encoding}. If its names look wrong, give --encoding.")
    return sheet


def _code_page(data: bytes) -> str | None:
    """Cyrillic makes whole words of high bytes, and Western accents stand among ASCII letters."""

    def foreign_words(encoding: str) -> list[str] | None:
        try:
            return [word for word in set(re.findall(r"[^\W\d_]+", data.decode(encoding))) if not word.isascii()]
        except UnicodeDecodeError:
            return None

    high = re.sub(rb"[\x00-\x7f]", b"", data)
    as_unicode = re.sub(r"[\x00-\x7f]", "", data.decode(errors="ignore"))
    if 2 * len(as_unicode.encode()) > len(high):
        return None  # UTF-8 with a damaged or foreign part.
    if 2 * sum(0xA1 <= byte < 0xC0 for byte in high) > len(high) > 8:
        return None  # Both code pages keep symbols there, and East Asian ones their characters.
    words = foreign_words("windows-1251") or []
    russian = [word for word in words if re.fullmatch(r"[А-ЯЁІЇЄ]*[а-яёіїє]*", word) and len(word) > 1]
    # KOI8-R has the cases the other way round, so its words fail the pattern or come out all in capitals.
    in_capitals = all(word.isupper() for word in russian) and any(len(word) > 5 for word in russian)
    if russian and len(russian) >= 0.7 * sum(len(word) > 1 for word in words) and not in_capitals:
        return "windows-1251"
    western = foreign_words("windows-1252")
    if western is not None and all(2 * sum(map(str.isascii, word)) >= len(word) for word in western):
        return "windows-1252"
    return None


def _delimited(text: str, path: Path, in_bulk: bool = True) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?.*', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:200_000])
    if in_bulk and len(text) > BULK_CHARACTERS and (sheet := _with_bulk(text, delimiter, path)):
        return sheet
    return Sheet(_rows(text, 1, delimiter, path), "line", delimiter)


def _lines(text: str) -> Iterator[str]:
    """One at a time, since a StringIO would hold the text again at four bytes a character."""
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _rows(text: str, first_line: int, delimiter: str, path: Path) -> dict[int, list[Any]]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    rows, line, cells, width = {}, first_line, 0, 0
    try:
        for fields in reader:
            cells = cells + len(fields)
            if cells > MAX_CELLS:
                raise too_many_cells(path)
            if first_line + reader.line_num > line + 1 and any(_swallows(f, delimiter, width) for f in fields):
                raise InputError(f"{path}, line {line}: a quotation mark opens here and swallows the lines after it")
            row = [tidy(field) for field in fields]
            if any(row):
                rows[line], width = row, len(row)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}; is a quotation mark left open?") from None
    return rows


def _swallows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell holds what look like whole rows of the table, and is no array that was printed over lines."""
    if re.fullmatch(r"\s*\w*[\[({].*[\])}]\s*", cell, re.DOTALL):
        return False
    return cell.count("\n") > 1 and any(line.count(delimiter) >= max(width - 1, 1) for line in cell.split("\n")[1:])


def _with_bulk(text: str, delimiter: str, path: Path) -> Sheet | None:
    start, end = sum(map(len, islice(_lines(text), _END_LINES))), len(text)
    for _ in range(_END_LINES):
        end = text.rfind("\n", 0, max(end - 1, 0)) + 1
    if end <= start or text.count('"', 0, start) % 2 or text.count('"', end) % 2:
        return None
    rows = _rows(text[:start], 1, delimiter, path)
    if not rows:
        return None
    ((width, _),) = Counter(map(len, rows.values())).most_common(1)
    if text.count(delimiter) + text.count("\n") > MAX_CELLS and '"' not in text:
        raise too_many_cells(path)
    found = read_bulk(text, start, end, delimiter, width)
    if found is None:
        return None
    bulk, others = found
    lines, passed = _lines(text), 0
    for number in others:
        rows |= _rows(next(islice(lines, number - passed - 1, None)), number, delimiter, path)
        passed = number
    rows |= _rows(text[end:], text.count("\n", 0, end) + 1, delimiter, path)
    return Sheet(rows, "line", delimiter, bulk=bulk)


def _delimiter(text: str) -> str:
    """The one that cuts most lines alike. Commas may be decimal and spaces part of names, so they come last."""
    lines = [line for line in islice(text.split("\n"), 200) if line.strip()]
    agreement = {}
    for delimiter in "\t;|, ":
        one_by_one = sum(_lines_cut([line], delimiter) for line in lines)
        agreement[delimiter] = max(one_by_one, _lines_cut(lines, delimiter))
    enough = 0.6 * max(*agreement.values(), 0.5 * len(lines))
    return next((delimiter for delimiter, count in agreement.items() if count and count >= enough), ";")


def _lines_cut(lines: list[str], delimiter: str) -> int:
    """How many lines belong to rows of several cells. A quoted cell may run over lines."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    count = passed = 0
    with suppress(csv.Error):
        for fields in reader:
            count += reader.line_num - passed if len(fields) > 1 else 0
            passed = reader.line_num
    return count


def too_many_cells(path: Path | str) -> InputError:
    return InputError(f"{path} is too large: a table may have up to {MAX_CELLS:,} cells")


def _parquet(data: bytes, path: Path) -> pd.DataFrame:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
            raise too_many_cells(path)
        return file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None


def _workbook(data: bytes, path: Path, wanted: str | None) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 4 * MAX_BYTES:
                raise InputError(f"{path} is too large: it unpacks to more than {4 * MAX_BYTES:,} bytes")
        sheets = _worksheets(data, path, wanted, values=True)
        formulas = _worksheets(data, path, wanted, values=False)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise almost anything.
        raise InputError(f"{path} is not a readable .xlsx workbook ({error}); save it as .xlsx or CSV") from None
    if len(formulas) > 1:
        # A sheet of remarks does not compete with the one that has the numbers.
        formulas = {title: rows for title, rows in formulas.items() if _count_numbers(rows) > 1} or formulas
    if len(formulas) > 1:
        raise InputError(f"{path} has several sheets ({', '.join(formulas)}); choose one with --sheet")
    for title, rows in formulas.items():
        for number, row in rows.items():
            computed = sheets.get(title, {}).get(number, [None] * len(row))
            if any(value is None and cell and '""' not in str(cell) for cell, value in zip(row, computed, strict=True)):
                raise InputError(
                    f"{path}, row {number}: a formula has no saved result; open the workbook and save it again"
                )
    rows = {}
    for number, row in sheets.get(next(iter(formulas), ""), {}).items():
        cells = [None if cell == "" else cell for cell in row]
        if any(cell is not None for cell in cells):
            rows[number] = cells
    return Sheet(rows, "row")


def _count_numbers(rows: dict[int, list[Any]]) -> int:
    cells = (cell for row in islice(rows.values(), 200) for cell in row)
    return sum(is_number(cell) or str(cell).startswith("=") for cell in cells)


def _worksheets(data: bytes, path: Path, wanted: str | None, *, values: bool) -> dict[str, dict[int, list[Any]]]:
    """The wanted sheet, or else all visible ones that hold anything; with formulas or with their `values`."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if wanted is not None:
            chosen = [sheet for sheet in book.worksheets if sheet.title.casefold() == wanted.casefold()]
            if not chosen:
                raise unknown("sheet", wanted, book.sheetnames)
        sheets: dict[str, dict[int, list[Any]]] = {}
        cells = 0
        for sheet in chosen:
            sheet.reset_dimensions()  # Some programs record a wrong size.
            for number, row in enumerate(sheet.iter_rows(values_only=not values), 1):
                cells = cells + len(row) + 1
                if cells > MAX_CELLS:
                    raise too_many_cells(path)
                tidied = [_saved_value(cell) if values else tidy(cell) for cell in row]
                if any(cell is not None for cell in tidied):
                    sheets.setdefault(sheet.title, {})[number] = tidied
    return sheets


def _saved_value(cell: Any) -> Any:
    """An empty text for a formula that gave one, and None for one that was never worked out."""
    value = tidy(cell.value)
    is_text = cell.data_type == "str" or isinstance(cell.value, str)
    return "" if value is None and is_text else value
