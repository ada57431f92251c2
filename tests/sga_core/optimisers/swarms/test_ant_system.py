import numpy as np
import pytest

from sga_core.optimisers.swarms.ant_system import AntSystem
from sga_core.optimisers.swarms.pheromone import MaxMin, Pheromone
from sga_core.spaces.orders.cities import Cities
from sga_core.spaces.orders.permutations import ITEM

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.xdist_group("permutations")]

TOURS, LENGTHS = np.array([[0, 1, 2, 3, 4], [0, 2, 3, 1, 4]], ITEM), np.array([25.0, 28])


@pytest.mark.parametrize(
    ("settings", "odds"),
    [
        ({}, [0.229299, 0.515924, 0.025478, 0.229299]),
        ({"variant": "colony", "wear": 0}, [0.0229299, 0.951592, 0.0025478, 0.0229299]),
        ({"alpha": 2, "beta": 0}, [1 / 12, 1 / 12, 9 / 12, 1 / 12]),
    ],
)
def test_the_first_step_from_the_first_city(five_cities, make_streams, assert_distribution, settings, odds):
    ants, tours = AntSystem(**settings), np.empty((40_000, 5), ITEM)
    trail = ants.pheromone(five_cities, 5, 28.0)
    trail.tau[0, 3] *= 3 if "alpha" in settings else 1
    ants.build(tours, trail, ants.appeal(five_cities, 28.0), make_streams())
    assert_distribution(tours[:, 0], [0.2] * 5)
    assert_distribution(tours[tours[:, 0] == 0, 1], [0, *odds])


@pytest.mark.parametrize(
    ("settings", "first", "both", "best", "neither"),
    [
        ({}, 2 / 28, 0.575714, 0.54, 0.5),
        ({"variant": "elitist"}, 4 / 14, 0.575714 + 2 / 25, 0.54 + 2 / 25, 0.5),
        ({"variant": "rank"}, 15 / 2.8, 0.9 + 11 / 25 + 4 / 28, 0.9 + 11 / 25, 0.9),
        ({"variant": "max_min"}, 1 / 0.56, 1.02, 1.02, 2 * (1 - 0.05**0.2) / (1.5 * 0.05**0.2)),
        ({"variant": "colony"}, 1 / 140, 0.904, 0.904, 1),
    ],
)
def test_one_update_from_even_pheromone(five_cities, settings, first, both, best, neither):
    trail = AntSystem(**settings).pheromone(five_cities, 2, 28.0)
    assert trail.tau == pytest.approx(np.full((5, 5), first))
    trail.tau[:] = 1
    trail.update(TOURS, LENGTHS)
    if settings.get("variant") == "max_min":  # five cities have a high lower bound
        both = best = neither
    assert trail.tau[[2, 0, 0], [3, 1, 3]] == pytest.approx([both, best, neither])
    assert np.array_equal(trail.tau, trail.tau.T)


def test_pheromone_has_a_direction_where_distances_do(random_cities):
    trail = Pheromone(random_cities(5, symmetric=False), 0.5, 1.0)
    trail.update(TOURS[:1], LENGTHS[:1])
    assert (trail.tau[0, 1], trail.tau[1, 0]) == (0.54, 0.5)


def test_an_ant_of_the_colony_wears_the_edges_that_it_walks(five_cities, make_streams):
    ants, tours = AntSystem(variant="colony"), np.empty((1, 5), ITEM)
    trail = ants.pheromone(five_cities, 1, 20.0)
    trail.tau[:], worn = 1, np.ones((5, 5))
    ants.build(tours, trail, ants.appeal(five_cities, 20.0), make_streams())
    worn[tours[0], np.roll(tours[0], 1)] = worn[np.roll(tours[0], 1), tours[0]] = 0.9 + 0.1 / 100
    assert trail.tau == pytest.approx(worn)


def test_max_min_keeps_its_bounds_and_begins_again_when_it_has_stalled():
    cities, tour, length = Cities.of(np.ones((100, 100))), np.arange(100, dtype=ITEM)[None], np.array([21282.0])
    trail = MaxMin(cities, 0.02, 1 / (0.02 * 27046), improved=False)
    trail.update(tour, length)
    assert trail.bounds() == pytest.approx((1.45810e-6, 2.34940e-3), rel=1e-5)
    trail, lowest = MaxMin(cities, 0.2, 1.0, improved=True), []
    for _ in range(260):
        trail.update(tour, length)
        lowest.append(trail.tau.min() * 0.2 * 21282)
    assert [lowest[100], lowest[248], lowest[249]] == pytest.approx([1 / 200, 1 / 200, 1])
