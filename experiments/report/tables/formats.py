"""Tables for spreadsheets, programs and papers. In each of them, users' text stays text.

The command line imports this module to show its help, so it must import nothing heavy.
"""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Collection
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from experiments.report.sentences.wording import show

if TYPE_CHECKING:
    import pandas as pd

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WRITTEN_NUMBER = re.compile(r"(-?(?:inf|\d[\d,.]*))(?:e([+-]\d+))?")
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these would be read as arguments of the line break before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "−": "$-$",
        "×": r"$\times$",
        "≈": r"$\approx$",
        "“": "``",
        "”": "''",
        "±": r"$\pm$",
        "–": "--",
        "∞": r"$\infty$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
    }
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    markdown = "markdown"
    latex = "latex"


def rows(frame: pd.DataFrame) -> list[list[Any]]:
    """The values as plain Python, with None for whatever is missing."""
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [[value.tolist() if hasattr(value, "tolist") else value for value in row] for row in values]


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    names = [str(name) for name in frame.columns]
    return [dict(zip(names, row, strict=True)) for row in rows(frame)]


def to_json(data: Any) -> str:
    """Strict JSON, which has no infinite numbers: those become the strings "Infinity" and "-Infinity"."""
    return json.dumps(_strict(data), indent=2, allow_nan=False, default=str) + "\n"


def _strict(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _strict(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_strict(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None if math.isnan(data) else "Infinity" if data > 0 else "-Infinity"
    return data


def to_csv(frame: pd.DataFrame) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([_csv_field(value) for value in row] for row in [list(frame.columns), *rows(frame)])
    return buffer.getvalue()


def _csv_field(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # A spreadsheet runs a field that begins like a formula, unless an apostrophe comes first.
    is_formula = value.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(value)
    return ("'" if is_formula else "") + value.replace("\r", "\n")


def escape_markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda match: "\\" + match[0], show(text))


def to_markdown(frame: pd.DataFrame, title: str | None = None, bold: Collection[tuple[int, int]] = ()) -> str:
    values = [[escape_markdown(show(value)) for value in row] for row in rows(frame)]
    for row, column in bold:
        values[row][column] = f"**{values[row][column]}**"
    lines = [
        [escape_markdown(str(name)) for name in frame.columns],
        ["---:" if numeric else "---" for numeric in numeric_columns(frame)],
        *values,
    ]
    heading = f"**{escape_markdown(title)}**\n\n" if title else ""
    return heading + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def escape_latex(text: str) -> str:
    return show(text).translate(_LATEX)


def to_latex(frame: pd.DataFrame, title: str | None = None, bold: Collection[tuple[int, int]] = ()) -> str:
    """A booktabs table. `bold` holds the (row, column) positions to mark."""
    numeric = numeric_columns(frame)
    body = [
        " & ".join(latex_field(value, numeric[i], (row, i) in bold) for i, value in enumerate(values)) + r" \\"
        for row, values in enumerate(rows(frame))
    ]
    lines = [
        r"\begin{tabular}{" + "".join("r" if number else "l" for number in numeric) + "}",
        r"\toprule",
        " & ".join(escape_latex(str(name)) for name in frame.columns) + r" \\",
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    if title:
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{escape_latex(title)}}}", *lines, r"\end{table}"]
    return "\n".join(lines) + "\n"


def latex_field(value: Any, numeric: bool, bold: bool) -> str:
    text = escape_latex(show(value))
    if numeric:
        text = _WRITTEN_NUMBER.sub(_latex_number, text)
    return rf"\textbf{{\boldmath {text}}}" if bold else text


def _latex_number(match: re.Match[str]) -> str:
    digits = match[1].replace("inf", r"\infty").replace(",", "{,}")
    return rf"${digits} \times 10^{{{int(match[2])}}}$" if match[2] else f"${digits}$"


def numeric_columns(frame: pd.DataFrame) -> list[bool]:
    """Which columns to set as numbers. A frame of numbers already written out says so in `attrs["numeric"]`."""
    return frame.attrs.get("numeric") or [dtype.kind in "iuf" for dtype in frame.dtypes]
