"""Deb's polynomial mutation, in the form that never leaves the bounds."""

import math

from sga_core.numerics.arrays import Floats
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Streams, exponential, uniform

USUAL_ETA = 20.0


@inline
def polynomial_step(x: float, low: float, high: float, u: float, eta: float) -> float:
    """The gene moves down when the uniform draw `u` is below ½, and otherwise up."""
    width, down = high - low, u < 0.5
    room, tail = (x - low, 2 * u) if down else (high - x, 2 - 2 * u)
    step = width * (1 - (tail + (1 - tail) * (1 - room / width) ** (eta + 1)) ** (1 / (eta + 1)))
    return min(max(x - step if down else x + step, low), high)


@kernel
def polynomial_steps(genes: Floats, lower: Floats, upper: Floats, rate: float, eta: float, streams: Streams) -> None:
    """In place, jumping along the population with geometric gaps."""
    mean_gap = -1.0 / math.log1p(-rate) if rate < 1 else 0.0
    for r in range(len(genes)):
        stream, row, position = streams[r], genes[r], -1
        while True:
            position += 1 + int(min(exponential(stream) * mean_gap, len(row)))
            if position >= len(row):
                break
            i = position % len(lower)
            if lower[i] < upper[i]:
                row[position] = polynomial_step(row[position], lower[i], upper[i], uniform(stream), eta)
