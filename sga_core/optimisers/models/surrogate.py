"""Search on a radial basis model (DYCORS: Regis and Shoemaker, 2013), with a model of each constraint too."""

from collections.abc import Collection, Sequence
from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Arrival, Context, Optimiser, Search, SteadySearch
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array
from sga_core.numerics.isolation import one_thread
from sga_core.optimisers.models.candidates import UnitBox
from sga_core.optimisers.models.front_search import FrontModelSearch
from sga_core.optimisers.models.model_search import ModelSearch
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Range

MAX_COORDINATES = 200


def _searches(unit: UnitBox, context: Context) -> Sequence[ModelSearch | FrontModelSearch]:
    kind = ModelSearch if context.objectives == 1 else FrontModelSearch
    return [kind(unit, context.problem, rng) for rng in context.generators]


def _first_points(context: Context, count: int) -> Array:
    box = context.box
    if context.problem.before:  # and so there is one replication
        unit = UnitBox(box, context.problem)
        return unit.coordinates(unit.anywhere(count, context.generators[0]))[None]
    return box.decode(box.random(context.start, count))


class _SteadySurrogate:
    def __init__(self, context: Context, initial: int) -> None:
        self.genome = context.box
        self._context = context
        self._initial = initial
        self._unit = UnitBox(context.box, context.problem)
        self._searches = _searches(self._unit, context)
        self._steps: dict[int, list[float]] = {}  # with which each point under way was made

    def propose(self, number: int, under_way: Collection[Array]) -> Array:
        box, context = self.genome, self._context
        if number < self._initial:
            return _first_points(context, 1)
        others = np.concatenate([np.empty((context.replications, 0, box.dimension)), *under_way], axis=1)
        points = np.tile(box.space.lower, (context.replications, 1, 1))
        self._steps[number] = [search.step for search in self._searches]
        with one_thread():
            for r in np.flatnonzero(context.ledger.remaining() > 0).tolist():
                points[r] = self._searches[r].propose(1, self._unit.places(others[r]))
        return points

    def learn(self, arrival: Arrival) -> None:
        genes, table = arrival.individual.genes, arrival.individual.scores.table
        steps = self._steps.pop(arrival.number, None)
        for r, search in enumerate(self._searches):
            search.learn(genes[r], table[:, r], arrival.constraints[r : r + 1], steps[r] if steps else np.inf)


class SurrogateSearch(Optimiser, name="surrogate"):
    """For costly objectives: fits models to all that it has seen, and evaluates the candidates that they like best."""

    objective_counts = ("one", "several")
    can_be_asynchronous = True

    population: Annotated[int, Range(1, 1000)] = 4  # points at a time, unless it is `asynchronous`
    initial: Count | None = None  # random points before the first model; 2(n + 1) and at least 12 unless given

    def _initial(self, problem: Problem) -> int:
        return self.initial or max(12, 2 * (problem.dimension + 1))

    def search(self, context: Context) -> Search:
        box = context.box
        searches = _searches(UnitBox(box, context.problem), context)
        none_under_way = np.empty((0, box.dimension))

        def learn(population: Population, asked: list[int]) -> None:
            """A search is told only of requests that were answered in full, for each replication that still ran."""
            count = context.problem.constraints
            latest = np.empty(0) if context.ledger.constraints is None else context.ledger.constraints
            for r, own in zip(asked, latest.T.reshape(len(asked), population.size, count), strict=True):
                searches[r].learn(population.genes[r], population.scores.table[:, r], own)

        count = self._initial(context.problem)
        if context.given:
            learn(context.given, list(range(context.replications)))
            count -= context.given.size
        points = _first_points(context, max(count, self.population))
        while True:
            asked = np.flatnonzero(context.ledger.remaining()).tolist()
            scores = yield points
            learn(Population(points, scores), asked)
            points = np.tile(box.space.lower, (context.replications, self.population, 1))
            with one_thread():
                for r in np.flatnonzero(context.ledger.remaining()).tolist():
                    points[r] = searches[r].propose(self.population, none_under_way)

    def steady_search(self, context: Context) -> SteadySearch:
        return _SteadySurrogate(context, self._initial(context.problem))

    def check(self, problem: Problem, budget: int) -> None:
        if problem.space.dimension > MAX_COORDINATES:
            raise IncompatibleError(
                f"surrogate models at most {MAX_COORDINATES} variables, where a choice counts once for each of its "
                f"items, not {problem.space.dimension:,}; use cma_es or de"
            )
