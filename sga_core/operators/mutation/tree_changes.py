"""Mutations of trees (Simon 2013, section 7.2). A mutant that is too large or too deep stays as it was."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Flags, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.draws import integers
from sga_core.numerics.streams import Stream, Streams, below, normal, uniforms
from sga_core.operators.mutation.base import Mutation
from sga_core.settings.fields import Positive, Probability
from sga_core.spaces.programs.language import ZERO, MaxDepth
from sga_core.spaces.programs.trees import Grammar, TreeGenome, arity, end_of, random_leaf
from sga_core.spaces.space import Genome

_POINT, _HOIST, _SHUFFLE, _CONSTANT = range(1, 5)


@inline
def _one_of(allowed: Flags, stream: Stream) -> int:
    """Its place, or −1 if there is none."""
    chosen, seen = -1, 0
    for i in range(len(allowed)):
        if allowed[i]:
            seen += 1
            chosen = i if below(stream, seen) == 0 else chosen
    return chosen


@inline
def _other_symbol(code: int, grammar: Grammar, stream: Stream, allowed: Flags) -> int:
    if not arity(grammar, code):
        other = random_leaf(grammar, stream)
        while other == code and grammar.leaves > 1:
            other = random_leaf(grammar, stream)
        return other
    for i in range(len(grammar.arities)):
        allowed[i] = i != code and grammar.arities[i] == arity(grammar, code)
    other = _one_of(allowed[: len(grammar.arities)], stream)
    return other if other > 0 else code


@inline
def _shuffle(tree: Array, node: int, grammar: Grammar, stream: Stream) -> None:
    """Fisher and Yates's, in which the chosen argument moves to the front of those that are left."""
    front = node + 1
    for left in range(arity(grammar, tree[node]), 1, -1):
        start = front
        for _ in range(below(stream, left)):
            start = end_of(tree, start, grammar)
        end = end_of(tree, start, grammar)
        old = tree[front:end].copy()
        for i in range(len(old)):
            tree[front + i] = old[(i + start - front) % len(old)]
        front += end - start


@kernel
def _change(genes: Array, kinds: Ints, deviation: float, grammar: Grammar, streams: Streams) -> None:
    allowed = np.empty(max(genes.shape[2], len(grammar.arities)), np.bool_)
    for r in range(len(genes)):
        for k in range(genes.shape[1]):
            tree, kind, stream = genes[r, k], kinds[r, k], streams[r]
            size = end_of(tree, 0, grammar) if kind else 0
            for i in range(size):
                allowed[i] = tree[i] < 0 if kind == _CONSTANT else kind != _SHUFFLE or arity(grammar, tree[i]) > 1
            node = _one_of(allowed[:size], stream)
            if node < 0:
                continue
            if kind == _POINT:
                tree[node] = _other_symbol(int(tree[node]), grammar, stream, allowed)
            elif kind == _HOIST:
                end = end_of(tree, node, grammar)
                for i in range(size):
                    tree[i] = tree[node + i] if node + i < end else 0
            elif kind == _SHUFFLE:
                _shuffle(tree, node, grammar, stream)
            else:
                tree[node] = int(min(max(np.rint(tree[node] + deviation * normal(stream)), 2 * ZERO), -1))


def _changed(genes: Array, kinds: Ints, genome: TreeGenome, streams: Streams, deviation: float = 0.0) -> None:
    _change(genes, kinds, deviation * 10.0**genome.language.decimals, genome.grammar, streams)


class TreeMutation(Mutation):
    works_on: ClassVar[Any] = TreeGenome

    probability: Probability = 0.1

    @abstractmethod
    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        """Those trees, in place."""

    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        return self.mutate_newborn(genes.copy(), genome, streams)

    def mutate_newborn(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        assert isinstance(genome, TreeGenome)
        if self.probability:
            self.change(genes, uniforms(streams, genes.shape[1]) < self.probability, genome, streams)
        return genes


class SubtreeMutation(TreeMutation, name="subtree"):
    """A random subtree gives way to a grown one."""

    depth: MaxDepth = 4  # of the new subtree, at most

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        genome.regrow(genes, self.depth * which, streams)


class Expansion(SubtreeMutation, name="expansion"):
    """A random leaf gives way to a grown subtree."""

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        genome.regrow(genes, self.depth * which, streams, leaves_only=True)


class Shrink(TreeMutation, name="shrink"):
    """A random subtree gives way to a leaf."""

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        genome.regrow(genes, 1 * which, streams)


class Point(TreeMutation, name="point"):
    """A random node becomes another symbol with as many arguments."""

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        _changed(genes, _POINT * which, genome, streams)


class Hoist(TreeMutation, name="hoist"):
    """A random subtree becomes the whole program."""

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        _changed(genes, _HOIST * which, genome, streams)


class ArgumentShuffle(TreeMutation, name="permutation"):
    """The arguments of a random function are shuffled."""

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        _changed(genes, _SHUFFLE * which, genome, streams)


class ConstantStep(TreeMutation, name="constant"):
    """A random one of the drawn constants takes a Gaussian step."""

    deviation: Positive = 0.1

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        _changed(genes, _CONSTANT * which, genome, streams, self.deviation)

    def check(self, genome: Genome, size: int) -> None:
        super().check(genome, size)
        if isinstance(genome, TreeGenome) and not genome.language.constants:
            raise IncompatibleError("the mutation constant needs drawn constants, and this problem has none")


class Assorted(TreeMutation, name="assorted"):
    """One of `subtree`, `shrink`, `point`, `hoist`, `permutation` and `constant`, at random."""

    probability: Probability = 0.3

    def change(self, genes: Array, which: Flags, genome: TreeGenome, streams: Streams) -> None:
        kinds = which * (1 + integers(streams, 6, genes.shape[1]))
        width = np.ptp(genome.language.constants or [0])
        _changed(genes, kinds * (kinds <= _CONSTANT), genome, streams, 0.05 * float(width))
        genome.regrow(genes, 4 * (kinds == 5) + (kinds == 6), streams)
