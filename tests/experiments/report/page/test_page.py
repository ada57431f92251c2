import base64
import html
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import experiments
from experiments.report.comparison import compare
from experiments.report.figures.across import critical_difference
from experiments.report.figures.curves import quartile_curves
from experiments.report.page import writing as page
from experiments.report.page.writing import write_report
from sga_core.errors import InputError

HOSTILE = ["<img src=x onerror=alert(1)>", r"_$\frac{$ & 100% \input{x}", "=cmd|'/c calc'!A1", "</script>{{ 7*7 }}名前"]


def figures(path):
    """The texts of each figure, by its file name. Parsing shows that each is well-formed."""
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)".*?data-file="([^"]+)"', path.read_text("utf-8"))
    return {name: list(ElementTree.fromstring(base64.b64decode(data)).itertext()) for data, name in found}


@pytest.fixture(scope="module")
def grid_report(grid):
    return write_report(grid)


@pytest.fixture
def hostile(study):
    common = {"problem": "../<i>p</i>", "optimum": 0, "history": 3}
    cells = [
        {"label": name, "algorithm": name, "values": [*np.linspace(0, 2, 12) + 3 * i, None]} | common
        for i, name in enumerate(HOSTILE)
    ]
    return study(*cells, name="<script>alert(1)</script>")


def test_the_page_has_every_part(grid_report):
    kinds = ("convergence", "box-plot", "reliability", "ecdf", "heat-map")
    assert set(figures(grid_report)) == {
        "answer-effects.svg",
        "across-problems-critical-difference.svg",
        "across-problems-profiles.svg",
        "settings-factors.svg",
        "settings-heat-map.svg",
        *(f"suite-{problem}-2-d-{kind}.svg" for problem in ("sphere", "ridge", "onemax") for kind in kinds),
    }
    text = html.unescape(grid_report.read_text("utf-8"))
    assert re.findall("<h2>(.*)</h2>", text) == [
        "Answer",
        "Findings",
        "Across problems",
        "For a paper",
        "Settings",
        "Problems",
        "Failures",
        "Methods",
    ]
    assert all(fact in text for fact in ("seed was 4711", "numpy 9.8.7", "Kruskal–Wallis", "due to selection"))
    assert not list(grid_report.parent.glob(".*"))


@pytest.mark.parametrize(
    ("cell", "says"),
    [
        ({"values": [1.0], "history": 1, "optimum": 1}, "in 1 run"),
        ({"values": [None, None]}, "every run failed"),
        ({"values": [], "replications": 3}, "No run has finished"),
        ({"values": [np.inf, -np.inf, 1e308, -1e308, 5e-324], "history": 2}, "in 5 runs"),
        ({"values": [1, 2], "runs": {"feasible": [False] * 2, "violation": [1, 2]}}, "no run found a feasible point"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_study_with_little_to_show_still_has_a_report(study, cell, says):
    assert says in write_report(study(cell)).read_text("utf-8")


def test_quartile_curves_carry_values_forward_and_count_missing_ones_as_worst():
    rows = [(run, 10, 10.0 * run) for run in range(4)] + [(4, 10, np.nan), (4, 30, -1), (0, 20, -5)]
    curves = quartile_curves([np.array(rows)], 1, np.array([5, 10, 25, 30, 40]))
    expected = [[np.nan] * 3, [10, 20, 30], [10, 20, 30], [-1, 10, 20], [np.nan] * 3]
    np.testing.assert_array_equal(curves.T, expected)
    np.testing.assert_array_equal(quartile_curves([np.array(rows)], -1, np.array([10.0]))[:, 0], [20, 10, 0])


def test_many_cells_are_cut_to_a_legible_few_and_the_cut_is_said(study, monkeypatch):
    monkeypatch.setattr(page, "MOST_ROWS", 100)
    monkeypatch.setattr(page, "MOST_PROBLEMS", 1)
    cells = [
        {"problem": problem, "label": f"sga(a={a}, b={b})", "a": str(a), "b": str(b), "values": [a + b / 30]}
        for problem in "fg"
        for a in range(30)
        for b in range(30)
    ]
    path = write_report(study(*cells))
    assert max(sum(bool(text.strip()) for text in texts) for texts in figures(path).values()) < 45
    assert "#900 a=29, b=29" in figures(path)["f-2-d-box-plot.svg"]
    assert all(fact in path.read_text("utf-8") for fact in ("first 100 of 900", "5 of 900 groups", "1 of 2 problems"))


def diagram(groups, problems):
    table = pd.DataFrame({"problem": range(problems)} | {f"g{i}": i + 0.5 for i in range(groups)})
    return critical_difference(compare(table)._analysis.across)


def test_the_critical_difference_diagram_has_two_sides_and_no_line_in_a_name():
    chart = diagram(7, 20)
    (axes,) = chart.figure.axes
    names = [text for text in axes.texts if text.get_text().startswith("g")]
    assert [(text.get_text(), text.get_ha()) for text in names] == [
        (f"g{i}", "right" if i < 4 else "left") for i in range(7)
    ]
    ends = np.concatenate([line.get_xdata() for line in axes.lines])
    assert all(not ends.min() <= text.get_position()[0] <= ends.max() for text in names)


def test_a_diagram_that_tells_no_groups_apart_is_not_drawn():
    # For 5 groups on 2 problems the critical difference is 2.728 × √(30 / 12) = 4.3, and the ranks span 4.
    assert diagram(5, 2) is None
    assert diagram(5, 3) is not None


def test_names_stay_text_in_figures_files_and_latex(sga, hostile):
    assert sga("report", hostile, "--export", "pdf").stdout.split() == [
        str(hostile / "report.html"),
        str(hostile / "report-files"),
    ]
    assert set(HOSTILE) <= set(figures(hostile / "report.html")["i-p-i-2-d-convergence.svg"])
    assert (hostile / "report-files/i-p-i-2-d-box-plot.pdf").read_bytes().startswith(b"%PDF")
    latex = (hostile / "report-files/i-p-i-2-d-groups.tex").read_text("utf-8")
    assert r"\textbf{\boldmath \textless{}img src=x" in latex
    assert r"\_\$\textbackslash{}frac\{\$ \& 100\% \textbackslash{}input\{x\} &" in latex


def test_a_report_of_a_table(sga, tmp_path):
    table = tmp_path / "theirs.csv"
    table.write_text("A,B\n1,5\n2,6\n")
    sga("report", table, "--maximize")
    assert "“B” comes first" in (tmp_path / "theirs.html").read_text("utf-8")
    with pytest.raises(InputError, match=r"ends in \.html"):
        sga("report", table, "--out", table)
    with pytest.raises(InputError, match="cannot write"):
        sga("report", table, "--out", table / "a.html")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    offline = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--no-first-run", *offline])


@pytest.fixture
def visit(browser):
    """Opens a page, and afterwards checks that it raised no complaint and asked for nothing but itself."""
    tab, complaints, requests = browser.new_page(), [], []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda complaint: complaints.append(complaint))
    tab.on("request", lambda request: requests.append(request.url))

    def call(path):
        tab.goto(path.as_uri())
        return tab

    yield call
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [tab.url]
    tab.close()


def test_in_a_browser_tables_sort_and_figures_fit_a_phone(visit, grid_report):
    tab = visit(grid_report)
    table = tab.locator("#problems table").first

    def column(number):
        return table.locator(f"tbody td:nth-child({number})").all_inner_texts()

    rows = dict(zip(column(1), column(3), strict=True))
    table.get_by_role("button", name="group").click()
    assert column(1) == sorted(rows)
    for descending in (False, True):
        table.get_by_role("button", name="Holm p").click()
        *p_values, blank = column(8)
        assert (p_values, blank) == (sorted(p_values, key=float, reverse=descending), "")
    assert dict(zip(column(1), column(3), strict=True)) == rows

    with tab.expect_download() as download:
        tab.get_by_role("link", name="SVG").first.click()
    assert ElementTree.parse(download.value.path()).getroot().tag.endswith("svg")
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    tab.set_viewport_size({"width": 360, "height": 700})
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360


def test_in_a_browser_names_stay_text(visit, hostile):
    tab = visit(write_report(hostile))
    assert tab.locator("h1").inner_text() == "<script>alert(1)</script>"
    assert tab.locator("#problems table").first.locator("td:first-child").all_inner_texts() == HOSTILE
    assert "ValueError: <b>boom</b>" in tab.locator("#failures").inner_text()
    assert tab.locator("script").count() == 1


def test_long_names_get_letters_and_a_key_with_a_column_for_each_setting(write):
    grid = 'selection = ["rank", "tournament"]\ncrossover = ["two_point", "uniform"]\nmutation = ["weak", "strong"]\n'
    write(
        "s.toml", f'replications = 9\nbudget = 100\n[[problems]]\nname = "sphere"\n[[algorithms]]\nname = "sga"\n{grid}'
    )
    command = "run s.toml --out out --backend local --workers 1"
    printed = subprocess.check_output([Path(sys.executable).with_name("sga"), *command.split()], text=True)
    tables = printed.split("\n\n")[:2]
    assert max(len(line) for table in tables for line in table.splitlines()) <= 100
    heading, _, first = tables[1].splitlines()[:3]
    assert heading.split() == ["selection", "crossover", "mutation"]
    assert first.split() == ["A", *experiments.compare("out").groups.group[0].split(", ")]
    opening = Path("out/report.html").read_text().partition('id="s-settings"')[0]
    assert "“A”" in opening and "“selection=" not in opening and ">crossover</button>" in opening
