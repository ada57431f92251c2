"""Points as orders, tours, assignments or colourings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from experiments.store.forms.form import Carry, Form
from experiments.store.forms.numbers import Numbers
from sga_core.errors import InputError
from sga_core.numerics.arrays import Ints
from sga_core.spaces.space import Space


@dataclass(frozen=True, eq=False)
class Ordering(Form):
    kind: Literal["order", "tour", "assignment", "colouring"]  # the first is the user's own problem
    optimum: float | None = None
    notes: Sequence[str] = ()  # how its files were understood
    names: Sequence[str] = ()  # of the cities, where they are not numbered from 1
    symmetric: bool = False
    drawing: Sequence[Sequence[float]] | None = None  # the cities' x, then their y
    globe: bool = False  # those are longitudes and latitudes

    def canonical(self, point: Sequence[float]) -> tuple[float, ...]:
        """A tour begins at the first city, and if it may go either way, goes on to the lower of its neighbours."""
        if self.kind != "tour":
            return tuple(point)
        first = list(point).index(0)
        rest = [*point[first + 1 :], *point[:first]]
        if self.symmetric and rest[-1] < rest[0]:
            rest.reverse()
        return (0.0, *rest)

    def values(self, point: Sequence[float]) -> dict[str, Any]:
        return {self.kind: self.shown(point)}

    def carry_to(self, other: Form, space: Space) -> Carry | None:
        stops = _same_stops(self, other) if isinstance(other, Ordering) else None
        if stops is None:
            return Numbers(None).carry_to(other, space)
        return lambda point: stops[np.array(point, np.int64)].astype(np.float64)

    def shown(self, point: Sequence[float]) -> list[Any]:
        """Cities and locations count from 1, as in their files. The user's own order is as the objective gets it."""
        first = 1 if self.kind in ("tour", "assignment") else 0
        numbers = [first + int(x) for x in self.canonical(point)]
        return [self.names[number - 1] for number in numbers] if self.names else numbers

    def text(self, point: Sequence[float]) -> str:
        return (" → " if self.names else " ").join(map(str, self.shown(point)))

    @property
    def meaning(self) -> str:
        return {
            "order": "as the objective gets it",
            "tour": "and back to the first city",
            "assignment": "the location of each facility, counting from 1",
            "colouring": "the colour of each vertex, counting from 1; 0 is none",
        }[self.kind]


def _same_stops(old: Ordering, new: Ordering) -> Ints | None:
    """The new number of each old city, found by its name or else by its place. None where neither tells."""
    if not old.kind == new.kind == "tour":
        return None
    found = _matched(old.names, new.names) if old.names and new.names else None
    if found is None and old.drawing and new.drawing:
        found = _matched(list(zip(*old.drawing, strict=True)), list(zip(*new.drawing, strict=True)))
    if found is not None:
        return found
    if old.names and new.names:
        stranger = min(set(new.names) - set(old.names))
        raise InputError(f"there was no stop called {stranger!r}; give the tour itself, as a list of names")
    return None


def _matched(old: Sequence[Any], new: Sequence[Any]) -> Ints | None:
    """Two cities may lie in one place, and are then interchangeable."""
    if sorted(old) != sorted(new):
        return None
    numbers = np.empty(len(old), np.int64)
    numbers[sorted(range(len(old)), key=old.__getitem__)] = sorted(range(len(new)), key=new.__getitem__)
    return numbers
