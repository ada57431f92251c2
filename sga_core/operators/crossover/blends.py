"""Crossovers that blend real genes. Their children may leave the bounds, and are then repaired."""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats, Ints, interleave
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.draws import integers
from sga_core.numerics.streams import Streams, uniform, uniforms
from sga_core.operators.crossover.base import Crossover, couples
from sga_core.settings.fields import Probability, Range
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome


class _Blend(Crossover):
    """A child is p + m·(q − p). Its sibling is the mirror image q + m·(p − q), unless `mirrored` is false."""

    works_on = RealGenome
    mirrored = True

    @abstractmethod
    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        """m, for each mating or for each gene."""

    def blend(self, p: Floats, q: Floats, share: Floats, genome: Genome) -> Floats:
        return p + share * (q - p)

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        p, q = couples(genes, parents)
        return self.blend(p, q, self.shares(parents.shape[1], genome.length, streams), genome)

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        if not self.mirrored:
            return super().cross_both(genes, parents, genome, streams)
        p, q = couples(genes, parents)
        share = self.shares(parents.shape[1], genome.length, streams)
        return interleave(self.blend(p, q, share, genome), self.blend(q, p, share, genome))


def _either_way(weight: float, matings: int, streams: Streams) -> Floats:
    return np.where(uniforms(streams, matings, 1) < 0.5, weight, 1 - weight)


def _widened(alpha: float, draws: Floats) -> Floats:
    return (1 + 2 * alpha) * draws - alpha


class Arithmetic(_Blend, name="arithmetic", aliases=("ArithmeticalCrossoverForReal",)):
    """w·p + (1 − w)·q or its mirror image; `draw` takes w at random for each "mating" or each "gene"."""

    weight: Probability = 0.5
    draw: Literal["never", "mating", "gene"] = "never"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.draw != "never" and "weight" in self.changes():
            raise IncompatibleError("a weight that is drawn cannot also be given; leave out `weight` or `draw`")

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        if self.draw == "never":
            return _either_way(self.weight, matings, streams)
        return uniforms(streams, matings, length if self.draw == "gene" else 1)


class Geometric(_Blend, name="geometric", aliases=("GeometricalCrossoverForReal",)):
    """p^w·q^(1 − w) or its mirror image, measured from the lower bound where that is negative."""

    weight: Probability = 0.5

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        return _either_way(self.weight, matings, streams)

    def blend(self, p: Floats, q: Floats, share: Floats, genome: Genome) -> Floats:
        assert isinstance(genome, RealGenome)
        origin = np.minimum(genome.lower, 0)
        # NumPy rounds powers differently when it sees one exponent for a whole row, so spell them all out.
        share = np.broadcast_to(share, p.shape).copy()
        return origin + (p - origin) ** (1 - share) * (q - origin) ** share


class Blx(_Blend, name="blx", aliases=("BLXCrossoverForReal",)):
    """Each gene uniform on the parents' interval, widened on each side by `alpha` times its length."""

    alpha: Annotated[float, Range(-0.5, 10)] = 0.5
    mirrored = False

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        return _widened(self.alpha, uniforms(streams, matings, length))


class Flat(_Blend, name="flat", aliases=("FlatCrossoverForReal",)):
    """Each gene uniform between those of the parents."""

    mirrored = False

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        return uniforms(streams, matings, length)


class ExtendedLine(_Blend, name="extended_line", aliases=("ExtendedLineForReal",)):
    """p + w·(q − p), with a fixed w."""

    weight: Annotated[float, Range(-0.25, 1.25)] = 0.5

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        return np.array(self.weight)


class Line(_Blend, name="line"):
    """Uniform on the segment between the parents, lengthened at each end by `alpha` times its length."""

    alpha: Annotated[float, Range(-0.5, 10)] = 1.0

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        return _widened(self.alpha, uniforms(streams, matings, 1))


class Fuzzy(_Blend, name="fuzzy"):
    """Each gene from a triangular density around either parent's, `width` times their distance to each side."""

    width: Annotated[float, Range(0, 10)] = 0.5
    mirrored = False

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        coin, up, down = np.moveaxis(uniforms(streams, 3, matings, length), 1, 0)
        return (coin < 0.5) + self.width * (up - down)


_LINEAR_SHARES = np.array([0.5, -0.5, 1.5])


class Linear(_Blend, name="linear", aliases=("LinearCrossoverForReal",)):
    """One of (p + q)/2, 1.5p − 0.5q and 1.5q − 0.5p, at random."""

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        return _LINEAR_SHARES[integers(streams, 3, matings, 1)]

    def cross_both(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        p, q = couples(genes, parents)
        first, onward = np.divmod(integers(streams, 6, parents.shape[1], 1), 2)
        return interleave(*(self.blend(p, q, _LINEAR_SHARES[k], genome) for k in (first, (first + 1 + onward) % 3)))


class Wright(Crossover, name="wright"):
    """All three children of `linear` are mutated and evaluated, and the best is kept; with `siblings`, the best two."""

    works_on = RealGenome
    candidates = 3

    def cross(self, genes: Array, parents: Ints, genome: Genome, streams: Streams) -> Array:
        p, q = couples(genes, parents)
        return interleave(*(p + share * (q - p) for share in _LINEAR_SHARES))

    cross_both = cross


@inline
def spread_factor(u: float, eta: float) -> float:
    """β of simulated binary crossover, from a uniform draw."""
    return (2 * u if u <= 0.5 else 1 / (2 - 2 * u)) ** (1 / (eta + 1))


@kernel
def _sbx_shares(matings: int, length: int, eta: float, rate: float, exchange: float, streams: Streams) -> Floats:
    shares = np.zeros((len(streams), matings, length))
    for r in range(len(streams)):
        stream = streams[r]
        for k in range(matings):
            for i in range(length):
                if uniform(stream) < rate:
                    half = 0.5 * spread_factor(uniform(stream), eta)
                    shares[r, k, i] = 0.5 + (half if uniform(stream) < exchange else -half)
    return shares


class Sbx(_Blend, name="sbx"):
    """Simulated binary crossover: a larger `eta` keeps the children nearer to their parents."""

    eta: Annotated[float, Range(0)] = 2.0
    rate: Probability = 1.0  # the probability that a gene is crossed, in the unbounded form
    exchange: Probability = 0.0  # that the children swap it; NSGA-II is about 15, 0.5 and 0.5

    def shares(self, matings: int, length: int, streams: Streams) -> Floats:
        return _sbx_shares(matings, length, self.eta, self.rate, self.exchange, streams)
