import itertools

import numpy as np
import pytest
from scipy.stats import qmc

from sga_core import InputError, minimize


def points(variables, **keys):
    seen = []
    minimize(lambda *x, **named: seen.append(x[0] if x else tuple(named.values())) or 0, variables, seed=1, **keys)
    return seen


@pytest.mark.parametrize("asynchronous", [False, 3])
def test_a_grid_has_every_combination_once_whatever_the_budget(asynchronous):
    variables = {
        "rate": {"low": 0.01, "high": 1, "log": True},
        "layers": {"low": 1, "high": 2, "integer": True},
        "kind": {"choices": list("wxyz")},
        "fixed": [7, 7],
    }
    seen = points(variables, algorithm="grid", points=3, budget=5, asynchronous=asynchronous)
    expected = list(itertools.product([0.01, 0.1, 1], [1, 2], "wxyz", [7]))
    assert [(round(rate, 12), *rest) for rate, *rest in seen] == expected


def test_a_grid_by_name_skips_idle_variables():
    variables = {"kind": {"choices": ["a", "b"]}, "n": {"low": 0, "high": 10, "integer": True, "when": {"kind": "b"}}}
    assert points(variables, algorithm="grid", points={"n": 3}) == [("a",), ("b", 0), ("b", 5), ("b", 10)]
    with pytest.raises(InputError, match="unknown variable 'm'"):
        points(variables, algorithm="grid", points={"m": 3})
    with pytest.raises(InputError, match="limit of 1,000,000 points"):
        points([(0, 1)] * 20, algorithm="grid")


@pytest.mark.parametrize("name", ["latin_hypercube", "sobol"])
def test_each_part_of_each_range_gets_one_point(name):
    variables = {"a": [-1e9, 3e9], "n": {"low": 1, "high": 4, "integer": True}, "kind": {"choices": ["p", "q"]}}
    a, n, kind = zip(*points(variables, algorithm=name, budget=128), strict=True)
    assert sorted(int((each + 1e9) / 4e9 * 128) for each in a) == list(range(128))
    assert np.bincount(n).tolist() == [0, 32, 32, 32, 32] and kind.count("p") == 64


def test_sobol_is_more_even_than_chance():
    even, drawn = (np.array(points([(0, 1)] * 4, algorithm=name, budget=256)) for name in ("sobol", "random_search"))
    assert qmc.discrepancy(even) < qmc.discrepancy(drawn) / 10
