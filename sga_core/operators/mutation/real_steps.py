"""Mutations of real genes. Each gene mutates with probability `rate`, 1/n unless it is given."""

from abc import abstractmethod
from typing import Annotated

import numpy as np

from sga_core.numerics.arrays import Array, Floats
from sga_core.numerics.streams import Streams, normals, uniforms
from sga_core.operators.mutation.base import Mutation
from sga_core.settings.fields import Positive, Probability, Range
from sga_core.spaces.numbers.polynomial import USUAL_ETA
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome

_Share = Annotated[float, Range(0, 10, open_low=True)]  # of the variable's range


class _RealMutation(Mutation):
    rate: Probability | None = None  # for each gene; 1/n unless given
    works_on = RealGenome

    def gene_rate(self, length: int) -> float:
        return 1 / length if self.rate is None else self.rate


class Polynomial(_RealMutation, name="polynomial"):
    """Deb's bounded polynomial step: a larger `eta` makes it shorter."""

    eta: Annotated[float, Range(0)] = USUAL_ETA

    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        assert isinstance(genome, RealGenome)
        return genome.mutate(genes.copy(), self.gene_rate(genome.length), streams, self.eta)


class _Redrawn(_RealMutation):
    @abstractmethod
    def redraw(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        """A new value for every gene."""

    def mutate(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        assert isinstance(genome, RealGenome)
        chosen = uniforms(streams, *genes.shape[1:]) < self.gene_rate(genome.length)
        return np.where(chosen, self.redraw(genes, genome, streams), genes)


class Gaussian(_Redrawn, name="gaussian"):
    """A normal step, whose standard deviation is `step` times the variable's range."""

    step: _Share = 0.1

    def redraw(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        return genes + self.step * genome.width * normals(streams, *genes.shape[1:])


class GaussianCentral(_Redrawn, name="gaussian_central"):
    """A normal draw around the middle of the range. It flatters problems whose optimum lies there."""

    step: _Share = 0.1

    def redraw(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        return genome.lower + genome.width * (0.5 + self.step * normals(streams, *genes.shape[1:]))


class UniformGlobal(_Redrawn, name="uniform"):
    """A uniform draw from the whole range."""

    def redraw(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        return genome.random(streams, genes.shape[1])


class UniformLocal(_Redrawn, name="uniform_local"):
    """A uniform step of up to `step` times the range, or else as far as the nearer bound, where a gene freezes."""

    step: _Share | None = None

    def redraw(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        nearer_bound = np.minimum(genes - genome.lower, genome.upper - genes)
        reach = nearer_bound if self.step is None else self.step * genome.width
        return genes + reach * (2 * uniforms(streams, *genes.shape[1:]) - 1)


class Power(_Redrawn, name="power"):
    """The laboratory GA's step towards a uniform draw: a `beta` below 1 lengthens it, and one above shortens it."""

    beta: Positive = 0.5

    def redraw(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        share, aim = genome.to_unit(genes), uniforms(streams, *genes.shape[1:])
        room = np.where(aim < share, -share, 1 - share)
        return genome.from_unit(share + room * ((aim - share) / room) ** self.beta)
