"""A search that begins again at each change of its problem."""

from dataclasses import replace
from itertools import count

import numpy as np

from sga_core.engine.ledger import Ledger
from sga_core.engine.optimiser import Context, Optimiser, Partial, Search
from sga_core.engine.parts import PartOfSearch
from sga_core.engine.scores import Population, Scores
from sga_core.numerics.arrays import Array, Ints


class _Seen:
    """Of each replication in one period: its latest points, and its best."""

    def __init__(self, latest: Array) -> None:
        self.latest = latest.astype(np.float64)
        self.best = latest[:, :1].astype(np.float64)
        self._count = np.zeros(len(latest), np.int64)
        self._least = np.full(len(latest), np.inf)

    def add(self, points: Array, counts: Ints, scores: Scores) -> None:
        size = self.latest.shape[1]
        places = np.arange(points.shape[1])
        rows, kept = np.nonzero((places < counts[:, None]) & (places >= counts[:, None] - size))
        self.latest[rows, (self._count[rows] + kept) % size] = points[rows, kept]
        self._count += counts
        better = np.flatnonzero(scores.cost.min(axis=1) < self._least)
        best = scores.cost[better].argmin(axis=1)
        self.best[better, 0] = points[better, best]
        self._least[better] = scores.cost[better, best]


def period_by_period(optimiser: Optimiser, period: int, context: Context) -> Search:
    """Each period has its own streams and accounts, so a replication may wait at a change for the rest of its block."""
    response, genome = optimiser.on_change, context.space.genome()
    size = optimiser.population_size(context.problem, context.budget)
    seen = _Seen(genome.decode(genome.random(context.streams, size)))
    bests = seen.best[:, :0]
    for time in count():
        if not context.ledger.remaining().any():
            yield seen.best
        own = _context_of(time, period, context)
        if time == 0:
            carried = bests
            own.given = context.given
        else:
            carried = response.carried(seen.latest, bests, context.box, own.streams)
        seen = _Seen(seen.latest)
        yield from _within_period(_after(carried, optimiser, own), own, seen)
        yield from _resting((time + 1) * period, seen.best.repeat(size, axis=1), context.ledger)
        bests = response.remembered(bests, seen.best, context.box)


def _within_period(search: Search, own: Context, seen: _Seen) -> Search:
    part = PartOfSearch(search, own)
    while (wanted := part.wanted()) is not None:
        scores = yield wanted
        part.tell(wanted, scores)
        seen.add(wanted.points, wanted.counts, scores)


def _resting(end: int, best: Array, ledger: Ledger) -> Search:
    """A search that has ended stays at its best point. Otherwise it would escape the errors that follow."""
    while True:
        lacking = np.minimum(end, ledger.limit) - ledger.evaluations
        if lacking.max() <= 0:
            return
        yield Partial(best, lacking.clip(0, best.shape[1]))


def _after(carried: Array, optimiser: Optimiser, context: Context) -> Search:
    if carried.size:
        scores = yield carried
        context.given = Population(carried, scores)
    yield from optimiser.search(context)


def _context_of(time: int, period: int, whole: Context) -> Context:
    before = time * period
    seeds = replace(whole.seeds, problem=f"{whole.seeds.problem} at {time}") if time else whole.seeds
    context = whole.part(seeds, whole.ledger.share(before, period), before)
    context.time = time
    return context
