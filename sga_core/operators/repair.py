"""Bringing real genes back into their bounds."""

from abc import ABC, abstractmethod

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Streams
from sga_core.operators.base import Operator
from sga_core.spaces.numbers.real_genes import RealGenome

_FAR = 1e307  # past every bound, with room to subtract one


class Repair(Operator, ABC, kind="repair"):
    works_on = RealGenome

    @abstractmethod
    def repair(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        """Genes within their bounds stay as they are."""


@kernel
def _clipped(genes: Floats, lower: Floats, upper: Floats) -> Floats:
    """Several times as fast as NumPy's, which is slow along a short last axis."""
    out = np.empty(genes.shape)
    for r in range(len(genes)):
        for k in range(genes.shape[1]):
            for i in range(len(lower)):
                out[r, k, i] = min(max(genes[r, k, i], lower[i]), upper[i])
    return out


class Clip(Repair, name="clip"):
    """A gene stops at the bound that it crossed."""

    def repair(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        return _clipped(genes, genome.lower, genome.upper)


class Reflect(Repair, name="reflect"):
    """A gene bounces off the bounds until it lies between them."""

    def repair(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        travelled = (np.clip(genes, -_FAR, _FAR) - genome.lower) % np.where(genome.width > 0, 2 * genome.width, 1)
        reflected = genome.clip(genome.upper - np.abs(travelled - genome.width))
        return _where_outside(genes, genome, reflected)


class Resample(Repair, name="resample"):
    """A gene is drawn afresh from its whole range."""

    def repair(self, genes: Floats, genome: RealGenome, streams: Streams) -> Floats:
        return _where_outside(genes, genome, genome.random(streams, genes.shape[1]))


def _where_outside(genes: Floats, genome: RealGenome, repaired: Floats) -> Floats:
    return np.where((genome.lower <= genes) & (genes <= genome.upper), genes, repaired)
