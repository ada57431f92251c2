"""The points with which the user has every run begin."""

import dataclasses
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from sga_core.errors import InputError, located
from sga_core.problems.notation import TreeNotation
from sga_core.problems.problem import Problem

MAX_POINTS = 10_000


def with_start(problem: Problem, given: Any) -> Problem:
    """`given` is a point or a list of them, and a point is a list of numbers or a table of names."""
    if hasattr(given, "to_dict"):  # from pandas
        given = given.to_dict("records") if given.ndim == 2 else given.to_dict()
    items = list(given) if isinstance(given, list | tuple) or np.ndim(given) else [given]
    if not 0 < len(items) <= MAX_POINTS:
        raise InputError(f"must be a point, or a list of 1 to {MAX_POINTS:,} points")
    texts = str if problem.notation else list
    if not all(isinstance(item, Mapping | list | tuple | np.ndarray | texts) for item in items):
        items = [[item] for item in items] if problem.space.point_length == 1 else [items]
    points = []
    for number, item in enumerate(items, 1):
        with located(f"point {number}") if len(items) > 1 else nullcontext():
            if isinstance(item, str) and isinstance(problem.notation, TreeNotation):
                points.append(problem.notation.read(item))
            else:
                points.append(problem.space.checked_point(item))
            if problem.before and not problem.before.admits(points[-1][None])[0]:
                raise InputError(f"it breaks {problem.before.broken_by(points[-1])}, of `before`")
    return dataclasses.replace(problem, start=np.array(points))
