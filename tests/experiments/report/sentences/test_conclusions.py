"""What goes into a paper: tests across problems, the table, and words that claim only what was done."""

import io
import re
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from experiments.report.comparison import compare
from experiments.report.page.writing import write_report
from experiments.report.tables.formats import Format
from experiments.report.terminal.leaders import print_leaders
from experiments.report.terminal.tables import print_table
from experiments.statistics.across.signed_ranks import bayesian_test


def by_problem(**columns):
    frame = pd.DataFrame(columns)
    return frame.assign(problem=[f"p{i}" for i in range(len(frame))])


def separated(groups, runs, problems=2):
    rows = [(f"g{g}", f"p{p}", 100 * g + r) for g in range(groups) for r in range(runs) for p in range(problems)]
    return pd.DataFrame(rows, columns=["algorithm", "problem", "value"])


def noted(comparison, text):
    return any(text in note for note in comparison.notes)


@pytest.mark.parametrize("problems", [12, 70])
def test_signed_ranks_across_problems_agree_with_scipy(problems):
    values = np.random.default_rng(0).normal(size=(3, problems)) + np.array([[10], [10.5], [12]])
    table = by_problem(A=values[0], B=values[1], C=values[2])
    pairs = compare(table, across="wilcoxon").across
    assert len(pairs) == 3
    for row in pairs.itertuples():
        assert row.p == approx(stats.wilcoxon(table[row.group], table[row.reference]).pvalue)
        assert row.r_plus == stats.wilcoxon(table[row.reference], table[row.group], alternative="greater").statistic
        assert row.r_plus + row.r_minus == problems * (problems + 1) / 2
    assert np.sort(pairs["p_holm"]) == approx(np.maximum.accumulate(np.sort(pairs["p"]) * [3, 2, 1]).clip(max=1))


def test_wilcoxon_on_one_value_a_problem_is_the_test_across_problems():
    comparison = compare(by_problem(A=[10.5] * 8, B=10.5 + np.array([-1, 2, 3, 4, 5, 6, 7, 8])), test="wilcoxon")
    # Of 256 patterns of signs, two have a sum of ranks of at most 1.
    assert comparison.ranks.iloc[1][["p", "r_plus", "r_minus", "verdict"]].tolist() == [4 / 256, 1, 35, "worse"]
    assert "Wilcoxon" in comparison.methods
    assert not re.search("Friedman|sign test|Holm|A12|Interval|replication", comparison.methods)
    assert not noted(comparison, "no effect")


def test_the_bayesian_test_against_a_worked_example():
    # With three equal differences, their weight w is Beta(3, 1/2). Only their means with each other pass the rope,
    # so "better" holds w² of the weight, and wins where w > √½.
    better, equivalent, worse = bayesian_test(np.ones(3), 0.75)
    assert (better, better + equivalent, worse) == (approx(stats.beta(3, 0.5).sf(0.5**0.5), abs=0.01), approx(1), 0)


def test_a_rope_in_percent_is_free_of_scale_and_signed_ranks_are_not():
    scale = 10.0 ** np.arange(10)
    table = by_problem(A=scale, B=1.001 * scale, C=2 * scale)
    bayes = compare(table, across="bayes")
    assert bayes.ranks["verdict"].tolist() == ["best", "equivalent", "worse"]
    assert not noted(bayes, "comparable scales")
    assert noted(compare(table, across="wilcoxon"), "comparable scales")


def test_rank_by_decides_the_order():
    table = pd.DataFrame({"steady": [2.5, 2.6, 2.7], "gambler": [1.5, 1.6, 90]})
    firsts = [compare(table, rank_by=name).groups["group"][0] for name in ("rank", "mean", "median")]
    assert firsts == ["gambler", "steady", "gambler"]


def test_performance_profiles():
    comparison = compare(by_problem(A=[1.5, 8, 0, -1], B=[3, 2, 5, 1]))
    assert comparison.profiles.to_numpy().tolist() == [["A", 1, 2 / 3], ["A", 4, 1], ["B", 1, 1 / 3], ["B", 2, 2 / 3]]


def test_too_few_runs_are_said_to_be_and_make_no_ties():
    # 28 pairs need p ≤ 0.00179. Six runs give at best 2/924, and seven 2/3432.
    few = compare(separated(8, 5))
    assert noted(few, "5 runs of 8 groups cannot reach significance")
    assert noted(few, "7 runs of each can")
    assert few.ranks.iloc[-1][["ties", "untested"]].tolist() == [0, 2]
    assert "≈" not in few.paper.to_csv()
    assert set(compare(separated(8, 6)).groups["verdict"]) == {"best", "too few runs"}
    assert set(compare(separated(8, 7)).groups["verdict"]) == {"best", "worse"}


def test_a_baseline_that_says_more_than_the_answer_is_explained():
    # Six runs give 2/924, which passes for the baseline's 7 pairs and not for all 28.
    assert noted(compare(separated(8, 6), baseline="g0"), "corrected only for the baseline's pairs")
    assert not noted(compare(separated(8, 9), baseline="g0"), "corrected only for the baseline's pairs")


