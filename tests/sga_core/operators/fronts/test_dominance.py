"""Worked numbers, and slow rules that are plainly right."""

import moocore
import numpy as np
import pytest

from sga_core.numerics.powers import raise_to
from sga_core.numerics.simplex import directions
from sga_core.numerics.thinning import thinned
from sga_core.operators.crossover.bounded_sbx import BoundedSbx, crossed
from sga_core.operators.fronts.archives import empty_archive, merged
from sga_core.operators.fronts.choosing import niched_winners
from sga_core.operators.fronts.crowding import least_crowded
from sga_core.operators.fronts.ranking import costs_of, distances, dominance, levels, strengths, usable
from sga_core.optimisers.fronts.epsilon_moea import offer_to_boxes
from sga_core.optimisers.fronts.genders import costs_by_gender
from sga_core.optimisers.fronts.nsga3 import intercepts
from sga_core.optimisers.fronts.sms_emoa import least_contributor
from sga_core.optimisers.fronts.spea import cluster_centres
from sga_core.optimisers.fronts.spea2 import strength_costs, truncated
from sga_core.spaces.numbers.box import BoxSpace

E = [(1, 5), (2, 3), (4, 2), (5, 1), (3, 4), (5, 5)]


def crowding(population, count, streams):
    table = np.repeat(population.scores.table, len(streams), axis=1)
    return least_crowded(table, count, streams)


def test_the_example_ranks_as_worked_out(make_front, make_streams):
    population = make_front(E)
    assert levels(population)[0].tolist() == [0, 0, 0, 0, 1, 2]
    assert dominance(population, population)[0].sum(axis=0).tolist() == [0, 0, 0, 0, 1, 5]
    [chosen], _, [distance] = crowding(population, 5, make_streams())
    assert dict(zip(chosen, distance, strict=True)) == {0: np.inf, 1: 1.5, 2: 1.25, 3: np.inf, 4: np.inf}
    assert sorted(crowding(population, 3, make_streams())[0][0]) == [0, 1, 3]


def test_copies_share_their_room_and_a_flat_objective_adds_none(make_front, make_streams):
    [chosen], _, [distance] = crowding(make_front([*E[:4], E[1]]), 5, make_streams())
    assert distance[np.argsort(chosen)][[1, 4]].tolist() == [0.5, 1]
    [chosen], _, [distance] = crowding(
        make_front([(7, *point) for point in (E[1], E[0], E[3], E[2])]), 4, make_streams()
    )
    assert distance[np.argsort(chosen)].tolist() == [1.5, np.inf, np.inf, 1.25]


