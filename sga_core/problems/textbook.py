"""The classic unconstrained benchmarks, all minimised, on their usual domains."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sga_core.arrays import Floats
from sga_core.problem import Objective, Optimum, Problem
from sga_core.problems import classics, planar, scalable
from sga_core.problems.analytic import Analytic, Function, NoiseKind
from sga_core.problems.catalogue import Family, register
from sga_core.problems.moved import MAX_ROTATED, Moved
from sga_core.problems.optima import chain_minimum, separable_minimum
from sga_core.problems.options import RealOptions, Size
from sga_core.space import MAX_VARIABLES, Space

_MAX_SEARCHED = 100  # variables of a problem whose optimum has to be searched for


def _add(
    name: str,
    function: Function,
    domain: float | tuple[float, float],
    shape: str,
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
        space, memory = Space.box(bounds, dimension, code_bits=bits), 8 * dimension**2 * chosen.rotate
        return chosen.add_noise(Problem(label, space, objective, optimum=optimum, instance_bytes=memory))

    summary = f"minimum on [{bounds[0]:g}, {bounds[1]:g}], {shape}"
    register(Family(name, summary, make, (usual,), lowest, highest, options))


@dataclass(frozen=True, kw_only=True)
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


_add("absolute", classics.absolute, 10, "unimodal, separable")
_add("quartic", scalable.quartic, 1.28, "unimodal, separable")
_add("noisy_quartic", classics.raised_quartic, 1.28, "unimodal, separable, noisy", options=_UnitNoise)
_add("sphere", scalable.sphere, 5.12, "unimodal, separable")
_add("step", classics.step, 100, "plateaus, separable", isolated=False)
_add("tenth_power", classics.tenth_power, 5.12, "unimodal, separable")
_add("schwefel_1_2", scalable.rotated_hyper_ellipsoid, 65.536, "unimodal")
_add("schwefel_2_21", classics.schwefel_2_21, 100, "unimodal")
_add("schwefel_2_22", classics.schwefel_2_22, 10, "unimodal")
_add("rosenbrock", scalable.rosenbrock, 2.048, "a curved valley", 1, lowest=2)

_add("rastrigin", scalable.rastrigin, 5.12, "multimodal, separable")
_add("schwefel_2_26", scalable.schwefel_sine, 500, "multimodal, separable", 420.96874636, movable=False)
_add("weierstrass", classics.weierstrass, 0.5, "multimodal, separable", bits=32)
_add("ackley", scalable.ackley, 30, "multimodal")
_add("griewank", scalable.griewank, 600, "multimodal")
_add("penalty_1", classics.penalty_1, 50, "multimodal", -1)
_add("penalty_2", classics.penalty_2, 50, "multimodal", 1)
_add("foxholes", planar.foxholes, 65.536, "multimodal", -31.97833, usual=2, lowest=2, highest=2)
_add("sine_envelope", classics.sine_envelope, 100, "multimodal", lowest=2)
_add("sine_envelope_ring", classics.sine_envelope_ring, 100, "multimodal", 1.4613638, isolated=False, lowest=2)

_add("ackley_test", classics.ackley_test, 30, "multimodal", _ackley_test_minima, lowest=2, highest=_MAX_SEARCHED)
_add(
    "eggholder", planar.eggholder, 512, "multimodal", _eggholder_minimum,
    movable=False, usual=2, lowest=2, highest=_MAX_SEARCHED,
)  # fmt: skip
_add(
    "michalewicz", classics.michalewicz, (0, math.pi), "multimodal, separable", _michalewicz_minimum,
    movable=False, highest=_MAX_SEARCHED,
)  # fmt: skip
