import itertools

import numpy as np
import pytest
from scipy import stats

from sga_core.errors import InputError
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.repair import Repair
from sga_core.spaces.numbers.polynomial import polynomial_step


@pytest.fixture
def mutants(make_streams):
    def run(mutation, genome, individual, count=20_000, replications=1):
        genes = np.tile(genome.pack(np.array(individual)), (replications, count, 1))
        mutated = Mutation.parse(mutation).mutate(genes, genome, make_streams(replications))
        again = Mutation.parse(mutation).mutate_newborn(genes, genome, make_streams(replications))
        assert np.array_equal(mutated, again)
        values = genome.unpack(mutated)
        assert np.array_equal(genome.pack(values), mutated), "a spare bit is set"
        return values.reshape(-1, genome.length)

    return run


def assert_follows(values, cdf):
    assert stats.kstest(values, cdf).pvalue > 1e-4


@pytest.mark.parametrize("length", [1, 2, 63, 64, 65, 1000])
@pytest.mark.parametrize("mutation", ["weak", "average", "strong", 0.02, 0, 1])
def test_bits_flip_independently(mutants, bit_genome, assert_distribution, mutation, length):
    rate = {"weak": 1 / (3 * length), "average": 1 / length, "strong": min(1, 3 / length)}.get(mutation, mutation)
    individual = np.arange(length) % 3 == 0
    flips = mutants(mutation, bit_genome(length), individual, 5, 2000) != individual
    assert_distribution(flips.sum(axis=1), stats.binom.pmf(range(length + 1), length, rate))
    if rate:
        assert_distribution(flips.nonzero()[1], np.full(length, 1 / length))
        assert_distribution(flips.nonzero()[0] % 5, np.full(5, 0.2))


def test_the_first_and_last_bits_of_a_population_are_like_the_others(mutants, bit_genome, assert_distribution):
    flips = mutants("average", bit_genome(3), [0, 0, 0], 2, 30_000).reshape(-1, 6)
    ones = np.array([number.bit_count() for number in range(64)])
    assert_distribution(flips @ (1 << np.arange(6)), (1 / 3) ** ones * (2 / 3) ** (6 - ones))


def test_a_number_is_a_rate():
    assert Mutation.parse(0.05) == Mutation.parse("0.05") == Mutation.parse({"name": "fixed_rate", "rate": 0.05})
    assert str(Mutation.parse(0.05)) == "0.05"
    for wrong, message in [(1.5, "at most 1"), (-1, "at least 0"), (True, "number"), ("0,05", "decimal point")]:
        with pytest.raises(InputError, match=message):
            Mutation.parse(wrong)


REAL = ["polynomial", "gaussian", "gaussian_central", "uniform", "uniform_local", "power"]


@pytest.mark.parametrize(
    ("mutation", "rate"),
    [
        *((name, 0.125) for name in (*REAL, "average")),
        *(({"name": name, "rate": 0.4}, 0.4) for name in REAL),
        (0.3, 0.3),
    ],
    ids=str,
)
def test_real_genes_mutate_independently(mutants, real_genome, assert_distribution, mutation, rate):
    changed = mutants(mutation, real_genome([0, 10], 8), [2.0] * 8, 5000) != 2
    assert_distribution(changed.sum(axis=1), stats.binom.pmf(range(9), 8, rate))
    assert_distribution(changed.nonzero()[1], np.full(8, 0.125))


@pytest.mark.parametrize(
    ("mutation", "distribution"),
    [
        ("uniform", stats.uniform(0, 10)),
        ("uniform_local", stats.uniform(0, 4)),
        ({"name": "uniform_local", "step": 0.05}, stats.uniform(1.5, 1)),
        ("gaussian", stats.norm(2, 1)),
        ({"name": "gaussian_central", "step": 0.2}, stats.norm(5, 2)),
        ({"name": "power", "beta": 1}, stats.uniform(0, 10)),
    ],
    ids=range(6),
)
def test_new_values(mutants, real_genome, mutation, distribution):
    assert_follows(mutants(mutation, real_genome([[0, 10]]), [2.0])[:, 0], distribution.cdf)


