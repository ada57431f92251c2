"""A printed formula gives the error that is stated, in any units, at any offset and under any names."""

import numpy as np
import pandas as pd
import pytest

from experiments.report.answers.formula import FormulaView
from experiments.running.formula_search import search_formula
from experiments.store.forms.programs import Programs
from sga_core import InputError, predict
from sga_core.engine.optimiser import Optimiser
from sga_core.problems.start import with_start
from sga_core.problems.trees.regression import FitOptions, regression_problem
from sga_core.solve import solve

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("trees")]

NAMES = ["p", "µ", "ﬁ", "L (µm)", "sin", "e5", "if", "400", "गति", "a`b", "x = y", "m²"]
P, Q, R, S = np.random.default_rng(7).uniform(1, 6, (4, 48))
STEPS = np.arange(24.0)


def fit(columns, **options):
    return regression_problem("fit", columns, "y", FitOptions(**options))


def run(problem):
    result = solve(problem, Optimiser.parse(problem.usual_algorithm), 3000, 1)
    return problem.notation.written(result.x), result.fun


def at_start(problem):
    result = solve(problem, Optimiser.parse("random_search"), 1, 1)
    return problem.notation.written(result.x), result.fun


def searched(columns):
    problem = fit(columns)
    problem, result = search_formula(problem, Optimiser.parse(problem.usual_algorithm), 1)
    return problem.notation.written(result.x).text, result.fun


@pytest.mark.parametrize("seed", range(24))
def test_the_error_is_that_of_the_text_and_of_least_squares_whatever_the_units_offset_and_names(seed):
    rng = np.random.default_rng(seed)
    first, second = rng.choice(NAMES, 2, replace=False).tolist()
    unit, divisor_unit, target_unit = 10.0 ** rng.integers(-15, 16, 3)
    divisor_unit *= 1e-40 if seed % 2 else 1
    offset, noise = rng.choice([0, 3e4, -7e8, 2e12]), rng.choice([1e-2, 1])
    y = (3.7 * P / Q + noise * rng.normal(size=len(P)) + offset) * target_unit
    columns = {first: P * unit, second: Q * divisor_unit, "y": y}
    problem = with_start(fit(columns, held_out=0), [f"`{first.replace('`', '``')}`/`{second.replace('`', '``')}`"])
    written, error = at_start(problem)
    least = np.polyfit(P / Q, (y - y[0]) / target_unit, 1, full=True)[1][0] / len(P) * target_unit**2
    last_bits = 3 * np.spacing(np.abs(y).max())
    as_printed = np.mean((predict(written.text, pd.DataFrame(columns)) - y) ** 2)
    np.testing.assert_allclose(np.sqrt([error, as_printed]), np.sqrt(least), rtol=1e-6, atol=last_bits)


@pytest.mark.parametrize(
    ("columns", "formula"),
    [
        ({"k": STEPS, "y": 25 * STEPS + 1_650_000_987_653}, "25*k + 1650000987653"),
        ({"k": STEPS, "y": 25 * STEPS + 1_650_000_987_653_211}, "25*k + 1650000987653211"),
        ({"k": STEPS, "y": 1_650_000_987_653 * STEPS + 9}, "1650000987653*k + 9"),
        ({"t": STEPS + 1_650_000_987_653, "y": 3 * STEPS**2}, "3*(t - 1650000987653)**2"),
        ({"p": P, "q": Q * 1e-31, "y": P / Q * 1e31}, "p/q"),
    ],
)
def test_an_exact_law_is_printed_exactly(columns, formula):
    written, error = run(fit(columns))
    assert (written.text, error, written.held_out_error) == (formula, 0, 0)


def test_an_ordinary_table_keeps_its_units_and_so_its_fingerprint():
    assert "units" not in fit({"p": P * 1e-12, "q": Q + 1e6, "y": R}).notation.record()["language"]


def test_a_column_too_small_to_square_is_refused():
    with pytest.raises(InputError, match="smaller unit"):
        fit({"p": P, "y": P * 1e-200})


def test_solve_looks_in_other_units():
    assert searched({"p": P * 1e-9, "q": Q * 1e7, "y": P + Q}) == ("1000000000*p + 1e-07*q", 0)


def test_solve_goes_on_from_a_rough_fit():
    formula, error = searched({"p": P, "q": Q, "r": R, "s": S, "y": (P * S + Q * R) / (P + Q)})
    assert error == 0 and predict(formula, {"p": 10, "q": 30, "r": 8, "s": -4}) == pytest.approx(5)


def test_a_poor_fit_is_called_so_and_rounding_is_shown():
    def said(y):
        problem = fit({"p": P, "y": y}, held_out=0)
        problem = with_start(problem, ["p"])
        return FormulaView(Programs(problem.notation)).facts(tuple(problem.start[0]), at_start(problem)[1])

    assert f"leaves {1 - np.corrcoef(P, P + Q)[0, 1] ** 2:.1%} of the variance" in said(P + Q)["note"]
    assert said(2 * P).keys() == {"size", "error"}
    printed = eval(at_start(with_start(fit({"p": P, "y": P / 3}, held_out=0), ["p"]))[0].text, {"p": P})
    assert f"error {np.mean((printed - P / 3) ** 2):.6g}," in said(P / 3)["as printed"]


@pytest.mark.parametrize(
    "start",
    [
        "p^2*q",
        "y = 41.5*p**2*q - 1e6",
        "-p**-2 + q**0.5",
        "(p + 0.4321987)**3/q",
        "250000*p**7 + p**6 + p**5 + p**4 + q",
    ],
)
def test_a_start_is_the_formula_that_was_given(start):
    y = eval(start.removeprefix("y = ").replace("^", "**"), {"p": P, "q": Q})
    problem = with_start(fit({"p": P, "q": Q, "y": y}, functions=["+", "-", "*", "/", "sqrt"]), [start])
    assert problem.notation.training_error(problem.start[0]) < 1e-14 * y.var()


@pytest.mark.parametrize("options", [{}, {"scaling": False}, {"functions": ["+", "*", "/", "log", "exp"]}], ids=str)
@pytest.mark.parametrize("unit", [1, 1e-27])
def test_what_is_printed_is_read_back(options, unit, make_streams):
    problem = fit({"p": P * unit, "L (µm)": Q - 3, "y": np.sin(P) * Q}, **options)
    formulas = problem.notation
    for tree in problem.space.genome().random(make_streams(), 15)[0]:
        point = formulas.read(formulas.written(tree).text)
        assert formulas.training_error(point) <= formulas.training_error(tree) * 1.001


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("p**1.5", "whole number"),
        ("p**99999", "max_size"),
        ("z**2", "unknown terminal"),
        ("sin(p)", "unknown function"),
    ],
)
def test_a_start_that_no_tree_can_hold_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        with_start(fit({"p": P, "y": Q}), [start])


def test_predict_takes_whole_numbers_as_floats_and_names_as_they_are():
    table = pd.DataFrame({"n": [4_000_000, 0], " µ ": [2, 3], "μ": [5, 7], "label": ["a", "b"]})
    assert predict("n**3 + 0*µ", table).tolist() == [6.4e19, 0]
    assert predict("pdiv(µ, n) - max(μ, 6)", table).tolist() == [5e-7 - 6, -6]
    assert predict("1.5", table).tolist() == [1.5, 1.5]
    for formula, message in [("m", "unknown column"), ("label", "must hold numbers"), ("tan(n)", "unknown function")]:
        with pytest.raises(InputError, match=message):
            predict(formula, table)
