"""Tables that can be read in two ways: the likely reading is taken, and the answer gives the other."""

import json
import os
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from experiments.cli import app
from experiments.report.comparison import compare
from sga_core.errors import InputError


@pytest.fixture
def save(tmp_path):
    def call(content, name="t.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content if isinstance(content, str) else content.to_csv(index=False), "utf-8")
        return path

    return call


def winners(comparison):
    """Under each reading in turn."""
    return [(re.findall("Use “(.+?)”", sentence) or [None])[0] for sentence in comparison.answer]


def sga(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result


def scores(name):
    values = np.r_[np.linspace(0.1, 0.2, 7), np.linspace(0.7, 0.8, 7)]
    return pd.DataFrame({"algorithm": ["low"] * 7 + ["high"] * 7, name: values})


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["val_r2", "test_score", "f1_macro", "neg_log_loss", "test_neg_mean_squared_error"], ["high"]),
        (["value", "best f(x)", "IGD", "tour length", "val_loss", "runtime"], ["low"]),
        (["R2", "fitness", "score", "silhouette", "yield", "cost saving", "accuracy drop"], ["low", "high"]),
    ],
)
def test_a_name_that_gives_no_direction_gets_a_winner_for_each(names, expected):
    for name in names:
        assert winners(compare(scores(name))) == expected, name
        assert winners(compare(scores(name), direction="maximize")) == ["high"]
        assert winners(compare(scores(name), direction="minimize")) == ["low"]


def test_other_signs_that_larger_may_be_better(save):
    wide = pd.DataFrame({"low": np.linspace(0.1, 0.2, 7), "high": np.linspace(0.7, 0.8, 7)})
    assert winners(compare(save(wide))) == ["low"]
    assert winners(compare(save(wide, "accuracy.csv"))) == ["low", "high"]
    assert winners(compare(wide.assign(dataset=list("abcdefg")))) == ["low", "high"]
    assert winners(compare(scores("mse").assign(mse=lambda frame: frame["mse"] - 1))) == ["low", "high"]
    for sign, expected in (("+", ["low"]), ("-", ["low", "high"])):
        rows = "".join(f"WFG{n},0.{n}1 (0.01) {sign},0.{n}5 (0.01)\n" for n in range(1, 8))
        assert winners(compare(save("Problem,low,high\n" + rows))) == expected


def test_a_doubt_is_in_every_form_of_output(save, tmp_path):
    path = save(scores("yield"))
    other = "But if larger values are better (--maximize): Use “high”."
    assert other in sga("compare", path).stdout
    assert other in json.loads(sga("compare", path, "--format", "json").stdout)["answer"][1]
    for format in ("markdown", "latex"):
        assert "But if larger values are better" in sga("compare", path, "--format", format).stdout
    for flags in (["--format", "csv"], ["--table", "paper"], ["--table", "pairs", "--format", "json"]):
        assert f"Warning: {other}" in sga("compare", path, *flags).stderr
    sga("report", path)
    page = (tmp_path / "t.html").read_text("utf-8")
    assert other in page
    assert '"headline">If smaller values of' in page


def test_a_pipe_is_read_both_ways():
    reader, writer = os.pipe()
    with os.fdopen(writer, "w") as pipe:
        pipe.write(scores("yield").to_csv(index=False))
    try:
        assert winners(compare(f"/dev/fd/{reader}")) == ["low", "high"]
    finally:
        os.close(reader)


@pytest.mark.parametrize("mark", ["NA", "nan", "#N/A", "-"])
def test_padding_may_be_no_failure(save, mark):
    short, long = [0.5, 0.6, 0.7, 0.8, 0.9], np.arange(25) + 1.5
    wide = pd.DataFrame({"short": short + [mark] * 20, "long": long})
    for frame in (wide, wide.melt(var_name="algorithm")):
        assert winners(compare(save(frame))) == ["long", "short"]
        assert winners(compare(save(frame), missing="failed")) == ["long"]
        skipped = compare(save(frame), missing="skip")
        assert skipped.pairs["p"][0] == pytest.approx(stats.mannwhitneyu(short, long).pvalue)


