"""The unconstrained problems of the CEC 2009 competition (Zhang et al.), whose Pareto sets are curved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy import cos, pi, sin, sqrt

from sga_core.numerics.arrays import Floats, row_sum
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.known_fronts import along, unit_sphere, with_known_front
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Settings


def _numbers(x: Floats, first: int) -> Floats:
    """j, as a column beside the variables from that one on."""
    return np.arange(first, len(x) + 1.0)[:, None]


def _off_sine(x: Floats) -> Floats:
    return x[1:] - sin(6 * pi * x[0] + _numbers(x, 2) * pi / len(x))


def _off_spiral(x: Floats) -> Floats:
    t, j = x[0], _numbers(x, 2)
    angle = 6 * pi * t + j * pi / len(x)
    return x[1:] - (0.3 * t**2 * cos(4 * angle) + 0.6 * t) * np.where(j % 2, cos(angle), sin(angle))


def _off_power(x: Floats) -> Floats:
    return x[1:] - np.array([x[0] ** (0.5 + 1.5 * (j - 2) / (len(x) - 2)) for j in range(2, len(x) + 1)])


def _off_surface(x: Floats) -> Floats:
    return x[2:] - 2 * x[1] * sin(2 * pi * x[0] + _numbers(x, 3) * pi / len(x))


def _squares(y: Floats, j: Floats) -> Floats:
    return row_sum(y**2)


def _saturating(y: Floats, j: Floats) -> Floats:
    return row_sum(abs(y) / (1 + np.exp(2 * abs(y))))


def _waves(y: Floats, j: Floats) -> Floats:
    return row_sum(2 * y**2 - cos(4 * pi * y) + 1)


def _fine_waves(y: Floats, j: Floats) -> Floats:
    return row_sum(4 * y**2 - cos(8 * pi * y) + 1)


def _product(y: Floats, j: Floats) -> Floats:
    return 4 * row_sum(y**2) - 2 * np.cumprod(cos(20 * pi * y / sqrt(j)), axis=0)[-1] + 2


def _convex(x: Floats) -> Floats:
    return np.array([x[0], 1 - sqrt(x[0])])


def _concave(x: Floats) -> Floats:
    return np.array([x[0], 1 - x[0] ** 2])


def _dots(x: Floats) -> Floats:
    return np.array([x[0], 1 - x[0]]) + 0.15 * abs(sin(20 * pi * x[0]))


def _dashes(x: Floats) -> Floats:
    return np.array([x[0], 1 - x[0]]) + np.maximum(0, 0.7 * sin(4 * pi * x[0]))


def _uneven(x: Floats) -> Floats:
    f = x[0] ** 0.2
    return np.array([f, 1 - f])


def _sphere(x: Floats) -> Floats:
    t, s = x[:2] * (pi / 2)
    return np.array([cos(t) * cos(s), cos(t) * sin(s), sin(t)])


def _planes(x: Floats) -> Floats:
    t, s = x[:2]
    gap = np.maximum(0, 0.55 * (1 - 4 * (2 * t - 1) ** 2))
    return np.array([s * (t + gap), s * (1 - t + gap), 1 - s])


@dataclass(frozen=True)
class _Function:
    base: Callable[[Floats], Floats]
    offsets: Callable[[Floats], Floats]  # y: how far the later variables are from the Pareto set
    penalty: Callable[[Floats, Floats], Floats]

    def __call__(self, x: Floats) -> Floats:
        values, y = self.base(x), self.offsets(x)
        k = len(values)
        j = _numbers(x, k)
        for i in range(k):
            own = j[:, 0] % k == (i + 1) % k
            values[i] += 2 / own.sum() * self.penalty(y[own], j[own])
        return values


def _add(
    number: int, shape: str, function: _Function, front: Callable[[], Floats], rest: Sequence[float] = (-1, 1)
) -> None:
    k = 3 if function.offsets is _off_surface else 2

    def make(label: str, dimension: int, options: Settings) -> Problem:
        return with_known_front(
            label, [(0, 1)] * (k - 1) + [(rest[0], rest[1])] * (dimension - k + 1), function, front()
        )

    register(
        Family(
            f"uf{number}", f"{('two', 'three')[k - 2]} objectives; {shape}", make, (30,), lowest=2 * k - 1, several=True
        )
    )


def _front(base: Callable[[Floats], Floats], *pieces: tuple[float, float]) -> Callable[[], Floats]:
    return lambda: base(along(pieces or [(0, 1)])[None])


def _two_planes() -> Floats:
    return _planes(np.array(np.meshgrid(along([(0, 0.25), (0.75, 1)], 22), sqrt(along([(0, 1)], 40)))).reshape(2, -1))


_add(1, "a convex front", _Function(_convex, _off_sine, _squares), _front(_convex))
_add(2, "a convex front", _Function(_convex, _off_spiral, _squares), _front(_convex))
_add(3, "a convex front behind many local ones", _Function(_convex, _off_power, _product), _front(_convex), (0, 1))
_add(4, "a concave front", _Function(_concave, _off_sine, _saturating), _front(_concave), (-2, 2))
_add(5, "a front of 21 points", _Function(_dots, _off_sine, _waves), lambda: _dots(along([(0, 1)], 20)[None]))
_add(
    6,
    "a front of three pieces",
    _Function(_dashes, _off_sine, _product),
    _front(_dashes, (0, 0), (0.25, 0.5), (0.75, 1)),
)
_add(7, "a straight front", _Function(_uneven, _off_sine, _squares), lambda: _uneven(along([(0, 1)])[None] ** 5))
_add(8, "a spherical front", _Function(_sphere, _off_surface, _squares), lambda: unit_sphere(3), (-2, 2))
_add(9, "a front of two planes", _Function(_planes, _off_surface, _squares), _two_planes, (-2, 2))
_add(
    10,
    "a spherical front behind many local ones",
    _Function(_sphere, _off_surface, _fine_waves),
    lambda: unit_sphere(3),
    (-2, 2),
)
