"""The ordinary rows of a large text table, read by Arrow. As Python objects they would take twenty times the room."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

TEXT = pd.StringDtype("pyarrow")
# Characters at a time, so that the working copies stay small.
_PIECE = 2**22


def read_bulk(text: str, start: int, end: int, delimiter: str, width: int) -> tuple[pd.DataFrame, list[int]] | None:
    """Of `text[start:end]`, the rows of `width` cells that look like data, by line, and the other lines' numbers.

    None if Arrow would not read the text as `csv` does, a line to a row.
    """
    if delimiter == " " or not delimiter.isascii() or f'{delimiter} "' in text:
        return None
    frames, others, line = [], [], text.count("\n", 0, start) + 1
    while start < end:
        stop = text.find("\n", start + _PIECE, end) + 1 or end
        found = _read_piece(text[start:stop], line, delimiter, width)
        if found is None:
            return None
        frames.append(found[0])
        others += found[1]
        start, line = stop, line + len(found[0]) + len(found[1])
    return pd.concat(frames), others


def _read_piece(text: str, first_line: int, delimiter: str, width: int) -> tuple[pd.DataFrame, list[int]] | None:
    ragged: list[int] = []

    def set_aside(row: Any) -> str:
        ragged.append(row.number - 1)
        return "error" if "\n" in row.text else "skip"

    names = [str(i) for i in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) + len(ragged) != text.count("\n"):
        return None
    lines = np.delete(np.arange(len(table) + len(ragged)), ragged) + first_line
    columns = [pc.utf8_trim_whitespace(column) for column in table.columns]
    has_number = reduce(pc.or_, (pc.match_substring_regex(column, r"^[-+−.]?\d") for column in columns))
    is_data = pc.and_not(has_number, pc.match_substring_regex(columns[0], "^(#|//)")).to_numpy()
    cells = (pc.if_else(pc.equal(column, ""), None, column).filter(is_data) for column in columns)
    frame = pd.DataFrame({i: pd.array(column, dtype=TEXT) for i, column in enumerate(cells)}, index=lines[is_data])
    return frame, sorted([*(first_line + offset for offset in ragged), *lines[~is_data].tolist()])
