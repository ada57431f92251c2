"""Searches of which only the points that meet `before` are evaluated. To the search, the others have failed."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sga_core.engine.optimiser import Arrival, Context, Partial, Search, SteadySearch
from sga_core.engine.scores import FrontScores, Population, Scores
from sga_core.numerics.arrays import Array, Flags, gather
from sga_core.problems.several import LARGEST_VALUE

MOST_IN_A_ROW = 10_000


class NoneAdmitted(Exception):
    """The run has been stopped."""


def _stop(context: Context, row: int, point: Array) -> None:
    before = context.problem.before
    assert before
    reason = f"{MOST_IN_A_ROW:,} points in a row broke `before`, the last of them {before.broken_by(point)}"
    context.ledger.stop(np.arange(context.replications) == row)
    context.ledger.cut_off[row] = context.ledger.first_errors[row] = reason


def admitting(search: Search, context: Context) -> Search:
    """For one replication, since the points that it wants no longer keep step with another's."""
    assert context.replications == 1
    assert context.problem.before
    in_a_row, scores = 0, None
    while True:
        try:
            wanted = next(search) if scores is None else search.send(scores)
        except StopIteration:
            return
        if not isinstance(wanted, Partial):
            wanted = Partial(wanted, np.array([wanted.shape[1]]))
        count = int(wanted.counts[0])
        rows = wanted.points[0, :count]
        points = rows if wanted.exact else context.space.points(rows.T).T
        admitted = np.zeros(wanted.points.shape[1], bool)
        admitted[:count] = context.problem.before.admits(points)
        in_a_row = 0 if admitted.any() else in_a_row + count
        if in_a_row >= MOST_IN_A_ROW:
            _stop(context, 0, points[-1])
            return
        order = np.argsort(~admitted, kind="stable")[None]
        estimate = wanted.estimate if admitted[0] else None
        told = yield replace(
            wanted, points=gather(wanted.points, order), counts=admitted.sum()[None], estimate=estimate
        )
        scores = told.take(order.argsort())
        _spread_constraints(context, admitted[:count])


def _spread_constraints(context: Context, admitted: Flags) -> None:
    """A search that reads the constraints' own values expects a column for each of its points."""
    latest = context.ledger.constraints
    if latest is not None:
        whole = np.full((len(latest), len(admitted)), np.nan)
        whole[:, np.flatnonzero(admitted)[: latest.shape[1]]] = latest
        context.ledger.constraints = whole


class AdmittingSteadily:
    """For one replication. The search numbers the rejected points too."""

    def __init__(self, search: SteadySearch, context: Context) -> None:
        self.genome = search.genome
        self._search = search
        self._context = context
        self._rejected = 0
        self._numbers: dict[int, int] = {}

    def propose(self, number: int, under_way: Collection[Array]) -> Array:
        problem = self._context.problem
        for _ in range(MOST_IN_A_ROW):
            own = number + self._rejected
            genes = self._search.propose(own, under_way)
            coordinates = self.genome.decode(genes)[0]
            if problem.admits(coordinates)[0]:
                self._numbers[number] = own
                return genes
            self._rejected += 1
            failure = Population(genes, self._failure())
            self._search.learn(Arrival(own, failure, np.full((1, problem.constraints), np.nan)))
        _stop(self._context, 0, problem.space.points(coordinates.T)[:, 0])
        raise NoneAdmitted

    def learn(self, arrival: Arrival) -> None:
        self._search.learn(replace(arrival, number=self._numbers.pop(arrival.number, arrival.number)))

    def _failure(self) -> Scores:
        context = self._context
        if context.objectives > 1:
            return FrontScores(np.array([np.inf, np.inf, *[LARGEST_VALUE] * context.objectives])[:, None, None])
        return Scores(np.full((2 + context.problem.constraints, 1, 1), np.inf))
