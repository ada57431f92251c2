import numpy as np
import pytest
from scipy import stats

from sga_core.engine.job import Job
from sga_core.engine.optimiser import Optimiser
from sga_core.engine.scores import FrontScores, Population
from sga_core.numerics.streams import Seeds
from sga_core.problems.builtin.catalogue import families
from sga_core.spaces.orders.cities import Cities, Metric


@pytest.fixture(scope="session")
def make_streams():
    """Fresh streams for some replications."""
    return lambda count=1, first=0: Seeds(1, "test", "test", np.arange(first, first + count)).variation()


@pytest.fixture(scope="session")
def make_job():
    """A job on a problem, or on a built-in one given as (name, dimension) or (name, dimension, options)."""

    def make(problem, budget, algorithm="sga", *, curves=0, **settings):
        if isinstance(problem, tuple):
            problem = families()[problem[0]].build(*problem[1:])
        return Job(problem, Optimiser.parse({"name": algorithm, **settings}), budget, seed=1, curves=curves)

    return make


@pytest.fixture(scope="session")
def assert_distribution():
    """Outcomes 0, 1, … occur with these probabilities, and impossible ones never."""

    def check(outcomes, probabilities):
        probabilities = np.asarray(probabilities, float)
        assert probabilities.sum() == pytest.approx(1, abs=1e-4)
        counts = np.bincount(np.ravel(outcomes), minlength=len(probabilities))
        assert len(counts) == len(probabilities)
        assert not counts[probabilities == 0].any()
        expected = probabilities / probabilities.sum() * counts.sum()
        rare = (expected > 0) & (expected < 10)
        observed, expected = (np.append(v[expected >= 10], v[rare].sum()) for v in (counts, expected))
        if (expected > 0).sum() > 1:
            assert stats.chisquare(observed[expected > 0], expected[expected > 0]).pvalue > 1e-5

    return check


@pytest.fixture(scope="session")
def five_cities():
    """Simon's example, whose optimum is 1 2 4 3 5 with a length of 24."""
    upper = np.zeros((5, 5))
    upper[np.triu_indices(5, 1)] = 3, 2, 9, 3, 5, 8, 11, 4, 6, 10
    return Cities.of(upper + upper.T)


@pytest.fixture(scope="session")
def random_cities():
    def make(size, symmetric=True):
        rng = np.random.default_rng(size)
        if symmetric:
            return Cities.of(rng.uniform(0, 1000, (size, 2)), Metric.EUC)
        return Cities.of(rng.integers(0, 50, (size, size)))

    return make


@pytest.fixture(scope="session")
def make_front():
    """One replication's population from rows of costs. Its genes are its members' numbers."""

    def make(costs, violations=0.0):
        table = np.zeros((2 + len(costs[0]), 1, len(costs)))
        table[1, 0], table[2:, 0] = violations, np.transpose(costs)
        return Population(np.arange(len(costs), dtype=float).reshape(1, -1, 1), FrontScores(table))

    return make
