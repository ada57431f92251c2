"""Drawing indices in proportion to weights."""

import numpy as np

from sga_core.arrays import Floats, Ints
from sga_core.jit import inline, kernel
from sga_core.streams import Streams, two_below

_CHANCES = 1 << 32


@inline
def _build_aliases(weights: Floats, share: Floats, alias: Ints, order: Ints) -> None:
    """Walker's table: slot i gives i with probability share[i], and otherwise alias[i]."""
    size, total = len(weights), 0.0
    for i in range(size):
        total += weights[i]
    scale = size / total
    # The light slots fill `order` from the front and the heavy ones from the back, without a branch to mispredict.
    lights, heavy = 0, size - 1
    for i in range(size):
        share[i], alias[i] = weights[i] * scale, i
        order[lights] = order[heavy] = i
        light = share[i] < 1.0
        lights, heavy = lights + light, heavy - (not light)
    # Each light slot is topped up by the first heavy one, which joins the light ones once it has given enough.
    heavy = lights
    for light in range(size):
        if light >= heavy or heavy >= size:
            break
        taker, giver = order[light], order[heavy]
        alias[taker] = giver
        share[giver] -= 1.0 - share[taker]
        heavy += share[giver] < 1.0


@kernel
def spin(weights: Floats, count: int, streams: Streams) -> Ints:
    """`count` independent draws for each replication. Weights are finite, not negative, and not all zero."""
    replications, size = weights.shape
    out = np.empty((replications, count), np.int64)
    share, alias, order = np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
    for r in range(replications):
        _build_aliases(weights[r], share, alias, order)
        stream = streams[r]
        for k in range(count):
            slot, chance = two_below(stream, size, _CHANCES)
            out[r, k] = alias[slot] + (slot - alias[slot]) * (chance < share[slot] * _CHANCES)
    return out