def test_the_power_step(mutants, real_genome):
    genes = mutants("power", real_genome([[0, 10]]), [2.0])[:, 0] / 10
    assert_follows(genes, lambda g: np.where(g < 0.2, 0.2 - (0.2 - g) ** 2 / 0.2, 0.2 + (g - 0.2) ** 2 / 0.8))


def test_on_a_bound(mutants, real_genome, make_streams, assert_distribution):
    genome = real_genome([[0, 10]])
    assert not mutants("uniform_local", genome, [0.0]).any()
    clipped = Repair.parse("clip").repair(mutants("gaussian", genome, [0.0])[None], genome, make_streams())
    assert_distribution(clipped == 0, [0.5, 0.5])


@pytest.mark.parametrize("eta", [1, 20])
def test_polynomial_mutation_agrees_with_pymoo(mutants, real_genome, eta):
    from pymoo.operators.mutation.pm import mut_pm

    x, lower, upper, ones = np.full((20_000, 1), 0.5), np.array([0.0]), np.array([10.0]), np.ones(20_000)
    theirs = mut_pm(x, lower, upper, eta * ones, ones, False, random_state=np.random.default_rng(1))
    ours = mutants({"name": "polynomial", "eta": eta}, real_genome([[0, 10]]), [0.5])
    assert stats.ks_2samp(ours[:, 0], theirs[:, 0]).pvalue > 1e-4
    assert [polynomial_step.py_func(0.5, 0, 10, u, eta) for u in (0, 0.5, 1)] == pytest.approx([0, 0.5, 10])


def test_one_gene(mutants, bit_genome, real_genome, assert_distribution):
    for genome in (bit_genome(3), real_genome([-1, 1], 3)):
        changed = mutants({"name": "one_gene", "probability": 0.3}, genome, [0, 0, 0]) != 0
        assert_distribution(changed @ [4, 2, 1], [0.7, 0.1, 0.1, 0, 0.1, 0, 0, 0])


def test_inversion_reverses_a_stretch(mutants, real_genome, bit_genome, assert_distribution):
    genes = [0, 1, 2, 3]
    outcomes = [genes] + [
        genes[:i] + genes[i : j + 1][::-1] + genes[j + 1 :] for i, j in itertools.combinations(genes, 2)
    ]
    inverted = mutants({"name": "inversion", "probability": 0.6}, real_genome([0, 4], 4), genes)
    assert_distribution([outcomes.index(row) for row in inverted.tolist()], [0.4] + [0.1] * 6)
    always = {"name": "inversion", "probability": 1}
    assert mutants(always, real_genome([[0, 1], [10, 30]]), [0.25, 20], 1).tolist() == [[0.5, 15]]
    assert mutants(always, bit_genome(2), [0, 1], 1).tolist() == [[1, 0]]
    assert (mutants(always, bit_genome(70), np.arange(70) < 30, 100).sum(axis=1) == 30).all()


def test_repairs(real_genome, make_streams):
    def repaired(name, values):
        genes = np.reshape(values, (1, -1, 1)) * 1.0
        return Repair.parse(name).repair(genes, real_genome([[1, 11]]), make_streams()).ravel()

    assert repaired("clip", [-1, 1, 4.2, 11, 14, np.inf]).tolist() == [1, 1, 4.2, 11, 11, 11]
    assert repaired("reflect", [-1, 1, 4.2, 11, 14, 24, -12]).tolist() == [3, 1, 4.2, 11, 8, 4, 8]
    assert repaired("resample", [1, 4.2, 11]).tolist() == [1, 4.2, 11]
    assert_follows(repaired("resample", [12] * 5000), stats.uniform(1, 10).cdf)
