from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from experiments import InputError
from experiments.store.sobol_estimates import estimates
from sga_core.optimisers.plans.spread import SobolIndices

A, B = 7, 0.1
FIRST = np.array([(1 + B * np.pi**4 / 5) ** 2 / 2, A**2 / 8, 0])
TOGETHER = B**2 * np.pi**8 * (1 / 18 - 1 / 50)
EXACT = np.array([FIRST, FIRST + TOGETHER * np.array([1, 0, 1])]) / (FIRST.sum() + TOGETHER)
ISHIGAMI = {"formula": "sin(x1) + 7 sin(x2)^2 + 0.1 x3^4 sin(x1)", "bounds": [-np.pi, np.pi], "dimension": 3}


def study(problem, budget, **keys):
    return {"problems": problem, "algorithms": "sobol_indices", "replications": 1, "budget": budget} | keys


def test_ishigamis_indices(run):
    table = run(study(ISHIGAMI, 10_240), report=True).sensitivity
    assert table.variable.tolist() == ["x1", "x2", "x3"] and set(table.evaluations) == {10_240}
    assert np.abs(table[["first", "total"]].T.to_numpy() - EXACT).max() < 0.02
    assert "Which variables matter" in Path("out/report.html").read_text()


@pytest.mark.parametrize(("runs", "size", "trials"), [(1, 128, 100), (8, 64, 200)])
@pytest.mark.slow
def test_intervals_cover_at_least_as_often_as_they_claim(runs, size, trials):
    problem = SimpleNamespace(space=SimpleNamespace(point_length=3))

    def values(rng):
        plan = SobolIndices().shares(problem, 0, rng)
        x = (np.concatenate([next(plan) for _ in range(size // 64)]).T - 0.5) * 2 * np.pi
        return (np.sin(x[0]) * (1 + B * x[2] ** 4) + A * np.sin(x[1]) ** 2).reshape(size, 5)

    rng = np.random.default_rng(1)
    found = np.array([estimates([values(rng) for _ in range(runs)]) for _ in range(trials)])
    covered = ((found[:, 1] <= EXACT) & (found[:, 2] >= EXACT)).mean(axis=0)
    print(covered)
    assert covered.min() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)
    assert np.median(found[:, 2] - found[:, 1], axis=0).max() < 0.5  # and not by being useless


MODEL = """
def f(n, kind, idle):
    total = 2 * n + (kind == "b")
    return {"value": total, "tiny": 1e-200 * total, "far": 1e9 + total, "flat": 3, "part": n if n < 3 else float("nan")}
"""
MIXED = {
    "objective": "model.py:f",
    "variables": {
        "n": {"low": 0, "high": 3, "integer": True},
        "kind": {"choices": ["a", "b"]},
        "idle": {"values": [1, 2]},
    },
    "cache": True,
}


@pytest.mark.slow
def test_each_output_in_any_units_through_the_cache_and_when_continued(run, write):
    write("model.py", MODEL)
    run(study(MIXED, 320))
    results = run(study(MIXED, 320, continue_to=1280))
    assert results.evaluations.calls.sum() == 16 and len(results.evaluations) == 1280
    with pytest.warns(UserWarning, match="has no indices") as warned:
        table = results.sensitivity
    assert sorted(str(each.message).split()[0] for each in warned) == ["flat", "part"]
    assert set(table.output) == {"value", "tiny", "far"} and set(table.evaluations) == {1280}
    for _, own in table.groupby("output"):
        assert own.total.tolist() == pytest.approx([5 / 5.25, 0.25 / 5.25, 0], abs=0.01)


def test_failed_points_give_no_indices(run):
    results = run(study(ISHIGAMI | {"formula": "sqrt(x1 + 3) + x2 + x3"}, 640))
    with pytest.warns(UserWarning, match="dropping them would bias"):
        assert results.sensitivity.empty


@pytest.mark.parametrize(
    ("problem", "budget", "cause"),
    [
        (ISHIGAMI | {"before": "x1 < x2"}, 640, "`before` ties them"),
        (ISHIGAMI | {"start": [0, 0, 0]}, 640, "`start` has no place"),
        (ISHIGAMI, 39, "at least 40"),
        ({"name": "sphere"}, 640, "built-in problem has none"),
    ],
)
def test_refusals(problem, budget, cause, run):
    with pytest.raises(InputError, match=cause):
        run(study(problem, budget))
