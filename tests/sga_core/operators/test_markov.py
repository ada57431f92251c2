"""Tiny GAs against their exact Markov chains (Nix and Vose): three individuals of three bits."""

import itertools
import math

import numpy as np
import pytest

from sga_core.engine.block import Block
from sga_core.numerics.roulette import spin
from sga_core.numerics.streams import uniforms
from sga_core.operators.crossover.cuts import SinglePoint
from sga_core.operators.mutation.rates import FixedRate
from sga_core.problems.own.definition import define_problem
from sga_core.settings.usercode import UserCode

BITS = np.array(list(itertools.product((0, 1), repeat=3)))
ONES = 1.0 + BITS.sum(axis=1)
DECEPTIVE = np.append(5.0, ONES[1:])
STATES = list(itertools.combinations_with_replacement(range(8), 3))
COUNTS = np.array([np.bincount(state, minlength=8) for state in STATES])


def child_probabilities(weights, mutation, crossover):
    """From the total weight of each genotype in the population."""
    selected = weights / weights.sum()
    crossed = (1 - crossover) * selected
    for j, k, tail in itertools.product(range(8), range(8), (0b011, 0b001)):
        crossed[j & ~tail | k & tail] += crossover / 2 * selected[j] * selected[k]
    apart = (BITS[:, None] != BITS).sum(axis=2)
    return crossed @ (mutation**apart * (1 - mutation) ** (3 - apart))


def multinomial(child):
    return 6 * (child**COUNTS).prod(axis=1) / [math.prod(map(math.factorial, counts)) for counts in COUNTS]


def transitions(weigh):
    return np.array([multinomial(child_probabilities(weigh(counts), 0.1, 0.9)) for counts in COUNTS])


def scaled(counts, fitness):
    low, high = fitness[counts > 0].min(), fitness[counts > 0].max()
    return counts * ((fitness - low) / (high - low) if high > low else 1.0)


def state_numbers(genotypes):
    numbers = {state: number for number, state in enumerate(STATES)}
    return [numbers[tuple(row)] for row in np.sort(genotypes).tolist()]


def next_generation(genotypes, fitness, genome, streams):
    genes = genome.pack(BITS[genotypes])
    parents = spin(fitness[genotypes], 6, streams).reshape(-1, 3, 2)
    copies = np.take_along_axis(genes, parents[..., :1], axis=1)
    children = np.where(uniforms(streams, 3, 1) < 0.9, SinglePoint().cross(genes, parents, genome, streams), copies)
    return genome.unpack(FixedRate(rate=0.1).mutate(children, genome, streams)) @ [4, 2, 1]


def test_one_step(bit_genome, make_streams, assert_distribution):
    worked = [0.04685, 0.07515, 0.05715, 0.32085, 0.03165, 0.04635, 0.06435, 0.35765]
    assert child_probabilities(np.bincount([0, 3, 7]) * ONES, 0.1, 0.9) == pytest.approx(worked, abs=1e-5)
    children = next_generation(np.tile([0, 3, 7], (50_000, 1)), ONES, bit_genome(3), make_streams(50_000))
    assert_distribution(children, worked)


@pytest.mark.parametrize(
    ("fitness", "all_optimal", "none_optimal", "second_eigenvalue"),
    [(ONES, 0.060945, 0.511462, 0.80), (DECEPTIVE, 0.059499, 0.651975, 0.89)],
)
def test_the_stationary_distribution(
    bit_genome, make_streams, assert_distribution, fitness, all_optimal, none_optimal, second_eigenvalue
):
    chain = transitions(lambda counts: counts * fitness)
    stationary, optimal = np.linalg.matrix_power(chain, 1024)[0], COUNTS[:, fitness.argmax()]
    assert len(STATES) == 120
    assert stationary[optimal == 3].sum() == pytest.approx(all_optimal, abs=1e-6)
    assert stationary[optimal == 0].sum() == pytest.approx(none_optimal, abs=1e-6)
    assert np.sort(np.abs(np.linalg.eigvals(chain)))[-2] == pytest.approx(second_eigenvalue, abs=0.01)

    genotypes, streams = np.zeros((10_000, 3), int), make_streams(10_000)
    for _ in range(80):  # independent runs, long past their start
        genotypes = next_generation(genotypes, fitness, bit_genome(3), streams)
    assert_distribution(state_numbers(genotypes), stationary)


def test_the_limit_of_an_infinite_population(bit_genome, make_streams):
    shares = np.full(8, 1 / 8)
    for _ in range(300):
        shares = child_probabilities(shares * DECEPTIVE, 0.02, 0)
    assert shares[0] == pytest.approx(0.900742, abs=1e-6)

    genome, streams, genotypes = bit_genome(3), make_streams(), np.arange(20_000)[None] % 8
    for _ in range(60):
        chosen = genotypes[0, spin(DECEPTIVE[genotypes], 20_000, streams)]
        genotypes = genome.unpack(FixedRate(rate=0.02).mutate(genome.pack(BITS[chosen]), genome, streams)) @ [4, 2, 1]
    assert np.mean(genotypes == 0) == pytest.approx(0.900742, abs=0.015)


@pytest.mark.parametrize("fitness", [ONES, DECEPTIVE])
@pytest.mark.parametrize("scaling", [True, False])
def test_sga_itself_follows_the_chain_in_every_generation(make_job, assert_distribution, fitness, scaling):
    objective = UserCode.of(lambda x: fitness[x @ [4, 2, 1]])
    job = make_job(
        define_problem("tiny", objective, bits=3, maximize=True, vectorized=True), 30, population=3,
        selection={"name": "proportional", "scaled": scaling}, crossover="single_point", crossover_rate=0.9,
        mutation=0.1, replacement="offspring",
    )  # fmt: skip
    chain = transitions(lambda counts: scaled(counts, fitness) if scaling else counts * fitness)
    block, expected, generations = Block(job, range(20_000)), multinomial(np.full(8, 1 / 8)), 0
    while (request := block.ask()) is not None:
        assert_distribution(state_numbers(request.points.reshape(-1, 3, 3) @ [4, 2, 1]), expected)
        block.tell(block.evaluate(request))
        expected, generations = expected @ chain, generations + 1
    assert generations == 10
