import numpy as np
import pytest
from scipy import stats

from sga_core.engine.block import run_block
from sga_core.optimisers.one_point.neighbours import Neighbours
from sga_core.spaces.numbers.bits import BitSpace
from sga_core.spaces.numbers.box import BoxSpace


def weighted(x):
    return x @ [1, 4, 2]


def test_an_integer_takes_each_other_value_equally_and_a_fixed_one_is_passed_over(make_streams, assert_distribution):
    space = BoxSpace.of([[3, 3], [0, 3]], integer=True)
    moved = Neighbours(space, make_streams(3000)).along_any(np.tile([3.0, 1.0], (3000, 1, 1)))
    assert (moved[..., 0] == 3).all()
    assert_distribution(moved[..., 1].astype(int), [1 / 3, 0, 1 / 3, 1 / 3])


@pytest.mark.parametrize("rate", [0.1, 0.6, 1.0])
def test_the_adaptive_change_is_independent_flips_given_at_least_one(make_streams, assert_distribution, rate):
    moved = Neighbours(BitSpace.of(4), make_streams(20_000)).along_some(np.zeros((20_000, 1, 4)), rate)
    chances = np.array([rate ** mask.bit_count() * (1 - rate) ** (4 - mask.bit_count()) for mask in range(16)])
    chances[0] = 0
    assert_distribution(moved.astype(int) @ [8, 4, 2, 1], chances / chances.sum())


def test_steepest_ascent_takes_the_best_flip_and_restarts_at_the_top(make_job, make_problem, watch):
    job = make_job(make_problem(weighted, bits=3), 30, "hill_climber", variant="steepest_ascent")
    for run in watch(job, range(20))[1]:
        here, asks = run.asks[0][0].copy(), iter(run.asks[1:])
        for bit in [bit for bit in (1, 2, 0) if here[bit]]:
            assert np.array_equal(next(asks), np.abs(here - np.eye(3)))
            here[bit] = 0
        assert np.array_equal(next(asks), np.eye(3))
        assert len(next(asks)) == 1


def test_next_ascent_goes_on_from_each_improvement(make_job, make_problem, watch):
    job = make_job(make_problem(weighted, bits=3), 4, "hill_climber", variant="next_ascent")
    for run in watch(job, range(20))[1]:
        a, b, c = run.points[0]
        assert run.points[1:].tolist() == [[1 - a, b, c], [0, 1 - b, c], [0, 0, 1 - c]]


def test_random_mutation_solves_onemax_in_the_coupon_collectors_time(make_job):
    n, runs = 20, 2000
    times = run_block(make_job(("harrix/onemax", n), 400, "hill_climber"), range(runs)).evaluations_to_target
    harmonic = np.cumsum([0, *(1 / np.arange(1, n + 1))])
    expected = 1 + n * stats.binom.pmf(range(n + 1), n, 0.5) @ harmonic
    assert times.mean() == pytest.approx(expected, abs=4 * times.std() / runs**0.5)


@pytest.mark.parametrize(("ties", "farthest"), [(False, 1), (True, 8)])
def test_only_ties_let_it_cross_a_plateau(make_job, make_problem, watch, ties, farthest):
    _, [run] = watch(make_job(make_problem(lambda x: 0 * x[:, 0], bits=8), 2000, "hill_climber", ties=ties))
    assert np.abs(run.points - run.points[0]).sum(axis=1).max() == farthest
