"""How the points of a problem read as programs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from sga_core.numerics.arrays import Array, Floats
from sga_core.spaces.programs.expressions import PROTECTIONS, text
from sga_core.spaces.programs.language import Language

Point = Sequence[float] | Array


class Written(NamedTuple):
    text: str
    size: int
    held_out_error: float = math.nan


class Notation(ABC):
    kind: ClassVar[str]

    @abstractmethod
    def written(self, point: Point) -> Written: ...

    @abstractmethod
    def remarks(self, text: str) -> list[str]:
        """What a reader of that text must know."""

    @property
    def size_price(self) -> float:
        """In choosing an answer, each node multiplies the cost by e to this power."""
        return 0.0

    def record(self) -> dict[str, Any]:
        """For a manifest."""
        return {"kind": self.kind}


@dataclass(frozen=True, eq=False)
class TreeNotation(Notation):
    language: Language

    kind = "program"

    def written(self, point: Point) -> Written:
        tree = self.language.tree(point)
        return Written(text(tree), tree.size)

    def adopted(self, other: "TreeNotation", point: Point) -> Floats:
        """Our point for one of the other's. In other units, the same tree would be another formula."""
        if other.language.has_units_of(self.language):
            return self.language.point(text(other.language.tree(point)))
        return self.read(other.written(point).text)

    def read(self, source: str) -> Floats:
        """The point for a text that the user gives."""
        return self.language.point(source)

    def remarks(self, text: str) -> list[str]:
        return [rule for name, rule in PROTECTIONS.items() if f"{name}(" in text and name not in self.language.own]

    def record(self) -> dict[str, Any]:
        return super().record() | {"language": self.language.record()}


class MachineNotation(Notation):
    kind = "machine"

    def written(self, point: Point) -> Written:
        """The first move, if it has one, and then a word for each state that it has grown."""
        numbers, first = [str(int(number)) for number in point], len(point) % 4
        states = [numbers[i : i + 4] for i in range(first, len(numbers), 4) if numbers[i + 1] != "0"]
        words = (("," if len(states) > 9 else "").join(state) for state in states)
        return Written(" ".join([*numbers[:first], *words]), len(states))

    def remarks(self, text: str) -> list[str]:
        first = "the first move; then " if len(text.split()[0]) == 1 else ""
        return [f"{first}for each state, from the start: the output and the next state on the input 0, and on 1"]
