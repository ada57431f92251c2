"""Every statistic against SciPy, statsmodels, a worked example or plain enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

from experiments.report.comparison import compare
from experiments.statistics.across.friedman import Friedman
from experiments.statistics.one_problem import estimates
from experiments.statistics.one_problem.factors import CHANCE, HIGHER, variance_shares
from experiments.statistics.one_problem.pairwise import ALL_PAIRS_LIMIT, PairwiseTests
from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.statistics.one_problem.significance import (
    PROCEDURES,
    a12,
    holm,
    kruskal_wallis,
    mann_whitney,
    wilcoxon,
)
from experiments.store.wilson import wilson_interval


def samples_of(*groups):
    return RankedCosts(np.repeat(range(len(groups)), list(map(len, groups))), np.concatenate(groups))


def draw(sizes, tied, seed=0):
    rng = np.random.default_rng(seed)
    groups = [rng.normal(0.4 * i, 1 + i / 2, size) for i, size in enumerate(sizes)]
    return [np.round(group) if tied else group for group in groups]


def test_welch_worked_example():
    frame = pd.DataFrame(
        {"A": [30.02, 29.99, 30.11, 29.97, 30.01, 29.99], "B": [29.89, 29.93, 29.72, 29.98, 30.02, 29.98]}
    )
    pair = compare(frame, test="welch").pairs.iloc[0]
    assert (pair["group"], pair["reference"], pair["verdict"]) == ("A", "B", "not significant")
    assert (round(pair["statistic"], 3), round(pair["df"], 4), round(pair["p"], 4)) == (1.959, 7.0306, 0.0908)
    expected = stats.ttest_ind(frame["A"], frame["B"], equal_var=False).confidence_interval()
    assert (pair["difference_low"], pair["difference_high"]) == approx(expected)
    assert compare(frame, test="welch", direction="maximize").pairs["statistic"][0] == approx(-pair["statistic"])


def test_anova_worked_example():
    comparison = compare(pd.DataFrame({"A": [4, 5, 3, 2], "B": [6, 4, 4, 5], "C": [5, 7, 6, 6]}), test="anova")
    test = comparison.omnibus.iloc[0]
    assert (round(test["statistic"], 3), test["df"], test["df_error"], round(test["p"], 4)) == (5.769, 2, 9, 0.0244)
    # C against A: a difference of 2.5, with a mean square error of 13/12.
    assert comparison.pairs.set_index(["group", "reference"])["statistic"]["C", "A"] == approx(2.5 / (13 / 24) ** 0.5)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("sizes", [(30, 45, 12), (7, 8, 60), (300, 200, 100)])
def test_rank_tests_agree_with_scipy(sizes, tied):
    groups = draw(sizes, tied)
    ranked = samples_of(*groups)
    omnibus = kruskal_wallis(ranked)
    assert (omnibus.statistic, omnibus.p) == approx(tuple(stats.kruskal(*groups)))
    for i, j in itertools.permutations(range(3), 2):
        expected, contrast = stats.mannwhitneyu(groups[j], groups[i]), mann_whitney(ranked, j)
        assert (contrast.statistic[i], contrast.p[i]) == approx(tuple(expected))


def test_tiny_tied_samples_claim_no_more_than_a_permutation_test_could():
    assert mann_whitney(samples_of([0, 0, 0], [1, 1, 1]), 0).p[1] == approx(2 / 20)
    assert mann_whitney(samples_of([0], np.ones(19)), 0).p[1] == approx(2 / 20)
    assert PROCEDURES["welch"].contrast(samples_of([0.1, 0.1], [0.2, 0.2]), 0).p[1] == approx(2 / 6)
    assert PROCEDURES["welch"].contrast(samples_of([0.1] * 3, [0.1] * 7), 0).p[1] == 1


@pytest.mark.parametrize(("size", "tied"), [(9, True), (9, False), (40, False), (200, True), (200, False)])
def test_wilcoxon_agrees_with_scipy(size, tied):
    first, second = draw((size, size), tied)
    contrast = wilcoxon(samples_of(first, second), 0)
    assert (contrast.statistic[1], contrast.p[1]) == approx(tuple(stats.wilcoxon(first, second)))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_tests_of_means_survive_extreme_scales(scale):
    groups = draw((10, 15), tied=False)
    ranked = samples_of(*(group * scale for group in groups))
    assert PROCEDURES["welch"].contrast(ranked, 0).p[1] == approx(stats.ttest_ind(*groups, equal_var=False).pvalue)
    assert PROCEDURES["anova"].omnibus(ranked).p == approx(stats.f_oneway(*groups).pvalue)


def test_fisher_on_the_tea_tasting_table():
    frame = pd.DataFrame({"algorithm": list("AAAABBBB"), "success": [True] * 3 + [False] * 4 + [True]})
    pair = compare(frame, test="fisher").pairs.iloc[0]
    assert (pair["group"], pair["p"], pair["difference"]) == ("B", approx(34 / 70), -0.5)
    expected = confint_proportions_2indep(1, 4, 3, 4, method="newcomb")
    assert (pair["difference_low"], pair["difference_high"]) == approx(expected)


def test_holm_agrees_with_statsmodels():
    p = np.random.default_rng(0).uniform(size=30) ** 4
    np.testing.assert_allclose(holm(p), multipletests(p, method="holm")[1])
    np.testing.assert_allclose(holm(p, 50), multipletests(np.r_[p, np.ones(20)], method="holm")[1][:30])


@pytest.mark.parametrize("count", [5, 33])
def test_the_family_of_a_picked_reference_is_all_pairs(count):
    tests = PairwiseTests(samples_of(*draw([40] * count, tied=False)), PROCEDURES["mannwhitney"], 0.05)
    upper = np.triu_indices(count, 1)
    raw = np.array([tests.against(i).p for i in range(count)])
    expected = multipletests(raw[upper], method="holm")[1][: count - 1]
    assert np.all(tests.adjusted(0)[1:] >= expected * (1 - 1e-12))
    if count > ALL_PAIRS_LIMIT:
        expected = multipletests(np.where(upper[0] == 0, raw[upper], 1), method="holm")[1][: count - 1]
    np.testing.assert_allclose(tests.adjusted(0)[1:], expected)
    np.testing.assert_allclose(tests.adjusted(0, planned=True)[1:], multipletests(raw[0, 1:], method="holm")[1])


def test_a12_and_its_variance_by_enumeration():
    ours, theirs = draw((40, 55), tied=True)
    wins = (ours[:, None] < theirs) + (ours[:, None] == theirs) / 2
    variance = sum((wins.mean(axis).var(ddof=1) + 0.25 / (n - 1)) / n for axis, n in ((1, 40), (0, 55)))
    trials = wins.mean() * (1 - wins.mean()) / variance
    expected = (wins.mean(), *proportion_confint(wins.mean() * trials, trials, method="wilson"))
    assert [values[0] for values in a12(samples_of(ours, theirs), 1, 0.95)] == approx(expected)


def test_wilson_agrees_with_statsmodels_and_is_exact_at_the_ends():
    low, high = wilson_interval(np.arange(31), 30)
    np.testing.assert_allclose([low, high], proportion_confint(np.arange(31), 30, method="wilson"), atol=1e-12)
    assert (low[0], high[-1]) == (0, 1)
    assert np.isnan(wilson_interval(0, 0)).all()


def test_the_median_interval_takes_the_tabulated_order_statistics():
    value, low, high = estimates.median(samples_of(np.arange(1, 101), np.arange(1, 7), np.arange(1, 6)), 0.95)
    np.testing.assert_array_equal([value, low, high], [[50.5, 3.5, 3], [40, 1, np.nan], [61, 6, np.nan]])


def test_replications_are_the_fewest_that_suffice():
    for ratio in (0.3, 1, 2.5, 40):
        count = estimates.replications_for_mean(np.array([ratio]), np.array([1.0]), 0.95)[0]
        assert stats.t.ppf(0.975, count - 1) * ratio / count**0.5 <= 1
        assert stats.t.ppf(0.975, count - 2) * ratio / (count - 1) ** 0.5 > 1
    for rate in (0, 0.1, 0.5):
        count = estimates.replications_for_proportion(np.array([rate]), 0.02, 0.95)[0]
        widths = [np.ptp(proportion_confint(rate * n, n, method="wilson")) for n in (count, count - 1)]
        assert widths[0] <= 0.04 < widths[1]


def test_friedman_agrees_with_scipy():
    merit = np.round(np.random.default_rng(0).normal(np.arange(5) / 2, size=(14, 5)))
    test, expected = Friedman(merit), stats.friedmanchisquare(*merit.T)
    assert (test.chi2, test.p_chi2) == approx(tuple(expected))
    ranks = pd.DataFrame(stats.rankdata(merit, axis=1)).stack().rename_axis(["problem", "group"]).reset_index(name="r")
    # Iman and Davenport's F is that of a two-way analysis of the ranks.
    row = anova_lm(ols("r ~ C(problem) + C(group)", ranks).fit()).loc["C(group)"]
    assert (test.f, test.p) == approx((row["F"], row["PR(>F)"]))
    distance = np.abs(test.mean_rank - test.mean_rank[0]) / (5 * 6 / (12 * 14)) ** 0.5
    np.testing.assert_allclose(test.nemenyi(0), stats.studentized_range.sf(distance, 5, np.inf), rtol=1e-6)


@pytest.mark.parametrize("count", [2, 4, 108, 5000])
def test_the_critical_difference_agrees_with_scipy(count):
    distance = Friedman(np.zeros((14, count))).critical_difference(0.05) / (count * (count + 1) / (12 * 14)) ** 0.5
    assert stats.studentized_range.sf(distance, count, np.inf) == approx(0.05, rel=1e-5)


def test_a_few_problems_that_agree_prove_little():
    assert Friedman(np.tile([1.0, 2, 3], (2, 1))).p == approx(1 / 6)
    assert Friedman(np.array([[1.0, 2]] * 7 + [[2, 1]])).p_values(0)[1] == approx(stats.binomtest(1, 8).pvalue)
    assert Friedman(np.ones((4, 3))).p == 1


@pytest.mark.parametrize("complete", [True, False])
def test_variance_shares_agree_with_statsmodels(complete):
    rng = np.random.default_rng(0)
    grid = pd.DataFrame(itertools.product("xyz", "pq", "uvw"), columns=list("abc"))[0 if complete else 1 :]
    cell = np.repeat(range(len(grid)), 6 if complete else rng.integers(2, 9, len(grid)))
    runs = grid.iloc[cell].reset_index(drop=True)
    runs["y"] = (runs["a"] == "x") * (1 + (runs["b"] == "p")) + rng.normal(size=len(runs))
    expected = anova_lm(ols("y ~ (a + b + c) ** 2", runs).fit())["sum_sq"]
    terms = {term.term: term for term in variance_shares(grid.to_dict("list"), cell, runs["y"].to_numpy())}
    shares = {name.replace(" × ", ":"): term.share for name, term in terms.items()}
    shares["Residual"] = shares.pop(HIGHER) + shares.pop(CHANCE)
    assert shares == approx((expected / expected.sum()).to_dict(), abs=1e-8)
    assert terms["a"].best_level != "x"
    within = ols("y ~ C(cell)", runs.assign(cell=cell)).fit()
    df = np.array([terms[name.replace(":", " × ")].df for name in expected.index[:-1]])
    assert df.tolist() == [2, 1, 2, 2, 4, 2]
    p = multipletests(stats.f.sf(expected[:-1] / df / within.scale, df, within.df_resid), method="holm")[1]
    assert [terms[name.replace(":", " × ")].p_holm for name in expected.index[:-1]] == approx(p, rel=1e-5)
