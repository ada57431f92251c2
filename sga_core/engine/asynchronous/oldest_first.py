"""An asynchronous search where one process evaluates everything, and so decides the order: the oldest point first."""

from collections import deque

import numpy as np

from sga_core.engine.optimiser import Arrival, Context, Optimiser, Search
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Array, Flags, Floats


def oldest_first(optimiser: Optimiser, context: Context) -> Search:
    search = optimiser.steady_search(context)
    width = int(optimiser.asynchronous)  # `true` is as many as there are workers, which is one
    told = 0
    if given := context.given:
        constraints = _constraints(context, np.ones(context.replications, bool), given.size)
        encoded = Population(search.genome.encode(given.genes), given.scores)
        for number in range(given.size):
            individual = encoded.take(np.full((context.replications, 1), number))
            search.learn(Arrival(number, individual, constraints[:, number]))
        told = given.size
    under_way: deque[Array] = deque()
    while True:
        while len(under_way) < width:
            under_way.append(search.propose(told + len(under_way), under_way))
        genes = under_way.popleft()
        running = context.ledger.remaining() > 0
        scores = yield search.genome.decode(genes)
        search.learn(Arrival(told, Population(genes, scores), _constraints(context, running, 1)[:, 0]))
        told += 1


def _constraints(context: Context, running: Flags, size: int) -> Floats:
    """Of the latest request, as (replications, points, constraints)."""
    count = context.problem.constraints
    values = np.full((context.replications, size, count), np.nan)
    if context.ledger.constraints is not None:
        values[running] = context.ledger.constraints.T.reshape(-1, size, count)
    return values
