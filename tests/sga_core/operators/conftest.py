import numpy as np
import pytest

from sga_core.engine.scores import Population, Scores
from sga_core.operators.crossover.base import Crossover
from sga_core.spaces.numbers.bits import BitSpace
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.numbers.real_genes import RealGenome


@pytest.fixture(scope="session")
def bit_genome():
    return lambda length: BitSpace.of(length).genome()


@pytest.fixture(scope="session")
def real_genome():
    return lambda bounds, dimension=None, **options: RealGenome(BoxSpace.of(bounds, dimension, **options))


@pytest.fixture(scope="session")
def individuals():
    """Real individuals with their costs, the same in each of some replications."""

    def make(genes, costs, replications=1, violations=None):
        table = np.zeros((2 if violations is None else 3, replications, len(costs)))
        table[0], table[1:] = costs, 0 if violations is None else violations
        return Population(np.tile(np.reshape(genes, (len(costs), -1)) * 1.0, (replications, 1, 1)), Scores(table))

    return make


@pytest.fixture
def cross(make_streams):
    """Many children of the same parents, unpacked. With `both`, of shape (matings, 2, genes)."""

    def run(crossover, genome, parents, count=20_000, both=False):
        crossover, genes = Crossover.parse(crossover), genome.pack(np.array([parents]))
        matings = np.tile(np.arange(len(parents)), (1, count, 1))
        children = (crossover.cross_both if both else crossover.cross)(genes, matings, genome, make_streams())
        values = genome.unpack(children)
        assert np.array_equal(genome.pack(values), children), "a spare bit is set"
        return values[0].reshape(count, 2, -1) if both else values[0]

    return run
