"""Mutations for either kind of genes. Where a bit would flip, a real gene takes a polynomial step."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sga_core.arrays import Array, Words
from sga_core.errors import InputError
from sga_core.jit import kernel
from sga_core.operators.base import Operator
from sga_core.operators.genome import Genome, RealGenome
from sga_core.operators.polynomial import USUAL_ETA, polynomial_steps
from sga_core.operators.sampling import integers
from sga_core.settings import Probability, convert
from sga_core.streams import Streams, exponential, uniforms
from sga_core.usercode import UserCode


class Mutation(Operator, ABC, kind="mutation"):
    @abstractmethod
    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        """Mutated copies."""

    def mutate_newborn(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        """The same for an array that nobody else holds, and that may therefore be overwritten."""
        return self.mutate(genes, genome, streams)

    def gene_rate(self, length: int) -> float:
        """The probability that a gene mutates, or NaN where genes do not mutate independently."""
        return math.nan

    @classmethod
    def parse(cls, value: Any) -> Any:
        """A plain number is a rate."""
        if isinstance(value, str) and value.strip()[:1] in set("0123456789.") and ":" not in value:
            try:
                value = float(value)
            except ValueError:
                raise InputError(f"{value!r} is no rate; write a number with a decimal point, such as 0.01") from None
        if isinstance(value, numbers.Real):
            return FixedRate(rate=convert(value, Probability))
        return super().parse(value)

    @classmethod
    def from_user_code(cls, code: UserCode, parameters: Mapping[str, Any]) -> Any:
        from sga_core.operators.own import OwnMutation  # which builds on this module

        return OwnMutation.of(code, parameters)


@kernel
def flip_bits(genes: Words, length: int, rate: float, streams: Streams) -> None:
    """Flip each bit with probability `rate`, in place, by jumping along the population with geometric gaps."""
    if rate <= 0:
        return
    mean_gap = -1.0 / math.log1p(-rate) if rate < 1 else 0.0
    total, per_bit = genes.shape[1] * length, 1.0 / length
    for r in range(len(genes)):
        stream, position = streams[r], -1
        while True:
            position += 1 + int(min(exponential(stream) * mean_gap, total))
            if position >= total:
                break
            individual = int((position + 0.5) * per_bit)  # far quicker than dividing integers
            bit = np.uint64(position - individual * length)
            genes[r, np.uint64(individual), bit >> np.uint64(6)] ^= np.uint64(1 << 63) >> (bit & np.uint64(63))


def _mutants(genes: Array, genome: Genome, rate: float, streams: Streams) -> Array:
    if isinstance(genome, RealGenome):
        return polynomial_steps(genes, genome, rate, USUAL_ETA, streams)
    mutants = genes.copy()
    flip_bits(mutants, genome.length, rate, streams)
    return mutants


class _AtRate(Mutation):
    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        return _mutants(genes, genome, self.gene_rate(genome.length), streams)

    def mutate_newborn(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        if genome.real:
            return self.mutate(genes, genome, streams)
        flip_bits(genes, genome.length, self.gene_rate(genome.length), streams)
        return genes


class _Strength(_AtRate):
    flips: ClassVar[float]  # expected in one string

    def gene_rate(self, length: int) -> float:
        return min(1.0, self.flips / length)


@dataclass(frozen=True, kw_only=True)
class Weak(_Strength, name="weak"):
    """Each of the n genes mutates with probability 1/(3n)."""

    flips = 1 / 3


@dataclass(frozen=True, kw_only=True)
class Average(_Strength, name="average"):
    """Each of the n genes mutates with probability 1/n."""

    flips = 1.0


@dataclass(frozen=True, kw_only=True)
class Strong(_Strength, name="strong"):
    """Each of the n genes mutates with probability min(1, 3/n)."""

    flips = 3.0


@dataclass(frozen=True, kw_only=True)
class FixedRate(_AtRate, name="fixed_rate"):
    """Each gene mutates with probability `rate`. A plain number, as in `mutation = 0.01`, is short for this."""

    rate: Probability = 0.01

    def gene_rate(self, length: int) -> float:
        return self.rate

    def __str__(self) -> str:
        return str(self.rate)


@dataclass(frozen=True, kw_only=True)
class OneGene(Mutation, name="one_gene"):
    """With `probability`, exactly one random gene of the individual mutates."""

    probability: Probability = 1.0

    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        count, length = genes.shape[1], genome.length
        chosen = np.arange(length) == integers(streams, length, count, 1)
        chosen &= uniforms(streams, count, 1) < self.probability
        if not genome.real:
            return genes ^ genome.pack(chosen)
        return genome.mix(chosen, _mutants(genes, genome, 1.0, streams), genes)


@dataclass(frozen=True, kw_only=True)
class Inversion(Mutation, name="inversion"):
    """With `probability`, the stretch between two different random genes, both included, is reversed."""

    probability: Probability = 0.1

    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        count, length = genes.shape[1], genome.length
        one = integers(streams, length, count, 1)
        other = (one + 1 + integers(streams, length - 1, count, 1)) % length
        place = np.arange(length)
        inside = (np.minimum(one, other) <= place) & (place <= np.maximum(one, other))
        inside &= uniforms(streams, count, 1) < self.probability
        source = np.where(inside, one + other - place, place)
        if isinstance(genome, RealGenome):  # a gene moves as a share of its range, since ranges differ
            return np.where(
                source != place, genome.from_unit(np.take_along_axis(genome.to_unit(genes), source, 2)), genes
            )
        return genome.pack(np.take_along_axis(genome.unpack(genes), source, 2))
