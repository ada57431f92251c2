"""The standard's three selections."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from sga_core.arrays import Floats, Ints
from sga_core.errors import InputError
from sga_core.jit import kernel
from sga_core.operators.base import Operator
from sga_core.operators.fitness import fitness, ranks
from sga_core.operators.genome import Genome
from sga_core.operators.roulette import spin
from sga_core.settings import Probability, Range
from sga_core.streams import Streams, below, two_below, uniform
from sga_core.usercode import UserCode


class Selection(Operator, ABC, kind="selection"):
    @abstractmethod
    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        """Indices of `count` parents for each replication. Lower cost is better."""

    def parents(self, cost: Floats, matings: int, mates: int, streams: Streams) -> Ints:
        """Indices of shape (replications, matings, mates)."""
        return self.select(cost, matings * mates, streams).reshape(-1, matings, mates)

    @classmethod
    def from_user_code(cls, code: UserCode, parameters: Mapping[str, Any]) -> Any:
        from sga_core.operators.own import OwnSelection  # which builds on this module

        return OwnSelection.of(code, parameters)


@dataclass(frozen=True, kw_only=True)
class Proportional(Selection, name="proportional", aliases=("ProportionalSelection", "roulette")):
    """Probability in proportion to fitness, scaled from 0 for the worst to 1 for the best."""

    scaled: bool = True

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        return spin(fitness(cost, self.scaled), count, streams)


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

    power: Annotated[float, Range(0, 100)] = 1.0

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        if self.power != 1:
            rank = ranks(cost)
            return spin((rank / rank.max(axis=1, keepdims=True)) ** self.power, count, streams)
        # Of the N(N + 1)/2 pairs that allow an individual to meet itself, rank R wins exactly R. So no sort is needed.
        return _duels(cost, count, True, streams)


@kernel
def tournaments(cost: Floats, count: int, entrants: int, with_return: bool, certainty: float, streams: Streams) -> Ints:
    """The best entrant wins with probability `certainty`, and otherwise any of the others."""
    replications, size = cost.shape
    out = np.empty((replications, count), np.int64)
    deck, entered = np.empty(size, np.int64), np.empty(entrants, np.int64)
    for r in range(replications):
        stream = streams[r]
        for i in range(size):
            deck[i] = i
        for k in range(count):
            winner = 0
            for drawn in range(entrants):
                if with_return:
                    entered[drawn] = below(stream, size)
                else:  # a partial Fisher–Yates shuffle
                    other = drawn + below(stream, size - drawn)
                    deck[drawn], deck[other] = deck[other], deck[drawn]
                    entered[drawn] = deck[drawn]
                if cost[r, entered[drawn]] < cost[r, entered[winner]]:
                    winner = drawn
            if certainty < 1 and uniform(stream) >= certainty:
                winner = (winner + 1 + below(stream, entrants - 1)) % entrants
            out[r, k] = entered[winner]
    return out


@dataclass(frozen=True, kw_only=True)
class Tournament(Selection, name="tournament", aliases=("TournamentSelection",)):
    """The best of `size` entrants, drawn without replacement."""

    size: Annotated[int, Range(2)] = 2
    probability: Probability = 1.0

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        if self.size == 2 and self.probability == 1:
            return _duels(cost, count, False, streams)
        return tournaments(cost, count, self.size, False, self.probability, streams)

    def check(self, genome: Genome, size: int) -> None:
        # Refused even in a grid: a study of the standard must not lose cells to a population that it never named.
        self._fit_into(size, "size", self.size, InputError)