def test_a_stated_failure_is_never_skipped_and_a_blank_can_be_one(save):
    path = save("A,B\n6,2\nfailed,3\nNA,4\n,5\n")
    for missing, expected in (("skip", [2, 1]), (None, [3, 2]), ("failed", [4, 3])):
        assert (
            compare(path, missing=missing).groups.set_index("group").loc["A", ["runs", "failed"]].tolist() == expected
        )
    assert len(compare(path).answer) == 1  # B leads either way.


@pytest.mark.parametrize(("value", "form"), [(2.71828182, ".3f"), (-1.03162845, ".3f"), (4.4444444e-31, ".2e")])
def test_digits_that_one_table_lacks_do_not_win(save, value, form):
    paper = save("value\n" + f"{value:{form}}\n" * 9, "paper.csv")
    mine = pd.DataFrame({"algorithm": "mine", "value": value * (1 + 1e-9 * np.arange(9))})
    assert winners(compare(paper, mine)) == ["paper", None]
    assert compare(paper, mine, digits="fewest").pairs["p"][0] == 1
    assert winners(compare(paper, mine, digits="all")) == ["paper"]
    assert winners(compare(paper, mine.assign(value=value + abs(value) / 10))) == ["paper"]


def test_an_exact_zero_is_not_short_of_digits():
    assert winners(compare(pd.DataFrame({"exact": 0.0, "near": np.linspace(1e-9, 2e-9, 9)}))) == ["exact"]


@pytest.mark.parametrize("rows", [7.0 ** np.arange(9), -(7.0 ** -np.arange(9)), 100.0 * np.arange(1, 10) + 0.5])
def test_rows_may_be_problems(rows):
    frame = pd.DataFrame({"first": rows, "second": rows + np.abs(rows) / 50})
    assert winners(compare(frame)) == [None, "first"]
    across = compare(frame, layout="problems-in-rows").across
    assert across["p"][0] == pytest.approx(stats.binomtest(9, 9).pvalue)


def test_runs_that_scatter_widely_are_no_problems():
    frame = pd.DataFrame(10 ** np.random.default_rng(0).uniform(-12, 0, (30, 2)), columns=["A", "B"])
    assert not any("problems-in-rows" in note for note in compare(frame).notes)


def test_settings_beside_algorithms_describe_problems(save):
    rows = [f"WFG{n},92,{m},14,25000,{n}.{m} (0.1) -,0.{n}{m} (0.1)\n" for n in (1, 2, 3, 4) for m in (3, 5)]
    comparison = compare(save("Problem,N,M,D,FE,RVEA,KnEA\n" + "".join(rows)))
    assert set(comparison.groups["group"]) == {"RVEA", "KnEA"}
    assert comparison.groups.loc[2, ["problem", "dimension", "mean"]].tolist() == ["WFG1, M=5", 14, 0.15]
    assert comparison.across["p"][0] == pytest.approx(2 / 2**8)


@pytest.mark.parametrize("name", ["pop_size", "Generations", "seed", "Best known", "evaluations", "GA time", "n_obj"])
def test_a_known_setting_is_no_algorithm(name):
    frame = pd.DataFrame({"problem": list("abc"), "run": 1, "GA": [7.5, 8.5, 9.5], name: [1, 3, 2], "ES": 9.75})
    assert set(compare(frame).groups["group"]) == {"GA", "ES"}
    assert set(compare(frame, layout="wide").groups["group"]) == {"GA", "ES", name}


def test_initials_and_totals():
    whole = pd.DataFrame({"GA": [7, 9, 8], "NP": [5, 4, 6], "ES": [9, 8, 8]})
    assert set(compare(whole.assign(Total=whole.sum(axis=1))).groups["group"]) == {"GA", "NP", "ES"}


