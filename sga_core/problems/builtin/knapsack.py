"""Random 0/1 knapsacks of the three classic kinds, with their exact maximum."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Seeds, uniforms
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.options import ALREADY_RANDOM, Options
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Instance, Optimum, Problem
from sga_core.settings.fields import Probability
from sga_core.spaces.numbers.bits import BitSpace

_MAX_ITEMS = 10_000
_HEAVIEST, _MARKUP = 100, 10

Correlation = Literal["none", "weak", "strong"]


@kernel
def _packed(x: Array, counts: Ints, amounts: Floats) -> Floats:
    total, end = np.zeros(x.shape[1]), 0
    for r in range(len(counts)):
        start, end = end, end + counts[r]
        sums = total[start:end]
        for i in range(len(x)):
            taken, amount = x[i, start:end], amounts[r, i]
            for k in range(len(sums)):
                sums[k] += amount * taken[k]
    return total


@kernel
def _maxima(profits: Floats, weights: Floats, capacities: Floats) -> Floats:
    out = np.empty(len(profits))
    for r in range(len(out)):
        # The highest profit within each capacity, before and after an item.
        before, after = np.zeros(int(capacities[r]) + 1), np.zeros(int(capacities[r]) + 1)
        for i in range(profits.shape[1]):
            weight, profit = min(int(weights[r, i]), len(before)), profits[r, i]
            for room in range(weight):
                after[room] = before[room]
            without, better = before[weight:], after[weight:]
            for room in range(len(better)):
                better[room] = max(without[room], before[room] + profit)
            before, after = after, before
        out[r] = before[-1]
    return out


@dataclass(frozen=True)
class Knapsack:
    items: int
    correlation: Correlation
    capacity: float  # as a share of the weight of all items

    def instance(self, seeds: Seeds) -> Instance:
        streams = seeds.instance()
        weights, draws = 1 + np.floor(_HEAVIEST * uniforms(streams, self.items)), uniforms(streams, self.items)
        profits = {
            "none": 1 + np.floor(_HEAVIEST * draws),
            "weak": np.maximum(weights + np.floor((2 * _MARKUP + 1) * draws) - _MARKUP, 1),
            "strong": weights + _MARKUP,
        }[self.correlation]
        capacities = np.floor(self.capacity * weights.sum(axis=1))
        f = _maxima(profits, weights, capacities)

        def evaluate(request: Request) -> Response:
            excess = _packed(request.columns, request.counts, weights) - np.repeat(capacities, request.counts)
            return Response(_packed(request.columns, request.counts, profits), excess[None])

        return Instance(evaluate, Optimum(f=f, target=f))


class _Options(Options):
    correlation: Correlation = "none"  # a profit is from 1 to 100; its weight ± 10, and at least 1; its weight + 10
    capacity: Probability = 0.5  # the share of the total weight that fits


def _make(label: str, items: int, chosen: _Options) -> Problem:
    chosen.refuse(label, "shift", "rotate", because=ALREADY_RANDOM)
    objective = Knapsack(items, chosen.correlation, chosen.capacity)
    return chosen.add_noise(Problem(label, BitSpace.of(items), objective, True, inequalities=1))


_SUMMARY = "the most profit from random items, under an inequality on their weight"
register(Family("knapsack", _SUMMARY, _make, (100,), highest=_MAX_ITEMS, options=_Options))
