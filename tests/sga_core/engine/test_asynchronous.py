"""Searches that are told one result at a time, in one process."""

import numpy as np
import pytest

from sga_core import InputError, minimize
from sga_core.engine.asynchronous.checks import able_optimisers
from sga_core.engine.asynchronous_run import AsynchronousRun
from sga_core.engine.block import run_block
from sga_core.engine.job import Job
from sga_core.engine.optimiser import Optimiser
from sga_core.problems.builtin.catalogue import families

BOX = [(-5, 5)] * 4
ON_NUMBERS = ["sga", "real_ga", "de", "surrogate", "random_search"]


def bowl(x):
    return float(((x - 1) ** 2).sum())


def job_of(name, problem="harrix/rastrigin", budget=150, **settings):
    return Job(families()[problem].build(3), Optimiser.parse({"name": name, **settings}), budget, 1)


def driven(job, replication, width, choose):
    run, waiting, points = AsynchronousRun(job, replication), [], []
    while not run.is_finished:
        while run.left and len(waiting) < width:
            waiting.append(run.ask())
            points.append(run.request(waiting[-1]).points[0].copy())
        number = waiting.pop(choose(len(waiting)))
        run.tell(number, run.evaluate(run.request(number)))
    return run.outcome(0.0), np.array(points)


@pytest.mark.parametrize("name", ON_NUMBERS)
def test_it_spends_exactly_its_budget_and_answers_with_the_best_that_it_saw(name):
    seen = []
    result = minimize(lambda x: seen.append(bowl(x)) or seen[-1], BOX, budget=137, algorithm=name, asynchronous=9)
    assert (result.nfev, len(seen), result.fun) == (137, 137, min(seen))


@pytest.mark.parametrize("name", ["sga", "real_ga", "de", "surrogate"])
def test_it_searches_though_results_come_in_any_order(name):
    budget = 120 if name == "surrogate" else 900

    def median(name):
        job, rng = job_of(name, "harrix/paraboloid", budget, asynchronous=True), np.random.default_rng(1)
        return np.median([driven(job, r, 16, rng.integers)[0].best_f[0] for r in range(3)])

    assert median(name) < median("random_search") / 5


@pytest.mark.parametrize("name", [*ON_NUMBERS, "nsga2"])
def test_a_block_of_replications_is_each_alone_told_oldest_first(name):
    job = job_of(name, "zdt1" if name == "nsga2" else "harrix/rastrigin", 60, asynchronous=5)
    together = run_block(job, range(3))
    for replication in range(3):
        alone, _ = driven(job, replication, 5, lambda _: 0)
        assert np.array_equal(alone.best_x[0], together.best_x[replication])


def test_the_order_of_telling_alone_decides_the_run():
    job = job_of("real_ga", asynchronous=True)
    first, again, other = (driven(job, 0, 8, np.random.default_rng(seed).integers)[1] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_surrogate_keeps_away_from_points_under_way():
    run = AsynchronousRun(job_of("surrogate", "harrix/paraboloid", asynchronous=True), 0)
    for _ in range(20):
        number = run.ask()
        run.tell(number, run.evaluate(run.request(number)))
    points = np.array([run.request(run.ask()).points[0] for _ in range(16)])
    apart = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(16, 1)]
    assert apart.min() > 1e-3


@pytest.mark.parametrize("name", ON_NUMBERS)
def test_constraints_names_failures_and_a_start(name):
    seen = []

    def beam(width, kind):
        seen.append((width, kind))
        return (np.nan if width > 900 else width + 50 * (kind == "I")), 1 - width / 300

    variables = {"width": [100, 1000], "kind": {"choices": ["I", "box"]}}
    start = {"width": 812.5, "kind": "I"}
    result = minimize(beam, variables, inequalities=1, x0=start, budget=200, seed=1, algorithm=name, asynchronous=6)
    assert seen[0] == (812.5, "I")
    assert result.failed_evaluations == sum(width > 900 for width, _ in seen) > 0
    assert result.feasible and result.variables["kind"] == "box" and 300 <= result.fun < 330


def test_a_stop_lets_the_points_under_way_count():
    calls = []
    stop = {"target": 1.0}
    result = minimize(lambda x: calls.append(1) or bowl(x), BOX, seed=1, algorithm="de", asynchronous=4, stop=stop)
    assert result.fun <= 1 and result.nfev == len(calls) < 5000


def test_orders_and_programs():
    tour = minimize(lambda x: np.abs(np.diff(x)).sum(), permutation=8, budget=1500, seed=1, asynchronous=8)
    assert tour.fun == 7
    language = {"functions": ["+", "*"], "terminals": ["x", 1], "max_size": 15}
    tree = minimize(lambda program: abs(program(2.0) - 7), program=language, budget=600, seed=1, asynchronous=8)
    assert tree.program(2.0) == 7


def test_another_optimiser_is_refused_with_those_that_can():
    with pytest.raises(InputError, match="needs the values of all its last points") as refusal:
        minimize(bowl, BOX, algorithm="cma_es", asynchronous=True)
    assert {"de", "nsga2", "random_search", "real_ga", "sga", "surrogate"} <= set(able_optimisers())
    assert ", ".join(able_optimisers()) in str(refusal.value)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"asynchronous": "yes"}, "must be true, or the number"),
        ({"asynchronous": 0}, "asynchronous"),
        ({"asynchronous": True, "resample": 3, "noisy": True}, "`resample` has no place"),
        ({"asynchronous": True, "duplicates": "mutate"}, "`duplicates` works on whole generations"),
        ({"asynchronous": True, "period": 100}, "both sides of a change"),
    ],
)
def test_what_needs_generations_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        minimize(lambda x, time=0: bowl(x), BOX, **settings)
