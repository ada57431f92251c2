"""Conditions on the variables alone, which a point must meet before it is worth a call."""

from dataclasses import dataclass

import numpy as np

from sga_core.numerics.arrays import Array, Flags
from sga_core.problems.own.halt import Halt
from sga_core.problems.own.objective import OwnObjective


@dataclass(frozen=True, eq=False)
class Before:
    conditions: OwnObjective

    def admits(self, points: Array) -> Flags:
        return np.asarray(self._met(points).all(axis=1))

    def broken_by(self, point: Array) -> str:
        """The first such condition."""
        return str(self.conditions.calls[self._met(point[None])[0].argmin()].code)

    def _met(self, points: Array) -> Flags:
        return self.conditions.many(points, None, Halt()).rows <= 0
