import dataclasses

import numpy as np
import pytest

from sga_core.engine.block import Block, run_block
from sga_core.problems.own.definition import define_problem
from sga_core.settings.usercode import UserCode


@pytest.mark.parametrize(
    "problem", [("harrix/gaussian_quartic", 3), ("harrix/rana", 2), ("harrix/onemax", 70)], ids=str
)
@pytest.mark.parametrize("selection", ["proportional", "rank", {"name": "tournament", "size": 3}], ids=str)
def test_a_row_does_not_depend_on_its_block(problem, selection, make_job):
    job = make_job(problem, 150, selection=selection, curves=100)
    whole = run_block(job, range(37))
    parts = [run_block(job, block) for block in ([0], range(1, 4), range(4, 37))]
    for name in ("seed", "best_f", "best_x", "success", "error_x", "error_f", "evaluations_to_target"):
        np.testing.assert_array_equal(getattr(whole, name), np.concatenate([getattr(part, name) for part in parts]))
    for name, values in dataclasses.asdict(whole.history).items():
        np.testing.assert_array_equal(values, np.concatenate([getattr(part.history, name) for part in parts]))


def test_settings_start_from_the_same_population(make_job):
    first, second = (Block(make_job(("harrix/ackley", 2), 100, mutation=m), [4, 5]).ask() for m in ("weak", "strong"))
    assert (first.points == second.points).all()


def test_measures_against_the_nearest_optimum(make_job):
    seen = []

    def objective(x):
        seen.append(x)
        return abs(abs(x[0]) - 1) + abs(x[1]) + 5

    optimum = {"x": [[1, 0], [-1, 0]], "f": 5}
    problem = define_problem("p", UserCode.of(objective), bounds=[(-2, 2)] * 2, tolerance=0.01, optimum=optimum)
    outcome = run_block(make_job(problem, 400), range(20))
    points = np.reshape(seen, (20, 20, 20, 2)).swapaxes(0, 1).reshape(20, 400, 2)
    offsets = np.abs(np.abs(points) - [1, 0])
    values = offsets.sum(axis=2) + 5
    best = offsets[np.arange(20), values.argmin(axis=1)]
    assert outcome.error_x == pytest.approx(np.hypot(*best.T) / 2)
    assert outcome.error_f == pytest.approx(best.sum(axis=1))
    assert (outcome.success == (best <= 0.01).all(axis=1)).all() and 0 < outcome.success.mean() < 1
    hits = (offsets <= 0.01).all(axis=2) & (values == np.minimum.accumulate(values, axis=1))
    np.testing.assert_array_equal(
        outcome.evaluations_to_target, np.where(hits.any(axis=1), hits.argmax(axis=1) + 1, np.nan)
    )


def test_measures_of_a_binary_problem(make_job):
    outcome = run_block(make_job(("harrix/onemax", 20), 225), range(50))
    assert (outcome.best_f == outcome.best_x.sum(axis=1)).all()
    assert outcome.error_x == pytest.approx(1 - outcome.best_f / 20)
    assert (outcome.success == (outcome.best_f == 20)).all()


def test_a_long_run_keeps_a_short_history_that_ends_at_its_answer(make_job):
    outcome = run_block(make_job(("harrix/paraboloid", 2), 10_000, population=4, curves=1), range(2))
    history = outcome.history
    assert set(history.replication) == {0} and 100 <= len(history.replication) <= 130
    assert (history.evaluations[-1], history.best_f[-1]) == (10_000, outcome.best_f[0])
