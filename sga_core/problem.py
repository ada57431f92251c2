"""A problem, and the request and answers that pass between the engine and its objective."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

import numpy as np

from sga_core.arrays import Array, Floats, Ints, Words
from sga_core.space import Space

if TYPE_CHECKING:  # the process that calls a user's function starts faster without Numba
    from sga_core.streams import Seeds

EQUALITY_TOLERANCE = 1e-4


@dataclass(frozen=True, slots=True, eq=False)
class Request:
    """Points to evaluate: those of the block's first replication, then those of the next."""

    columns: Array  # (variables, points), so that a loop over the points vectorises
    counts: Ints  # points of each replication
    spent: Ints  # evaluations that each replication made before these
    noise_keys: Words | None  # of each replication, when the problem is noisy

    def __len__(self) -> int:
        return self.columns.shape[1]

    @property
    def points(self) -> Array:
        return self.columns.T

    def owners(self) -> Ints:
        """For each point, the position of its replication in the block."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def noise_seeds(self) -> Words | None:
        """For each point, a seed that depends only on its run and its number in that run."""
        if self.noise_keys is None:
            return None
        numbers = np.arange(len(self)) + np.repeat(self.spent - (np.cumsum(self.counts) - self.counts), self.counts)
        return np.column_stack([np.repeat(self.noise_keys, self.counts), numbers.astype(np.uint64)])


@dataclass(frozen=True, slots=True, eq=False)
class Answers:
    """The objective's reply to a request. A point with NaN anywhere has failed."""

    values: Floats  # in the user's direction
    constraints: Floats | None = None  # (inequalities then equalities, points)
    exact: Floats | None = None  # the values without their noise, where a noisy problem knows them
    calls: Ints | None = None  # real calls for each point, where a cache or a retry makes that differ from one
    errors: dict[int, str] = field(default_factory=dict)  # why points failed, by position

    @classmethod
    def from_rows(cls, rows: Floats, calls: Ints | None = None, errors: dict[int, str] | None = None) -> "Answers":
        """From a row per point: its value, then its constraints."""
        table = np.ascontiguousarray(rows.T)
        return cls(table[0], table[1:] if len(table) > 1 else None, calls=calls, errors=errors or {})


Evaluate = Callable[[Request], Answers]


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
    instance_bytes: int = 0  # that each replication's own instance takes, where that could limit a block

    @property
    def constraints(self) -> int:
        return self.inequalities + self.equalities

    @property
    def sign(self) -> float:
        """Turns a value into a cost, and back."""
        return -1.0 if self.maximize else 1.0
