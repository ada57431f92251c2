import moocore
import numpy as np
import pytest

from sga_core import minimize


def zdt1(x):
    g = 1 + 9 * x[1:].mean()
    return x[0], g * (1 - np.sqrt(x[0] / g))


@pytest.mark.parametrize("asynchronous", [False, 8])
@pytest.mark.parametrize(("scale", "offset", "sign"), [(1, 0, 1), (1e-9, 0, 1), (1e6, 1e9, -1)])
def test_it_nears_a_known_front_in_any_units(asynchronous, scale, offset, sign):
    def f(x):
        first, second = zdt1(x)
        return first, sign * (offset + scale * second), 0.2 - x[0]

    direction = ["min", "min" if sign > 0 else "max"]
    keys = {"algorithm": "surrogate", "asynchronous": asynchronous, "inequalities": 1, "direction": direction}
    front = minimize(f, [(0, 1)] * 5, budget=120, seed=1, **keys).front
    assert front.x[:, 0].min() >= 0.2
    exact = 2 / 3 * (1 - 0.2**1.5)  # the area above 1 − √x
    assert 0.95 * exact < moocore.hypervolume([zdt1(x) for x in front.x], ref=[1, 1]) <= exact


def test_three_objectives_a_choice_and_a_failing_region():
    def f(a, b, metal):
        if a + b > 1.6:
            return np.nan, np.nan, np.nan
        return a, b, 2 - a - b + (metal != "steel")

    variables = {"a": [0, 1], "b": [0, 1], "metal": {"choices": ["brass", "steel", "tin"]}}
    result = minimize(f, variables, direction=["min"] * 3, algorithm="surrogate", budget=100, seed=1)
    assert np.isclose(result.front.fun.sum(axis=1), 2).sum() > 50
    assert result.failed_evaluations < 20
