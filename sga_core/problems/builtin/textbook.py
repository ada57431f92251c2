"""The classic unconstrained benchmarks, all minimised, on their usual domains."""

import dataclasses
import math
from collections.abc import Callable
from functools import cache

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.problems.builtin import planar_formulas as planar
from sga_core.problems.builtin import scalable_formulas as scalable
from sga_core.problems.builtin import textbook_formulas as classics
from sga_core.problems.builtin.analytic import Analytic, Function, NoiseKind
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.optima import chain_minimum, separable_minimum
from sga_core.problems.builtin.options import RealOptions, Size
from sga_core.problems.builtin.shift_and_rotation import MAX_ROTATED, Moved
from sga_core.problems.problem import Objective, Optimum, Problem
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.space import MAX_VARIABLES

_MAX_SEARCHED = 100  # variables of a problem whose optimum has to be searched for


def _add(
    name: str,
    function: Function,
    domain: float | tuple[float, float],
    shape: str,  # then a colon and the formula, in which Σ′ runs over neighbours (p, q), and r² = p² + q²
    x: float | Callable[[int], Floats] = 0.0,  # every coordinate of the optimum, or the optima in a dimension
    *,
    isolated: bool = True,  # false when the optima form a region, from which no distance is measured
    movable: bool = True,
    bits: int = 24,  # of each variable's code: enough for a grid to hold a success, wherever the optimum is shifted
    usual: int = 10,
    lowest: int = 1,
    highest: int = MAX_VARIABLES,
    options: type[RealOptions] = RealOptions,
) -> None:
    bounds = domain if isinstance(domain, tuple) else (-domain, domain)

    def make(label: str, dimension: int, chosen: RealOptions) -> Problem:
        if not movable:
            chosen.refuse(label, "shift", "rotate", because="it has lower values just outside its domain")
        if dimension > MAX_ROTATED:
            chosen.refuse(label, "rotate", because=f"{dimension:,} variables are past the limit of {MAX_ROTATED:,}")
        optima = np.atleast_2d(x(dimension) if callable(x) else np.full(dimension, float(x)))
        f = float(function(optima[0, :, None].copy())[0])
        optimum = Optimum(optima if isolated else None, f, f + chosen.precision)
        objective: Objective = Analytic(function)
        if chosen.shift or chosen.rotate:
            objective = Moved(function, bounds, optima[0], optimum, chosen.shift, chosen.rotate)
            optimum = dataclasses.replace(optimum, x=None)
        space, memory = BoxSpace.of(bounds, dimension, code_bits=bits), 8 * dimension**2 * chosen.rotate
        return chosen.add_noise(Problem(label, space, objective, optimum=optimum, instance_bytes=memory))

    summary = f"minimum on [{bounds[0]:g}, {bounds[1]:g}], {shape}"
    register(Family(name, summary, make, (usual,), lowest, highest, options))


class _UnitNoise(RealOptions):
    noise: Size = 0.5
    noise_kind: NoiseKind = "uniform"


@cache
def _ackley_test_minima(dimension: int) -> Floats:
    minima = np.tile(chain_minimum(classics.ackley_test, dimension, (-30, 30), 1025), (2, 1))
    minima[:, 0] = abs(minima[0, 0]) * np.array([1, -1])  # the function is even in its first variable
    return minima


@cache
def _eggholder_minimum(dimension: int) -> Floats:
    return chain_minimum(planar.eggholder, dimension, (-512, 512), 1025)


@cache
def _michalewicz_minimum(dimension: int) -> Floats:
    return separable_minimum(classics.michalewicz_terms, dimension, (0, math.pi), 2000 * dimension)


# fmt: off
_add("absolute", classics.absolute, 10, "unimodal, separable: Σ abs(xᵢ)")
_add("quartic", scalable.quartic, 1.28, "unimodal, separable: Σ i·xᵢ⁴")
_add("noisy_quartic", classics.raised_quartic, 1.28, "unimodal, separable, noisy: Σ i·xᵢ⁴ + 0.5", options=_UnitNoise)
_add("sphere", scalable.sphere, 5.12, "unimodal, separable: Σ xᵢ²")
_add("step", classics.step, 100, "plateaus, separable: Σ floor(xᵢ + 0.5)²", isolated=False)
_add("tenth_power", classics.tenth_power, 5.12, "unimodal, separable: Σ xᵢ¹⁰")
_add("schwefel_1_2", scalable.rotated_hyper_ellipsoid, 65.536, "unimodal: Σ (x₁ + … + xᵢ)²")
_add("schwefel_2_21", classics.schwefel_2_21, 100, "unimodal: max abs(xᵢ)")
_add("schwefel_2_22", classics.schwefel_2_22, 10, "unimodal: Σ abs(xᵢ) + Π abs(xᵢ)")
_add("rosenbrock", scalable.rosenbrock, 2.048, "a curved valley: Σ′ 100(q − p²)² + (p − 1)²", 1, lowest=2)

_add("rastrigin", scalable.rastrigin, 5.12, "multimodal, separable: Σ xᵢ² + 10 − 10 cos 2πxᵢ")
_add("schwefel_2_26", scalable.schwefel_sine, 500, "multimodal, separable: −Σ xᵢ sin √abs(xᵢ)", 420.96874636,
     movable=False)
_add("weierstrass", classics.weierstrass, 0.5, "multimodal, separable: Σ Σₖ₌₀²⁰ 2⁻ᵏ(1 + cos 2π3ᵏ(xᵢ + 0.5))", bits=32)
_add("ackley", scalable.ackley, 30, "multimodal: 20 + e − 20 exp(−0.2 √(Σ xᵢ²/n)) − exp(Σ cos(2πxᵢ)/n)")
_add("griewank", scalable.griewank, 600, "multimodal: 1 + Σ xᵢ²/4000 − Π cos(xᵢ/√i)")
_add("penalty_1", classics.penalty_1, 50, "multimodal: the first penalised function of Yao, Liu and Lin (1999)", -1)
_add("penalty_2", classics.penalty_2, 50, "multimodal: the second penalised function of Yao, Liu and Lin (1999)", 1)
_add("foxholes", planar.foxholes, 65.536, "multimodal: Shekel's 25 holes", -31.97833, usual=2, lowest=2, highest=2)
_add("sine_envelope", classics.sine_envelope, 100, "multimodal: Σ′ 0.5 + (sin² r − 0.5)/(1 + 0.001r²)²", lowest=2)
_add("sine_envelope_ring", classics.sine_envelope_ring, 100, "multimodal: −Σ′ 0.5 + sin²(r − 0.5)/(1 + 0.001r²)²",
     1.4613638, isolated=False, lowest=2)

_add("ackley_test", classics.ackley_test, 30, "multimodal: Σ′ 3(cos 2p + sin 2q) + r·exp(−0.2)", _ackley_test_minima,
     lowest=2, highest=_MAX_SEARCHED)
_add("eggholder", planar.eggholder, 512, "multimodal: −Σ′ (q + 47) sin √abs(q + p/2 + 47) + p sin √abs(p − q − 47)",
     _eggholder_minimum, movable=False, usual=2, lowest=2, highest=_MAX_SEARCHED)
_add("michalewicz", classics.michalewicz, (0, math.pi), "multimodal, separable: −Σ sin xᵢ · sin²⁰(i·xᵢ²/π)",
     _michalewicz_minimum, movable=False, highest=_MAX_SEARCHED)
