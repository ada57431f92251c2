"""No answer of `compare` depends on the units, the offset, the order or the names; and a perfect score wins."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from experiments.report.comparison import compare
from experiments.report.figures.curves import quartile_curves
from experiments.report.figures.problem import problem_charts
from experiments.report.figures.series import Series
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.rounding import distances
from experiments.statistics.options import Options

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# In hundredths. Seven of the nine differences are 2, and as decimals they are not all the same float.
FIRST, SECOND = np.array([57, 12, 81, 33, 95, 46, 71, 28, 64]), np.array([59, 14, 79, 35, 97, 51, 73, 26, 67])
# Each keeps the order of whole numbers from 900 to 1000, or reverses it.
UNITS = {
    "thousandths": (lambda x: x / 1000, "minimize"),
    "tiny": (lambda x: x * 1e-31, "minimize"),
    "offset": (lambda x: x / 10 + 273_150.15, "minimize"),
    "complement": (lambda x: 1 - x / 1000, "maximize"),
}
QUESTIONS = [
    {},
    {"test": "wilcoxon", "across": "wilcoxon"},
    {"test": "welch"},
    {"test": "anova", "across": "wilcoxon"},
    {"rank_by": "mean"},
    {"rank_by": "median", "across": "wilcoxon"},
]


def long_table(values, names="ABC"):
    """From an array by problem, group and replication."""
    problem, group, replication = np.indices(np.shape(values)).reshape(3, -1)
    columns = {"problem": [f"p{i}" for i in problem], "algorithm": np.array(list(names))[group]}
    return pd.DataFrame(columns | {"replication": replication, "value": np.ravel(values)})


def numbers(comparison, names):
    """What has no unit, whichever of two tied groups is listed first."""
    found = {}
    for row in comparison.groups.itertuples():
        found["rank", row.problem, names.index(row.group)] = row.rank
    for row in comparison.ranks.itertuples():
        found["mean rank", names.index(row.group)] = row.mean_rank
    for row in (*comparison.pairs.itertuples(), *comparison.across.itertuples()):
        pair = frozenset(map(names.index, (row.group, row.reference)))
        found["p", getattr(row, "problem", None), pair] = row.p_holm
    for row in comparison.paper.dropna().itertuples():
        for name in filter(None, row.best.split("; ")):
            found["bold", row.problem, names.index(name)] = 1
    return found


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
def test_no_answer_depends_on_units_offset_order_or_names(question):
    generator = np.random.default_rng(1)
    # So few values that differences, means and medians often tie.
    values = generator.integers(900, 995, (7, 1, 1)) + generator.integers(0, 4, (7, 3, 6))
    expected = numbers(compare(long_table(values), direction="minimize", **question), "ABC")
    for convert, direction in UNITS.values():
        table = long_table(convert(values), "ZXY").sample(frac=1, random_state=generator)
        assert numbers(compare(table, direction=direction, **question), "ZXY") == approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_decimal_differences_tie_on_a_problem_and_across_problems(kind):
    expected = stats.wilcoxon(FIRST, SECOND, method=stats.PermutationMethod()).pvalue
    values = (np.array([FIRST, SECOND]) / 100).astype(kind)
    assert compare(long_table(values[None]), test="wilcoxon").pairs["p"].item() == approx(expected)
    assert compare(long_table(values.T[..., None]), across="wilcoxon").across["p"].item() == approx(expected)


def test_a_decimal_difference_may_lie_on_the_border_of_the_rope():
    values = np.array([FIRST, SECOND]).T[..., None]
    whole, decimal = (compare(long_table(values / unit), across="bayes", rope=2 / unit).across for unit in (1, 100))
    pd.testing.assert_frame_equal(whole, decimal)


def test_true_differences_stay_apart_however_small():
    first, second = np.array([1e-30, 2e-30, 2300, 1e12, 1e12]), np.array([0, 0, 2300 + 5e-13, 1e12 + 1, 1e12 + 2])
    assert distances(first, second).tolist() == np.abs(first - second).tolist()
    last_bit = long_table([[[1.0] * 6, [np.nextafter(1, 2)] * 6]])
    assert compare(last_bit, rank_by="mean").groups["rank"].tolist() == [1, 2]


def with_perfect_runs(sign):
    """C is always perfect, B in two runs of ten, and A never, though its finite runs are better than B's."""
    costs = np.array([np.arange(10.0), np.r_[-np.inf, -np.inf, np.arange(20, 28)], np.full(10, -np.inf)])
    return sign * np.array([costs * scale for scale in range(1, 8)])


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
@pytest.mark.parametrize(("sign", "direction"), [(1, "minimize"), (-1, "maximize")])
def test_a_perfect_score_wins(question, sign, direction):
    comparison = compare(long_table(with_perfect_runs(sign)), direction=direction, **question)
    assert comparison.answer[0].startswith("Use “C”")
    groups = comparison.groups.query("problem == 'p0'").set_index("group")
    assert groups["mean"].to_dict() == {"C": -sign * np.inf, "B": -sign * np.inf, "A": sign * 4.5}
    assert groups["rank"]["C"] == 1 and groups["verdict"].tolist() == ["best", "worse", "worse"]
    assert comparison.paper["best"][0] == "C" and comparison.paper["C"][0].startswith(str(-sign * np.inf))
    assert comparison.across.query("group == 'C' and reference == 'A'")["wins"].item() == 7
    assert comparison.profiles.query("group == 'C'")["share"].tolist() == [1]
    assert "a perfect score" in comparison.findings[-1]
    assert any("84 runs scored" in note for note in comparison.notes)
    assert not any("without a" in note or "lack a value" in note for note in comparison.notes)


def test_a_test_of_means_takes_a_perfect_score_as_the_limit_of_large_ones():
    values = with_perfect_runs(1)[:1, :2]
    large = np.maximum(values, -1e15)[0]
    assert compare(long_table(values), test="welch").pairs["p"].item() == approx(
        stats.ttest_ind(*large, equal_var=False).pvalue
    )
    assert compare(long_table(values), test="anova").omnibus["p"].item() == approx(stats.f_oneway(*large).pvalue)


def test_figures_draw_a_perfect_score_beyond_all_others():
    table = long_table(with_perfect_runs(-1)[:1])
    [problem] = Analysis([table], Options(direction="maximize")).per_problem
    series = [Series(i, name, i) for i, name in enumerate("ABC")]
    history = {i: np.array([[0, 10, 1], [0, 20, last]]) for i, last in enumerate((2, 3, np.inf))}
    assert quartile_curves([history[2]], -1, np.array([10, 20]))[1].tolist() == [1, np.inf]
    curves, boxes = (chart.figure.axes[0] for chart in problem_charts(problem, series, history))
    assert curves.get_yticklabels()[-1].get_text() == boxes.get_xticklabels()[-1].get_text() == "∞"
    assert curves.lines[2].get_ydata()[-1] == curves.get_yticks()[-1] > 3
    assert boxes.lines[0].get_xdata().tolist() == [-4.5, -22.5, boxes.get_xticks()[-1]]
    assert [text.get_text() for text in boxes.texts] == ["A", "B", "C"]
