"""Fletcher and Powell's trigonometric equations, with coefficients drawn for each replication."""

import math
from dataclasses import dataclass

import numpy as np

from sga_core.numerics.arrays import Floats, Ints
from sga_core.numerics.streams import Seeds, uniforms
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.options import ALREADY_RANDOM, RealOptions
from sga_core.problems.builtin.scalable_formulas import sphere
from sga_core.problems.builtin.shift_and_rotation import MAX_ROTATED, move
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Instance, Optimum, Problem
from sga_core.spaces.numbers.box import BoxSpace


def fletcher_powell(x: Floats, counts: Ints, a: Floats, b: Floats, alpha: Floats) -> Floats:
    """`a` and `b` are indexed by replication, variable and equation."""
    zero = np.zeros(len(x))
    return sphere(move(np.sin(x), counts, np.sin(alpha), a, zero) + move(np.cos(x), counts, np.cos(alpha), b, zero))


@dataclass(frozen=True)
class FletcherPowell:
    dimension: int
    precision: float

    def instance(self, seeds: Seeds) -> Instance:
        streams, size = seeds.instance(), self.dimension
        a, b = (200 * uniforms(streams, size, size) - 100 for _ in range(2))
        alpha = math.pi * (2 * uniforms(streams, size) - 1)

        def evaluate(request: Request) -> Response:
            return Response(fletcher_powell(request.columns, request.counts, a, b, alpha))

        return Instance(evaluate, Optimum(alpha[:, None], 0.0, self.precision))


def _make(label: str, dimension: int, chosen: RealOptions) -> Problem:
    chosen.refuse(label, "shift", "rotate", because=ALREADY_RANDOM)
    space = BoxSpace.of((-math.pi, math.pi), dimension, code_bits=24)
    objective = FletcherPowell(dimension, chosen.precision)
    optimum = Optimum(f=0.0, target=chosen.precision)
    return chosen.add_noise(Problem(label, space, objective, optimum=optimum, instance_bytes=16 * dimension**2))


_SUMMARY = "minimum on [-3.14159, 3.14159], random: Σ (Bᵢ(α) − Bᵢ(x))², where Bᵢ(x) = Σⱼ aᵢⱼ sin xⱼ + bᵢⱼ cos xⱼ"
register(Family("fletcher_powell", _SUMMARY, _make, (10,), highest=MAX_ROTATED, options=RealOptions))
