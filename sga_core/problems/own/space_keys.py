"""From the keys that describe a search space to that space, and to what is known of its optimum."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Floats
from sga_core.problems.formula.formula import Formula
from sga_core.problems.own.task import OwnTask
from sga_core.problems.problem import Optimum
from sga_core.settings.fields import Settings, convert
from sga_core.spaces.numbers.bits import BitSpace
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.numbers.named import NamedSpace
from sga_core.spaces.orders.permutations import PermutationSpace
from sga_core.spaces.programs.trees import TreeSpace
from sga_core.spaces.space import Space
from sga_core.spaces.variables import Variables


class _KnownOptimum(Settings):
    x: Any = None
    f: float | None = None


@dataclass(frozen=True, eq=False)
class SpaceKeys:
    bounds: Any
    dimension: int | None
    bits: int | None
    permutation: int | None
    task: OwnTask | None
    variables: Variables | None
    integer: Any
    tolerance: Any
    optimum: Mapping[str, Any]

    def space(self, formulas: list[Formula] | None) -> Space:
        """`formulas` are given where the objective is one, and may then imply the dimension."""
        if self.task:
            self._refuse_beside("a program", "variables", "permutation")
            return TreeSpace.over(self.task.language)
        if self.permutation is not None:
            self._refuse_beside("a permutation", "variables")
            with located("permutation"):
                return PermutationSpace.of(self.permutation)
        if self.variables:
            if key := self._first_given("tolerance"):
                remedy = "give a `target` value" if key in ("tolerance", "optimum") else "say it in their tables"
                raise InputError(f"{key}: does not go with named variables; {remedy}")
            return NamedSpace.over(self.variables)
        return self._plain_space(formulas)

    def _plain_space(self, formulas: list[Formula] | None) -> Space:
        dimension = self.dimension
        if dimension is None and self.bounds is not None and formulas is not None:
            dimension = _implied_dimension(formulas, self.bounds)
        if (self.bounds is None) == (self.bits is None):
            raise InputError(
                "give either bounds, such as [[0, 1], [-5, 5]], named variables, bits, a permutation or a program"
            )
        if self.bits is None:
            return BoxSpace.of(self.bounds, dimension, integer=self.integer, tolerance=self.tolerance)
        if dimension not in (None, self.bits):
            raise InputError("the dimension of a binary problem is its number of bits; leave the dimension out")
        return BitSpace.of(self.bits)

    def _refuse_beside(self, kind: str, *further: str) -> None:
        if key := self._first_given(*further):
            remedy = "give only its value, `f`" if key == "optimum" else "leave one of them out"
            raise InputError(f"{key}: does not go with {kind}; {remedy}")

    def _first_given(self, *further: str) -> str | None:
        """Of the keys of a plain box or bit string, and of these."""
        settings = {key: getattr(self, key) for key in ("bounds", "dimension", "bits", *further)}
        settings["integer"] = self.integer or None
        settings["optimum"] = self.optimum.get("x")
        return next((key for key, setting in settings.items() if setting is not None), None)

    def known_optimum(self, space: Space, maximize: bool, target: float | None) -> Optimum:
        known = _KnownOptimum.parse(self.optimum)
        if known.x is not None:
            return Optimum(_optimal_points(known.x, space), known.f, target)
        if target is None and known.f is not None and (self.tolerance is not None or space.discrete):
            margin = 0.0 if self.tolerance is None else min(convert(self.tolerance, tuple[float, ...]))
            target = known.f - margin if maximize else known.f + margin
        return Optimum(None, known.f, target)


def _optimal_points(given: Any, space: Space) -> Floats:
    rows = convert(given, tuple[tuple[float, ...], ...])
    if all(len(row) == 1 for row in rows) and space.dimension > 1:
        rows = (sum(rows, ()),)
    if not rows or any(len(row) not in (1, space.dimension) for row in rows):
        raise InputError(f"x must be a point of {space.dimension} coordinates, or a list of such points")
    return np.array([np.broadcast_to(row, space.dimension) for row in rows])


def _implied_dimension(formulas: list[Formula], bounds: Any) -> int | None:
    """One pair of bounds stands for every variable that the formulas name."""
    if BoxSpace.of(bounds).dimension > 1:
        return None
    needs = [formula.dimension() for formula in formulas]
    if None in needs:
        raise InputError("a formula with a sum suits any number of variables; give the dimension")
    return max(need for need in needs if need)
