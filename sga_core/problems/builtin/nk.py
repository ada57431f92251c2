"""Kauffman's NK landscapes on a ring, where dynamic programming finds the exact maximum."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Seeds, uniforms
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.options import ALREADY_RANDOM, Options
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Instance, Optimum, Problem
from sga_core.settings.fields import Range
from sga_core.spaces.numbers.bits import BitSpace

_MAX_LENGTH = 10_000


@kernel
def _values(x: Array, counts: Ints, tables: Floats, k: int) -> Floats:
    """The mean over i of tables[r, i, w], where w is the number that bit i and the k bits after it spell."""
    total, windows, end = np.zeros(x.shape[1]), np.zeros(x.shape[1], np.uint16), 0
    for r in range(len(counts)):
        start, end = end, end + counts[r]
        sums, window = total[start:end], windows[start:end]
        for i in range(-k, len(x)):
            bits = x[(i + k) % len(x), start:end]
            for p in range(len(sums)):
                window[p] = (2 * window[p] + bits[p]) & ((2 << k) - 1)
            if i >= 0:
                table = tables[r, i]
                for p in range(len(sums)):
                    sums[p] += table[window[p]]
        for p in range(len(sums)):
            sums[p] /= len(x)
    return total


@kernel
def _maxima(tables: Floats, k: int) -> Floats:
    """For each choice of the first k bits, the best way round the ring and back to them."""
    replications, length, states = len(tables), tables.shape[1], 1 << k
    out, sums = np.empty((replications, length)), np.empty((length + 1, states))
    leaving = np.empty((length, states), np.int64)  # the bit that drops out of the window on the way to a state
    for r in range(replications):
        record = -np.inf
        for first in range(states):
            for state in range(states):
                sums[0, state] = 0.0 if state == first else -np.inf
            for i in range(length):
                for state in range(states):
                    zero = sums[i, state >> 1] + tables[r, i, state]
                    one = sums[i, (states + state) >> 1] + tables[r, i, states + state]
                    sums[i + 1, state], leaving[i, state] = max(zero, one), one > zero
            if sums[length, first] > record:
                record, state = sums[length, first], first
                for i in range(length - 1, -1, -1):
                    out[r, i] = leaving[i, state]
                    state = (leaving[i, state] * states + state) >> 1
    return out


@dataclass(frozen=True)
class Landscape:
    length: int
    k: int

    def instance(self, seeds: Seeds) -> Instance:
        tables = uniforms(seeds.instance(), self.length, 2 << self.k)
        x = _maxima(tables, self.k)
        f = _values(np.ascontiguousarray(x.T, np.uint8), np.ones(len(x), np.int64), tables, self.k)

        def evaluate(request: Request) -> Response:
            return Response(_values(request.columns, request.counts, tables, self.k))

        return Instance(evaluate, Optimum(x[:, None], f, f))


class _Options(Options):
    k: Annotated[int, Range(0, 10)] = 4  # the neighbours of a bit, around a ring


def _make(label: str, length: int, chosen: _Options) -> Problem:
    chosen.refuse(label, "shift", "rotate", because=ALREADY_RANDOM)
    if chosen.k >= length:
        raise IncompatibleError(f"in nk of {length} bits no bit has k = {chosen.k} neighbours; lower k")
    objective, memory = Landscape(length, chosen.k), 8 * length * (2 << chosen.k)
    return chosen.add_noise(Problem(label, BitSpace.of(length), objective, True, instance_bytes=memory))


_SUMMARY = "maximum of a random landscape in which each bit interacts with the next k"
register(Family("nk", _SUMMARY, _make, (100,), highest=_MAX_LENGTH, options=_Options))
