"""The standard's three selections."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sga_core.arrays import Floats, Ints
from sga_core.components import Component
from sga_core.errors import InputError
from sga_core.jit import kernel
from sga_core.operators.roulette import spin
from sga_core.scores import HIGHEST_COST
from sga_core.settings import Range
from sga_core.streams import Streams, below, two_below


class Selection(Component, ABC, kind="selection"):
    @abstractmethod
    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        """Indices of `count` parents for each replication. Lower cost is better."""

    def check(self, population: int) -> None:
        """Refuse a population that this selection cannot work on."""


@kernel
def scaled_fitness(cost: Floats) -> Floats:
    """1 for the best and 0 for the worst finite cost. Infinities take the limit: the best share all, the rest none."""
    out = np.empty_like(cost)
    for r in range(len(cost)):
        best, worst = np.inf, -np.inf
        for value in cost[r]:
            best = min(best, value)
            worst = max(worst, value if value < HIGHEST_COST else -np.inf)
        # Halving keeps the span of huge costs finite.
        scale = 1.0 if worst - best < np.inf else 0.5
        span = worst * scale - best * scale
        if 0 < span < np.inf:
            for i in range(cost.shape[1]):
                out[r, i] = max(worst * scale - cost[r, i] * scale, 0.0) / span
        else:
            for i in range(cost.shape[1]):
                out[r, i] = cost[r, i] == best
    return out


@dataclass(frozen=True, kw_only=True)
class Proportional(Selection, name="proportional", aliases=("ProportionalSelection",)):
    """Probability in proportion to fitness, scaled from 0 for the worst to 1 for the best."""

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        return spin(scaled_fitness(cost), count, streams)


@kernel
def _duels(cost: Floats, count: int, against_itself: bool, streams: Streams) -> Ints:
    """The better of two; the first wins a tie. Every unordered pair is equally likely."""
    replications, size = cost.shape
    out = np.empty((replications, count), np.int64)
    for r in range(replications):
        stream, row = streams[r], cost[r]
        for k in range(count):
            first, second = two_below(stream, size, size + 1 if against_itself else size - 1)
            if against_itself:
                second = first if second == size else second
            else:
                second += second >= first
            out[r, k] = first + (second - first) * (row[np.uint64(second)] < row[np.uint64(first)])
    return out


@dataclass(frozen=True, kw_only=True)
class Rank(Selection, name="rank", aliases=("RankSelection",)):
    """Probability in proportion to rank, from 1 for the worst; ties share their mean rank."""

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        # Of the N(N + 1)/2 pairs that allow an individual to meet itself, rank R wins exactly R. So no sort is needed.
        return _duels(cost, count, True, streams)


@kernel
def _tournaments(cost: Floats, count: int, entrants: int, streams: Streams) -> Ints:
    replications, size = cost.shape
    out = np.empty((replications, count), np.int64)
    deck = np.empty(size, np.int64)
    for r in range(replications):
        for i in range(size):
            deck[i] = i
        for k in range(count):
            winner = 0
            for drawn in range(entrants):  # a partial Fisher–Yates shuffle
                other = drawn + below(streams[r], size - drawn)
                deck[drawn], deck[other] = deck[other], deck[drawn]
                if drawn == 0 or cost[r, deck[drawn]] < cost[r, winner]:
                    winner = deck[drawn]
            out[r, k] = winner
    return out


@dataclass(frozen=True, kw_only=True)
class Tournament(Selection, name="tournament", aliases=("TournamentSelection",)):
    """The best of `size` entrants, drawn without replacement."""

    size: Annotated[int, Range(2)] = 2

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        if self.size == 2:
            return _duels(cost, count, False, streams)
        return _tournaments(cost, count, self.size, streams)

    def check(self, population: int) -> None:
        if self.size > population:
            raise InputError(
                f"a tournament of size {self.size} is larger than the population of {population}; "
                "lower the size, or raise the population or the budget"
            )
