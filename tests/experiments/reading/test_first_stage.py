"""A sheet's dress changes no answer, whichever reader gets it."""

import csv
import random
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from experiments.reading import sheets
from experiments.reading.city_sheets import read_cities
from experiments.reading.data_columns import read_columns
from experiments.reading.hints import Reading
from experiments.statistics.sources.tables.opening import read_table
from sga_core.errors import InputError

TOWNS = ["Aston", "Bury", "Crewe", "Derby", "Ely", "Frome"]


# Each reader gives back the numbers of its table, row by row, and its notes.
def results(path, **hints):
    table = read_table(path, Reading(**hints))
    columns = [runs["value"].to_numpy() for _, runs in table.runs.groupby("label", sort=False)]
    assert table.runs["label"].unique().tolist() == ["GA", "PSO", "DE"]
    return np.column_stack(columns), table.notes


def places(path, **hints):
    found = read_cities(path, Reading(**hints))
    assert list(found.names) == TOWNS
    return found.cities.table, found.notes


def distances(path, **hints):
    return places(path, **hints)


def data(path, **hints):
    columns, _, notes = read_columns(path, Reading(**hints), "flow", ())
    assert list(columns) == ["head", "bore", "flow"]
    return np.column_stack(list(columns.values())), notes


HEADERS = {
    results: ["run", "GA", "PSO", "DE"],
    places: ["name", "x", "y", "z"],
    distances: ["km", *TOWNS],
    data: ["site", "head", "bore", "flow"],
}
every_reader = pytest.mark.parametrize("reader", HEADERS, ids=lambda reader: reader.__name__)


def table_for(reader, rng, whole=False):
    """The bare rows, and the numbers in them."""
    header = HEADERS[reader]
    values = np.array([[rng.uniform(300, 3000) for _ in header[1:]] for _ in TOWNS]).round(0 if whole else 2)
    if reader is distances:
        np.fill_diagonal(values, 0)
    labels = [str(i + 1) for i in range(len(TOWNS))] if reader is results else TOWNS
    return [list(header), *([label, *row] for label, row in zip(labels, values.tolist(), strict=True))], values


def save(rows, delimiter=",", spell="{:.2f}".format, encoding="utf-8"):
    path = Path("sheet.csv")
    with path.open("w", encoding=encoding, newline="") as file:
        spelt = ([spell(cell) if isinstance(cell, float) else cell for cell in row] for row in rows)
        csv.writer(file, delimiter=delimiter).writerows(spelt)
    return path


def save_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save("sheet.xlsx")
    return Path("sheet.xlsx")


def continental(number, digits=2):
    return f"{number:,.{digits}f}".translate(str.maketrans(",.", ".,"))


SAVERS = [
    save,
    save_workbook,
    lambda rows: save(rows, spell="{:,.2f}".format, encoding="utf-8-sig"),
    lambda rows: save(rows, ";", continental),
    lambda rows: save(rows, ";", lambda number: continental(number).replace(".", "\u00a0")),
    lambda rows: save(rows, "\t", "{:.6E}".format, "utf-16"),
]
TITLES = [
    [["Survey"]],
    [["Second survey", "May"], []],
    [["Survey", "2024", "5"]],
    [["Survey of the north"], ["Author", "Kim"], ["Version", "3"], []],
    [["Year", "2024", "Week", "19"]],
    [["# written by a script"]],
]


def dressed(rows, values, rng):
    header, *body = rows
    count, sums, means = len(header) - 1, values.sum(0).tolist(), values.mean(0).tolist()
    rules = [["-"] * (count + 1), ["-----"] * (count + 1), ["_" * 30], ["", *["—"] * count]]
    units = [["", *["[m]"] * count], ["-", *["km"] * count], ["text", *["furlong"] * count], ["", "(s)"]]
    totals = [
        [["Total", *sums]],
        [["", *sums]],
        [["Toplam", *sums]],
        [["Total of all rows", *sums]],
        [["Mean", *means], ["Std. dev.", *values.std(0, ddof=1).tolist()]],
        [["Min", *values.min(0).tolist()], ["Max", *values.max(0).tolist()], ["Sum:", *sums]],
    ]
    between = [[], [""] * (count + 1), ["# checked"], ["Note: measured twice"], header, *rules]
    footers = [["Exported on Monday"], ["Source: our survey", "2024"], ["* all figures are rounded"]]

    def maybe(choices):
        return [rng.choice(choices)] if rng.random() < 0.4 else []

    total = [row for choice in maybe(totals) for row in choice]
    if rng.random() < 0.4:
        header = [*header, "Remarks"]
        between[4] = header
        body = [[*row, rng.choice(["", "checked", "?", "2nd try"])] for row in body]
    if not total and rng.random() < 0.3:
        first, second = values[:3].sum(0).tolist(), values[3:].sum(0).tolist()
        body = [*body[:3], ["Subtotal", *first], *body[3:], ["Subtotal", *second], ["Grand total", *sums]]
    for row in maybe(between):
        body.insert(2, row)
    title = [row for choice in maybe(TITLES) for row in choice]
    rows = [*title, *maybe(rules), header, *maybe(units), *maybe(rules), *body, *maybe(rules), *total, *maybe(footers)]
    if rng.random() < 0.2:
        rows = [["", *row, ""] for row in rows]
    return rows


