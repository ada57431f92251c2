"""`np.random` and `random` inside a sandbox: seeding them for an evaluation, and noticing that they were used."""

import random
import time
from collections.abc import Callable

import numpy as np
from numpy.random.mtrand import get_bit_generator

from sga_core.numerics.arrays import Words

_EAGER_LOOKS = 50
_LOOK_SECONDS = 0.01


class SeededDraws:
    """For a noisy objective. Seeding takes some 30 µs, so it is left out for as long as nothing is drawn."""

    def __init__(self) -> None:
        self.in_use = False
        self._numpy, self._python = np.random.RandomState(), random.Random()

    def seed(self, seed: Words, watch: bool) -> None:
        # Both are the same Mersenne twister, and would give the same numbers for the same key.
        key, other = np.append(seed.view(np.uint32), 1), b"python" + seed.tobytes()
        np.random.seed(key)
        random.seed(other)
        if watch and not self.in_use:
            self._numpy.seed(key)
            self._python.seed(other)

    def drew(self) -> bool:
        """Whether anything was drawn since the last look: if so, the generators are out of step with their twins."""
        self.in_use = (
            self.in_use or np.random.random() != self._numpy.random() or random.random() != self._python.random()
        )
        return self.in_use


class ChangingState:
    """Watches the state of a generator from one batch to the next."""

    def __init__(self, read: Callable[[], object]) -> None:
        self._read = read
        self._state, self._changes, self._looks, self._looked = read(), 0, 0, 0.0

    def noticed(self) -> bool:
        """True once. Code that draws only at its first call, or seeds itself at each, changes the state only once."""
        self._looks += 1
        if self._changes > 1 or (self._looks > _EAGER_LOOKS and time.monotonic() - self._looked < _LOOK_SECONDS):
            return False
        before, self._state, self._looked = self._state, self._read(), time.monotonic()
        self._changes += before != self._state
        return self._changes > 1


class StrayDraws(ChangingState):
    """For any other objective, whose generators are only watched."""

    def __init__(self) -> None:
        super().__init__(_state)


def _state() -> object:
    numpy = get_bit_generator().state["state"]
    return [np.asarray(part).tobytes() for part in numpy.values()], random.getstate()
