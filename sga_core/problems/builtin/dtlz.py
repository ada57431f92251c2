"""The problems of Deb, Thiele, Laumanns and Zitzler (2005), with any number of objectives."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
from numpy import cos, pi, sin

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats, row_sum
from sga_core.numerics.simplex import directions
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.known_fronts import FRONT_POINTS, along, unit_sphere, with_known_front
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Range, Settings


class _Options(Settings):
    objectives: Annotated[int, Range(2, 10)] = 3  # the usual dimension grows with them


def _on_shape(first: Floats, second: Floats, g: Floats) -> Floats:
    """Objective i is (1 + g) times the `first` factors up to k − i, and then one of the `second`."""
    products = np.cumprod([1 + g, *first], axis=0)
    return np.array([products[-1], *(products[:-1] * second)[::-1]])


def _on_sphere(angles: Floats, g: Floats) -> Floats:
    return _on_shape(cos(angles * (pi / 2)), sin(angles * (pi / 2)), g)


def _smooth(x: Floats) -> Floats:
    return row_sum((x - 0.5) ** 2)


def _rugged(x: Floats) -> Floats:
    return 100 * row_sum((x - 0.5) ** 2 - cos(20 * pi * (x - 0.5)) + 1)


def dtlz1(x: Floats, k: int) -> Floats:
    return _on_shape(x[: k - 1], 1 - x[: k - 1], _rugged(x[k - 1 :])) / 2


def dtlz2(x: Floats, k: int) -> Floats:
    return _on_sphere(x[: k - 1], _smooth(x[k - 1 :]))


def dtlz3(x: Floats, k: int) -> Floats:
    return _on_sphere(x[: k - 1], _rugged(x[k - 1 :]))


def dtlz4(x: Floats, k: int) -> Floats:
    return _on_sphere(x[: k - 1] ** 100, _smooth(x[k - 1 :]))


def dtlz7(x: Floats, k: int) -> Floats:
    f, g = x[: k - 1], 1 + 9 * row_sum(x[k - 1 :]) / (len(x) - k + 1)
    return np.array([*f, k * (1 + g) - row_sum(f * (1 + sin(3 * pi * f)))])


def _patches(k: int) -> Floats:
    steps = max(2, round(FRONT_POINTS ** (1 / (k - 1))) // 2) if k < 8 else 1
    side = np.concatenate([along([piece], steps - 1) for piece in ((0, 0.2514118), (0.6316266, 0.8594008))])
    side = side if steps > 1 else np.array([0, 0.8594008])
    grid = np.array(np.meshgrid(*[side] * (k - 1))).reshape(k - 1, -1)
    return dtlz7(np.vstack([grid, np.zeros(grid.shape[1])]), k)


def _add(
    function: Callable[..., Floats],
    shape: str,
    further: int = 10,
    front: Callable[[int], Floats] = unit_sphere,
    reference: Callable[[int], list[float]] = lambda k: [1.1],
) -> None:
    def make(label: str, dimension: int, chosen: _Options) -> Problem:
        k = chosen.objectives
        if dimension < k:
            raise IncompatibleError(f"{label} needs at least {k} variables, not {dimension}; raise the dimension")
        return with_known_front(label, [(0, 1)] * dimension, partial(function, k=k), front(k), reference(k))

    def usual(chosen: _Options) -> int:
        return chosen.objectives - 1 + further

    summary = f"three objectives, or as many as asked; {shape}"
    register(
        Family(
            function.__name__, summary, make, (2 + further,), 2, options=_Options, usual_dimension=usual, several=True
        )
    )


_add(dtlz1, "a flat front behind many local ones", 5, lambda k: directions(k, FRONT_POINTS).T / 2, lambda k: [0.55])
_add(dtlz2, "a spherical front")
_add(dtlz3, "a spherical front behind many local ones")
_add(dtlz4, "a spherical front, unevenly reached")
_add(dtlz7, "a front of separate patches", 20, _patches, lambda k: [1.1] * (k - 1) + [round(2.2 * k, 1)])
