import numpy as np
import pytest

from sga_core import InputError, maximize, minimize
from sga_core.engine.block import run_block
from sga_core.errors import IncompatibleError
from sga_core.settings.registry import registry


@pytest.fixture
def stops_after(make_job, scripted):
    """The number of generations of two, whose values are given, that run under some rules."""

    def count(generations, rules, **keys):
        problem = scripted([value for pair in generations for value in pair], **keys)
        return run_block(make_job(problem, 40, population=2, stop=rules), [0]).evaluations[0] / 2

    return count


FALLING = [(9, 5), (7, 4), (6, 6), (3.9, 8), (5, 5), (5, 5), (3.8, 5), (5, 5)]  # best: 5, 4, 4, 3.9, 3.9, 3.9, 3.8


@pytest.mark.parametrize(
    ("rules", "generations"),
    [
        ({}, 20),
        ({"generations": 3}, 3),
        ({"generations": 50}, 20),
        ({"evaluations": 7}, 3.5),
        ({"target": 3.9}, 4),
        ({"target": 0}, 20),
        ({"stagnation": 1}, 3),
        ({"stagnation": 2}, 6),
        ({"stagnation": 3}, 10),
        ({"stagnation": 3, "improvement": 0.5}, 5),
        ({"stagnation": 3, "improvement": 0.15}, 5),
        ({"mean_stagnation": 2}, 4),  # means: 7, 5.5, 6, 5.95, 5, 5, 4.4, 5
        ({"mean_stagnation": 3}, 10),
        ({"spread": 2.2}, 2),  # standard deviations: 2.83, 2.12, 0, 2.90, 0
        ({"spread": 2.1}, 3),
        ({"spread_stagnation": 2}, 5),
        ({"stagnation": 3, "target": 3.8, "generations": 9}, 7),
    ],
)
def test_each_rule_and_the_first_of_several(stops_after, rules, generations):
    assert stops_after(FALLING, rules) == generations
    mirrored = rules | ({"target": -rules["target"]} if "target" in rules else {})
    assert stops_after(-np.array(FALLING, float), mirrored, maximize=True) == generations


def test_under_constraints_progress_is_first_a_smaller_violation(stops_after):
    script = [[(0, 4)] * 2, [(1, 3)] * 2, [(2, 2)] * 2, [(9, 0)] * 2, [(8, 0)] * 2, [(0, 1)] * 2]
    assert stops_after(script, {"stagnation": 2}, inequalities=1) == 7
    assert stops_after(script, {"target": 8.5}, inequalities=1) == 5


@pytest.mark.filterwarnings("error")
def test_failed_and_infinite_values_are_no_convergence(stops_after):
    assert stops_after([(np.nan, np.nan), (1, np.nan), (np.inf, 1), (1, 1)], {"spread": 0.1}) == 4


def test_a_generation_may_arrive_over_several_asks(make_job, scripted):
    problem = scripted([9, 5, 7, 4, 1, 1, 3, 3, 2, 2, 2, 2.1])
    job = make_job(problem, 40, population=4, replacement="steady_state", stop={"spread": 1.15})
    assert run_block(job, [0]).evaluations == 12  # the second generation's is 1.1547, though each of its asks has 0


def test_success_stops_each_replication_in_the_generation_that_finds_it(make_job, assert_same_in_any_block):
    job = make_job(("onemax", 20, {"shift": True}), 5000, population=10, stop={"success": True}, curves=5)
    outcome = assert_same_in_any_block(job)
    assert outcome.success.all()
    assert outcome.evaluations.tolist() == (np.ceil(outcome.evaluations_to_target / 10) * 10).tolist()
    assert len(set(outcome.evaluations)) > 1
    assert outcome.history.evaluations[outcome.history.replication == 3][-1] == outcome.evaluations[3]


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, part in registry()["algorithm"].items()
        if "numbers" in part.searches and "one" in part.objective_counts and not part.logs_every_point
    ],
)
def test_every_optimiser_stops_resamples_and_rescores(make_job, assert_same_in_any_block, name):
    problem, settings = ("sphere", 2, {"noise": 0.1}), {"resample": 3, "rescore": 7}
    try:
        whole = run_block(make_job(problem, 607, name, **settings), [0])
    except IncompatibleError:
        problem = ("onemax", 12, {"noise": 0.1})
        whole = run_block(make_job(problem, 607, name, **settings), [0])
    assert whole.evaluations[0] in range(400, 608, 3)
    job = make_job(problem, 6007, name, stop={"stagnation": 2, "mean_stagnation": 4}, **settings)
    assert assert_same_in_any_block(job, 3).evaluations.max() < job.evaluations


def test_through_minimize_and_maximize():
    result = minimize("x1^2 + x2^2", [-1, 1], seed=1, stop={"target": 1e-3})
    assert result.fun <= 1e-3
    assert result.nfev < 2000
    assert maximize("x1", [0, 1], seed=1, stop={"generations": 3}).nfev == 300


def test_the_plan_allows_for_limits(make_job):
    assert make_job(("sphere", 2), 10_000, stop={"generations": 7}).evaluations == 700
    assert make_job(("sphere", 2), 10_000, stop={"evaluations": 150}).population == 100


@pytest.mark.parametrize(
    ("settings", "error", "reason"),
    [
        ({"stop": {"stagnaton": 3}}, InputError, "stop: unknown key 'stagnaton'; did you mean 'stagnation'"),
        ({"stop": 3}, InputError, "must be a table with keys among generations"),
        ({"stop": {"stagnation": 0}}, InputError, "stagnation: must be at least 1"),
        ({"stop": {"improvement": 1}}, InputError, "improvement needs stagnation"),
        ({"stop": {"success": True}}, IncompatibleError, "no rule of success"),
        ({"stop": {"spread": 1}, "algorithm": "annealing"}, IncompatibleError, "no spread"),
        ({"stop": {"evaluations": 2}, "resample": 3, "noisy": True}, InputError, "one point's 3 samples"),
    ],
)
def test_refusals(settings, error, reason):
    with pytest.raises(error, match=reason):
        minimize("x1", [0, 1], **settings)
