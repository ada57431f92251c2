"""Every combination of a few values of each variable."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sga_core.errors import IncompatibleError, InputError, located, unknown
from sga_core.numerics.arrays import Floats
from sga_core.optimisers.plans.base import MOST_AT_A_TIME, SamplingPlan, from_shares, given_points
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, convert

MAX_POINTS = 1_000_000
_USUAL = 5


class Grid(SamplingPlan, name="grid"):
    """Every combination of evenly spaced values, from bound to bound, and of all choices. It sets its own budget."""

    points: Any = _USUAL  # for each variable, or a table by name such as `{width = 11}`, in which the others have 5

    def __post_init__(self) -> None:
        super().__post_init__()
        with located("points"):
            if isinstance(self.points, Mapping):
                points = {str(name): convert(count, Count) for name, count in sorted(self.points.items())}
            else:
                points = convert(self.points, Count)
        object.__setattr__(self, "points", points)

    def own_budget(self, problem: Problem) -> int:
        return given_points(problem) + len(self._all(problem))

    def shares(self, problem: Problem, budget: int, rng: np.random.Generator) -> Iterator[Floats]:
        rows = self._all(problem)
        yield from np.split(rows, range(MOST_AT_A_TIME, len(rows), MOST_AT_A_TIME))

    def _all(self, problem: Problem) -> Floats:
        """Without those that `before` rejects, or that differ only in idle variables."""
        axes = self._axes(problem)
        if math.prod(map(len, axes)) > MAX_POINTS:
            raise IncompatibleError(
                f"points: a grid over {len(axes):,} variables would pass the limit of {MAX_POINTS:,} points; "
                "lower it, or use sobol"
            )
        rows = np.zeros((1, 0))
        for axis in axes:
            rows = np.column_stack([np.repeat(rows, len(axis), axis=0), np.tile(axis, len(rows))])
        coordinates = from_shares(problem.space, rows)
        firsts = np.sort(np.unique(problem.space.points(coordinates.T).T, axis=0, return_index=True)[1])
        kept = firsts[problem.admits(coordinates[firsts])]
        if not len(kept):
            raise IncompatibleError("before: no point of the grid meets it")
        return rows[kept]

    def _axes(self, problem: Problem) -> list[Floats]:
        space = problem.space
        if space.variables:
            names = list(space.variables.by_name)
            spans = [(variable.ordered, rows) for variable, rows in space.variables.rows]
        else:
            names = [f"x{i + 1}" for i in range(space.dimension)]
            spans = [(True, slice(i, i + 1)) for i in range(space.dimension)]
        counts = self.points if isinstance(self.points, dict) else dict.fromkeys(names, self.points)
        strays = sorted(counts.keys() - set(names))
        if strays:
            raise InputError(f"points: {unknown('variable', strays[0], names)}")
        axes = []
        for name, (is_ordered, rows) in zip(names, spans, strict=True):
            count, width = counts.get(name, _USUAL), space.width[rows.start]
            if not is_ordered:
                count = values = rows.stop - rows.start
            elif space.integer[rows.start] or width == 0:
                values = int(width) + 1
            else:
                axes.append(_spaced(count))
                continue
            chosen = np.unique(np.rint(_spaced(min(count, values)) * (values - 1)))
            axes.append((chosen + 0.5) / values)
        return axes


def _spaced(count: int) -> Floats:
    return np.linspace(0, 1, min(count, MAX_POINTS + 1)) if count > 1 else np.array([0.5])
