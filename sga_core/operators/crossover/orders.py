"""Crossovers of permutations that keep positions or precedences (Simon 2013, section 18.3)."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.crossover.base import Crossover, couples
from sga_core.spaces.orders.permutations import ITEM, PermutationGenome, inverse
from sga_core.spaces.space import Genome


class PermutationCrossover(Crossover):
    works_on: ClassVar[Any] = PermutationGenome

    def draws(self, length: int) -> int:
        """How many uniform numbers a child takes."""
        return 1

    @abstractmethod
    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        """All three arrays have a row for each child."""

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        p, q = couples(genes, parents)
        draws = uniforms(streams, parents.shape[1], self.draws(genome.length))
        rows = (each.reshape(-1, each.shape[2]) for each in (p, q, draws))
        return self.children(next(rows), next(rows), next(rows), genome).reshape(p.shape)


def _below(draws: Floats, bound: int) -> Ints:
    return (draws * bound).astype(np.int64)


def _cut(draws: Floats, length: int) -> Ints:
    """As a column: how many positions stand before it. It is never at an end."""
    return 1 + _below(draws[:, :1], length - 1)


class OnePointRepair(PermutationCrossover, name="one_point_repair"):
    """One parent's head and the other's tail; a random copy of each doubled item gives way to a missing one.

    Simon calls this PMX.
    """

    def draws(self, length: int) -> int:
        return 1 + length

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        cut, in_p, in_q, keys = _cut(draws, genome.length), inverse(p), inverse(q), draws[:, 1:]
        children = np.where(np.arange(genome.length) < cut, p, q)
        # No item is both doubled and missing, so its key can choose a copy of the one and shuffle the other.
        doubled, missing, shuffled = (in_p < cut) & (in_q >= cut), (in_p >= cut) & (in_q < cut), np.argsort(keys)
        places = np.nonzero(doubled)[0], np.where(keys < 0.5, in_p, in_q)[doubled]
        children[places] = shuffled[np.take_along_axis(missing, shuffled, 1)]
        return children


class _KeepsSegment(PermutationCrossover):
    def draws(self, length: int) -> int:
        return 2

    def segment(self, draws: Floats, length: int) -> tuple[Ints, Ints]:
        """Its first and last position."""
        one, other = _below(draws, length).T
        return np.minimum(one, other), np.maximum(one, other)


@kernel
def _map_partially(p: Array, q: Array, first: Ints, last: Ints, children: Array) -> None:
    size = p.shape[1]
    stand_in = np.empty(size, ITEM)
    for k in range(len(p)):
        for i in range(size):
            stand_in[p[k, i]] = q[k, i] if first[k] <= i <= last[k] else p[k, i]
        for i in range(size):
            item = q[k, i]
            if first[k] <= i <= last[k]:
                item = p[k, i]
            else:
                while stand_in[item] != item:
                    item = stand_in[item]
            children[k, i] = item


class PartiallyMapped(_KeepsSegment, name="pmx", aliases=("partially_mapped",)):
    """Goldberg and Lingle's: one parent's segment, and elsewhere the other's items, mapped through the segment."""

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        children = np.empty_like(p)
        _map_partially(p, q, *self.segment(draws, genome.length), children)
        return children


@kernel
def _fill_in_order(p: Array, q: Array, first: Ints, last: Ints, cyclic: bool, children: Array) -> None:
    size = p.shape[1]
    kept_in, rest = np.full(size, -1), np.empty(size + 1, ITEM)  # the last child in whose segment an item stood
    for k in range(len(p)):
        low, high, count = np.uint64(first[k]), np.uint64(last[k] + 1), np.uint64(0)
        for i in range(low, high):
            kept_in[p[k, i]], children[k, i] = k, p[k, i]
        start, after = high if cyclic else np.uint64(0), np.uint64(size) - high
        for begin, end in ((start, np.uint64(size)), (np.uint64(0), start)):
            for i in range(begin, end):  # without a branch to mispredict
                rest[count] = item = q[k, i]
                count += np.uint64(kept_in[item] != k)
        head, tail = (after, np.uint64(0)) if cyclic else (np.uint64(0), low)  # where each gap's items begin
        for i in range(low):
            children[k, i] = rest[head + i]
        for i in range(after):
            children[k, high + i] = rest[tail + i]


