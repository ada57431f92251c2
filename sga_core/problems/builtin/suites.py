"""The field's suites, from their libraries: BBOB from ioh, and CEC 2014, 2017 and 2022 from minionpy."""

import importlib
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.streams import Seeds
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Instance, Optimum, Problem
from sga_core.spaces.numbers.box import BoxSpace

FLOOR = 1e-8
_BBOB = (
    *("sphere", "ellipsoid", "Rastrigin", "Büche–Rastrigin", "linear slope"),
    *("attractive sector", "step ellipsoid", "Rosenbrock", "rotated Rosenbrock"),
    *("rotated ellipsoid", "discus", "bent cigar", "sharp ridge", "different powers"),
    *("rotated Rastrigin", "Weierstrass", "Schaffer's F7", "ill-conditioned Schaffer's F7", "Griewank–Rosenbrock"),
    *("Schwefel", "Gallagher's 101 peaks", "Gallagher's 21 peaks", "Katsuura", "Lunacek's bi-Rastrigin"),
)
_CEC_2022_OPTIMA = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)
_CEC_2022_BUDGETS = {10: 200_000, 20: 1_000_000}
_CEC_DIMENSIONS = (10, 30, 50, 100)
# For each year: the last function of each kind.
_CEC_KINDS = {
    2014: {3: "unimodal", 16: "multimodal", 22: "hybrid", 30: "composition"},
    2017: {3: "unimodal", 10: "multimodal", 20: "hybrid", 30: "composition"},
    2022: {1: "unimodal", 5: "multimodal", 8: "hybrid", 12: "composition"},
}


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"this suite needs {name}; on every node, run: pip install 'sga-experiments[suites]'"
        ) from None


@dataclass(frozen=True)
class Bbob:
    """Replication r meets instance r + 1."""

    function: int
    dimension: int

    def instance(self, seeds: Seeds) -> Instance:
        ioh = _library("ioh")
        functions = [ioh.get_problem(self.function, r + 1, self.dimension) for r in seeds.replications.tolist()]

        def evaluate(request: Request) -> Response:
            points, values, start = request.points.tolist(), [], 0
            for function, count in zip(functions, request.counts.tolist(), strict=True):
                if count:
                    values.extend(function(points[start : start + count]))
                start += count
            return Response(np.array(values, np.float64))

        best = np.array([function.optimum.y for function in functions])
        places = np.array([[function.optimum.x] for function in functions])
        return Instance(evaluate, Optimum(places, best, best + FLOOR))


@dataclass(frozen=True)
class Cec:
    year: int
    function: int
    dimension: int

    def instance(self, seeds: Seeds) -> Instance:
        function = getattr(_library("minionpy"), f"CEC{self.year}Functions")(self.function, self.dimension)
        return Instance(lambda request: Response(np.array(function(request.points.tolist()), np.float64)))


def _bbob(function: int, name: str, dimension: int, options: Any) -> Problem:
    _library("ioh")
    space = BoxSpace.of([-5, 5], dimension)
    return Problem(name, space, Bbob(function, dimension), budget=1000 * dimension, floor=FLOOR)


def _cec(year: int, function: int, name: str, dimension: int, options: Any) -> Problem:
    budgets = _CEC_2022_BUDGETS if year == 2022 else {each: 10_000 * each for each in _CEC_DIMENSIONS}
    if dimension not in budgets:
        raise InputError(f"CEC {year} has no dimension {dimension}; it has {', '.join(map(str, budgets))}")
    _library("minionpy")
    best = float(_CEC_2022_OPTIMA[function - 1] if year == 2022 else 100 * function)
    return Problem(
        name,
        BoxSpace.of([-100, 100], dimension),
        Cec(year, function, dimension),
        optimum=Optimum(f=best, target=best + FLOOR),
        budget=budgets[dimension],
        floor=FLOOR,
    )


def _register_all() -> None:
    for function, title in enumerate(_BBOB, 1):
        make = partial(_bbob, function)
        register(Family(f"bbob/f{function}", title, make, (2, 3, 5, 10, 20, 40), lowest=2, highest=640, library="ioh"))
    for year, kinds in _CEC_KINDS.items():
        dimensions = tuple(_CEC_2022_BUDGETS) if year == 2022 else _CEC_DIMENSIONS
        for function in range(1, max(kinds) + 1):
            if (year, function) == (2017, 2):  # withdrawn
                continue
            kind = next(kind for last, kind in kinds.items() if function <= last)
            make = partial(_cec, year, function)
            register(Family(f"cec{year}/f{function}", kind, make, dimensions, 10, dimensions[-1], library="minionpy"))


_register_all()
