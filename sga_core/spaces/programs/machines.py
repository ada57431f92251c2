"""State machines with a binary input (Simon 2013, section 5.2), as a box of integers that any optimiser can search.

After a first move, where there is one, each state has four numbers: its output and the next state on the input 0,
and the same on 1. States count from 1, where the machine starts. One that `machine_ep` has not grown is all zeros.
"""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.spaces.numbers.box import BoxSpace

MAX_STATES = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class MachineSpace(BoxSpace):
    outputs: int
    first_moves: int  # 0 or 1

    @classmethod
    def with_states(cls, states: int, outputs: int = 2, first_moves: int = 0) -> Self:
        lower = np.array([0] * first_moves + [0, 1] * 2 * states, np.float64)
        upper = np.array([outputs - 1] * first_moves + [outputs - 1, states] * 2 * states, np.float64)
        return cls(lower, upper, np.ones(len(lower), bool), outputs=outputs, first_moves=first_moves)

    @property
    def size(self) -> int:
        return self.dimension // 4

    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return {"name": "machine_ep"}

    def checked_point(self, given: Any) -> Floats:
        """Its text may have fewer states; those that are lacking are never reached."""
        if isinstance(given, str):
            words = [word.split(",") if "," in word else list(word) for word in given.split()]
            lengths = [1] * self.first_moves + [4] * (len(words) - self.first_moves)
            if not re.fullmatch(r"[0-9,\s]+", given) or [len([*filter(None, word)]) for word in words] != lengths:
                raise InputError(f'must be a machine, as in "{"0 " * self.first_moves}0102 1112"')
            numbers = [int(number) for word in words for number in word if number]
            given = [*numbers, *self.lower[len(numbers) :]]
        return super().checked_point(given)
