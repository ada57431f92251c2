import csv
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from experiments.report.tables.formats import Format, to_latex
from experiments.report.terminal.tables import print_table

FRAME = pd.DataFrame(
    {
        "name": ["=1+1", "[red]a|b_c & 5%[/red] :smile:", None],
        "value": [-1.23456789e-9, np.inf, np.nan],
        "runs": pd.array([1, None, 3], dtype="Int64"),
    }
)


@pytest.fixture
def printed(capsys):
    def call(format, frame=FRAME):
        print_table(frame, format)
        return capsys.readouterr().out

    return call


def test_csv_keeps_digits_and_disarms_formulas(printed):
    rows = list(csv.reader(io.StringIO(printed(Format.csv))))
    assert rows[1] == ["'=1+1", "-1.23456789e-09", "1"]
    assert rows[3] == ["", "", "3"]
    names = pd.DataFrame({"@x": ["+a", "-a", "\t=a", "-1.5", "a=b"]})
    assert printed(Format.csv, names).splitlines() == ["'@x", "'+a", "'-a", "'\t=a", "-1.5", "a=b"]


def test_json_is_strict(printed):
    rows = json.loads(printed(Format.json), parse_constant=pytest.fail)
    assert [row["value"] for row in rows] == [-1.23456789e-9, "Infinity", None]
    assert [row["runs"] for row in rows] == [1, None, 3]


def test_names_stay_text(printed):
    assert "[red]a|b_c & 5%[/red] :smile:" in printed(Format.table)
    assert r"\[red\]a\|b_c \& 5%\[/red\]" in printed(Format.markdown)
    assert r"{[}red{]}a\textbar{}b\_c \& 5\%{[}/red{]}" in printed(Format.latex)
    assert "\x1b" not in printed(Format.table, pd.DataFrame({"name": ["\x1b[2Jgone"]}))


def test_latex_sets_numbers_as_mathematics_and_marks_cells():
    latex = to_latex(FRAME, r"a \input{b}", bold={(0, 1)})
    assert r"\textbf{\boldmath $-1.23457 \times 10^{-9}$}" in latex
    assert r"\caption{a \textbackslash{}input\{b\}}" in latex
    assert r"\begin{tabular}{lrr}" in latex


WIDE = pd.DataFrame({"label": ["word " * 20 + "end"]} | {f"column_{i}": [1000.25 + i] for i in range(20)})


def test_a_pipe_gets_whole_rows(printed):
    _, _, row = printed(Format.table, WIDE).splitlines()
    assert row.startswith(WIDE["label"][0])
    assert row.endswith("1019.25")


def test_a_terminal_gets_every_value_within_its_width(printed, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TTY_COMPATIBLE": "1", "COLUMNS": "80", "TERM": "dumb"}.items():
        monkeypatch.setenv(name, value)
    text = printed(Format.table, WIDE)
    assert max(map(len, text.splitlines())) <= 80
    assert all(f"{1000.25 + i}" in text for i in range(20))


@pytest.mark.parametrize("format", [Format.table, Format.csv, Format.markdown, Format.latex])
def test_a_table_without_rows_has_its_header(printed, format):
    assert "value" in printed(format, FRAME[:0])


def test_an_output_that_lacks_a_letter_escapes_it(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", "backslashreplace", write_through=True))
    for format in Format:
        print_table(pd.DataFrame({"имя": ["é"]}), format, "é")
    assert rb"\xe9" in sys.stdout.buffer.getvalue()


def test_the_commands_import_nothing_heavy():
    code = "import sys, experiments.cli.report; print(*{'numpy', 'pandas', 'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
