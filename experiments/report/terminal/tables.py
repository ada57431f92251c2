"""A table on standard output. The command line's help imports this, so it imports nothing heavy."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from itertools import zip_longest
from textwrap import wrap
from typing import TYPE_CHECKING

from experiments.report.sentences.wording import show
from experiments.report.tables.formats import (
    Format,
    numeric_columns,
    records,
    rows,
    to_csv,
    to_json,
    to_latex,
    to_markdown,
)

if TYPE_CHECKING:
    import pandas as pd

_GAP = "  "
_MOST_KEYS = 6


def print_table(frame: pd.DataFrame, format: Format, title: str | None = None) -> None:
    """Write `frame` to standard output, without its index. CSV and JSON keep every digit and have no title."""
    choose_encoding(format)
    match Format(format):
        case Format.table:
            _print_for_people(frame, title)
        case Format.csv:
            sys.stdout.write(to_csv(frame))
        case Format.json:
            sys.stdout.write(to_json(records(frame)))
        case Format.markdown:
            sys.stdout.write(to_markdown(frame, title))
        case Format.latex:
            sys.stdout.write(to_latex(frame, title))


def choose_encoding(format: Format) -> None:
    """What goes into a file is UTF-8 under any locale. Only a table for people follows the terminal."""
    if format != Format.table and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)


def _printable(text: str) -> str:
    """As standard output will show it, so that columns line up."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, sys.stdout.errors or "strict").decode(encoding)


def _print_for_people(frame: pd.DataFrame, title: str | None) -> None:
    """A pipe gets one line a row. A terminal gets panels of columns that fit it, each led by what tells rows apart."""
    from rich.cells import cell_len
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    lines = [[_printable(show(value)) for value in row] for row in [list(frame.columns), *rows(frame)]]
    numeric = numeric_columns(frame)
    widths = [max(1, *map(cell_len, column)) for column in zip(*lines, strict=True)]
    panels = [list(range(len(widths)))]
    if console.is_terminal and _span(widths) > console.width:
        keys = _keys(frame, lines[1:])
        widths = _narrowed(widths, numeric, keys, console.width)
        panels = list(_panels(widths, keys, console.width))

    def layout(line: list[str], panel: list[int]) -> Iterator[str]:
        folded = [_fold(line[i], widths[i]) for i in panel]
        for parts in zip_longest(*folded, fillvalue=""):
            padded = ((part, " " * (widths[i] - cell_len(part)), i) for part, i in zip(parts, panel, strict=True))
            yield _GAP.join(pad + part if numeric[i] else part + pad for part, pad, i in padded).rstrip()

    if title:
        console.print(_printable(show(title)), style="bold")
    for number, panel in enumerate(panels):
        if number:
            console.print()
        console.print("\n".join(layout(lines[0], panel)), style="bold")
        console.print(_GAP.join(("-" if console.options.ascii_only else "─") * widths[i] for i in panel), style="dim")
        # Rich's own tables take seconds for a few thousand rows.
        sys.stdout.write("".join(text + "\n" for line in lines[1:] for text in layout(line, panel)))


def _span(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _fold(text: str, width: int) -> list[str]:
    """Further lines are indented, so that a row's beginning shows."""
    if len(text) <= width:
        return [text]
    indent = "  " if width > 8 else ""
    return wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)


def _keys(frame: pd.DataFrame, lines: list[list[str]]) -> list[int]:
    """The first column, and those of the next names and counts that it takes to tell the rows apart."""
    keys, distinct = [0], len({line[0] for line in lines})
    for column, dtype in enumerate(frame.dtypes.iloc[1:_MOST_KEYS], 1):
        if dtype.kind == "f" or distinct == len(lines):
            break
        more = len({tuple(line[i] for i in (*keys, column)) for line in lines})
        if more > distinct:
            keys, distinct = [*keys, column], more
    return keys


def _narrowed(widths: list[int], numeric: list[bool], keys: list[int], room: int) -> list[int]:
    """Fold long text as little as makes the table fit, and failing that until the keys leave room beside them."""
    for limit in range(room, 23, -1):
        narrowed = [width if number else min(width, limit) for width, number in zip(widths, numeric, strict=True)]
        if _span(narrowed) <= room:
            return narrowed
    limit = max(room // 2 - 1, 12)
    while limit > 12 and _span([min(widths[i], limit) for i in keys]) > 0.7 * room:
        limit -= 1
    rest = max(room - _span([min(widths[i], limit) for i in keys]) - len(_GAP), 12)
    return [min(width, limit if i in keys else min(rest, max(room // 2 - 1, 12))) for i, width in enumerate(widths)]


def _panels(widths: list[int], keys: list[int], room: int) -> Iterator[list[int]]:
    panel = list(keys)
    for column in range(len(widths)):
        if column not in keys:
            if len(panel) > len(keys) and _span([widths[i] for i in (*panel, column)]) > room:
                yield panel
                panel = list(keys)
            panel.append(column)
    yield panel
