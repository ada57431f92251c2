"""What the built-in problems with several objectives share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.numerics.simplex import directions
from sga_core.problems.builtin.analytic import Analytic, Function
from sga_core.problems.problem import Problem
from sga_core.problems.several import SeveralObjectives
from sga_core.spaces.numbers.box import BoxSpace

FRONT_POINTS = 1000  # about so many stand for a true front


def along(pieces: Sequence[tuple[float, float]], count: int = FRONT_POINTS) -> Floats:
    """Numbers that are spread over these intervals, with all their ends."""
    length = sum(high - low for low, high in pieces)
    return np.concatenate([np.linspace(low, high, 1 + round(count * (high - low) / length)) for low, high in pieces])


def unit_sphere(objectives: int) -> Floats:
    rays = directions(objectives, FRONT_POINTS).T
    return rays / np.sqrt(np.square(rays).sum(axis=0))


def with_known_front(
    label: str,
    bounds: Sequence[tuple[float, float]],
    function: Function,
    front: Floats,
    reference: float | Sequence[float] = 1.1,
    inequalities: int = 0,
) -> Problem:
    """`front` has a column for each point. Everything is minimised."""
    count = len(front)
    corner = tuple(np.broadcast_to(reference, count).astype(float).tolist())
    several = replace(SeveralObjectives.named((), (False,) * count), reference=corner, true_front=front.T.copy())
    objective = Analytic(function, count)
    return Problem(label, BoxSpace.of(bounds), objective, inequalities=inequalities, budget=25_000, aim=several)
