"""Crossovers of permutations that keep edges: a child walks from item to item as its parents do."""

from typing import ClassVar

import numpy as np

from sga_core.numerics.arrays import Array, Floats
from sga_core.numerics.compiling import kernel
from sga_core.operators.crossover.orders import PermutationCrossover
from sga_core.spaces.orders.permutations import inverse
from sga_core.spaces.orders.tours import TourGenome
from sga_core.spaces.space import Genome

_IN_TURN, _FIRST, _LONELIEST = range(3)


@kernel
def _walk(links: Array, rule: int, draws: Floats, children: Array) -> None:
    """`links` holds the items to which each may lead, or −1. Where the rule finds no unvisited one, any is drawn."""
    size = children.shape[1]
    place, tied = np.empty(size, np.int64), np.empty(4, np.int64)
    for k in range(len(children)):
        child = children[k]  # the walk so far, then the unvisited items
        for i in range(size):
            child[i] = place[i] = i
        wanted = -1
        for step in range(size):
            slot = place[wanted] if wanted >= 0 else -1
            if slot < step:
                slot = step + int(draws[k, step] * (size - step))
            item, other = child[slot], child[step]
            child[step], child[slot], place[other], place[item] = item, other, slot, step
            wanted = links[k, item, step % 2 if rule == _IN_TURN else 0]
            if rule == _LONELIEST and step + 1 < size:
                fewest, ties = 5, 0
                for i in range(4):
                    link, onward = links[k, item, i], 0
                    if link >= 0 and place[link] > step:
                        for j in range(4):
                            onward += links[k, link, j] >= 0 and place[links[k, link, j]] > step
                        if onward < fewest:
                            fewest, ties = onward, 0
                        if onward == fewest:
                            tied[ties], ties = link, ties + 1
                wanted = tied[int(draws[k, step + 1] * ties)] if ties else -1


def _next_to(orders: Array, side: int) -> Array:
    """Each item's successor, or with a `side` of −1 its predecessor."""
    return np.take_along_axis(np.roll(orders, -side, 1), inverse(orders), 1).astype(np.int32)


class AlternatingEdges(PermutationCrossover, name="alternating_edges"):
    """From a random item, go to its successor in each parent by turns; if that is visited, to a random one."""

    rule: ClassVar[int] = _IN_TURN

    def draws(self, length: int) -> int:
        return length

    def links(self, p: Array, q: Array, genome: Genome) -> list[Array]:
        return [_next_to(p, 1), _next_to(q, 1)]

    def children(self, p: Array, q: Array, draws: Floats, genome: Genome) -> Array:
        children = np.empty_like(p)
        _walk(np.stack(self.links(p, q, genome), axis=2), self.rule, draws, children)
        return children


class Heuristic(AlternatingEdges, name="heuristic"):
    """From a random city, go to the nearer of its successors in the parents; if that is visited, to a random one."""

    works_on, rule = TourGenome, _FIRST

    def links(self, p: Array, q: Array, genome: Genome) -> list[Array]:
        assert isinstance(genome, TourGenome)
        successors = super().links(p, q, genome)
        low, high = np.minimum(*successors), np.maximum(*successors)
        to_low, to_high = (genome.space.cities.between(np.arange(genome.length), end) for end in (low, high))
        return [np.where(to_low <= to_high, low, high)]


class EdgeRecombination(AlternatingEdges, name="edge_recombination", aliases=("erx",)):
    """Whitley's: go to the unvisited neighbour, in either parent, that has the fewest unvisited neighbours itself."""

    rule = _LONELIEST

    def links(self, p: Array, q: Array, genome: Genome) -> list[Array]:
        after, before = _next_to(p, 1), _next_to(p, -1)
        others = (_next_to(q, side) for side in (1, -1))
        return [after, before, *(np.where((each == after) | (each == before), -1, each) for each in others)]
