"""Simulated studies where the truth is known: false claims are rare, true effects are found, intervals cover."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments.report.comparison import compare
from experiments.statistics.across.friedman import Friedman
from experiments.statistics.one_problem import estimates
from experiments.statistics.one_problem.estimates import koza_effort
from experiments.statistics.one_problem.pairwise import PairwiseTests
from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.statistics.one_problem.significance import PROCEDURES, a12

STUDIES = 1000
# 5%, and the margin within which a procedure that errs exactly that often stays in 99 simulations of 100.
MOST_ERRORS = stats.binom.ppf(0.99, STUDIES, 0.05)


def samples_of(costs):
    return RankedCosts(np.repeat(range(len(costs)), costs.shape[1]), costs.ravel())


def test_twenty_identical_algorithms_rarely_get_a_winner_or_a_loser():
    rng = np.random.default_rng(1)
    study, algorithm, _ = np.indices((STUDIES, 20, 30)).reshape(3, -1)
    runs = pd.DataFrame({"problem": study, "algorithm": algorithm, "value": rng.lognormal(size=len(study))})
    among_best = compare(runs).groups.groupby("problem")["among_best"].sum()
    assert len(among_best) == STUDIES
    assert (among_best < 20).sum() <= 0.05 * STUDIES


@pytest.mark.parametrize(("test", "tied"), [("mannwhitney", True), ("welch", False), ("anova", False)])
def test_other_tests_hold_their_error_rate(test, tied):
    rng = np.random.default_rng(2)
    draws = rng.poisson(0.5, (STUDIES, 6, 30)) if tied else rng.normal(size=(STUDIES, 6, 30))
    errors = sum(not PairwiseTests(samples_of(costs), PROCEDURES[test], 0.05).among_best.all() for costs in draws)
    assert errors <= MOST_ERRORS


def test_ignoring_that_the_best_was_picked_would_fail_this_calibration():
    draws = np.random.default_rng(3).normal(size=(STUDIES, 20, 30))
    contests = (PairwiseTests(samples_of(costs), PROCEDURES["mannwhitney"], 0.05) for costs in draws)
    assert sum(tests.significant(tests.best, planned=True).any() for tests in contests) > 3 * MOST_ERRORS


def test_a_planted_winner_is_found():
    draws = np.random.default_rng(4).normal(size=(100, 20, 50))
    draws[:, 7] -= 1.25
    found = [
        np.flatnonzero(PairwiseTests(samples_of(np.exp(c)), PROCEDURES["kruskal"], 0.05).among_best) for c in draws
    ]
    assert all(7 in among_best for among_best in found)
    assert sum(len(among_best) == 1 for among_best in found) >= 80


def test_ranks_across_problems_hold_their_error_rate_and_find_an_effect():
    def trailing(merit):
        test = Friedman(merit)
        return (test.holm(int(test.mean_rank.argmin()), planned=False) <= 0.05).sum() * (test.p <= 0.05)

    draws = np.random.default_rng(5).normal(size=(STUDIES, 10, 20))
    assert sum(trailing(merit) > 0 for merit in draws) <= MOST_ERRORS
    assert sum(trailing(merit - 3 * (np.arange(20) == 0)) > 0 for merit in draws[:50]) >= 48


def assert_covers(estimate, truth, most=0.985):
    covered = np.mean((estimate[1] <= truth) & (truth <= estimate[2]))
    assert stats.binom.ppf(0.001, len(estimate[1]), 0.95) / len(estimate[1]) <= covered <= most


def test_intervals_of_one_group_cover():
    rng = np.random.default_rng(6)
    assert_covers(estimates.mean(samples_of(rng.normal(3, 2, (4000, 10))), 0.95), 3)
    assert_covers(estimates.median(samples_of(rng.lognormal(0, 3, (4000, 30))), 0.95), 1)
    ranked = samples_of(rng.uniform(size=(4000, 50)))
    assert_covers(estimates.proportion(ranked, ranked.cost < 0.2, 0.95), 0.2)


@pytest.mark.parametrize("rate", [0.05, 0.5, 0.97, 1])
def test_ert_intervals_cover(rate):
    rng = np.random.default_rng(7)
    ranked = samples_of(rng.uniform(size=(4000, 50)))
    reached_at = np.where(ranked.cost < rate, rng.gamma(4, 200, len(ranked.cost)), np.nan)
    estimate = estimates.expected_running_time(ranked, reached_at, np.full(len(reached_at), 5000.0), 0.95)
    assert_covers(estimate, 800 + 5000 * (1 - rate) / rate, most=0.99)


@pytest.mark.parametrize(("shift", "spread", "size"), [(0, 1, 10), (1, 3, 30), (2.5, 1, 30)])
def test_a12_intervals_cover(shift, spread, size):
    draws = np.random.default_rng(8).normal([[0], [shift]], [[1], [spread]], (STUDIES, 2, size))
    intervals = np.array([a12(samples_of(costs), 1, 0.95) for costs in draws])[:, :, 0].T
    assert_covers(intervals, stats.norm.cdf(shift / np.hypot(1, spread)), most=0.995)


def test_kozas_effort_has_its_worked_numbers():
    never = [np.nan] * 7
    assert koza_effort(np.array([12_001, 12_400, 12_500, *never]), 500) == 162_500
    assert koza_effort(np.array([1, 900.0]), 500) == 1000 and koza_effort(np.array(never), 500) == np.inf
