"""Tours, quadratic assignments and colourings, from the arrays that were read from a user's file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Seeds
from sga_core.problems.builtin.analytic import Analytic
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Instance, Problem
from sga_core.spaces.orders.cities import Cities
from sga_core.spaces.orders.colourings import ColouringSpace
from sga_core.spaces.orders.permutations import ITEM, NumberedSpace
from sga_core.spaces.orders.tours import TourSpace


def _budget(most: int, work: float) -> int:
    """Some seconds' worth, by the nanoseconds of an evaluation with the default algorithm; to one digit."""
    return int(float(f"{min(most, max(100, 1e10 / work)):.0e}"))


def tour_problem(name: str, cities: Cities, names: tuple[str, ...] = ()) -> Problem:
    budget = _budget(10_000, 1000 * len(cities))
    return Problem(name, TourSpace.over(cities, names), Analytic(cities.lengths), budget=budget)


@kernel
def _assignment_costs(first: Floats, second: Floats, orders: Array, costs: Floats) -> None:
    for k in range(len(orders)):
        cost = 0.0
        for i in range(len(first)):
            for j in range(len(first)):
                cost += first[i, j] * second[orders[k, i], orders[k, j]]
        costs[k] = cost


@dataclass(frozen=True, eq=False)
class AssignmentCosts:
    """Σ first[i, j] · second[p(i), p(j)]"""

    first: Floats
    second: Floats

    def __call__(self, columns: Array) -> Floats:
        orders = np.ascontiguousarray(columns.T, ITEM)
        costs = np.empty(len(orders))
        _assignment_costs(self.first, self.second, orders, costs)
        return costs


class _Assignments(NumberedSpace):
    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return {"name": "permutation_ga", "crossover": "pmx", "mutation": "exchange"}


def assignment_problem(name: str, costs: AssignmentCosts) -> Problem:
    space = _Assignments.of(len(costs.first), moves=("exchange",))
    return Problem(name, space, Analytic(costs), budget=_budget(100_000, costs.first.size))


@dataclass(frozen=True, eq=False)
class _Colouring:
    weights: Floats | None  # with them, the coloured weight; without, the colours used

    def instance(self, seeds: Seeds) -> Instance:
        return Instance(self._evaluate)

    def _evaluate(self, request: Request) -> Response:
        colours, (size, count) = request.columns, request.columns.shape
        if self.weights is not None:
            return Response(self.weights @ (colours > 0))  # of whole numbers, so in any order the same
        classes = np.bincount((colours + (size + 1) * np.arange(count)).ravel(), minlength=(size + 1) * count)
        classes = classes.reshape(count, -1)
        # Of two colourings with as many colours, that with the more uneven classes is nearer to losing one.
        return Response((classes > 0).sum(axis=1) * 1.0, tie_break=-(classes**2).sum(axis=1) / (size**2 + 1))


def colouring_problem(name: str, edges: Ints, weights: Floats, colours: int | None) -> Problem:
    """The fewest colours; or, with that many, the greatest weight of the vertices that get one."""
    space = ColouringSpace.over(edges, weights if colours else np.ones(len(weights)), colours)
    budget = _budget(100_000, len(space.adjacent) + 100 * len(weights))
    return Problem(name, space, _Colouring(weights if colours else None), colours is not None, budget=budget)
