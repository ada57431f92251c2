import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from experiments.reading import bulk
from experiments.reading import sheets as files
from experiments.reading.hints import Reading
from experiments.statistics.sources.tables.opening import read_table
from sga_core.errors import InputError

RUNS = [("Отбор", "f1", 1.5), ("Отбор", "f2", -0.25), ("DE", "f1", 1234.5), ("DE", "f2", 2e-7)]
LONG = "algorithm,problem,value\nОтбор,f1,1.5\nОтбор,f2,-0.25\nDE,f1,1234.5\nDE,f2,2e-7\n"
WIDE = "problem,Отбор,DE\nf1,1.5,1234.5\nf2,-0.25,2e-7\n"


@pytest.fixture
def read(tmp_path):
    def call(content, **hints):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, Reading(**hints))

    return call


def runs(table):
    return list(table.runs[["label", "problem", "value"]].itertuples(index=False, name=None))


def european(text):
    return text.replace(",", ";").replace(".", ",")


SAVED_AS = {
    "clean": lambda text: text,
    "semicolons": european,
    "tabs": lambda text: european(text).replace(";", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "quoted commas": lambda text: "".join(f'"{line}"\n' for line in european(text).splitlines()).replace(";", '","'),
    "windows-1251": lambda text: european(text).replace("\n", "\r\n").encode("cp1251"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "title": lambda text: "Results of 3 May, final\n\nBudget,1000\n,,\n" + text,
    "padded title": lambda text: "Опыт 7;;\n;;\n" + european(text),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "margins": lambda text: "".join(f", {line.replace(',', ' , ')},,\n" for line in text.splitlines()),
    "declared delimiter": lambda text: "sep=;\n" + european(text),
    "thousands": lambda text: european(text).replace("1234", "1\u00a0234").replace("-0", "−0"),
    "dotted thousands": lambda text: european(text).replace("1234", "1.234"),
    "units": lambda text: text.replace("\n", "\n,,[kg]\n", 1),
    "footer": lambda text: text + "Mean,3,4\nExported on Monday\n",
    "repeated header": lambda text: text + text.splitlines()[0],
    "index": lambda text: "".join(f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(text.splitlines())),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, save):
    assert runs(read(save(LONG))) == RUNS
    assert runs(read(save(WIDE))) == RUNS


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_arrow_reads_a_large_table_as_a_small_one_is_read(read, save, monkeypatch):
    header, _, body = LONG.partition("\n")
    content = save(f"{header}\n{body * 4}DE,f3,failed\n{body * 4}")
    expected = read(content)
    monkeypatch.setattr(files, "BULK_CHARACTERS", 0)
    monkeypatch.setattr(files, "_END_LINES", 9)
    found = read(content)
    pd.testing.assert_frame_equal(found.runs, expected.runs)
    assert found.notes == expected.notes


def test_arrow_keeps_the_line_of_a_bad_number(read, monkeypatch):
    monkeypatch.setattr(files, "BULK_CHARACTERS", 0)
    monkeypatch.setattr(bulk, "_PIECE", 100)
    content = "A,B\n" + "1,2\n" * 300 + "\n# remark\n3,4o\n" + "1,2\n" * 300
    assert len(files._delimited(content, "table").bulk) > 200
    with pytest.raises(InputError, match="line 304, column 'B'"):
        read(content)


def test_workbooks_parquet_and_frames_read_like_csv(tmp_path):
    frame = pd.DataFrame(RUNS, columns=["Алгоритм", "Function Name", "Best fitness"])
    frame.to_excel(tmp_path / "a.xlsx", startrow=3, startcol=2, index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    wide = frame.pivot(index="Function Name", columns="Алгоритм", values="Best fitness")[["Отбор", "DE"]]
    for source in (tmp_path / "a.xlsx", tmp_path / "a.parquet", frame, wide):
        assert runs(read_table(source, Reading())) == RUNS


def test_what_was_guessed_or_skipped_is_noted(read):
    assert "windows-1251" in read(LONG.encode("cp1251")).notes[0]
    assert "line 4" in read(WIDE + "Average,1,2\n").notes[0]
    assert "'seconds'" in read("algorithm,value,seconds\nA,1,2\n").notes[0]
    western = read("Évolution;Größe\n1,5;2\n".encode("cp1252"))
    assert list(western.runs["label"]) == ["Évolution", "Größe"]


def test_a_blank_is_a_failure_in_a_long_table_and_no_run_in_a_wide_one(read):
    assert list(read("algorithm,value\nA,1\nA,\nA,#N/A\nB,inf\n").runs["failed"]) == [False, True, True, False]
    wide = read("A,B\n1,2\n,failed\n3,4\n").runs
    assert list(wide["label"]) == list("AABBB")
    assert list(wide["failed"]) == [False, False, False, True, False]
    assert list(wide["replication"]) == [0, 2, 0, 1, 2]


def test_merged_cells_repeat_the_name_above(read):
    assert runs(read("algorithm,problem,value\nОтбор,f1,1.5\n,f2,-0.25\nDE,f1,1234.5\n,f2,2e-7\n")) == RUNS


def test_names_that_look_like_something_else(read):
    assert list(read("run,10,20\n1,0.5,0.7\n2,0.1,0.2\n").runs["label"].unique()) == ["10", "20"]
    assert list(read("algorithm,value\nNA,1\nbest,2\nbest,3\n").runs["label"]) == ["NA", "best", "best"]
    assert list(read("best,random\n1,2\n3,4\n").runs["label"].unique()) == ["best", "random"]
    assert runs(read("Variant,Case,y\nA,f,2\n", columns={"algorithm": "variant", "problem": "Case"})) == [("A", "f", 2)]


@pytest.mark.parametrize("header", ["Test function", "Benchmark problem", "Objective function", "Function no."])
def test_a_problem_column_is_known_by_a_word_of_its_name(read, header):
    assert runs(read(f"Algorithm,{header},Value\nA,f1,5\nA,f2,7\n")) == [("A", "f1", 5), ("A", "f2", 7)]


def test_a_setting_is_noted_and_a_function_value_is_no_problem(read):
    table = read("Algorithm,Test case,Function value\n" + "A,f,1\nA,g,2\n" * 2)
    assert (table.settings, table.runs["value"].tolist()) == (["Test case"], [1, 2, 1, 2])
    assert "--column problem='Test case'" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "algorithms", "role", "keys"),
    [
        *((f"Function;{d};GA;PSO\nf;10;1;2\nf;30;3;4\n", "GA PSO", "dimension", [10, 30]) for d in ("D", "n", "Dims")),
        ("Function,GA,PSO,D\nf,0.5,2,10\nf,3,4,30\n", "GA PSO", "dimension", [10, 30]),
        ("algorithm,D,value\nGA,10,1\nGA,30,2\n", "GA", "dimension", [10, 30]),
        ("F,GA,PSO\n1,5,6\n3,7,8\n", "GA PSO", "problem", ["1", "3"]),
        ("A,B,C,D\n0.5,2,3,4\n5,6,7,8\n", "A B C D", "dimension", []),
        ("algorithm,n,value\n" + "".join(f"GA,{n},0.5\n" for n in range(1, 7)), "GA", "dimension", []),
    ],
)
def test_a_numbered_key_is_no_algorithm(read, content, algorithms, role, keys):
    table = read(content).runs
    assert (table["label"].unique().tolist(), table[role].dropna().unique().tolist()) == (algorithms.split(), keys)


def test_the_algorithms_of_a_wide_table_are_named_and_a_doubtful_one_is_flagged(read):
    table = read("Case,GA,PSO\n1,0.5,6\n3,7,8\n")
    assert table.places["algorithm"] == "columns 'Case', 'GA', 'PSO'"
    assert "--column problem=Case" in table.notes[0]
    assert read("GA,PSO\n0.5,6\n7,8\n").notes == []


def test_tallies_under_a_table_are_no_problems(read):
    tallies = ["Rank", "Wins", "Ties", "Losses", "Avg. rank", "Friedman ranking", "# wins", "p-value"]
    assert (
        runs(read(WIDE + "".join(f"{name},1,2\n" for name in tallies) + "W/T/L,1/0/1,0/1/1\n+/=/-,1/0/1,-\n")) == RUNS
    )
    assert list(read("algorithm,value\ntournament,1\nrank,2\n").runs["label"]) == ["tournament", "rank"]


def test_a_status_that_tells_of_trouble_is_a_failure(read):
    bad, good = ["Error: diverged", "ValueError", "Timed out", "FAILED (3)"], ["OK", "no error", "", "default"]
    table = read("algorithm,value,status\n" + "".join(f"A,0,{status}\n" for status in bad + good))
    assert table.runs["failed"].tolist() == [True] * 4 + [False] * 4
    assert "the status 'default' count as good" in table.notes[0]


def test_one_number_settles_the_decimal_mark_for_all(read):
    assert list(read("A\tB\n1,234\t0,5\n").runs["value"]) == [1.234, 0.5]
    assert list(read("A\tB\n1,234\t0.5\n").runs["value"]) == [1234, 0.5]
    assert list(read("A;B\n1,234\t;2,345\n").runs["value"]) == [1.234, 2.345]
    assert list(read("A\tB\n1,234\t2\n", decimal=".").runs["value"]) == [1234, 2]
    assert list(read("A,B\n95%,1.5D-3\n").runs["value"]) == [0.95, 0.0015]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A\tB\n1,234\t2,345\n", r"line 2, column 'A': '1,234' may have decimals or thousands.*--decimal"),
        ("A;B\n0,5;1.234\n", "--decimal"),
        ("A,B\n1,2\n3,4o\n5,6\n", r"line 3, column 'B': '4o' is not a number"),
        ("problem,A,B\nf1,1 ± x,3\nf2,1 ± x,3\n", "line 2, column 'A'"),
        ("algorithm,value\nA,1,5\nB,2,5\n", "decimal commas need semicolons"),
        ("algorithm,f1,f2\nA,1,2\n", "--measure"),
        ("algorithm,dimension,value\nA,2.5,1\n", "not a whole number"),
        ('algorithm,value\n"A,1\nB,2\nC,3\n', "line 2: a quotation mark"),
        ("f1\nrun,A,B\n1,2,3\nf2\nrun,A,B\n1,4,5\n", "line 4: another table"),
        ("A,A\n1,2\n", "two columns named 'A'"),
        ("1,2\n3,4\n", "no header"),
        ("algorithm,value\n", "no data"),
        ("\n\n", "empty"),
        (LONG.replace("Отбор", "отбор").encode("koi8-r") + "селекция,f1,1\n".encode("koi8-r"), "--encoding"),
        (b"\xd0\xcf\x11\xe0", r"save it as \.xlsx"),
        (b"PK\x03\x04 cut short", "not a readable"),
        (LONG.encode() + b"caf\xe9,f1,1\n", "line 6: byte 0xE9"),
        (WIDE.replace("f1", "函数").encode("gbk"), "--encoding"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_too_many_cells_are_refused(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="up to 10 cells"):
        read(LONG)


def test_workbook_traps(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    sheets = {"good": [0, 2.5], "date": [1, datetime.date(2024, 5, 1)], "formula": [1, "=1+1"]}
    for title, row in sheets.items():
        sheet = book.create_sheet(title)
        sheet.append(["A", "B"])
        sheet.append(row)
        if title == "good":
            book.active.append(["About these results"])
            book.save(path)
            assert len(read_table(path, Reading()).runs) == 2
    book.save(path)
    np.testing.assert_array_equal(read_table(path, Reading(sheet="Good")).runs["value"], [0, 2.5])
    for sheet, cause in ((None, "--sheet"), ("date", "into a date"), ("formula", "no saved result"), ("god", "'good'")):
        with pytest.raises(InputError, match=cause):
            read_table(path, Reading(sheet=sheet))
