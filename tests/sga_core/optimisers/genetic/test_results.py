"""What the family must achieve."""

import numpy as np
import pytest

import sga_core
from sga_core.engine.block import run_block
from sga_core.problems.own.definition import define_problem


@pytest.mark.parametrize(
    ("name", "dimension", "optimum"),
    [("g04", 5, -30665.539), ("g06", 2, -6961.814), ("g08", 2, -0.095825), ("g24", 2, -5.508013)],
)
def test_real_ga_solves_the_constrained_problems(make_job, name, dimension, optimum):
    outcome = run_block(make_job((name, dimension), 50_000, "real_ga"), range(20))
    assert np.mean((outcome.violation == 0) & (np.abs(outcome.best_f / optimum - 1) <= 0.01)) >= 0.9


WORKED = [
    ("2*x^2 + 1", {"bounds": [-31, 31], "integer": True}, 1, [0]),
    ("5 - 24*x + 17*x^2 - 11/3*x^3 + x^4/4", {"bounds": [0, 8]}, -5.416667, [1]),
    ("2*x1^2 + x2^2 + sin(x1 + x2)", {"bounds": [-5, 5]}, -0.324811, [-0.204436, -0.408873]),
]


@pytest.mark.parametrize(("formula", "space", "lowest", "where"), WORKED)
@pytest.mark.parametrize("algorithm", ["sga", "real_ga", "cell_ga"])
def test_the_laboratory_problems_are_solved(make_job, algorithm, formula, space, lowest, where):
    outcome = run_block(make_job(define_problem("worked", formula, **space), 10_000, algorithm), range(10))
    assert np.abs(outcome.best_f - lowest).max() < 1e-5
    assert np.abs(outcome.best_x - where).max() < 2e-3


@pytest.mark.parametrize(("formula", "space", "lowest", "where"), WORKED[:2])
@pytest.mark.parametrize("encoding", ["gray", "real"])
def test_lab_ga_solves_its_problems_of_one_variable(make_job, encoding, formula, space, lowest, where):
    problem = define_problem("worked", formula, **space)
    outcome = run_block(make_job(problem, 10_000, "lab_ga", encoding=encoding), range(10))
    assert np.median(outcome.best_f) == pytest.approx(lowest, abs=0.01)


HIMMELBLAU = "(x1^2 + x2 - 11)^2 + (x1 + x2^2 - 7)^2"
MINIMA = [(3, 2), (-2.805118, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126)]


def minima_held(seed, **settings):
    last = sga_core.trace(HIMMELBLAU, [-5, 5], seed=seed, **settings).generations[-1]
    return (np.linalg.norm(last.x[:, None] - MINIMA, axis=2).min(axis=0) < 0.25).sum()


@pytest.mark.parametrize("algorithm", ["sga", "real_ga"])
@pytest.mark.parametrize(
    "settings",
    [
        {"niching": "sharing", "replacement": "best_of_both"},
        {"niching": "clearing", "replacement": "best_of_both"},
        {"replacement": "deterministic_crowding"},
        {"replacement": {"name": "restricted_tournament", "children": 50}},
    ],
    ids=str,
)
def test_niching_holds_all_four_minima_of_himmelblau(algorithm, settings):
    assert [minima_held(seed, algorithm=algorithm, **settings) for seed in range(3)] == [4] * 3


@pytest.mark.parametrize("algorithm", ["sga", "real_ga"])
def test_without_niching_minima_are_lost(algorithm):
    assert max(minima_held(seed, algorithm=algorithm) for seed in range(3)) < 4
