"""Series, measurements, cases, `before` and `when`, through `minimize`."""

import numpy as np
import pandas as pd
import pytest

from sga_core import InputError, ask_tell, minimize
from sga_core.settings.registry import registry

ONE = {"a": [2, 2]}


def value(formula, data=None, variables=ONE, **outputs):
    keys = {"value": formula, "data": data, "budget": 1, "algorithm": "random_search"}
    return minimize(lambda *x, **named: outputs, variables, **keys).fun


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("max(s) + min(s)", 1),
        ("mean(a * s)", 8 / 3),
        ("sum(s^2) + sum(a)", 36),
        ("rms(s)", np.sqrt(34 / 3)),
        ("rms(1e200 * s) / 1e200", np.sqrt(34 / 3)),
        ("first(s) - last(s)", -1),
        ("max(max(s, 0) * t)", 8),
        ("max(abs(s)) + one", 11),
        ("interp(1.5, t, s)", 0.5),
        ("interp(-1.5, -t, s)", 0.5),
        ("sum(interp(t / 2, t, s) - t)", -3),
    ],
)
def test_worked_numbers(formula, expected):
    assert value(formula, {"t": [0, 1, 2]}, s=[3, -3, 4], one=[7]) == pytest.approx(expected)


def test_a_sum_reduces_only_a_series_and_the_users_names_win():
    assert value("sum(s) + sum(m)", variables=[(1, 1)] * 3, s=[1, 2], m=10) == 33
    assert value("mean + first", mean=3, first=4) == 7


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("rms(s - t)", "series of 2 and 3 numbers meet"),
        ("2 * s", "a series of 2 numbers; reduce it"),
        ("s", "a series of 2 numbers; reduce it"),
        ("interp(2.1, t, t)", "outside its range"),
        ("interp(1, (t - 1)^2, t)", "neither rises nor falls"),
        ("interp(1, t, s)", "3 numbers for x, and 2 for y"),
        ("max(none)", "none is empty"),
    ],
)
def test_a_fault_of_series_fails_that_evaluation_and_says_so(formula, cause):
    with pytest.warns(UserWarning, match=cause), pytest.raises(InputError, match="no evaluation gave a valid value"):
        value(formula, {"t": [0, 1, 2]}, s=[3, 4], none=[])


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e6, 1e8)])
def test_a_function_that_names_a_column_is_fitted_in_any_units(scale, offset):
    t = np.linspace(0, 5, 30)
    data = pd.DataFrame({"seen": offset + scale * 3 * np.exp(-t / 1.7), "t": t})

    def decay(height, tau, t):
        t /= tau  # which must not reach the next call
        return {"curve": offset + scale * height * np.exp(-t)}

    variables = {"height": [1, 5], "tau": [0.5, 4]}
    result = minimize(decay, variables, data=data, value="rms(curve - seen)", budget=100, seed=1)
    assert result.x == pytest.approx([3, 1.7], rel=2e-3)
    assert len(result.outputs["curve"]) == 30


def test_a_formula_alone_is_fitted():
    data = {"t": [0, 1, 2, 3], "y": [1, 3, 5, 7]}
    result = minimize("rms(a*t + b - y)", {"a": [0, 5], "b": [0, 5]}, data=data, budget=100, seed=1)
    assert result.x == pytest.approx([2, 1], abs=0.01)


def test_cases_are_one_evaluation():
    calls = []

    def beam(depth, load, span):
        calls.append(load)
        return {"sag": load * span / depth, "sxx": [load, -2 * load]}

    cases = {"tip": {"load": 8}, "side": {"load": 3, "span": 10}}
    keys = {"cases": cases, "arguments": {"span": 1}, "budget": 1, "algorithm": "random_search"}
    result = minimize(beam, {"depth": [2, 2]}, value="max(sag / load) + min(sxx.side) + last(sxx)", **keys)
    assert (calls, result.nfev, result.fun) == ([8, 3], 1, 5 - 6 - 6)
    assert result.outputs["sxx"].tolist() == [8, -16, 3, -6] and result.outputs["sag.tip"] == 4


ON_NUMBERS = [
    name
    for name, kind in registry()["algorithm"].items()
    if "numbers" in kind.searches and "one" in kind.objective_counts and name not in ("sobol_indices", "kalman_ga")
]


