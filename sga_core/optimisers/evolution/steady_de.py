"""The asynchronous form of differential evolution: a trial challenges its target when its value arrives."""

from collections.abc import Callable, Collection

import numpy as np

from sga_core.engine.optimiser import Arrival, Context
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Array, Floats


class SteadyDE:
    def __init__(self, context: Context, size: int, fewest: int, trials: Callable[[Population], Floats]) -> None:
        """`trials` builds one for each member, and needs the `fewest` of those."""
        self.genome = context.box
        self._start = context.start
        self._size = size
        self._fewest = fewest
        self._trials = trials
        self._members: Population | None = None
        self._targets: dict[int, int] = {}  # of the trials under way

    def propose(self, number: int, under_way: Collection[Array]) -> Array:
        members = self._members
        if number < self._size or members is None or members.size < self._fewest:
            return self.genome.random(self._start, 1)
        target = number % members.size
        self._targets[number] = target
        return self._trials(members)[:, target : target + 1].copy()

    def learn(self, arrival: Arrival) -> None:
        newcomer, members = arrival.individual, self._members
        target = self._targets.pop(arrival.number, None)
        if members is None or members.size < self._size:
            self._members = newcomer if members is None else members.join(newcomer)
            return
        rows = np.arange(len(members.genes))
        # One that is no trial challenges the worst.
        places = members.scores.order()[:, -1] if target is None else np.full(len(rows), target)
        wins = ~members.take(places[:, None]).scores.beats(newcomer.scores)[:, 0]
        members.genes[rows[wins], places[wins]] = newcomer.genes[wins, 0]
        members.scores.table[:, rows[wins], places[wins]] = newcomer.scores.table[:, wins, 0]
