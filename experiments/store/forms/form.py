"""What a form is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from sga_core.numerics.arrays import Floats
from sga_core.spaces.space import Space

Point = tuple[float, ...]
Carry = Callable[[Point], Floats]  # to a point of another problem; an InputError if it has none there


class Form(ABC):
    kind: str  # what such a point is called
    notes: Sequence[str] = ()  # how the problem's files were understood
    is_whole: ClassVar[bool] = True  # a point is one thing, such as a tour, and not a set of variables
    is_program: ClassVar[bool] = False  # a point has a size: the count of its numbers that are not 0

    @abstractmethod
    def values(self, point: Sequence[float]) -> dict[str, Any]:
        """By name, as the user knows them."""

    @abstractmethod
    def carry_to(self, other: "Form", space: Space) -> Carry | None:
        """For starting another problem from these points. None if its points are of another sort."""

    def canonical(self, point: Sequence[float]) -> Point:
        """The same for all the points that mean one thing."""
        return tuple(point)

    def about(self, point: Point) -> dict[str, Any]:
        """Further fields of a design's record."""
        return {}

    @property
    def size_price(self) -> float:
        """As in `Notation`."""
        return 0.0
