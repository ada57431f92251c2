"""What passes between the engine and an objective: a request, its response, and why points failed."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints, Words

EQUALITY_TOLERANCE = 1e-4

Outputs = dict[str, Any]  # what an evaluation gives by name: floats, and series as arrays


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

    def head(self, count: int) -> "Request":
        """The first points of a single replication's."""
        return Request(np.ascontiguousarray(self.columns[:, :count]), np.array([count]), self.spent, self.noise_keys)

    def owners(self) -> Ints:
        """For each point, the position of its replication in the block."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def numbers(self) -> Ints:
        """For each point, its number in its run."""
        return np.arange(len(self)) + np.repeat(self.spent - (np.cumsum(self.counts) - self.counts), self.counts)

    def noise_seeds(self) -> Words | None:
        """For each point, a seed that depends only on its run and its number in that run."""
        if self.noise_keys is None:
            return None
        return np.column_stack([np.repeat(self.noise_keys, self.counts), self.numbers().astype(np.uint64)])


@dataclass(frozen=True, slots=True, eq=False)
class Response:
    """The objective's reply to a request. A point with NaN anywhere has failed."""

    values: Floats  # in the user's direction; with several objectives, a row for each
    constraints: Floats | None = None  # (inequalities then equalities, points)
    exact: Floats | None = None  # what error and success go by, where that is not the values: as without their noise
    calls: Ints | None = None  # real calls for each point, where a cache or a retry makes that differ from one
    errors: dict[int, str] = field(default_factory=dict)  # why points failed, by position
    tie_break: Floats | None = None  # added to the costs alone, so that it guides the search and stays out of the rows
    optimum: Floats | None = None  # the best value that there is for each point, where that changes

    @classmethod
    def from_table(
        cls, table: Floats, values: int, calls: Ints | None = None, errors: dict[int, str] | None = None
    ) -> "Response":
        """From a column per point: so many values, then its constraints."""
        table = np.ascontiguousarray(table)
        constraints = table[values:] if len(table) > values else None
        return cls(table[0] if values == 1 else table[:values], constraints, calls=calls, errors=errors or {})


class Evaluated(NamedTuple):
    rows: Floats
    outputs: dict[int, Outputs]  # by position, of the points that have any


Evaluate = Callable[[Request], Response]


def violations(constraints: Floats, inequalities: int) -> Floats:
    """By how much each is missed. There is a row for each constraint."""
    equalities = np.abs(constraints[inequalities:]) - EQUALITY_TOLERANCE
    return np.maximum(np.concatenate([constraints[:inequalities], equalities]), 0)


NOT_A_NUMBER = "the objective returned NaN"
OTHER_REASONS = "other reasons"
_MOST_REASONS = 20
_DECIMAL = re.compile(r"-?\d+(?:\.\d+(?:e[-+]?\d+)?|e[-+]?\d+)", re.IGNORECASE)


@lru_cache(maxsize=256)
def kind_of(reason: str) -> str:
    """Messages that differ only in the real numbers that they quote are one reason."""
    return reason if reason.startswith("no answer within") else _DECIMAL.sub("…", reason)


def count_reason(reasons: Counter[str], reason: str) -> None:
    kind = kind_of(reason)
    reasons[kind if kind in reasons or len(reasons) < _MOST_REASONS else OTHER_REASONS] += 1