def test_runs_that_do_not_overlap_are_never_a_tie():
    # Seven runs suffice for the exact test, but with ties its approximation gives p = 0.002, and 28 pairs need less.
    runs = separated(8, 7, problems=1)
    comparison = compare(runs.assign(value=runs["value"].where(runs["value"] % 100 != 1, runs["value"] - 1)))
    assert set(comparison.groups["verdict"]) == {"best", "too few runs"}


def test_the_table_for_a_paper(sga, tmp_path):
    runs = np.arange(5.0)
    table = pd.DataFrame({"problem": ["p"] * 5 + ["q"] * 5, "A&B": [*runs, *runs + 0.5], "base": [*runs + 10, *runs]})
    assert compare(table, baseline="base").paper.to_numpy().tolist() == [
        ["p", "12.0 ± 1.58", "2.00 ± 1.58 +", "A&B"],
        ["q", "2.00 ± 1.58", "2.50 ± 1.58 ≈", "base"],
        ["Total +/≈/−", "", "1 / 1 / 0", ""],
        ["Mean rank", "1.50", "1.50", ""],
    ]
    flipped = compare(table, baseline="base", rank_by="median", direction="maximize").paper
    assert flipped.iloc[0].tolist() == ["p", "12.0 (11.0 to 13.0)", "2.00 (1.00 to 3.00) −", "base"]
    table.to_csv(tmp_path / "t.csv", index=False)
    arguments = ("compare", tmp_path / "t.csv", "--table", "paper", "--baseline", "base", "--format")
    assert "| p | 12.0 ± 1.58 | **2.00 ± 1.58 +** |" in sga(*arguments, "markdown").stdout
    latex = sga(*arguments, "latex").stdout
    assert latex.isascii()
    assert r"Problem & base & A\&B \\" in latex
    assert r"p & $12.0$ & \textbf{\boldmath $2.00$} + \\" in latex


def test_a_mean_that_leaves_out_failures_is_not_the_best():
    row = compare(pd.DataFrame({"fragile": [1, 1, "failed"], "sound": [2.5, 2.5, 2.5]})).paper.iloc[0]
    assert (row["fragile"], row["best"]) == ("1.00 ± 0 [1]", "sound")


@pytest.mark.parametrize(
    "option", [{"test": "welch"}, {"across": "bayes"}, {"rope": 1}, {"rank_by": "mean"}, {"sheet": "a"}, {"alpha": 0.1}]
)
def test_an_option_without_effect_is_noted(option):
    (name,) = option
    assert noted(compare(pd.DataFrame({"A": [1.5], "B": [2.5]}), **option), f"--{name.replace('_', '-')} has no effect")


def test_single_runs_on_one_problem_get_no_tests(sga, study):
    folder = study(*({"label": name, "algorithm": name, "values": [i]} for i, name in enumerate("ABC")))
    page = re.sub(r'src="[^"]*"', "", write_report(folder).read_text("utf-8"))
    for text in (page, sga("compare", folder).stdout):
        assert "“A” leads" in text
        assert not re.search(r"Kruskal|Whitney|Holm|\bp [=<]|A12", text)


def test_run_compare_and_the_report_name_one_leader(sga, study, capsys):
    # The gambler has the worse mean and the better ranks.
    gambler = {"label": "gambler", "algorithm": "gambler", "values": [*np.linspace(0, 1, 19), 1e6]}
    folder = study(gambler, {"label": "steady", "algorithm": "steady", "values": np.linspace(2, 3, 20)})
    print_leaders(folder)
    for text in (capsys.readouterr().out, sga("compare", folder).stdout, write_report(folder).read_text("utf-8")):
        assert "Use “gambler”." in text
        assert "Use “steady”" not in text


def test_the_answer_for_a_grid_names_settings_in_full(grid):
    leader, levels = compare(grid).answer
    assert leader.startswith("“selection=tournament, mutation=average, encoding=")
    assert re.search(r"selection=tournament; mutation=average; encoding=\w+ \(no significant effect\)", levels)


def test_a_notebook_shows_names_as_text():
    shown = compare(pd.DataFrame({"<i>A</i>": [1.5, 2], "B": [3.5, 4]}))._repr_html_()
    assert "<td>&lt;i&gt;A&lt;/i&gt;</td>" in shown
    assert "<i>" not in shown


def test_csv_is_utf8_under_any_locale(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    print_table(pd.DataFrame({"Отбор": [1]}), Format.csv)
    assert sys.stdout.buffer.getvalue().decode() == "Отбор\n1\n"


def test_at_80_columns_each_panel_tells_its_rows_apart(monkeypatch, capsys):
    for name, value in {"FORCE_COLOR": "1", "COLUMNS": "80", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    print_table(compare(separated(3, 8)).pairs, Format.table)
    panels = re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out).strip().split("\n\n")
    assert len(panels) > 1
    for lines in map(str.splitlines, panels):
        assert max(map(len, lines)) <= 80
        assert len({tuple(re.findall(r"\b[pg]\d\b", line)) for line in lines[2:]}) == 6