def test_the_flags_of_a_doubt_give_its_answer(save):
    sizes = np.array([3, 1, 4, 1, 5, 9, 2, 6])
    frame = pd.DataFrame({"problem": list("abcdefgh"), "CR": 0.9, "islands": sizes, "GA": sizes + 9.5, "ES": 99.5})
    other = compare(save(frame)).answer[1]
    flags, outcome = re.fullmatch(r"But if .*? \((--.*?)\): (.*)", other).groups()
    assert outcome.startswith("Use “GA”")
    assert outcome in sga("compare", save(frame), *shlex.split(flags)).stdout


def two_files(save, names, columns):
    base = np.linspace(1, 1.1, 8)[:, None] * [1, 100]
    return [save(pd.DataFrame(base * k, columns=columns), name) for k, name in zip((1, 2), names, strict=True)]


def test_a_file_for_each_algorithm(save):
    assert winners(compare(*two_files(save, ["x.csv", "y.csv"], ["F4: Griewank's", "Shifted Ackley"]))) == ["x"]
    assert winners(compare(*two_files(save, ["BaseGA_fit.csv", "L_SHADE.csv"], ["beam", "truss"]))) == ["BaseGA_fit"]
    assert winners(compare(*two_files(save, ["x.csv", "y.csv"], ["beam", "truss"]))) == ["beam [x.csv]", "x", "beam"]


def test_a_file_for_each_problem(save):
    named = compare(*two_files(save, ["sphere.csv", "ackley.csv"], ["GA", "ES"]))
    assert (winners(named), set(named.groups["problem"])) == (["GA"], {"sphere", "ackley"})
    paths = two_files(save, ["a/t.csv", "b/t.csv"], ["GA", "ES"])
    assert winners(compare(*paths))[1:] == ["GA"]
    assert compare(*paths, columns={"problem": "(file)"}).groups["problem"].nunique() == 2


def test_a_search_of_scikit_learn(save):
    from sklearn.linear_model import Ridge
    from sklearn.model_selection import GridSearchCV

    x = np.random.default_rng(0).normal(size=(80, 2))
    scoring = ["r2", "neg_mean_absolute_error"]
    search = GridSearchCV(Ridge(), {"alpha": [500, 0.1, 50]}, cv=8, scoring=scoring, refit=False)
    frame = pd.DataFrame(search.fit(x, x.sum(axis=1)).cv_results_)
    with pytest.raises(InputError, match="several scores"):
        compare(frame)
    for source in (frame, save(frame.to_csv())):
        for score in scoring:
            groups = compare(source, measure=score).groups
            assert groups["group"].tolist() == ["alpha=0.1", "alpha=50", "alpha=500"]
            np.testing.assert_allclose(groups["mean"], frame[f"mean_test_{score}"][[1, 2, 0]])
    assert winners(compare(frame.filter(regex="time|param|r2"), by="param_alpha", test="wilcoxon")) == [
        "param_alpha=0.1"
    ]
    assert compare(frame, measure="mean_fit_time").groups["mean"][0] == frame["mean_fit_time"].min()


def test_a_study_of_optuna_is_one_run(save):
    def study(sampler, values):
        states = ["COMPLETE"] * 3 + ["PRUNED"]
        trials = {"number": range(4), "value": values, "params_kind": list("abab"), "state": states}
        return pd.DataFrame(trials | {"duration": pd.Timedelta(seconds=1), "sampler": sampler})

    studies = [study("bold", [9 + n, 1 + n / 10, 9, -5]) for n in range(6)]
    studies += [study("timid", [3, 3 + n / 10, 4 + n / 10, -9]) for n in range(6)]
    for source in (pd.concat(studies), save(pd.concat(studies))):
        groups = compare(source).groups
        assert groups["runs"].tolist() == [6, 6]
        np.testing.assert_allclose(groups["mean"], [1.25, 3])
        np.testing.assert_allclose(compare(source, direction="maximize").groups["mean"], [11.5, 4.25])
    files = save(studies[0].drop(columns="sampler"), "a.csv"), save(study("", [5, 6, 7, 8]).iloc[:, :-1], "b.csv")
    assert [re.findall("“(.)”", sentence)[0] for sentence in compare(*files).answer] == ["a"]
    assert compare(studies[0], by="params_kind").groups["runs"].tolist() == [2, 2]
