"""What the sampling plans share."""

from abc import abstractmethod
from collections.abc import Collection, Iterator

import numpy as np

from sga_core.engine.optimiser import Arrival, Context, Optimiser, Search, SteadySearch
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.problem import Problem
from sga_core.spaces.space import Space

MOST_AT_A_TIME = 4096
_MOST_NUMBERS = 1 << 22


def from_shares(space: Space, shares: Floats) -> Floats:
    """Coordinates from a number in [0, 1] for each variable. Whole numbers and items get equal parts of that range."""
    if space.variables is None:
        return _stretched(shares, space.lower, space.upper, space.integer)
    coordinates = np.empty((len(shares), space.dimension))
    for own, (variable, rows) in zip(shares.T[:, :, None], space.variables.rows, strict=True):
        if variable.ordered:
            coordinates[:, rows] = _stretched(own, space.lower[rows], space.upper[rows], space.integer[rows])
        else:
            items = _stretched(own[:, 0], 0, rows.stop - rows.start - 1, True)
            coordinates[:, rows] = variable.coordinates(items).T
    return coordinates


def _stretched(shares: Floats, low: Array | int, high: Array | int, whole: Array | bool) -> Floats:
    return np.clip(
        np.where(whole, low + np.floor(shares * (high - low + 1)), low * (1 - shares) + high * shares), low, high
    )


class _Points:
    """Of each replication, so many at a time."""

    def __init__(self, plan: "SamplingPlan", context: Context) -> None:
        self.genome = context.box
        self._space = context.space
        self._sources = [plan.shares(context.problem, context.budget, rng) for rng in context.generators]
        self._ready = np.empty((context.replications, 0, context.space.dimension))

    def take(self, count: int) -> Floats:
        """Fewer when the plan ends."""
        while self._ready.shape[1] < count:
            batches = [next(source, None) for source in self._sources]
            more = [from_shares(self._space, batch) for batch in batches if batch is not None]
            if not more:
                break
            self._ready = np.concatenate([self._ready, np.stack(more)], axis=1)
        taken, self._ready = self._ready[:, :count], self._ready[:, count:]
        return taken.copy()

    def propose(self, number: int, under_way: Collection[Array]) -> Array:
        point = self.take(1)
        return point if point.size else np.tile(self._space.lower, (len(point), 1, 1))  # which lies past the budget

    def learn(self, arrival: Arrival) -> None:
        pass


class SamplingPlan(Optimiser):
    objective_counts = ("one", "several")
    can_be_asynchronous = True
    logs_every_point = True

    @abstractmethod
    def shares(self, problem: Problem, budget: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Batches of rows, with a number in [0, 1] for each variable."""

    def check_space(self, problem: Problem) -> None:
        super().check_space(problem)
        if problem.aim.is_timed:
            raise IncompatibleError(f"{self.name} samples one landscape, and with a period there are many")

    def search(self, context: Context) -> Search:
        points, size = _Points(self, context), self.population_size(context.problem, context.budget)
        while (batch := points.take(size)).size:
            yield batch

    def steady_search(self, context: Context) -> SteadySearch:
        return _Points(self, context)

    def population_size(self, problem: Problem, budget: int) -> int:
        return max(1, min(budget, MOST_AT_A_TIME, _MOST_NUMBERS // problem.space.dimension))


def given_points(problem: Problem) -> int:
    return 0 if problem.start is None else len(problem.start)