@every_reader
def test_a_sheets_dress_changes_no_answer(reader, here):
    for seed in range(50):
        rng = random.Random(seed)
        rows, values = table_for(reader, rng)
        rows = dressed(rows, values, rng)
        print(f"seed {seed}:", *rows, sep="\n")
        np.testing.assert_array_equal(reader(rng.choice(SAVERS)(rows))[0], values)


@every_reader
def test_what_is_passed_over_is_noted(reader, here):
    (header, *body), values = table_for(reader, random.Random(1))
    rows = [
        [*header, "Spare"],
        ["", "[m]"],
        ["-"] * len(header),
        *body,
        ["Total", *values.sum(0).tolist()],
        ["By A. Kim"],
    ]
    found, notes = reader(save(rows))
    np.testing.assert_array_equal(found, values)
    for said in "units: line 2", "dashes: line 3", "summary: line 10 ('Total')", "remark: line 11", "'Spare'":
        assert said in " ".join(notes)


@every_reader
def test_points_that_may_mark_thousands_are_refused_until_told(reader, here):
    rows, values = table_for(reader, random.Random(2), whole=True)
    for row, value in (1, 1270.0), (2, 900.0):
        rows[row + 1][1] = values[row, 0] = value
    path = save(rows, ";", lambda number: continental(number, 0))
    with pytest.raises(InputError, match=r"may have decimals or thousands.*--decimal"):
        reader(path)
    np.testing.assert_array_equal(reader(path, decimal=",")[0], values)
    rows[4][1] = values[3, 0] = 1_234_567.0  # which settles it
    np.testing.assert_array_equal(reader(save(rows, ";", lambda number: continental(number, 0)))[0], values)


@every_reader
def test_three_decimals_are_decimals_with_a_note_where_the_delimiter_suggests_otherwise(reader, here):
    rows, values = table_for(reader, random.Random(3))
    for delimiter, is_noted in (",", False), (";", True):
        found, notes = reader(save(rows, delimiter, lambda number: f"{number / 100:.3f}" if number else "0"))
        np.testing.assert_allclose(found, values / 100, atol=0.00051)
        assert any("--decimal ," in note for note in notes) == is_noted


@every_reader
@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#NAME?", "#BEZUG!", "Err:502", "#####"])
def test_an_error_cell_is_named(reader, error, here):
    rows, _ = table_for(reader, random.Random(4))
    rows[3][1] = error
    if reader is results:
        found, notes = reader(save(rows))
        assert np.argwhere(np.isnan(found)).tolist() == [[2, 0]]
        assert f"{error!r} at line 4, column 'GA'" in notes[0]
    else:
        with pytest.raises(InputError, match=f"line 4.*{re.escape(error)}"):
            reader(save(rows))


def test_a_formula_that_gave_an_empty_text_is_an_empty_cell(here):
    path = save_workbook([["GA", "PSO"], [1, 2], [3, "=C9"], [5, 6]])
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, content in parts.items():
            book.writestr(name, content.replace(b'<c r="B3"', b'<c r="B3" t="str"'))
    assert read_table(path, Reading()).runs["value"].tolist() == [1, 3, 5, 2, 6]


@pytest.mark.parametrize("name", ["Total", "Best", "Max", "Rank"])
def test_a_place_may_be_called_like_a_summary(name, write):
    found = read_cities(write("a.csv", f"name,x,y\nA,1,1\nB,1,9\nC,9,9\n{name},8,2\n"), Reading())
    assert found.names == ("A", "B", "C", name)
    assert any("taken as data" in note for note in found.notes) == (name != "Rank")


def test_sums_by_chance_are_data(write):
    corners = read_cities(write("a.csv", "name,x,y\nA,0,0\nB,0,7\nC,7,0\nD,7,7\n"), Reading())
    assert len(corners.cities) == 4
    doubling = "x,y\n" + "".join(f"{x},{3 * x}\n" for x in (1, 1, 2, 4, 8, 16, 32))
    assert len(read_columns(write("b.csv", doubling), Reading(), "y", ()).columns["y"]) == 7
    runs = "algorithm,value\nGA,1\nGA,3\naverage,2\naverage,5\nbest,1\nbest,1\n"
    assert read_table(write("c.csv", runs), Reading()).runs["value"].tolist() == [1, 3, 2, 5, 1, 1]


