"""Any search space as a continuous box, for the optimisers that move real numbers."""

from statistics import NormalDist
from typing import ClassVar

import numpy as np

from sga_core.numerics.arrays import Array, Flags, Floats, Ints, Words
from sga_core.numerics.streams import Streams, uniforms
from sga_core.spaces.numbers.polynomial import USUAL_ETA, polynomial_steps
from sga_core.spaces.space import Genome, Space


class RealGenome(Genome):
    """A gene is a variable. An integer or a bit owns the interval of width 1 around each of its values.

    It is rounded only to be evaluated. The first `dimension` genes of an individual are its position. Any that
    follow are the optimiser's own.
    """

    noun, gene_bits, rule = "real genes", 64, "a gene must be finite"
    usual_operators: ClassVar = {"crossover": "mixed", "mutation": "polynomial", "replacement": "best_of_both"}

    def __init__(self, space: Space) -> None:
        self.space, self.dimension, self.length = space, space.dimension, space.dimension
        self._whole = space.integer & (space.width > 0)
        self._rounds = bool(self._whole.any())
        self.lower = space.lower - 0.5 * self._whole
        self.upper = space.upper + 0.5 * self._whole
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

    def decode(self, genes: Array) -> Array:
        """The points of the space that individuals inside the box stand for."""
        positions = genes[..., : self.dimension]
        if not self._rounds or positions.dtype == np.uint8:
            return positions
        nearest = np.minimum(np.floor(positions + 0.5), self.space.upper)
        return np.where(self._whole, nearest, positions)

    def encode(self, points: Floats) -> Floats:
        return points

    def mutate(self, genes: Floats, rate: float, streams: Streams, eta: float = USUAL_ETA) -> Floats:
        genes = np.ascontiguousarray(genes)
        if rate > 0:
            polynomial_steps(genes.reshape(len(genes), -1), self.lower, self.upper, rate, eta, streams)
        return genes

    def obeys_rule(self, values: Floats) -> Flags:
        return np.isfinite(values)

    def reorder(self, genes: Floats, source: Ints) -> Floats:
        """A gene moves as a share of its range, since ranges differ."""
        moved = self.from_unit(np.take_along_axis(self.to_unit(genes), source, 2))
        return np.where(source != np.arange(self.length), moved, genes)

    def identities(self, genes: Floats) -> Words:
        return (self.decode(genes) + 0.0).view(np.uint64)  # adding zero turns −0 into 0
