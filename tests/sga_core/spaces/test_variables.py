import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from sga_core import InputError, minimize
from sga_core.settings.registry import registry

KINDS = {
    "real": [-1, 2],
    "whole": {"low": 1, "high": 8, "integer": True},
    "scale": {"low": 1e-3, "high": 1e3, "log": True},
    "trees": {"low": 1, "high": 100, "log": True, "integer": True},
    "farads": {"low": 1e-9, "high": 5.5e-9, "step": 1e-9},
    "tenths": {"low": -0.1, "high": 0.3, "step": 0.1},
    "fifties": {"low": 50, "high": 200, "step": 50},
    "series": {"values": [47, 10, 2.2]},
    "size": {"values": ["small", "large"]},
    "kind": {"choices": ["a", None, (1, 2), math.sin]},
}


def seen(variables, budget, algorithm, cost=lambda **values: 0.0, **options):
    calls = []

    def objective(**values):
        calls.append(values)
        return cost(**values)

    return minimize(objective, variables, budget=budget, seed=1, algorithm=algorithm, **options), calls


def test_each_kind_is_uniform_in_its_own_way(assert_distribution):
    calls = seen(KINDS, 4000, "random_search")[1]
    column = {name: [call[name] for call in calls] for name in KINDS}
    assert stats.kstest(column["real"], stats.uniform(-1, 3).cdf).pvalue > 1e-3
    assert stats.kstest(column["scale"], stats.loguniform(1e-3, 1e3).cdf).pvalue > 1e-3
    edges = np.log(np.arange(0.5, 101))
    assert_distribution(np.array(column["trees"]) - 1, np.diff(edges) / np.ptp(edges))
    listed = {
        "whole": list(range(1, 9)),
        "farads": [1e-9, 2e-9, 3e-9, 4e-9, 5e-9],
        "tenths": [-0.1, 0.0, 0.1, 0.2, 0.3],
        "fifties": [50, 100, 150, 200],
        "series": [47, 10, 2.2],
        "size": ["small", "large"],
        "kind": KINDS["kind"]["choices"],
    }
    for name, items in listed.items():
        assert {(type(value), value) for value in column[name]} == {(type(item), item) for item in items}
        assert_distribution([items.index(value) for value in column[name]], np.full(len(items), 1 / len(items)))


@pytest.mark.parametrize(
    "algorithm",
    [
        name
        for name, part in registry()["algorithm"].items()
        if "numbers" in part.searches and "one" in part.objective_counts and name not in ("grid", "sobol_indices")
    ],
)
def test_every_optimiser_takes_every_kind_and_answers_in_the_users_values(algorithm):
    def cost(real, scale, series, kind, **rest):
        return real**2 + math.log10(scale) ** 2 + series + (kind != (1, 2))

    result, calls = seen(KINDS, 121, algorithm, cost)
    assert result.variables == min(calls, key=lambda call: cost(**call))
    assert result.fun == cost(**result.variables)
    indices = [
        ["small", "large"].index(result.variables["size"]),
        KINDS["kind"]["choices"].index(result.variables["kind"]),
    ]
    assert result.x.tolist() == [*list(result.variables.values())[:-2], *indices]
    assert all(1e-3 <= call["scale"] <= 1e3 and call["fifties"] in (50, 100, 150, 200) for call in calls)


@pytest.mark.parametrize("algorithm", ["hill_climber", "annealing", {"name": "es", "variant": "one_plus_one"}], ids=str)
def test_a_step_from_one_choice_reaches_all_others_alike(algorithm, assert_distribution):
    """Had they an order, its neighbours would come up more often than the far ones."""
    variables, counts = {"c": {"choices": list("abcde")}}, Counter()
    for seed in range(40):
        calls = []
        minimize(
            lambda c: calls.append(c) or 1e3 * (c != "c"), variables, budget=8, seed=seed, algorithm=algorithm,  # noqa: B023
            x0={"c": "c"},
        )  # fmt: skip
        counts.update(calls)
    assert counts["c"] < counts.total() - 12
    assert_distribution([i for i, name in enumerate("abde") for _ in range(counts[name])], np.full(4, 0.25))


def test_a_vectorised_function_gets_an_array_for_each_name():
    def cost(n, kind, x):
        assert (n.dtype.kind, kind.dtype.kind, x.dtype.kind) == ("i", "U", "f")
        return {"value": (n - 3) ** 2 + (kind != "b") + x, "twice": 2 * x}

    variables = {
        "n": {"low": 0, "high": 9, "integer": True},
        "kind": {"choices": ["a", "b"]},
        "x": {"values": [0.5, 1.5]},
    }
    result = minimize(cost, variables, budget=60, seed=1, vectorized=True)
    assert (result.variables, result.outputs) == ({"n": 3, "kind": "b", "x": 0.5}, {"value": 0.5, "twice": 1})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (["a", "b"], "unordered `choices`"),
        ([1, 2, 3], "ordered `values`"),
        ({"low": 0, "high": 1, "log": True}, "low above 0"),
        ({"low": 2, "high": 1}, "swap them"),
        ({"low": 1}, "both low and high"),
        ({"low": 1, "high": 2, "step": 3}, "must fit"),
        ({"low": 1, "high": 9, "step": 1, "log": True}, "do not go together"),
        ({"low": 0.2, "high": 0.8, "integer": True}, "no whole number"),
        ({"choices": ["a", "a"]}, "give each once"),
        ({"choices": "abc"}, "must be a list"),
        ({"values": [1], "low": 0}, "no meaning beside"),
        ({"low": 1, "high": 2, "scale": "log"}, "log = true"),
        ({"min": 1, "max": 2}, "`low` and `high`"),
    ],
)
def test_a_mistake_names_the_variable(table, message):
    with pytest.raises(InputError, match=f"variables: width: .*{message}"):
        minimize(lambda width: 0, {"width": table})
