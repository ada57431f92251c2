"""Optimisers that call `f` themselves."""

import contextlib
import random
import threading

import numpy as np
import pytest
from scipy import optimize

from sga_core import InputError, maximize, minimize

BOX = [(-5, 5)] * 3
SCRIPT = """
import numpy as np
def solve(f, start, step=1.0):
    global best
    best = start, f(start)
    while True:
        x = best[0] + step * np.random.randn(len(start))
        best = min(best, (x, f(x)), key=lambda pair: pair[1])
"""


def scipys(f, lower, upper, seed, popsize=5):
    return optimize.differential_evolution(f, list(zip(lower, upper, strict=True)), seed=seed, popsize=popsize, tol=0)


def test_scipys_own_search_is_made_point_for_point_and_stopped_at_the_budget():
    inside, outside, seeds = [], [], []

    def noting(f, lower, upper, seed):
        seeds.append(seed)
        scipys(f, lower, upper, seed)

    threads = threading.active_count()
    result = minimize(lambda x: inside.append(x) or optimize.rosen(x), BOX, algorithm=noting, budget=200, seed=1)
    scipys(lambda x: outside.append(x.copy()) or optimize.rosen(x), [-5] * 3, [5] * 3, *seeds)
    assert result.nfev == 200 and np.array_equal(inside, outside[:200])
    assert result.fun == min(map(optimize.rosen, inside))
    assert threading.active_count() <= threads + 1  # which is ending


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_a_script_that_catches_everything_is_still_stopped_and_seeded(caught):
    def script(f, dimension):
        while True:
            with contextlib.suppress(caught):
                f(np.random.rand(dimension) + random.random())

    first, again = (minimize(lambda x: x @ x, BOX, algorithm=script, budget=30, seed=1) for _ in range(2))
    assert first.nfev == 30 and first.fun == again.fun


def test_rows_maximising_constraints_and_an_early_end():
    costs = []

    def script(f):
        costs.extend([*f([[1, 0, 0], [2, 0, 0]]), f((4, 0, 0))])

    result = maximize(lambda x: x[0], BOX, inequalities=["x1 <= 3"], algorithm=script)
    assert costs[:2] == [-1, -2] and costs[2] >= 1e100 and (result.nfev, result.fun) == (3, 2)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (lambda f: 1 / 0, "ZeroDivisionError"),
        (lambda f: None, "without calling f"),
        (lambda f: f([1]), "takes 3 numbers"),
    ],
)
def test_its_faults_are_named(script, cause):
    with pytest.raises(InputError, match=cause):
        minimize(lambda x: 0, BOX, algorithm=script)


@pytest.mark.slow
def test_in_a_study_on_any_number_of_workers(write, run, assert_same_rows):
    write("mine.py", SCRIPT)
    algorithms = {"name": "mine.py:solve", "step": [0.5, 2]}
    study = {"problems": {"name": "sphere", "dimension": 2}, "algorithms": algorithms, "replications": 4, "budget": 60}
    runs = run(study).runs
    assert len(runs) == 8 and (runs.evaluations == 60).all() and runs.best_f.median() < 0.3
    run(study, "two", workers=2)
    assert_same_rows("out", "two")
