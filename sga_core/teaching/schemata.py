"""Schemata, and the bound of Holland's schema theorem."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Flags
from sga_core.settings.fields import Probability, convert


@dataclass(frozen=True)
class Schema:
    """A pattern of 0, 1 and *, such as `10**1`.

    >>> from sga_core import Schema
    >>> schema = Schema("10**1")
    >>> schema.order, schema.defining_length, schema.instances
    (3, 4, 4)
    >>> schema.matches(["10011", "00011"])
    array([ True, False])
    """

    pattern: str

    def __post_init__(self) -> None:
        if not isinstance(self.pattern, str) or not re.fullmatch(r"[01*]+", self.pattern):
            raise InputError(f'a schema is written with 0, 1 and *, such as "10**1", not {self.pattern!r}')

    @property
    def order(self) -> int:
        """The number of fixed positions."""
        return len(self.pattern) - self.pattern.count("*")

    @property
    def defining_length(self) -> int:
        """From the first fixed position to the last."""
        return max(len(self.pattern.strip("*")) - 1, 0)

    @property
    def instances(self) -> int:
        """The number of strings that match."""
        return 2 ** self.pattern.count("*")

    def matches(self, population: Any) -> Flags:
        """Which of these bit strings, given as text or as rows of zeros and ones, are instances."""
        rows = [[int(bit) for bit in row] if isinstance(row, str) else row for row in population]
        if strays := {np.size(row) for row in rows} - {len(self.pattern)}:
            length = min(strays)
            raise InputError(f"the schema has {len(self.pattern)} positions and a string has {length}; make them equal")
        fixed = [i for i, symbol in enumerate(self.pattern) if symbol != "*"]
        bits = np.reshape(rows, (-1, len(self.pattern)))
        return np.all(bits[:, fixed] == [int(self.pattern[i]) for i in fixed], axis=1)

    def bound(self, population: Any, fitness: Any, crossover_rate: float = 0, mutation_rate: float = 0) -> float:
        """The least expected count in the next generation, under roulette, one-point crossover and bit flips."""
        with located("crossover_rate"):
            convert(crossover_rate, Probability)
        with located("mutation_rate"):
            convert(mutation_rate, Probability)
        matches, weights = self.matches(population), np.asarray(fitness, float)
        if weights.shape != matches.shape or not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError("fitness must hold one finite number for each string, and none of them negative")
        selected = weights[matches].sum() / weights.mean() if weights.any() else matches.sum()
        uncut = 1 - crossover_rate * self.defining_length / max(len(self.pattern) - 1, 1)
        return float(selected * uncut * (1 - mutation_rate) ** self.order)
