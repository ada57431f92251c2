"""Any search space as a continuous box, for the optimisers that move real numbers."""

from collections.abc import Generator
from statistics import NormalDist

import numpy as np

from sga_core.arrays import Array, Floats
from sga_core.scores import Population, Scores
from sga_core.space import Space
from sga_core.streams import Streams, uniforms


class Box:
    """An integer or a bit owns the interval of width 1 around each of its values, and is rounded when evaluated.

    The first `dimension` genes of an individual are its position. Any that follow are the optimiser's own.
    """

    def __init__(self, space: Space) -> None:
        self.space, self.dimension = space, space.dimension
        self._whole = space.integer & (space.width > 0)
        self._rounds = bool(self._whole.any())
        self.lower: Floats = space.lower - 0.5 * self._whole
        self.upper: Floats = space.upper + 0.5 * self._whole
        self.width: Floats = self.upper - self.lower

    @property
    def least_step(self) -> Floats:
        """A floor for the deviation of a Gaussian step, which keeps changing about one integer of a point."""
        reach = NormalDist().inv_cdf(1 - 0.5 / max(2, self._whole.sum() + 1))
        return np.where(self._whole, 0.5 / reach, self.width * np.finfo(np.float64).eps)

    def random(self, streams: Streams, count: int) -> Floats:
        return self.from_unit(uniforms(streams, count, self.dimension))

    def from_unit(self, fractions: Floats) -> Floats:
        return self.clip(self.lower + fractions * self.width)

    def to_unit(self, positions: Floats) -> Floats:
        return (positions - self.lower) / np.where(self.width > 0, self.width, 1)

    def clip(self, positions: Floats) -> Floats:
        return np.minimum(np.maximum(positions, self.lower), self.upper)

    def redraw(self, positions: Floats, rate: float, streams: Streams) -> Floats:
        """Copies in which each variable is drawn afresh with probability `rate`."""
        if rate == 0:
            return positions
        draws = uniforms(streams, *positions.shape[1:])
        # A draw that fell below the rate is uniform below it, so it also gives the new value.
        return np.where(draws < rate, self.from_unit(np.minimum(draws, rate) / rate), positions)

    def points(self, genes: Array) -> Array:
        """The points of the space that individuals inside the box stand for."""
        positions = genes[..., : self.dimension]
        if not self._rounds or positions.dtype == np.uint8:
            return positions
        nearest = np.minimum(np.floor(positions + 0.5), self.space.upper)
        return np.where(self._whole, nearest, positions)

    def evaluate(self, genes: Array) -> Generator[Array, Scores, Population]:
        """Within a search: `population = yield from box.evaluate(genes)`."""
        return Population(genes, (yield self.points(genes)))
