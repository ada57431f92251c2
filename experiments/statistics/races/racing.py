"""A race: dropping the settings that others beat, with a bounded chance of dropping one that none does.

Each setting has a wealth, which starts at 1 and is staked on its losing to those ahead of it in the next few
replications. These rivals are chosen before the runs are seen. If none truly beats it, each bet is at best fair, so
by Ville's inequality its wealth ever reaches 1/alpha with a chance of at most alpha: over all looks and all rivals,
for any distributions (testing by betting: Shafer, 2021; Waudby-Smith and Ramdas, 2024).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints

# These decide only how soon losers are found. The guarantee holds for any weights, and any stake below 2.
_STAKE = 1.4
_RIVALS = np.array([4.0, 2.0, 1.0, 1.0])  # the weights of the leaders
_LARGEST_BLOCK = 16


class Drop(NamedTuple):
    after: int  # replications
    by: int  # the setting that led then


def looks(first: int) -> Iterator[int]:
    """16, 24, 32, 48, 64, …"""
    while True:
        yield from (first, first + first // 2)
        first *= 2


class Race:
    def __init__(self, settings: int, alpha: float, first: int) -> None:
        self.alive: Ints = np.arange(settings)
        self.drops: dict[int, Drop] = {}
        self._looks, self._goal = looks(first), -math.log(alpha)
        self.seen, self.next_look = 0, next(self._looks)
        self._log_wealth = np.zeros(settings)
        self._ranks = np.zeros(settings)  # summed over the replications so far; lower is better
        self._field: Array | None = None  # the first runs of all, so that ranks do not change with who is left

    def look(self, costs: Array) -> None:
        """With a row for each setting that is alive, and a column for each replication from `seen` to `next_look`."""
        # A small block can win fast against a plain loser, and a large one measures a narrow lead more finely.
        size = min(max(2, math.isqrt(self.seen // 20)), _LARGEST_BLOCK)
        for block in np.array_split(costs, costs.shape[1] // size, axis=1):
            self._bet(block)
            self._ranks += places(block, np.sort(block, axis=None) if self._field is None else self._field).sum(axis=1)
        if self._field is None:
            self._field = np.sort(costs, axis=None)
        self.seen, self.next_look = self.next_look, next(self._looks)
        leader, stays = int(self._ranks.argmin()), self._log_wealth < self._goal
        stays[leader] = True  # in a circle of wins, everyone may be beaten
        self.drops |= dict.fromkeys(self.alive[~stays].tolist(), Drop(self.seen, int(self.alive[leader])))
        self.alive, self._log_wealth, self._ranks = self.alive[stays], self._log_wealth[stays], self._ranks[stays]

    def _bet(self, block: Array) -> None:
        size, best = block.shape[1], np.argsort(self._ranks, kind="stable")[: len(_RIVALS)]
        weights = _RIVALS[: len(best)] * (self._ranks[best] < self._ranks[:, None])
        # Runs of one replication share their first population and instance, so A12 is measured across replications.
        ours, theirs = block[:, None, :, None], block[None, best, None, :]
        losses = ((theirs < ours).astype(float) - (theirs > ours)) * ~np.eye(size, dtype=bool)
        edges = losses.sum(axis=(2, 3)) / (2 * size * (size - 1))  # each rival's A12, less a half
        self._log_wealth += np.log1p(_STAKE * (edges * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1))


def places(costs: Array, field: Array) -> Floats:
    """Of each in the sorted field, between 0 and 1."""
    return (np.searchsorted(field, costs, "left") + np.searchsorted(field, costs, "right")) / (2 * len(field))
