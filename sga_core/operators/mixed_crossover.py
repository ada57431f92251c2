"""Two crossovers at work in one population."""

from dataclasses import dataclass

import numpy as np

from sga_core.arrays import Array, Ints
from sga_core.errors import IncompatibleError
from sga_core.operators.crossover import Crossover, Uniform
from sga_core.operators.genome import Genome
from sga_core.operators.real_crossover import Line
from sga_core.settings import Probability
from sga_core.streams import Streams, uniforms


@dataclass(frozen=True, kw_only=True)
class Mixed(Crossover, name="mixed"):
    """A mating uses the crossover `first` with probability `share`, and otherwise `second`."""

    # A line follows narrow valleys and the edges of constraints; exchanging genes joins good coordinates.
    first: Crossover = Line()
    second: Crossover = Uniform()
    share: Probability = 0.5

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        first, second = (part.cross(genes, parents, genome, streams) for part in (self.first, self.second))
        return np.where(uniforms(streams, parents.shape[1], 1) < self.share, first, second)

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        first, second = (part.cross_both(genes, parents, genome, streams) for part in (self.first, self.second))
        return np.where(uniforms(streams, parents.shape[1], 1).repeat(2, axis=1) < self.share, first, second)

    def check(self, genome: Genome, size: int) -> None:
        for part in (self.first, self.second):
            part.check(genome, size)
            if part.candidates or part.mates(genome) != 2:
                raise IncompatibleError(f"mixed takes crossovers that make a child of two parents, not {part}")
