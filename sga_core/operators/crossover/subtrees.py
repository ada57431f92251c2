"""Crossovers of trees (Koza 1992). A child that is too large or too deep is its first parent again."""

from typing import Any, ClassVar

import numpy as np

from sga_core.numerics.arrays import Array, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Stream, Streams, pick, uniform
from sga_core.operators.crossover.base import Crossover
from sga_core.settings.fields import Probability
from sga_core.spaces.programs.trees import Grammar, TreeGenome, arity, end_of, graft
from sga_core.spaces.space import Genome


@inline
def _cut(tree: Array, inner: float, most: int, grammar: Grammar, stream: Stream) -> tuple[int, int]:
    """The ends of a subtree of at most so many nodes."""
    start, end = 0, most + 1
    while end - start > most:
        wants_function = len(tree) > 1 and uniform(stream) < inner
        start = pick(stream, len(tree))
        while (arity(grammar, tree[start]) > 0) != wants_function:
            start = pick(stream, len(tree))
        end, inner = end_of(tree, start, grammar), 0.9 * inner  # there may be no function that small
    return start, end


@kernel
def _swap(genes: Array, parents: Ints, inner: float, fair: bool, grammar: Grammar, streams: Streams) -> Array:
    children = np.empty((len(genes), 2 * parents.shape[1], genes.shape[2]), genes.dtype)
    work = np.empty(genes.shape[2], np.int64)
    for r in range(len(genes)):
        for m in range(parents.shape[1]):
            one, other = genes[r, parents[r, m, 0]], genes[r, parents[r, m, 1]]
            one, other = one[: end_of(one, 0, grammar)], other[: end_of(other, 0, grammar)]
            start = end = first = last = 0
            for child in range(2):
                if fair or not child:
                    start, end = _cut(one, inner, len(one), grammar, streams[r])
                    first, last = _cut(other, inner, 2 * (end - start) + 1 if fair else len(other), grammar, streams[r])
                graft(children[r, 2 * m + child], one, start, end, other[first:last], grammar, work)
                one, other, start, end, first, last = other, one, first, last, start, end
    return children


class Subtree(Crossover, name="subtree"):
    """The parents swap a random subtree."""

    works_on: ClassVar[Any] = TreeGenome
    is_fair: ClassVar[bool] = False

    inner: Probability = 0.9  # that a cut falls on a function, and not on a leaf

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        return np.ascontiguousarray(self.cross_both(genes, parents, genome, streams)[:, ::2])

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        assert isinstance(genome, TreeGenome)
        return _swap(np.ascontiguousarray(genes), parents, self.inner, self.is_fair, genome.grammar, streams)


class SizeFair(Subtree, name="size_fair"):
    """As `subtree`, but where s nodes leave a child, at most 2s + 1 come in."""

    is_fair = True
