import numpy as np
import pytest

from sga_core import InputError, maximize, minimize
from sga_core.settings.registry import registry

BOX = [(-2, 2), (-2, 2)]
RUN = {"algorithm": "real_ga", "seed": 1, "budget": 4000}


def test_formulas_functions_and_returned_constraints_are_one_problem():
    results = [
        minimize("x1 + x2", BOX, inequalities=["x1*x1 + x2*x2 <= 1", "x1 >= -0.5"], **RUN),
        minimize(sum, BOX, inequalities=[lambda x: x[0] * x[0] + x[1] * x[1] - 1, "-0.5 - x1"], **RUN),
        minimize(lambda x: (sum(x), x[0] * x[0] + x[1] * x[1] - 1, -0.5 - x[0]), BOX, inequalities=2, **RUN),
        minimize(
            lambda x: (x.sum(axis=1), (x * x).sum(axis=1) - 1, -0.5 - x[:, 0]),
            BOX, inequalities=2, vectorized=True, **RUN,
        ),
    ]  # fmt: skip
    assert len({(*result.x, result.fun) for result in results}) == 1
    assert (results[0].feasible, results[0].violation) == (True, 0)
    assert results[0].x == pytest.approx([-0.5, -(0.75**0.5)], abs=0.01)


def test_an_equality_holds_within_its_tolerance():
    result = maximize("x1", [0, 1], equalities="x1 = 0.25", **RUN)
    assert result.feasible
    assert 0.25 < result.fun <= 0.2501
    violations = [minimize("x1", [x, x], equalities="x1 = 0", budget=4).violation for x in (-11e-5, -9e-5, 9e-5, 11e-5)]
    assert violations == pytest.approx([1e-5, 0, 0, 1e-5])


@pytest.mark.parametrize("algorithm", ["sga", "real_ga"])
@pytest.mark.parametrize("handling", sorted(registry()["constraint_handling"]))
@pytest.mark.parametrize("gap", [-1, 1])
def test_the_answer_is_the_best_feasible_point_or_else_the_least_violating(algorithm, handling, gap):
    seen = []

    def simulate(x):
        seen.append((max(x @ x + gap, 0), 100 * x[0]))
        return 100 * x[0], x @ x + gap

    result = minimize(
        simulate, BOX, inequalities=1, budget=400, seed=1, algorithm=algorithm, constraint_handling=handling
    )
    assert (result.violation, result.fun) == min(seen)
    assert (result.feasible, result.nfev) == (gap < 0, len(seen))
    assert np.isnan(result.history.best_f[-1]) == (gap > 0)


@pytest.mark.parametrize("selection", sorted(registry()["selection"]))
def test_the_feasibility_rules_steer_every_selection(selection):
    # Random search would meet the feasible ball about once in a million tries, and the cost leads away from it.
    ball = "x1^2 + x2^2 + x3^2 + x4^2 <= 0.007"
    assert maximize("x1^2 + x2^2 + x3^2 + x4^2", [-2, 2], inequalities=ball, selection=selection, **RUN).feasible


def test_a_point_whose_constraint_is_undefined_fails():
    assert minimize("x1", [-1, 1], inequalities="sqrt(x1) <= 5", **RUN).fun == pytest.approx(0, abs=1e-3)


def test_too_few_returned_constraints_are_refused():
    with pytest.raises(InputError, match="not 3 numbers: the value, then the inequalities"):
        minimize(lambda x: (1, 2), BOX, inequalities=1, equalities=1)
