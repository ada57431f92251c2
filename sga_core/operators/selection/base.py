"""What a selection is, and the user's own."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.base import Operator
from sga_core.operators.fitness import scaled_fitness
from sga_core.operators.own import OwnOperator, in_turn
from sga_core.spaces.space import Genome


class Selection(Operator, ABC, kind="selection"):
    @abstractmethod
    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        """Indices of `count` parents for each replication. Lower cost is better."""

    def parents(self, cost: Floats, matings: int, mates: int, streams: Streams) -> Ints:
        """Indices of shape (replications, matings, mates)."""
        return self.select(cost, matings * mates, streams).reshape(-1, matings, mates)


class OwnSelection(OwnOperator, Selection, own=True):
    """`function(fitness, count, rng)` returns the indices of `count` parents."""

    arguments = ("fitness", "count", "rng")

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        call, fitness = self._caller(), scaled_fitness(cost)
        chosen = np.array(in_turn(lambda r, generator: call((count,), fitness[r], count, generator), streams))
        faults = chosen[~np.isin(chosen, np.arange(cost.shape[1])) | (chosen.dtype == bool)]
        if len(faults):
            value = faults[0]
            raise self._refusal(f"the index {value}", f"return whole numbers from 0 to {cost.shape[1] - 1}")
        return chosen.astype(np.int64)

    def _bounds_wanted(self, function: Callable[..., Any]) -> list[str]:
        return []

    def _rehearse(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        return self.select(uniforms(streams, genes.shape[1]), genes.shape[1], streams)
