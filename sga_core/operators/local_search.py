"""Improving each tour before it is evaluated. The moves are not charged to the budget, and are counted apart."""

from typing import Any, ClassVar

import numpy as np

from sga_core.engine.optimiser import Context, Partial, Search
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.operators.base import Operator
from sga_core.spaces.orders.cities import Cities, leg
from sga_core.spaces.orders.tours import TourGenome, TourSpace
from sga_core.spaces.space import Genome

_SHORTER = 1 - 1e-14  # so that rounding cannot make a circle of moves that each seem to gain
_LONGEST_RUN = 3


@inline
def _wrapped(position: int, size: int) -> int:
    return position + size * ((position < 0) - (position >= size))


@inline
def _reverse(tour: Array, place: Ints, first: int, last: int) -> None:
    """The cyclic stretch between two positions, or the rest if that is shorter."""
    size = len(tour)
    length = _wrapped(last - first, size) + 1
    if 2 * length > size:
        first, last, length = last + 1, first - 1, size - length
    for i in range(length // 2):
        one, other = _wrapped(first + i, size), _wrapped(last - i, size)
        tour[one], tour[other] = tour[other], tour[one]
        place[tour[one]], place[tour[other]] = one, other


@inline
def _two_opt(a: int, tour: Array, place: Ints, near: Array, table: Floats, metric: int, ends: Ints) -> tuple[int, int]:
    """Make the first move at city `a` that gains. Returns how many were examined, and how many `ends` have changed."""
    size, moves = len(tour), 0
    for side in range(1, -2, -2):
        b = tour[_wrapped(place[a] + side, size)]
        ab = leg(table, metric, a, b)
        for i in range(near.shape[1]):
            c = near[a, i]
            ac = leg(table, metric, a, c)
            if ac >= ab:
                break
            e, moves = tour[_wrapped(place[c] + side, size)], moves + 1
            if ac + leg(table, metric, b, e) < (ab + leg(table, metric, c, e)) * _SHORTER:
                _reverse(tour, place, place[b if side > 0 else c], place[c if side > 0 else b])
                ends[0], ends[1], ends[2], ends[3] = a, b, c, e
                return moves, 4
    return moves, 0


@inline
def _relocate(tour: Array, place: Ints, first: int, run: int, c: int, turned: bool, held: Ints) -> None:
    """Put the run that begins at position `first` after city `c`, by shifting the shorter side of the tour."""
    size = len(tour)
    passed, step = _wrapped(place[c] - first, size) - run + 1, 1
    if 2 * passed > size - run:
        first, passed, step = _wrapped(first + run - 1, size), size - run - passed, -1
    for i in range(run):
        held[run - 1 - i if turned else i] = tour[_wrapped(first + step * i, size)]
    for i in range(passed + run):
        position = _wrapped(first + step * i, size)
        tour[position] = tour[_wrapped(position + step * run, size)] if i < passed else held[i - passed]
        place[tour[position]] = position


@inline
def _or_opt(
    s: int, tour: Array, place: Ints, near: Array, table: Floats, metric: int, symmetric: bool, ends: Ints
) -> tuple[int, int]:
    """Likewise. The run s … t lies between p and q, and goes between c and e."""
    size, first, moves = len(tour), place[s], 0
    for run in range(1, min(_LONGEST_RUN, size - 2) + 1):
        p, t, q = tour[first - 1], tour[_wrapped(first + run - 1, size)], tour[_wrapped(first + run, size)]
        closed, opened = leg(table, metric, p, q), leg(table, metric, p, s) + leg(table, metric, t, q)
        for i in range(2 * near.shape[1] * min(run, 2)):  # the edges after and before each neighbour of s, then of t
            of_t = i >= 2 * near.shape[1]
            position = _wrapped(place[near[t if of_t else s, i // 2 - of_t * near.shape[1]]] - i % 2, size)
            if _wrapped(position + 1 - first, size) <= run:  # the edge touches the run
                continue
            c, e = tour[position], tour[_wrapped(position + 1, size)]
            removed = (opened + leg(table, metric, c, e)) * _SHORTER
            for turned in range(1 + (symmetric and run > 1)):
                moves += 1
                head, tail = (t, s) if turned else (s, t)
                if closed + leg(table, metric, c, head) + leg(table, metric, tail, e) < removed:
                    _relocate(tour, place, first, run, c, turned > 0, ends)
                    ends[0], ends[1], ends[2], ends[3], ends[4], ends[5] = p, q, c, e, s, t
                    return moves, 6
    return moves, 0


@kernel
def _improve(tours: Array, near: Array, table: Floats, metric: int, symmetric: bool, two_opt: bool) -> int:
    """Each city waits in a queue to be looked at, and joins it again when one of its edges changes."""
    size, moves = tours.shape[1], 0
    place, queue, queued, ends = (
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty(size),
        np.empty(6, np.int64),
    )
    for k in range(len(tours)):
        tour, head, waiting = tours[k], 0, size
        for i in range(size):
            place[tour[i]], queue[i], queued[i] = i, tour[i], 1
        while waiting:
            city, head, waiting = queue[head], _wrapped(head + 1, size), waiting - 1
            queued[city] = 0
            if two_opt:
                examined, changed = _two_opt(city, tour, place, near, table, metric, ends)
            else:
                examined, changed = _or_opt(city, tour, place, near, table, metric, symmetric, ends)
            moves += examined
            for i in range(changed):
                if not queued[ends[i]]:
                    queue[_wrapped(head + waiting, size)], queued[ends[i]], waiting = ends[i], 1, waiting + 1
    return moves


class LocalSearch(Operator, kind="local_search"):
    def around(self, search: Search, context: Context) -> Search:
        return search


class NoLocalSearch(LocalSearch, name="none"):
    """Tours are evaluated as they are made."""


class _Descent(LocalSearch):
    works_on: ClassVar[Any] = TourGenome

    def improve(self, tours: Array, cities: Cities) -> int:
        """In place, a row each. Returns the number of moves examined."""
        return _improve(tours, cities.neighbours, *cities.lookup, cities.symmetric, isinstance(self, TwoOpt))

    def around(self, search: Search, context: Context) -> Search:
        """The same search, which finds the tours that it handed out improved."""
        assert isinstance(context.space, TourSpace)
        wanted, ledger = next(search), context.ledger
        while True:
            tours = wanted.points if isinstance(wanted, Partial) else wanted
            counts = np.minimum(ledger.remaining(), wanted.counts if isinstance(wanted, Partial) else tours.shape[1])
            for r in np.flatnonzero(counts):  # only what will be evaluated, so that the count ignores the block
                ledger.moves[r] += self.improve(tours[r, : counts[r]], context.space.cities)
            wanted = search.send((yield wanted))


class TwoOpt(_Descent, name="two_opt", aliases=("2-opt", "2opt")):
    """Reverse a stretch while that shortens the tour, among each city's 20 nearest neighbours."""

    def check(self, genome: Genome, size: int) -> None:
        super().check(genome, size)
        if isinstance(genome, TourGenome) and not genome.space.cities.symmetric:
            raise IncompatibleError(
                "two_opt reverses stretches, and needs distances that are equal both ways; use or_opt"
            )


class OrOpt(_Descent, name="or_opt", aliases=("or-opt",)):
    """Move a run of 1 to 3 cities next to one of its ends' 20 nearest neighbours while that shortens the tour."""
