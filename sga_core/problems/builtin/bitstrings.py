"""Bit-string problems whose maximum is the string of all ones, unless a shift hides it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Seeds, uniforms
from sga_core.problems.builtin.analytic import Analytic, Function
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.options import Options
from sga_core.problems.builtin.scalable_formulas import onemax
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Instance, Optimum, Problem
from sga_core.settings.fields import Range
from sga_core.spaces.numbers.bits import BitSpace


@kernel
def leading_ones(x: Array) -> Floats:
    ones, unbroken = np.zeros(x.shape[1], np.int32), np.ones(x.shape[1], np.uint8)
    for i in range(len(x)):
        for k in range(len(ones)):
            unbroken[k] &= x[i, k]
            ones[k] += unbroken[k]
    return ones.astype(np.float64)


def trap(x: Array, k: int) -> Floats:
    """A block of k bits scores k when full, and otherwise k − 1 less its ones."""
    ones = x.reshape(-1, k, x.shape[1]).sum(axis=1, dtype=np.uint8)
    return (np.uint8(k + 1) * (ones == k) + np.uint8(k - 1) - ones).sum(axis=0, dtype=np.int32).astype(np.float64)


@dataclass(frozen=True)
class Masked:
    """Each replication inverts a random set of bits, so that its optimum is a random string."""

    function: Function
    length: int

    def instance(self, seeds: Seeds) -> Instance:
        masks = (uniforms(seeds.instance(), self.length) < 0.5).astype(np.uint8)

        def evaluate(request: Request) -> Response:
            return Response(self.function(request.columns ^ np.repeat(masks.T, request.counts, axis=1)))

        return Instance(evaluate, Optimum((1 - masks[:, None]).astype(np.float64), self.length, self.length))


class _TrapOptions(Options):
    k: Annotated[int, Range(2, 100)] = 4  # the bits of a block, of which the dimension is a multiple


def _trap(length: int, chosen: _TrapOptions) -> Function:
    if length % chosen.k:
        raise IncompatibleError(
            f"trap cannot cut {length} bits into blocks of k = {chosen.k}; choose a dimension that is a multiple of k"
        )
    return partial(trap, k=chosen.k)


def _add(name: str, summary: str, choose: Callable[[int, Any], Function], options: type[Options] = Options) -> None:
    def make(label: str, length: int, chosen: Options) -> Problem:
        chosen.refuse(label, "rotate", because="its variables are bits")
        function = choose(length, chosen)
        objective = Masked(function, length) if chosen.shift else Analytic(function)
        optimum = Optimum(None if chosen.shift else np.ones((1, length)), length, length)
        return chosen.add_noise(Problem(label, BitSpace.of(length), objective, True, optimum))

    register(Family(name, summary, make, (100,), options=options))


_add("onemax", "the most ones in a bit string", lambda length, chosen: onemax)
_add("leading_ones", "the longest run of ones at the start of a bit string", lambda length, chosen: leading_ones)
_add("trap", "maximum of deceptive blocks of k bits: k when full, else k − 1 less the ones", _trap, _TrapOptions)
