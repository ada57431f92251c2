import numpy as np
import pandas as pd
import pytest

from sga_core.engine.block import run_block
from sga_core.numerics.streams import Seeds
from sga_core.problems.evaluation import Request
from sga_core.problems.trees.regression import FitOptions, regression_problem
from sga_core.spaces.programs.expressions import ARITHMETIC

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("trees")]

# Written apart from the product's own.
BY_HAND = {
    "pdiv": lambda a, b: np.where(abs(b) < 1e-20, 1, a / np.where(b == 0, 1, b)),
    "pexp": lambda a: np.exp(np.minimum(a, 700)),
    "plog": lambda a: np.log(np.where(a == 0, 1, abs(a))),
    "psqrt": lambda a: np.sqrt(np.where(a < 0, 0, a)),
    "gt": lambda a, b: 2.0 * (a > b) - 1,
    "min": np.minimum, "max": np.maximum, "sin": np.sin, "cos": np.cos, "exp": np.exp, "log": np.log, "sqrt": np.sqrt,
}  # fmt: skip


def law(rows=100, noise=0.0):
    a, b, c, z = np.random.default_rng(1).uniform(-3, 3, (4, rows))
    return {"a": a, "b": b, "c": c.round(), "y": 2 * a * b**2 + 1 + noise * z}


def fit(columns, **options):
    return regression_problem("fit", columns, "y", FitOptions(**options))


def errors(problem, points):
    request = Request(np.ascontiguousarray(np.transpose(points), np.int16), np.array([len(points)]), np.zeros(1), None)
    return problem.objective.instance(Seeds(1, "", "", np.arange(1))).evaluate(request).values


def test_linear_scaling_has_its_worked_numbers():
    columns = {"p": np.array([1.0, 2, 3]), "y": np.array([3.0, 5, 8])}
    problem, raw = fit(columns, held_out=0), fit(columns, held_out=0, scaling=False)
    point, constant = map(problem.space.checked_point, ("p", "p - p"))
    assert errors(problem, [point, constant]) == pytest.approx([1 / 18, np.var([3, 5, 8])])
    assert problem.notation.written(point).text == "2.5*p + 0.3333"
    assert errors(raw, [point]) == pytest.approx([38 / 3]) and raw.notation.written(point).text == "p"


@pytest.mark.parametrize(
    ("tree", "formula"),
    [
        ("a*b*b + b*(a*b) + (c - c)", "2*a*b**2 + 1"),
        ("b*(a*b*a + c)/a - b*c/a", "2*a*b**2 + 1"),
    ],
)
def test_a_formula_is_tidied(tree, formula):
    problem = fit(law())
    assert problem.notation.written(problem.space.checked_point(tree))[::2] == (formula, 0)


def test_a_protection_is_printed_only_where_a_row_needs_it():
    problem = fit(law(), functions=["/", "log", "sqrt", "+"], scaling=False)
    point = problem.space.checked_point("a/b + a/c + log(a) + sqrt(b)")
    assert set(problem.notation.written(point).text.split(" + ")) == {"a/b", "pdiv(a, c)", "log(abs(a))", "psqrt(b)"}


@pytest.mark.parametrize("scaling", [True, False])
@pytest.mark.parametrize("functions", [("+", "-", "*", "/"), ARITHMETIC], ids=len)
def test_every_printed_formula_gives_the_errors_of_its_tree(functions, scaling, make_streams):
    problem = fit(law(600, noise=1), functions=functions, scaling=scaling)
    cases, trees = problem.notation.cases, problem.space.genome().random(make_streams(), 200)[0]
    names = BY_HAND | dict(zip("abc", cases.inputs, strict=True))
    pairs = []
    for tree, error in zip(trees, errors(problem, trees), strict=True):
        written = problem.notation.written(tree)
        with np.errstate(all="ignore"):
            squares = (eval(written.text, names) - cases.targets) ** 2
        if error < 1e100:
            pairs.append([(squares[:450].mean(), squares[450:].mean()), (error, written.held_out_error)])
    assert len(pairs) > 180
    np.testing.assert_allclose(*np.moveaxis(pairs, 1, 0), rtol=1e-6)


@pytest.mark.parametrize("noise", [0, 1])
def test_a_law_is_recovered_in_most_runs(noise, make_job):
    problem = fit(columns := law(noise=noise))
    usual = dict(problem.usual_algorithm)
    outcome = run_block(make_job(problem, 25_000, usual.pop("name"), **usual), range(10))
    frame, cases = pd.DataFrame(columns), problem.notation.cases
    a, b, _ = cases.inputs[:, :75]
    fitted = np.polyval(np.polyfit(a * b**2, cases.targets[:75], 1), frame.a * frame.b**2)
    assert sum(np.allclose(frame.eval(each.text), fitted, atol=1e-3) for each in outcome.programs) >= 8
    assert noise or sum(each.text == "2*a*b**2 + 1" for each in outcome.programs) >= 8


def test_held_out_rows_change_nothing_but_their_own_error(make_job):
    problem = fit(columns := law(noise=1))
    cases = problem.notation.cases
    held = np.isin(columns["y"], cases.targets[cases.training :])
    other = fit(columns | {"y": columns["y"] + 50 * held, "b": np.where(held, 1.0, columns["b"])})
    first, second = (run_block(make_job(each, 2000, "gp"), range(3)) for each in (problem, other))
    assert held.sum() == 25 and np.array_equal(first.best_x, second.best_x)
    assert np.array_equal(first.best_f, second.best_f)
    assert first.programs[0].held_out_error < second.programs[0].held_out_error
