"""Mutations of permutations (Simon 2013, section 18.4), each as a few reversals. `inversion` suits any genes."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.mutation.base import Mutation
from sga_core.settings.fields import Count, Probability
from sga_core.spaces.orders.permutations import PermutationGenome
from sga_core.spaces.space import Genome

Stretches = list[tuple[Array, Array]]  # the first and last position of each


class _Rearrangement(Mutation):
    works_on: ClassVar[Any] = PermutationGenome

    probability: Probability = 0.1

    @abstractmethod
    def reversals(self, draws: Floats, size: int) -> Stretches:
        """From three uniform numbers for each individual, along the first axis."""

    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        draws = np.moveaxis(uniforms(streams, genes.shape[1], 4), 2, 0)
        first, last = (np.stack(ends, axis=2) for ends in zip(*self.reversals(draws[1:], genome.length), strict=True))
        return genome.reverse(genes, first, np.where(draws[0, ..., None] < self.probability, last, first))

    def _fit(self, items: int, genome: Genome) -> None:
        if items > genome.length:
            raise IncompatibleError(f"the mutation {self} needs {items} items, not {genome.length}; lower `length`")


def _two_different(draws: Floats, bound: Ints | int) -> tuple[Ints, Ints]:
    one, other = (draws[0] * bound).astype(np.int64), (draws[1] * (bound - 1)).astype(np.int64)
    return one, other + (other >= one)


def _displacement(draws: Floats, size: int, run: Ints | int, reverse: bool) -> Stretches:
    """The run changes places with what it passes: reverse the two together, then each by itself."""
    start, end = _two_different(draws, size - run + 1)
    low, high, back = np.minimum(start, end), np.maximum(start, end) + run - 1, end < start
    stretches = [(low, high), (low + run * back, high - run * ~back)]
    if not reverse:
        stretches.append((end, end + run - 1))
    return stretches


class Insertion(_Rearrangement, name="insertion"):
    """With `probability`, one item moves to another position."""

    def reversals(self, draws: Floats, size: int) -> Stretches:
        return _displacement(draws, size, 1, False)


class Displacement(_Rearrangement, name="displacement"):
    """With `probability`, a run of items moves to another position."""

    length: Count | None = None  # of the run; else uniform from 1 to n − 1
    reverse: bool = False  # the run turns round too

    def reversals(self, draws: Floats, size: int) -> Stretches:
        return _displacement(draws, size, self.length or 1 + (draws[2] * (size - 1)).astype(np.int64), self.reverse)

    def check(self, genome: Genome, size: int) -> None:
        super().check(genome, size)
        self._fit((self.length or 1) + 1, genome)


class Exchange(_Rearrangement, name="exchange", aliases=("swap",)):
    """With `probability`, two items change places, or two runs of that `length`."""

    length: Count = 1

    def reversals(self, draws: Floats, size: int) -> Stretches:
        run, (one, other) = self.length, _two_different(draws, size - 2 * self.length + 2)
        low, high = np.minimum(one, other), np.maximum(one, other) + 2 * run - 2
        return [(low, high), (low, low + run - 1), (low + run, high - run), (high - run + 1, high)]

    def check(self, genome: Genome, size: int) -> None:
        super().check(genome, size)
        self._fit(2 * self.length, genome)