def test_ties_at_the_cut_fall_evenly(make_front, make_streams, assert_distribution):
    chosen = crowding(make_front([(i, -i) for i in range(5)] + [(9, 9)]), 3, make_streams(3000))[0]
    assert_distribution(np.sort(chosen)[:, 1], [0, 1 / 3, 1 / 3, 1 / 3, 0])


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_levels_and_survivors_agree_with_peeling(make_front, make_streams, objectives):
    rng = np.random.default_rng(objectives)
    for size in (1, 2, 9, 70, 150):
        costs, violation = rng.integers(0, 7, (size, objectives)), rng.choice([0, 0, 0, 0, 1, 2, np.inf], size)
        feasible = violation == 0
        beats = (costs[:, None] <= costs).all(axis=2) & (costs[:, None] < costs).any(axis=2)
        beats = (violation[:, None] < violation) | (beats & feasible[:, None] & feasible)
        expected, left = np.zeros(size, int), np.ones(size, bool)
        while (left := beats[left].any(axis=0)).any():
            expected += left
        population = make_front(costs, violation)
        assert (levels(population)[0] == expected).all() and (dominance(population, population)[0] == beats).all()
        [everyone], _, [distance] = crowding(population, size, make_streams())
        standing = dict(zip(everyone, zip(expected[everyone], -distance, strict=True), strict=True))
        [chosen], _, _ = crowding(population, (size + 1) // 2, make_streams())
        assert len(set(chosen)) == len(chosen)
        assert sorted(map(standing.get, chosen)) == sorted(standing.values())[: len(chosen)]


def test_the_strengths_of_spea_and_spea2(make_front):
    archive, population = strengths(make_front(E[:4]), make_front(E[4:]))
    assert [*archive[0], *population[0]] == pytest.approx([1 / 3, 2 / 3, 1 / 3, 1 / 3, 5 / 3, 8 / 3])
    apart = distances(costs_of(everyone := make_front(E)))
    [cost] = strength_costs(everyone, apart)
    assert cost.astype(int).tolist() == [0, 0, 0, 0, 2, 6] and cost[4] == pytest.approx(2.236068)
    assert truncated(apart[0, :4, :4].copy(), 3).tolist() == [True, True, False, True]


def test_truncation_goes_by_the_sorted_distances():
    points = np.random.default_rng(1).random((2, 1, 30))
    [apart], left = distances(points), list(range(30))
    while len(left) > 8:
        left.remove(min(left, key=lambda point: sorted(apart[point, left])))
    assert np.flatnonzero(truncated(apart.copy(), 8)).tolist() == left


def test_each_cluster_keeps_its_middle():
    places = np.array([0, 0.1, 0.2, 5, 9, 9.1, 9.3])
    assert np.flatnonzero(cluster_centres(np.array([places, -places]), 3)).tolist() == [1, 3, 5]


def test_an_archive_keeps_each_undominated_point_once(make_front):
    newcomers = make_front([*E, E[1], (0, 0)], [0] * 7 + [1])
    archive = merged(empty_archive(newcomers, 6), newcomers)
    assert archive.genes[usable(archive)].ravel().tolist() == [0, 1, 2, 3]


def test_a_box_holds_one_point(make_front):
    archive = empty_archive(make_front(E), 5)
    for point in (1.5, 0.6), (0.5, 0.5), (0.2, 0.8), (-0.5, 3.5), (0.3, 0.4):
        offer_to_boxes(archive, make_front([point]), np.ones((2, 1, 1)))
    assert sorted(costs_of(archive)[:, usable(archive)].T.tolist()) == [[-0.5, 3.5], [0.3, 0.4]]


def test_in_a_niched_tournament_dominance_counts_before_the_crowd(make_front, make_streams, assert_distribution):
    population = make_front([(0, 1), (0.01, 0.99), (1, 0), (2, 2)])
    winners = niched_winners(population, 6000, 1.0, 0.1, make_streams())
    assert_distribution(winners, [1.5 / 6, 1.5 / 6, 3 / 6, 0])


def test_genders_take_turns_to_pick_their_best(make_front):
    assert np.isfinite(costs_by_gender(make_front(E), 2))[:, 0].tolist() == [[1, 1, 0, 0, 1, 0], [0, 0, 1, 1, 0, 1]]


def test_the_least_contributor_is_never_an_end():
    assert least_contributor(np.array(E[:4], float)) == 2


def test_directions_and_intercepts():
    assert directions(3, 100).shape == (91, 3) and np.allclose(directions(5, 126).sum(axis=1), 1)
    assert len(np.unique(directions(5, 126), axis=0)) == 126
    assert intercepts(np.array([[1.5, 1], [0.5, 3], [1, 2]])) == pytest.approx([2, 4])
    assert intercepts(np.array([[1.0, 2], [1, 2]])).tolist() == [1, 2]


@pytest.mark.parametrize("objectives", [2, 4])
def test_thinning_removes_the_best_covered_point_each_time(objectives):
    points = np.random.default_rng(1).dirichlet(np.ones(objectives), 40) ** 2 * 10.0 ** np.arange(objectives)
    assert moocore.is_nondominated(points).all()
    shares, left = points / np.ptp(points, axis=0), list(range(40))
    while len(left) > 12:
        loss = {a: min((shares[b] - shares[a]).max() for b in left if b != a) for a in left}
        left.remove(min(set(left) - set(points.argmin(axis=0)), key=loss.get))
    assert np.flatnonzero(thinned(points.T.copy(), 12)).tolist() == left


@pytest.mark.parametrize("exponent", [1 / 21, 1 / 3, 1.0, 21.0])
def test_powers_are_accurate(exponent):
    values = np.r_[np.geomspace(1e-13, 1e13, 5000), 1]
    raise_to(ours := values.copy(), exponent)
    assert ours == pytest.approx(values**exponent, rel=2e-12)


def test_bounded_sbx_gives_the_worked_children():
    u = np.array([[[int(0.9 * 2**53) << 11 | 1]]], np.uint64)
    children = crossed(np.array([[[1.0], [3.0]]]), np.array([[[0, 1]]]), u, np.zeros(1), np.full(1, 10.0), 2.0)
    assert children.ravel() == pytest.approx([0.526387, 3.704995], abs=1e-6)


def test_bounded_sbx_crosses_half_of_the_genes_and_deals_them_by_a_coin(make_streams, assert_distribution):
    genome, genes = BoxSpace.of((0, 1), 4000).genome(), np.tile([[[0.01], [0.6]]], 4000)
    first, second = BoundedSbx(eta=2).cross_both(genes, np.array([[[0, 1]]]), genome, make_streams())[0]
    assert_distribution(np.where(first == 0.01, 0, 1 + (first > second)), [0.5, 0.25, 0.25])
    assert 0 < min(first.min(), second.min()) < 0.005 and max(first.max(), second.max()) < 1
