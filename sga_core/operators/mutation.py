"""The standard's three strengths of bit-flip mutation."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sga_core.arrays import Words
from sga_core.coding import BitCode
from sga_core.components import Component
from sga_core.jit import kernel
from sga_core.streams import Streams, exponential


class Mutation(Component, ABC, kind="mutation"):
    @abstractmethod
    def mutate(self, genes: Words, code: BitCode, streams: Streams) -> Words:
        """Mutated copies."""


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


class _Strength(Mutation):
    flips: ClassVar[float]  # expected in one string

    def mutate(self, genes: Words, code: BitCode, streams: Streams) -> Words:
        mutants = genes.copy()
        flip_bits(mutants, code.length, min(1.0, self.flips / code.length), streams)
        return mutants


@dataclass(frozen=True, kw_only=True)
class Weak(_Strength, name="weak"):
    """Each of the n bits flips with probability 1/(3n)."""

    flips = 1 / 3


@dataclass(frozen=True, kw_only=True)
class Average(_Strength, name="average"):
    """Each of the n bits flips with probability 1/n."""

    flips = 1.0


@dataclass(frozen=True, kw_only=True)
class Strong(_Strength, name="strong"):
    """Each of the n bits flips with probability min(1, 3/n)."""

    flips = 3.0
