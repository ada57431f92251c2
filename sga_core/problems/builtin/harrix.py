"""The suite on which the standard's results were published.

Domains, tolerances, budgets and optima (as he rounded them) are A. B. Sergienko's: HarrixTestFunctions, CC BY 4.0.
"""

from collections.abc import Sequence

import numpy as np

from sga_core.problems.builtin import planar_formulas as planar
from sga_core.problems.builtin import scalable_formulas as scalable
from sga_core.problems.builtin.analytic import Analytic, Function, Noisy
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.problem import Optimum, Problem
from sga_core.settings.fields import Settings
from sga_core.spaces.numbers.bits import BitSpace
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.space import MAX_VARIABLES

_BITS = 12
_BUDGETS = {1: 64, 2: 324, 3: 729, 4: 1225, 5: 1849, 10: 5776, 20: 15876, 30: 28224}
_ONEMAX_BUDGETS = {20: 225, 30: 400, 40: 576, 50: 784, 60: 1024, 70: 1296, 80: 1521, 90: 1764, 100: 2025, 200: 4761}
_ANY = (2, 3, 4, 5, 10, 20, 30)


def _add(
    name: str,
    function: Function,
    dimensions: tuple[int, ...],
    domain: float | tuple[float, float],
    tolerance: float,
    x: float | Sequence[Sequence[float]] = 0,
    f: float | None = 0,
    *,
    maximize: bool = False,
    noise: float = 0.0,
) -> None:
    low, high = domain if isinstance(domain, tuple) else (-domain, domain)

    def make(label: str, dimension: int, options: Settings) -> Problem:
        space = BoxSpace.of((low, high), dimension, tolerance=tolerance, code_bits=_BITS)
        optima = np.atleast_2d(x) * np.ones(dimension)
        optimum = Optimum(optima, function(optima.T.copy())[0] if f is None else f)
        objective = Noisy(Analytic(function), noise) if noise else Analytic(function)
        return Problem(label, space, objective, maximize, optimum, noisy=noise > 0, budget=_BUDGETS.get(dimension))

    summary = f"{'maximum' if maximize else 'minimum'} on [{low:g}, {high:g}]{', noisy' if noise else ''}"
    lowest, highest = (
        (2 if function is scalable.rosenbrock else 1, MAX_VARIABLES) if dimensions is _ANY else dimensions * 2
    )
    register(Family(f"harrix/{name}", summary, make, dimensions, lowest, highest))


def _onemax(label: str, length: int, options: Settings) -> Problem:
    optimum = Optimum(np.ones((1, length)), length)
    budget = _ONEMAX_BUDGETS.get(length)
    return Problem(label, BitSpace.of(length), Analytic(scalable.onemax), True, optimum, budget=budget)


register(Family("harrix/onemax", "the most ones in a bit string", _onemax, tuple(_ONEMAX_BUDGETS)))

_add("ackley", scalable.ackley, _ANY, 5, 0.025)
_add("gaussian_quartic", scalable.quartic, _ANY, 2, 0.01, noise=1.0)
_add("griewank", scalable.griewank, _ANY, 16, 0.08)
_add("hyper_ellipsoid", scalable.hyper_ellipsoid, _ANY, 5, 0.025)
_add("paraboloid", scalable.sphere, _ANY, 2, 0.01)
_add("rastrigin", scalable.rastrigin, _ANY, 5, 0.025)
_add("rastrigin_novgorod", scalable.rastrigin_novgorod, _ANY, 2, 0.01)
_add("rosenbrock", scalable.rosenbrock, _ANY, 2, 0.01, x=1)
_add("rotated_hyper_ellipsoid", scalable.rotated_hyper_ellipsoid, _ANY, 5, 0.025)
_add("schwefel", scalable.raised_schwefel_sine, _ANY, 500, 2.5, x=420.968746, f=None)
_add("step", scalable.truncated_step, _ANY, 5, 0.025)

HIMMELBLAU_MINIMA = ((3, 2), (-2.8051183, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126))
_add("additive_potential", planar.additive_potential, (2,), (0, 4), 0.01, 2, -15.6060606061)
_add("multiplicative_potential", planar.multiplicative_potential, (2,), (0, 4), 0.01, 2, -60.8872819100)
_add("bosom", planar.bosom, (2,), 12, 0.06, [(4, 4), (-4, -4)], 1.150000077, maximize=True)
_add("eggholder", planar.eggholder, (2,), 512, 2.5, [(512, 404.2319)], -959.64067)
_add("foxholes", planar.foxholes, (2,), 50, 0.25, -32, 0.99800384)
_add("himmelblau", planar.himmelblau, (2,), 5, 0.025, HIMMELBLAU_MINIMA)
_add("inverted_rosenbrock", planar.inverted_rosenbrock, (2,), 5, 0.025, [(0.00990099, 5)], -0.99019608)
_add("katnikov", planar.katnikov, (2,), 5, 0.025)
_add("multiextremal3", planar.multiextremal3, (2,), 5, 0.025)
_add("multiextremal4", planar.multiextremal4, (2,), (0, 4), 0.01)
_add("rana", planar.rana, (2,), 512, 2.5, [(-488.6326, 512)], -511.7328819)
_add("rastrigin_with_change", planar.rastrigin_with_change, (2,), 16, 0.08)
_add("rastrigin_with_turning", planar.rastrigin_with_turning, (2,), 16, 0.08)
_add("reverse_griewank", planar.reverse_griewank, (2,), 10, 0.05, f=1, maximize=True)
_add("sombrero", planar.sombrero, (2,), 10, 0.05, f=1, maximize=True)

_add("multiextremal", planar.multiextremal, (1,), 2, 0.01, 0.954452, 0.000103742)
_add("multiextremal2", planar.multiextremal2, (1,), 2, 0.01, -0.993263, 1.93374, maximize=True)
_add("wave", planar.wave, (1,), 2, 0.01, f=1.01, maximize=True)