class Order(_KeepsSegment, name="order", aliases=("ox",)):
    """One parent's segment stays, and the other items fill the gaps from the left, in the other parent's order."""

    cyclic: ClassVar[bool] = False

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        children = np.empty_like(p)
        _fill_in_order(p, q, *self.segment(draws, genome.length), self.cyclic, children)
        return children


class CyclicOrder(Order, name="cyclic_order"):
    """Like `order`, but reading and filling begin after the segment, and wrap round."""

    cyclic = True


@kernel
def _copy_cycle(p: Array, q: Array, in_p: Array, start: Ints, children: Array) -> None:
    for k in range(len(p)):
        i = start[k]
        while children[k, i] != p[k, i]:
            children[k, i] = p[k, i]
            i = in_p[k, q[k, i]]


class Cycle(PermutationCrossover, name="cycle", aliases=("cx",)):
    """The cycle through a random position comes from one parent and the rest from the other, so no item moves."""

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        children = q.copy()
        _copy_cycle(p, q, inverse(p), _below(draws[:, 0], genome.length), children)
        return children


class OrderBased(PermutationCrossover, name="order_based", aliases=("obx",)):
    """The items at a random half of one parent's positions take that order, within their places in the other."""

    def draws(self, length: int) -> int:
        return length

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        picked, children = draws < 0.5, p.copy()
        children[np.take_along_axis(picked, np.take_along_axis(inverse(q), p, 1), 1)] = q[picked]
        return children


class InverOver(PermutationCrossover, name="inver_over"):
    """One reversal gives a random item of one parent the successor that it has in the other."""

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        size, place = genome.length, np.arange(genome.length)
        in_q = _below(draws, size)
        in_p = inverse(p).astype(np.int64)
        here, there = (np.take_along_axis(in_p, np.take_along_axis(q, i % size, 1), 1) for i in (in_q, in_q + 1))
        span, offset = (there - here) % size, (place - here) % size
        inside = (offset > 0) & (offset <= span) & (span < size - 1)
        return np.take_along_axis(p, np.where(inside, (there + 1 - offset) % size, place), 1)


class Ordinal(PermutationCrossover, name="ordinal"):
    """One cut in the ordinal code, where a gene is the item's rank among those not yet used."""

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        # The code of a tail depends only on how its items rank, so p's own are put in the ranks of q's.
        tail, children, lowest = np.arange(genome.length) >= _cut(draws, genome.length), p.copy(), np.int32(-1)
        np.put_along_axis(children, np.argsort(np.where(tail, q, lowest)), np.sort(np.where(tail, p, lowest)), 1)
        return np.where(tail, children, p)


@kernel
def _extend_common_order(p: Array, in_q: Array, draws: Floats, children: Array) -> None:
    size = p.shape[1]
    waiting, ready = np.empty(size, np.int64), np.empty(size, np.int64)  # both by position in p
    for k in range(len(p)):
        count = 0
        for i in range(size):
            waiting[i] = 0
            for before in range(i):
                waiting[i] += in_q[k, before] < in_q[k, i]
            if waiting[i] == 0:
                ready[count], count = i, count + 1
        for step in range(size):
            slot, count = int(draws[k, step] * count), count - 1
            i, ready[slot] = ready[slot], ready[count]
            children[k, step] = p[k, i]
            for after in range(i + 1, size):
                if in_q[k, i] < in_q[k, after]:
                    waiting[after] -= 1
                    if waiting[after] == 0:
                        ready[count], count = after, count + 1


class Intersection(PermutationCrossover, name="intersection"):
    """A random order that keeps every precedence on which the parents agree. A child takes n² steps."""

    def draws(self, length: int) -> int:
        return length

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        children = np.empty_like(p)
        _extend_common_order(p, np.take_along_axis(inverse(q), p, 1), draws, children)
        return children


class Union(PermutationCrossover, name="union"):
    """The items below a random number in one parent's order, and the rest in the other's, interleaved at random."""

    def draws(self, length: int) -> int:
        return 1 + length

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        split, children = _cut(draws, genome.length), np.empty_like(p)
        from_p = np.argsort(draws[:, 1:]) < split
        children[from_p], children[~from_p] = p[p < split], q[q >= split]
        return children