@pytest.mark.parametrize("in_bulk", [False, True])
def test_the_means_of_each_block_are_no_runs(in_bulk, write, monkeypatch):
    if in_bulk:
        monkeypatch.setattr(sheets, "BULK_CHARACTERS", 0)
        monkeypatch.setattr(sheets, "_END_LINES", 2)
    text = "problem,run,GA,DE\nf1,1,1,5\nf1,2,2,8\nf1,Mean,1.5,6.5\nf2,1,10,3\nf2,2,30,4\nf2,Mean,20,3.5\n"
    assert read_table(write("a.csv", text), Reading()).runs["value"].tolist() == [1, 2, 10, 30, 5, 8, 3, 4]


def test_a_total_in_parquet_is_no_data(here):
    pd.DataFrame({"site": [*"abc", "Total"], "x": [1, 2, 4, 7], "y": [3, 5, 6, 14]}).to_parquet("a.parquet")
    assert read_columns(Path("a.parquet"), Reading(), "y", ()).columns["x"].tolist() == [1, 2, 4]
    assert read_cities(Path("a.parquet"), Reading()).names == ("a", "b", "c")


def test_a_frame_of_results_loses_its_means_and_its_empty_columns():
    frame = pd.DataFrame({"GA": [1, 2, 6, 3], "DE": [4, 5, 9, 6], "PSO": np.nan}, index=["r1", "r2", "r3", "mean"])
    table = read_table(frame.rename_axis("run"), Reading())
    assert table.runs["value"].tolist() == [1, 2, 6, 4, 5, 9]
    assert "summary: row 4" in table.notes[0] and "'PSO' is empty" in table.notes[1]


def test_numbers_may_be_names(write):
    body = "1.5,2.5,3.5\n4.5,5.5,7.5\n0.5,9.5,8.5\n"
    for header, target in ("10,20,gain", "gain"), ("10,20,gain", "20"), ("10,20,30", "30"):
        columns = read_columns(write("a.csv", f"{header}\n{body}"), Reading(), target, ()).columns
        assert sorted(columns) == header.split(",") and columns["10"].tolist() == [1.5, 4.5, 0.5]
    runs = read_table(write("a.csv", f"10,20,plain\n{body}"), Reading()).runs
    assert runs["label"].unique().tolist() == ["10", "20", "plain"] and len(runs) == 9
    with pytest.raises(InputError, match="no header row"):
        read_columns(write("a.csv", "1,2\n3,4\n5,7\n"), Reading(), "2", ())


@pytest.mark.parametrize("name", ["# 4", "// spare", "Created by hand", "Source: well"])
def test_a_full_row_is_no_remark_however_it_begins(name, write):
    path = write("a.csv", f"name,x,y\nA,1,1\nB,1,9\nC,9,9\n{name},8,2\n")
    found = read_cities(path, Reading())
    assert found.names == ("A", "B", "C", name)
    assert any("meant as comments" in note for note in found.notes) == (not name[0].isalpha())
    assert read_columns(path, Reading(), "y", ()).columns["y"].tolist() == [1, 9, 9, 2]


@every_reader
def test_a_first_row_that_awaits_its_numbers_is_no_row_of_units(reader, here):
    rows, _ = table_for(reader, random.Random(5))
    rows[1][1:] = ["tbd"] * (len(rows[1]) - 1)
    with pytest.raises(InputError, match=r"line 2.*'tbd'"):
        reader(save(rows))


def test_a_last_row_that_continues_the_table_is_no_total(write):
    numbered = "id,x,y\n1,1,1\n2,2,1\n3,1,2\n4,1,3\n5,2,2\n6,7,9\n"
    assert len(read_cities(write("a.csv", numbered), Reading()).cities) == 6
    proportional = "x,y\n" + "".join(f"{x},{3 * x}\n" for x in (5, 10, 15, 20, 50, 100))
    assert len(read_columns(write("b.csv", proportional), Reading(), "y", ()).columns["y"]) == 6


def test_hundreds_speak_for_other_columns_only_of_the_same_quantity(write):
    path = write("a.csv", "run;GA;DE\n1;1.270;900\n2;1.500;950\n3;1.100;800\n")
    with pytest.raises(InputError, match="may have decimals or thousands"):
        read_table(path, Reading())
    columns, _, notes = read_columns(path, Reading(), "DE", ["GA"])
    assert columns["GA"].tolist() == [1.27, 1.5, 1.1] and "--decimal ," in notes[1]
    sized = write("b.csv", "dimension;GA;DE\n100;1.270;1.900\n200;1.500;1.950\n")
    assert read_table(sized, Reading()).runs["value"].tolist() == [1.27, 1.5, 1.9, 1.95]
