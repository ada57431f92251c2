import math
import operator

import numpy as np
import pytest

from sga_core import InputError, maximize, minimize

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("trees")]

X = np.linspace(-1, 1, 20)
PLAIN = {"functions": ["+", "*"], "terminals": ["x", 1]}


def miss(program):
    return np.abs(program(X) - (X * X + X + 1)).sum()


def test_the_objective_gets_a_program_and_the_result_has_the_best():
    result = minimize(miss, program=PLAIN, budget=3000, seed=1)
    assert result.fun == miss(result.program) < 1e-12 and result.program(x=3) == 13
    assert eval(str(result.program), {"x": 3}) == 13


def test_own_functions_may_take_anything():
    def twice(text):
        return text + text

    def space():
        return " "

    def likeness(program, wanted):
        made = program(word="ab")
        return sum(map(operator.eq, made, wanted)) - abs(len(made) - len(wanted))

    language = {"functions": [twice, operator.concat], "terminals": ["word", space], "max_size": 12}
    assert maximize(likeness, program=language, args=("abab ab",), budget=2000, seed=1).program("x") == "xx x"


def test_constraints_fronts_and_starts_take_programs_too():
    small = minimize(miss, program=PLAIN, budget=1000, seed=1, require=[lambda program: program.size <= 3])
    assert small.feasible and str(small.program) in ("x + 1", "1 + x")
    front = minimize(lambda p: (miss(p), p.size), program=PLAIN, direction=["min", "min"], budget=3000, seed=1).front
    assert [each.size for each in front.programs] == front.fun[:, 1].tolist() and front.fun[0, 0] < 1e-12
    assert minimize(miss, program=PLAIN, budget=50, x0="x*x + x + 1", seed=1).fun == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"program": PLAIN | {"functions": ["tan"]}}, "functions: unknown function 'tan'"),
        ({"program": PLAIN | {"functions": [lambda a: a]}}, "define it with def"),
        ({"program": PLAIN | {"functions": [max]}}, "cannot be read"),
        ({"program": PLAIN | {"functions": [np.add, math.sin, "sin"]}}, "sin is given twice"),
        ({"program": PLAIN | {"terminals": [math.sin]}}, "belongs among the functions"),
        ({"program": PLAIN | {"terminals": []}}, "at least one function and one terminal"),
        ({"program": PLAIN | {"max_size": 10**6}}, "max_size: must be"),
        ({"program": PLAIN | {"constants": [1]}}, r"constants: must be \[low, high\]"),
        ({"program": PLAIN, "bounds": [(0, 1)]}, "does not go with a program"),
        ({"program": PLAIN, "vectorized": True}, "one program at a time"),
        ({"program": PLAIN, "algorithm": "de"}, "use gp"),
        ({"program": PLAIN, "crossover": "uniform"}, "would tear trees apart"),
        ({"program": PLAIN, "mutation": 0.1}, "would tear trees apart"),
        ({"program": PLAIN, "mutation": "constant"}, "needs drawn constants"),
        ({"program": PLAIN, "x0": [[1, 1, 1]]}, "must be the text of a program"),
        ({"bounds": [(0, 1)], "algorithm": "gp"}, "gp moves trees"),
        ({"bounds": [(0, 1)], "algorithm": "machine_ep"}, "has none"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        minimize(miss, **options)