@pytest.mark.parametrize(
    ("name", "settings"),
    [*((name, {}) for name in ON_NUMBERS), *((name, {"asynchronous": 5}) for name in ("surrogate", "sga", "de"))],
)
def test_before_costs_neither_a_call_nor_budget(name, settings):
    seen = []
    keys = {"algorithm": name, "budget": 60 if name == "surrogate" else 200, "seed": 1, **settings}
    free = minimize(lambda x: x @ x, [(-1, 3)] * 3, **keys)
    result = minimize(lambda x: seen.append(x) or x @ x, [(-1, 3)] * 3, before=["x2 <= x1", lambda x: x[2] < 2], **keys)
    assert all(x[1] <= x[0] and x[2] < 2 for x in seen)
    assert result.nfev == len(seen) == (45 if name == "grid" else free.nfev) and result.failed_evaluations == 0


@pytest.mark.parametrize("asynchronous", [False, 4])
def test_the_surrogate_finds_an_optimum_on_the_edge_of_before(asynchronous):
    keys = {"before": "b <= a", "inequalities": ["a <= 0.9"], "asynchronous": asynchronous, "budget": 100, "seed": 1}
    result = minimize(lambda a, b: (a - 0.2) ** 2 + (b - 0.8) ** 2, {"a": [0, 1], "b": [0, 1]}, **keys)
    assert result.fun == pytest.approx(0.18, abs=1e-3)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_ten_thousand_in_a_row_stop_the_run_with_the_reason(asynchronous):
    keys = {"algorithm": "random_search", "asynchronous": asynchronous}
    with pytest.raises(InputError, match="10,000 points in a row broke `before`, the last of them x1 > 2"):
        minimize(lambda x: 0, [(0, 1)], before=["x1 < 5", "x1 > 2"], **keys)
    with pytest.warns(UserWarning, match="stopped early: 10,000 points"):
        assert minimize(lambda x: 7, [(0, 1)], before="x1 <= 0", x0=[0], **keys).fun == 7


KERNELS = {
    "coef": {"low": 1, "high": 9, "when": {"degree": [3, 4]}},
    "degree": {"low": 2, "high": 5, "integer": True, "when": {"kernel": "poly"}},
    "kernel": {"choices": ["rbf", "poly"]},
}


def test_an_idle_variable_is_left_out_and_rests_at_its_lowest():
    seen = []
    result = minimize(lambda **keys: seen.append(keys) or len(keys), KERNELS, budget=100, algorithm="de", seed=1)
    for keys in seen:
        assert ("degree" in keys, "coef" in keys) == (keys["kernel"] == "poly", keys.get("degree") in (3, 4))
    assert {len(keys) for keys in seen} == {1, 2, 3}
    assert (result.variables, result.x.tolist()) == ({"kernel": "rbf"}, [1, 2, 0])
    run = ask_tell(KERNELS, budget=20, seed=1)
    while point := run.ask():
        run.tell(point, 1.0)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"bounds": {"a": {"low": 0, "high": 1, "when": {"b": 1}}}}, "a: when: unknown variable 'b'"),
        ({"bounds": KERNELS | {"kernel": {"choices": ["rbf"]}}}, "degree: when: kernel: unknown value 'poly'"),
        ({"bounds": KERNELS | {"kernel": {"choices": ["poly"], "when": {"degree": 2}}}}, "in a circle"),
        ({"bounds": KERNELS | {"degree": [2, 5]}}, "degree is a real number"),
        ({"bounds": KERNELS, "f": lambda coef, degree, kernel: 0}, "give it a default"),
        ({"before": "mass < 3"}, "before: mass is no variable"),
        ({"before": "a"}, "before: expected a comparison"),
        ({"before": "a < 1", "x0": {"a": 2}}, "x0: it breaks a < 1"),
        ({"data": {"a": [1, 2]}}, "data: its column a has the name of a variable"),
        ({"data": {"y": [1, np.nan]}}, "data: y: number 2 is missing"),
        ({"data": {"y": [1, 2]}, "value": "s - y"}, "y is a series; reduce it"),
        ({"value": "mean(s, s)"}, "mean takes one series"),
        ({"value": "interp(s, s)"}, "three arguments"),
        ({"cases": {"p": {"q": 1}, "r": {}}, "value": "max(s)"}, "cases: r: lacks q"),
        ({"cases": {"p": {"q": 1}}}, "a `value` that reduces them"),
    ],
)
def test_mistakes_are_refused_before_any_call(keys, cause):
    with pytest.raises(InputError, match=cause):
        minimize(**{"f": lambda **_: 1 / 0, "bounds": ONE} | keys)
