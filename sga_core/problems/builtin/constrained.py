"""Six problems of the CEC 2006 competition (Liang et al.). Each gives its value, then its constraints."""

import math
from collections.abc import Sequence

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.problems.builtin.analytic import Analytic, Function
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.options import RealOptions
from sga_core.problems.problem import Optimum, Problem
from sga_core.spaces.numbers.box import BoxSpace


def g01(x: Floats) -> Floats:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, _ = x
    f = 5 * sum(x[:4] - x[:4] ** 2) - sum(x[4:])
    pairs = 2 * (x1 + x2) + x10 + x11 - 10, 2 * (x1 + x3) + x10 + x12 - 10, 2 * (x2 + x3) + x11 + x12 - 10
    return np.array([f, *pairs, *(x[9:12] - 8 * x[:3]), x10 - 2 * x4 - x5, x11 - 2 * x6 - x7, x12 - 2 * x8 - x9])


def g04(x: Floats) -> Floats:
    x1, x2, x3, x4, x5 = x
    f = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return np.array([f, u - 92, -u, v - 110, 90 - v, w - 25, 20 - w])


def g06(x: Floats) -> Floats:
    x1, x2 = x
    f = (x1 - 10) ** 2 * (x1 - 10) + (x2 - 20) ** 2 * (x2 - 20)
    return np.array([f, 100 - (x1 - 5) ** 2 - (x2 - 5) ** 2, (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81])


def g08(x: Floats) -> Floats:
    x1, x2 = x
    with np.errstate(all="ignore"):
        ratio = np.sin(2 * np.pi * x1) / x1
        f = -(ratio**2) * ratio * np.sin(2 * np.pi * x2) / (x1 + x2)
    # The value is undefined on the infeasible edge x1 = 0. Clipping lands there, and that is no failure.
    return np.array([np.where(x1 == 0, np.inf, f), x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2])


def g11(x: Floats) -> Floats:
    x1, x2 = x
    return np.array([x1**2 + (x2 - 1) ** 2, x2 - x1**2])


def g24(x: Floats) -> Floats:
    x1, x2 = x
    return np.array([-x1 - x2, x2 - 2 - 2 * (x1 * (x1 - 2)) ** 2, x2 - 4 * ((x1 - 1) * (x1 - 3)) ** 2])


def _add(
    function: Function,
    bounds: Sequence[tuple[float, float]],
    x: Sequence[Sequence[float]],
    f: float,
    inequalities: int = 0,
    equalities: int = 0,
) -> None:
    def make(label: str, dimension: int, chosen: RealOptions) -> Problem:
        chosen.refuse(label, "shift", "rotate", because="its bounds are part of its constraints")
        optimum = Optimum(np.array(x, float), f, f + chosen.precision)
        space = BoxSpace.of(bounds, code_bits=32)  # a coarser grid holds no success of g04 or g06
        problem = Problem(label, space, Analytic(function), False, optimum, inequalities, equalities)
        return chosen.add_noise(problem)

    summary = f"minimum under {inequalities} inequalities" if inequalities else "minimum under an equality"
    size = len(bounds)
    register(Family(function.__name__, f"{summary} (CEC 2006)", make, (size,), size, size, RealOptions))


_add(g01, [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)], [[1] * 9 + [3] * 3 + [1]], -15.0, 9)
_add(
    g04,
    [(78, 102), (33, 45), *[(27, 45)] * 3],
    [(78, 33, 29.9952560256816, 45, 36.7758129057882)],
    -30665.5386717833,
    6,
)
_add(g06, [(13, 100), (0, 100)], [(14.095, 0.8429607892154796)], -6961.8138755801, 2)
_add(g08, [(0, 10)] * 2, [(1.227971352607526, 4.245373366122749)], -0.0958250414180, 2)
# An equality holds within 0.0001, which lowers this optimum from 0.75.
_add(g11, [(-1, 1)] * 2, [(math.sqrt(0.4999), 0.5), (-math.sqrt(0.4999), 0.5)], 0.7499, equalities=1)
_add(g24, [(0, 3), (0, 4)], [(2.329520197477623, 3.17849307411774)], -5.5080132715954, 2)
