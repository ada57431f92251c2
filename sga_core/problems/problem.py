"""A problem: a space, an objective and an aim, with what is known of the optimum."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from sga_core.numerics.arrays import Array, Flags, Floats, Ints
from sga_core.problems.aim import Aim, BestValue
from sga_core.problems.evaluation import Evaluate, Response
from sga_core.problems.notation import Notation
from sga_core.spaces.space import Space

if TYPE_CHECKING:  # the process that calls a user's function starts faster without Numba
    from sga_core.numerics.streams import Seeds


@dataclass(frozen=True, eq=False)
class Optimum:
    """What is known of the answer. Where replications differ, each array gains a leading axis over them.

    A run succeeds when its best point is feasible and reaches `target`. With no target, it succeeds when every
    coordinate lies within the space's tolerance of one of `x`.
    """

    x: Floats | None = None  # (optima, variables)
    f: float | Floats | None = None
    target: float | Floats | None = None


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem as one block of replications meets it."""

    evaluate: Evaluate
    optimum: Optimum | None = None  # replaces the problem's own, where it depends on the replication


class Objective(Protocol):
    """Must pickle, so that it can travel to workers."""

    def instance(self, seeds: "Seeds") -> Instance: ...


class Conditions(Protocol):
    def admits(self, points: Array) -> Flags:
        """They are rows."""

    def broken_by(self, point: Array) -> str: ...


@dataclass(frozen=True, eq=False)
class Problem:
    name: str  # with the options that differ from the default, as in `rastrigin(shift=true)`
    space: Space
    objective: Objective
    maximize: bool = False
    optimum: Optimum = field(default_factory=Optimum)
    inequalities: int = 0  # how many g(x) ≤ 0
    equalities: int = 0  # how many h(x) = 0
    noisy: bool = False
    budget: int | None = None  # a suite's default
    floor: float | None = None  # a suite's: an error that reaches it counts as 0, and ends the run
    instance_bytes: int = 0  # that each replication's own instance takes, where that could limit a block
    start: Floats | None = None  # points, as rows, that every run evaluates first
    aim: Aim = field(default_factory=BestValue)
    notation: Notation | None = None  # where its points are programs
    before: Conditions | None = None  # a point that breaks them is neither evaluated nor charged

    @property
    def dimension(self) -> int:
        return self.space.size

    @property
    def constraints(self) -> int:
        return self.inequalities + self.equalities

    @property
    def value_count(self) -> int:
        return self.aim.value_count

    @property
    def width(self) -> int:
        """Of the row that an evaluation gives: the values, then the constraints."""
        return self.value_count + self.constraints

    def with_front(self, **keys: Any) -> "Problem":
        """With those of `FRONT_KEYS` that are not None."""
        given = {key: value for key, value in keys.items() if value is not None}
        return replace(self, aim=self.aim.with_front(self.name, given))

    def admits(self, coordinates: Floats) -> Flags:
        """Of a search's own points, as rows."""
        if self.before is None:
            return np.ones(len(coordinates), bool)
        return self.before.admits(self.space.points(coordinates.T).T)

    def response(self, rows: Floats, calls: Ints | None = None, errors: dict[int, str] | None = None) -> Response:
        return Response.from_table(rows.T, self.value_count, calls, errors)

    @property
    def answer_numbers(self) -> int:
        return self.aim.answer_numbers(self.space.point_length)

    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return self.aim.usual_algorithm(self.space)

    @property
    def direction(self) -> str:
        return self.aim.direction(self.maximize)

    @property
    def sign(self) -> float:
        """Turns a value into a cost, and back."""
        return -1.0 if self.maximize else 1.0
