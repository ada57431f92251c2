"""The user's own functions together, as a problem's objective."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints, Words
from sga_core.problems.evaluation import Evaluated, Outputs, Request, Response, kind_of
from sga_core.problems.own.function import OwnFunction, Role
from sga_core.problems.own.halt import Halt
from sga_core.problems.problem import Instance
from sga_core.settings.usercode import warn

if TYPE_CHECKING:
    from sga_core.numerics.streams import Seeds

_ORDER = ("value", "inequality", "condition", "equality")  # in a row, where a condition counts as an inequality


@dataclass(frozen=True, eq=False)
class OwnObjective:
    """Gives a row for each point: its values, then its inequalities, then its equalities."""

    calls: tuple[OwnFunction, ...]
    point_type: type  # rather than the space, whose genomes would bring Numba into a sandbox

    def copy(self, points: Array) -> Array:
        """That the user's code may write to."""
        return np.array(points, self.point_type, order="C")

    @property
    def width(self) -> int:
        return sum(call.width for call in self.calls)

    @property
    def value_count(self) -> int:
        return self.roles.count("value")

    @property
    def vectorized(self) -> bool:
        return all(call.vectorized for call in self.calls) and not self.takes_rng

    @cached_property
    def takes_rng(self) -> bool:
        return any([call.takes_rng for call in self.calls])  # noqa: C419 (a list, so that every function is loaded)

    @property
    def roles(self) -> list[Role]:
        """Of the numbers that the calls return, one call after another."""
        return [role for call in self.calls for role in call.roles]

    def constraint_names(self) -> list[str]:
        """In the order of a row."""
        returned = [f"{role} {self.roles[: i + 1].count(role)}" for i, role in enumerate(self.calls[0].roles)]
        listed = [str(call.code).replace("<lambda>", f"function {i}") for i, call in enumerate(self.calls[1:], 1)]
        return [str(name) for name in np.array(returned + listed)[self._columns][self.value_count :]]

    @cached_property
    def _columns(self) -> Ints | slice:
        order = np.argsort([_ORDER.index(role) for role in self.roles], kind="stable")
        return order if (np.diff(order) < 0).any() else slice(None)

    @cached_property
    def _said(self) -> set[str]:
        return set()

    def new_cautions(self) -> list[str]:
        texts = [text for call in self.calls for text in call.cautions]
        texts += [f"an evaluation failed: {kind_of(fault)}" for fault in self.take_faults()]
        new = [text for text in dict.fromkeys(texts) if text not in self._said]
        self._said.update(new)
        return new

    def one(self, point: Array, seed: Words | None) -> tuple[Floats, Outputs | None]:
        rng = np.random.default_rng(seed) if self.takes_rng else None
        outputs: dict[int, Outputs] = {}
        parts = [call.one(self.copy(point), rng, outputs) for call in self.calls]
        return self.in_order(np.concatenate(parts)), outputs.get(0)

    def in_order(self, returned: Floats) -> Floats:
        """A row, from the numbers of one call after another."""
        return returned[self._columns]

    def take_faults(self) -> list[str]:
        """Why series have failed evaluations since this was last asked."""
        faults = [fault for call in self.calls for fault in call.faults]
        for call in self.calls:
            call.faults.clear()
        return faults

    def many(self, points: Array, seeds: Words | None, halt: Halt) -> Evaluated:
        """Of the first points only, when `halt` cuts it short."""
        if self.takes_rng and seeds is not None:  # each evaluation has a generator of its own, so they go one by one
            each = []
            with halt:
                for i in halt.positions(len(points)):
                    each.append(self.one(points[i], seeds[i]))
            rows = np.array([row for row, _ in each]).reshape(-1, self.width)
            return Evaluated(rows, {i: found for i, (_, found) in enumerate(each) if found is not None})
        outputs: dict[int, Outputs] = {}
        returned = self._point_by_point(points, outputs, halt)
        count = min(map(len, returned.values()), default=len(points))
        outputs = {i: found for i, found in outputs.items() if i < count}
        tables = [
            call.many(self.copy(points[:count]), outputs)
            if call.vectorized and count
            else np.array(returned.get(call, [])[:count], np.float64).reshape(count, call.width)
            for call in self.calls
        ]
        return Evaluated((tables[0] if len(tables) == 1 else np.hstack(tables))[:, self._columns], outputs)

    def _point_by_point(self, points: Array, outputs: dict[int, Outputs], halt: Halt) -> dict[OwnFunction, list[Any]]:
        """Each point is finished before the next, so that an interrupt loses only one."""
        returned: dict[OwnFunction, list[Any]] = {call: [] for call in self.calls if not call.vectorized}
        loops = [(call, call.function, call.plain_types, self.copy(points), got) for call, got in returned.items()]
        with halt:
            for i in halt.positions(len(points) if loops else 0):
                for call, function, plain, own, got in loops:
                    value = function(own[i])
                    if type(value) not in plain:  # at once, for the function may use the same array or dict again
                        value = call.row(value, points[i], outputs, i)
                        value = value[0] if len(value) == 1 else value
                    got.append(value)
        return returned

    def evaluate(self, request: Request, halt: Halt) -> Evaluated:
        evaluated = self.many(request.points, request.noise_seeds(), halt)
        for text in self.new_cautions():
            warn(text)
        return evaluated

    def instance(self, seeds: "Seeds") -> Instance:
        return Instance(lambda request: Response.from_table(self.evaluate(request, Halt()).rows.T, self.value_count))
