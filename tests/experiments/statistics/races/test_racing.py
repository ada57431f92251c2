"""The race's guarantee, by simulation."""

import numpy as np
import pytest

from experiments.statistics.races.racing import Race

ALPHA = 0.05


def raced(costs, alpha=ALPHA, first=16):
    race = Race(len(costs), alpha, first)
    while len(race.alive) > 1 and race.next_look <= costs.shape[1]:
        race.look(costs[race.alive, race.seen : race.next_look])
    return race


def identical(rng):
    return rng.normal(size=(50, 192))


def planted(rng):
    return rng.normal(size=(50, 192)) + np.r_[0, np.linspace(0.1, 2, 49)][:, None]


def skewed_and_tied(rng):
    """Most runs end at the optimum, and a few far from it. The first misses least often, and by the most."""
    missed = rng.random((50, 192)) < np.r_[0.1, np.linspace(0.12, 0.9, 49)][:, None]
    return missed * np.ceil(rng.lognormal(0, 2, (50, 192))) * np.r_[3, np.ones(49)][:, None]


def unequal_spread(rng):
    """No A12 differs from a half, but the variance of the U statistic is far from that of Mann and Whitney's test."""
    return rng.normal(size=(50, 192)) * np.r_[1000, np.ones(49)][:, None]


def shared_luck(rng):
    """The first loses 19 replications in 20 to each of the others, yet all have the same distribution."""
    return (rng.integers(20, size=192) + np.r_[1, np.zeros(49)][:, None]) % 20


@pytest.mark.slow
@pytest.mark.parametrize("draw", [identical, planted, skewed_and_tied, unequal_spread, shared_luck])
def test_a_setting_that_none_beats_is_dropped_in_at_most_alpha_of_the_races(draw):
    rng = np.random.default_rng(1)
    races = [raced(draw(rng)) for _ in range(1000)]
    dropped, left = np.mean([0 in race.drops for race in races]), np.mean([len(race.alive) for race in races])
    print(f"{draw.__name__}: dropped in {dropped:.1%}; {left:.1f} of 50 are left on average")
    assert dropped <= ALPHA
    assert left < 15 if draw in (planted, skewed_and_tied) else left >= 50 * (1 - ALPHA)


def test_a_worked_race():
    """The first pair of replications only ranks them. Each later one multiplies the loser's wealth by 1.7."""
    costs = np.array([[0.0], [1.0]]) + np.zeros(100)
    assert 1.7**7 > 1 / 0.05 and 1.7**7 < 1 / 0.01 < 1.7**11
    assert (raced(costs).drops, raced(costs, alpha=0.01).drops) == ({1: (16, 0)}, {1: (24, 0)})
    assert raced(np.zeros((3, 100))).drops == {}


def test_a_circle_of_wins_never_drops_everyone():
    dice = np.array([[2, 2, 4, 4, 9, 9], [1, 1, 6, 6, 8, 8], [3, 3, 5, 5, 7, 7]])
    throws = (np.random.default_rng(seed).integers(6, size=(3, 4000)) for seed in range(10))
    assert min(len(raced(np.take_along_axis(dice, each, 1), alpha=0.5).alive) for each in throws) == 1
