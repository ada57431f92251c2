"""Orders of the items 0 … n − 1. A permutation is its own genes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NoReturn, Self, get_args

import numpy as np

from sga_core.errors import IncompatibleError, InputError
from sga_core.numerics.arrays import Array, Flags, Floats, Ints, Words
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Streams, below, exponential, two_below, uniforms
from sga_core.settings.fields import convert
from sga_core.spaces.space import Genome, Space

ITEM = np.uint16  # a GA spends most of its time copying them
MAX_ITEMS = 65_535

Move = Literal["inversion", "insertion", "exchange"]
MOVES: tuple[Move, ...] = get_args(Move)


def inverse(orders: Array) -> Array:
    """The position of each item, along the last axis."""
    positions = np.empty_like(orders)
    np.put_along_axis(positions, orders, np.arange(orders.shape[-1]), -1)
    return positions


@kernel
def _shuffle(out: Array, which: Flags, streams: Streams) -> None:
    for r in range(len(out)):
        for k in range(out.shape[1]):
            for i in range(out.shape[2] * which[r, k]):  # Fisher and Yates's, from the inside out
                other = below(streams[r], i + 1)
                out[r, k, i] = out[r, k, other]
                out[r, k, other] = i


@inline
def _flip(order: Array, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1


@kernel
def _reverse(genes: Array, first: Ints, last: Ints) -> None:
    for r in range(len(genes)):
        for k in range(genes.shape[1]):
            for turn in range(first.shape[2]):
                _flip(genes[r, k], first[r, k, turn], last[r, k, turn])


@kernel
def _move(genes: Array, first: Ints, mean_gap: float, moves: Ints, streams: Streams) -> None:
    size = genes.shape[2]
    for r in range(len(genes)):
        for k in range(genes.shape[1]):
            order, i = genes[r, k], first[r, k]
            while i < size:
                other, which = two_below(streams[r], size - 1, len(moves))
                other += other >= i
                low, high, move = min(i, other), max(i, other), moves[which]
                _flip(order, low, high)
                if move > 0:  # the items between turn back, and in an insertion also the one at the far end
                    _flip(order, low + (move == 2 or other < i), high - (move == 2 or other > i))
                if mean_gap == np.inf:
                    break
                i += 1 + int(min(exponential(streams[r]) * mean_gap, size))


class PermutationGenome(Genome):
    """A gene is the item at a position. Its smallest change is one of `moves`, with a second position at random."""

    noun, gene_bits = "permutations", 32
    rule = "a child must hold each of the items 0 … n − 1 once"
    usual_operators: ClassVar = {"crossover": "order", "mutation": "inversion", "replacement": "best_of_both"}

    def __init__(self, space: "PermutationSpace", move: Move | None = None) -> None:
        self.space, self.length = space, space.dimension
        self.lower, self.upper = space.lower.astype(np.int64), space.upper.astype(np.int64)
        self._moves = np.array([MOVES.index(each) for each in ([move] if move else space.moves)])

    def random(self, streams: Streams, count: int) -> Array:
        genes = np.empty((len(streams), count, self.length), ITEM)
        return self.shuffle(genes, np.ones(genes.shape[:2], bool), streams)

    def shuffle(self, genes: Array, which: Flags, streams: Streams) -> Array:
        """Draw those individuals afresh, in place."""
        _shuffle(genes, which, streams)
        return genes

    def decode(self, genes: Array) -> Array:
        """The same array, so that what a local search does to the points it does to the genes."""
        return genes

    def pack(self, values: Array) -> Array:
        return np.ascontiguousarray(values, ITEM)

    def encode(self, points: Floats) -> Array:
        return self.pack(points)

    def move(self, genes: Array, first: Ints, mean_gap: float, streams: Streams) -> Array:
        """Change, in place, each individual's position `first`, and further ones at geometric gaps."""
        _move(genes, first, mean_gap, self._moves, streams)
        return genes

    def mutate(self, genes: Array, rate: float, streams: Streams) -> Array:
        if rate <= 0:
            return genes
        mean_gap = -1 / math.log1p(-rate) if rate < 1 else 0.0
        first = np.minimum(-np.log1p(-uniforms(streams, genes.shape[1])) * mean_gap, self.length)
        return self.move(genes, first.astype(np.int64), mean_gap, streams)

    def mutate_chosen(self, genes: Array, chosen: Flags, streams: Streams) -> Array:
        """Only the first chosen position of each individual changes."""
        first = np.where(chosen.any(axis=2), chosen.argmax(axis=2), self.length)
        return self.move(genes.copy(), first, math.inf, streams)

    def reverse(self, genes: Array, first: Ints, last: Ints) -> Array:
        """Several stretches, along the last axis of their ends, are reversed one after another."""
        genes = genes.copy()
        _reverse(genes, first, last)
        return genes

    def obeys_rule(self, values: Floats) -> Flags:
        order, repeated = np.argsort(values, kind="stable"), np.zeros(values.shape, bool)
        np.put_along_axis(repeated, order[..., 1:], np.diff(np.take_along_axis(values, order, -1)) == 0, -1)
        return np.isin(values, np.arange(self.length)) & ~repeated

    def identities(self, genes: Array) -> Words:
        return genes.astype(np.uint64)


@dataclass(frozen=True, eq=False, kw_only=True)
class PermutationSpace(Space):
    moves: tuple[Move, ...] = MOVES  # that change a value least; all of them where the problem is not known

    noun, point_type, euclidean = "permutations", ITEM, False
    algorithms = "permutation_ga, annealing, hill_climber, random_search or, on tours, ant_system"

    @classmethod
    def of(cls, size: int, **more: Any) -> Self:
        size = convert(size, int)
        if not 2 <= size <= MAX_ITEMS:
            raise InputError(f"must be a number of items from 2 to {MAX_ITEMS:,}, not {size:,}")
        return cls(np.zeros(size), np.full(size, size - 1.0), np.ones(size, bool), **more)

    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return {"name": "permutation_ga"}

    def genome(self, move: Move | None = None) -> PermutationGenome:
        return PermutationGenome(self, move)

    def bit_genome(self, **coding: Any) -> NoReturn:
        raise IncompatibleError("a permutation has no code in bits; use permutation_ga")

    def places(self, points: Array) -> Floats:
        """So a distance counts the positions that differ."""
        return points.astype(np.float64)

    @property
    def near(self) -> float:
        return max(1, self.dimension / 10)

    def checked_point(self, given: Any) -> Floats:
        if isinstance(given, Mapping) or len(given) != self.dimension:
            raise InputError(f"must be a list that holds each of the {self.dimension} items once")
        return checked_order(self._items(given))

    def _items(self, given: Any) -> Floats:
        return np.array(convert(given, tuple[float, ...]))


class NumberedSpace(PermutationSpace):
    """Of a problem from a file, whose items people count from 1."""

    def _items(self, given: Any) -> Floats:
        return from_zero(super()._items(given))


def from_zero(items: Array) -> Array:
    """An order that counts from 1 holds no 0, so the two cannot be mistaken."""
    return items - (items.min() == 1)


def checked_order(items: Array) -> Array:
    faults = np.setdiff1d(np.arange(len(items)), items)
    if len(faults):
        lacking = faults[0]
        raise InputError(f"must hold each of its {len(items)} items once, and lacks item {lacking}, counting from 0")
    return items
