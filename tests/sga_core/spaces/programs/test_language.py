import math

import numpy as np
import pytest

from sga_core import InputError
from sga_core.spaces.programs.expressions import FUNCTIONS, parsed, text
from sga_core.spaces.programs.language import Language, Program

ALL = Language({name: count for name, (count, _) in FUNCTIONS.items()}, ["x", "y", "T (°C)", 2.0], (-1, 1), 40)


def program(source):
    return Program(ALL, ALL.point(source))


@pytest.mark.parametrize(
    "source",
    ["x - (y - 2)", "x - y - 2", "(x + y)*(x*y)", "-0.5*x + (-0.25)*y", "x*(-0.001 + y)", "if(not(x), `T (°C)`, 1)"],
)
def test_a_programs_text_reads_back_as_it_is(source):
    assert str(program(source)) == source


@pytest.mark.parametrize(
    ("source", "x", "value"),
    [
        ("2/x", 0, 1), ("2/x", 1e-21, 1), ("2/x", 1e-19, 2e19), ("gt(x, 2)", 2, -1), ("gt(x, 2)", 3, 1),
        ("sqrt(x)", -4, 0), ("sqrt(x)", 4, 2), ("ln(x)", 0, 0), ("log(x)", -math.e, 1), ("exp(x)", 1e9, math.exp(700)),
        ("nand(x, 1)", 1, 0), ("nor(x, 0)", 0, 1), ("if(x, 2, 1)", 0, 1), ("x*x", 2**40, 2.0**80),
    ],
)  # fmt: skip
def test_protected_functions(source, x, value):
    assert program(source)(x, 0, 0) == pytest.approx(value)
    assert program(source)([x, x], 0, 0).tolist() == pytest.approx([value] * 2)


def test_a_program_has_a_size_and_a_depth_and_wants_each_input_once():
    evolved = program("x*y + abs(2)")
    assert (evolved.size, evolved.depth, evolved(3, **{"y": 4, "T (°C)": 0})) == (6, 3, 14)
    assert program("2")(np.zeros(3), 0, 0).tolist() == [2, 2, 2]
    with pytest.raises(TypeError, match="takes"):
        evolved(1, 2, x=3)


def test_only_the_chosen_branch_acts():
    done = []
    language = Language({"if": 3}, ["x", "left", "right"], own=["left", "right"])
    actions = {"left": lambda: done.append("left"), "right": lambda: done.append("right")}
    Program(language, language.point("if(x, left, right)"), actions)(False)
    assert done == ["right"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x +", "its end"), ("x y", "y where its end"), ("(x", "its end where \\)"), ("z", "unknown terminal"),
        ("tan(x)", "unknown function"), ("sin(x, y)", "takes 1"), ("0.00005", "nearest is 0"), ("1e999", "nearest"),
        ("+".join("x" * 30), "past max_size"), ("(" * 5000, "deeper"),
        ("+".join("x" * 5000), "deeper"), ("", "its end"),
    ],
    ids=range(12),
)  # fmt: skip
def test_a_wrong_text_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        ALL.point(source)


def test_an_odd_name_stays_one_name():
    for name in ("a`b", "if", "1", "x + y"):
        assert parsed(text(parsed(f"`{name.replace('`', '``')}`"))).symbol == name
