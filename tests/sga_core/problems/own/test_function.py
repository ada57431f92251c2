"""Functions as people write them, in `minimize`."""

import itertools
import sys

import numpy as np
import pytest

from sga_core import InputError, minimize

RUN = {"budget": 400, "seed": 1}
LINE = [(-5, 5)]


def tiring(value):
    calls = itertools.count()
    return lambda *arguments: next(iter([value(*arguments)] if next(calls) < 15 else []))


@pytest.mark.parametrize("vectorized", [False, True])
def test_stop_iteration_comes_through(vectorized):
    def total(x):
        return x.sum(axis=-1)

    with pytest.raises(StopIteration):
        minimize(tiring(total), LINE, vectorized=vectorized, **RUN)
    with pytest.raises(StopIteration):
        minimize(total, LINE, inequalities=[tiring(total)], vectorized=vectorized, **RUN)
    with pytest.raises(InputError, match="StopIteration"):
        minimize("x", LINE, mutation={"name": tiring(lambda genes, rng: genes), "vectorized": vectorized}, **RUN)


def root(x):
    return np.ma.sqrt(x[..., 0]) + 1


@pytest.mark.parametrize(
    "problem",
    [
        {"f": root},
        {"f": lambda x: np.ma.sqrt(x) + 1},
        {"f": root, "vectorized": True},
        {"f": lambda x: [root(row[None]) for row in x], "vectorized": True},
        {"f": lambda x: (root(x), -x[:, 0] - 9), "vectorized": True, "inequalities": 1},
        {"f": lambda x: x[:, 0] + 1, "vectorized": True, "inequalities": [lambda x: np.ma.sqrt(x[:, 0]) - 9]},
        {"f": lambda x: x[:, 0] + 1, "vectorized": True, "require": [lambda x: np.ma.sqrt(x[:, 0]) < 9]},
    ],
)
def test_a_masked_value_is_a_failure(problem):
    result = minimize(bounds=LINE, **problem, **RUN)
    assert 1 <= result.fun < 1.2 and result.failed_evaluations > 10


def test_masked_genes_and_points_are_refused():
    class Asker:
        def ask(self):
            return np.ma.masked_all(1)

        def tell(self, points, costs): ...

    with pytest.raises(InputError, match="the gene nan"):
        minimize("x", LINE, mutation=lambda genes, rng: np.ma.masked_equal(genes, 1), **RUN)
    with pytest.raises(InputError, match="masked"):
        minimize("x", LINE, algorithm=Asker, **RUN)


def bowl(x):
    return (x[..., 0] - 3) ** 2


def at_most_one(x):
    return x[..., 0] <= 1


def both(x):
    return bowl(x), at_most_one(x)


FORMS = [(bowl, [at_most_one], False), (bowl, [at_most_one], True), (both, 1, False), (both, 1, True)]
FORMS += [(lambda x: [both(row) for row in x], 1, True), (bowl, [lambda x: bool(x[0] <= 1)], False)]


@pytest.mark.parametrize(("f", "constraint", "vectorized"), FORMS)
def test_true_or_false_warns_unless_it_is_required(f, constraint, vectorized, recwarn):
    result = minimize(f, LINE, require=constraint, vectorized=vectorized, **RUN)
    assert result.feasible and 0.9 < result.x[0] <= 1 and not recwarn
    for key in ("inequalities", "equalities"):
        with pytest.warns(UserWarning, match="True counts as 1, which is VIOLATED.*`require`") as caught:
            result = minimize(f, LINE, **{key: constraint}, vectorized=vectorized, **RUN)
        assert result.x[0] == pytest.approx(3, abs=0.1) and [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("condition", "best"), [("x <= 1", 1), ("x < 1", 0), ("1 > x", 0), ("x = -2", -2), ("x > 3", 4)]
)
def test_a_required_formula_means_what_it_says(condition, best):
    result = minimize(bowl, LINE, integer=True, require=condition, **RUN)
    assert result.feasible and result.x[0] == best


def test_every_kind_of_constraint_keeps_its_own_meaning_among_the_others():
    def violation(*returned, **listed):
        keys = {"inequalities": 1, "equalities": 1, "require": 1} | listed
        return minimize(lambda x: (0, *returned), [(2, 2)], budget=4, **keys).violation

    assert violation(-7, 0, True) == 0
    assert violation(7, -20.0001, False) == pytest.approx(28)
    assert violation(-20.0001, True, inequalities=["x - 9"]) == pytest.approx(20)
    assert violation(-7, -20.0001, require=[at_most_one]) == pytest.approx(21)


def test_a_number_is_not_taken_for_a_condition():
    with pytest.raises(InputError, match="takes true or false"):
        minimize(bowl, LINE, require=[lambda x: x[0] - 1], **RUN)
    with pytest.raises(InputError, match="a comparison"):
        minimize(bowl, LINE, require="x - 1", **RUN)


def test_an_own_optimiser_keeps_its_parameter_called_require():
    class Fixed:
        def __init__(self, require):
            self.ask = lambda: [require]

        def tell(self, points, costs): ...

    assert minimize(bowl, LINE, algorithm=Fixed, require=2, budget=3).x == [2]


def test_a_spawned_pool_finds_the_functions_of_a_file(write, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(
        "limit.py",
        "import multiprocessing\ndef part(v): return v - 1\n"
        "def g(x):\n    with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        "        return pool.map_async(part, x[:, 0].tolist()).get(100)",
    )
    assert minimize(bowl, [(3, 3)], inequalities="limit.py:g", vectorized=True, budget=2).violation == 2
