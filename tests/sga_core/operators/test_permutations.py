"""The worked examples are Simon's, with items and positions counted from 1."""

import itertools
from collections import Counter

import numpy as np
import pytest

from sga_core.engine.scores import Population, Scores
from sga_core.operators.brood import Brood, Matings
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.duplicates import Renew
from sga_core.operators.initialisation import Initialisation
from sga_core.operators.local_search import LocalSearch
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.opposite_orders import GreedyOpposite
from sga_core.settings.registry import registry
from sga_core.spaces.distance import distances, positions
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.orders.cities import Cities, Metric
from sga_core.spaces.orders.permutations import ITEM, PermutationGenome, PermutationSpace
from sga_core.spaces.orders.tours import TourSpace

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.xdist_group("permutations")]


def rows(*orders):
    return np.array([[int(digit) - 1 for digit in order] for order in orders], ITEM)


def text(order):
    return "".join(str(item + 1) for item in order)


def plain(size):
    return PermutationSpace.of(size).genome()


def at(size, *places):
    """The draws that give these positions."""
    return [(place - 0.5) / size for place in places]


@pytest.mark.parametrize(
    ("name", "p", "q", "draws", "child"),
    [
        ("pmx", "923845617", "452187693", at(9, 4, 7), "172845693"),
        ("pmx", "452187693", "923845617", at(9, 7, 4), "923187645"),
        ("order", "923845617", "452187693", at(9, 4, 7), "217845693"),
        ("order", "452187693", "923845617", at(9, 4, 7), "923187645"),
        ("cyclic_order", "923845617", "452187693", at(9, 4, 7), "217845693"),
        ("cyclic_order", "452187693", "923845617", at(9, 4, 7), "345187692"),
        ("cycle", "234561", "452163", at(6, 4), "432561"),
        ("order_based", "234561", "452163", [0, 1, 0, 0, 1, 1], "432561"),
        ("order_based", "452163", "234561", [0, 1, 0, 0, 1, 1], "245163"),
        ("inver_over", "234561", "452163", at(6, 2), "634521"),
        ("inver_over", "234561", "452163", at(6, 1), "234561"),
        ("inver_over", "234561", "452163", at(6, 3), "234561"),
        ("ordinal", "526143", "164523", at(5, 3), "526413"),
        ("ordinal", "164523", "526143", at(5, 3), "164253"),
        ("one_point_repair", "234561", "326145", at(5, 3) + [0] * 6, "236145"),
        ("one_point_repair", "234561", "326145", at(5, 3) + [0.9] * 6, "234165"),
        ("union", "31245", "41253", [*at(4, 2), 0.1, 0.2, 0.3, 0.4, 0.5], "12453"),
        ("alternating_edges", "923845617", "452187693", at(9, 9) + [0] * 8, "92176"),
    ],
)
def test_worked_crossovers(name, p, q, draws, child):
    made = Crossover.parse(name).children(rows(p), rows(q), np.array([draws], float), plain(len(p)))
    assert text(made[0]).startswith(child)


def test_the_heuristic_crossover_takes_the_nearer_successor():
    cities = Cities.of([[0, 13, 1, 15], [13, 0, 4, 7], [1, 4, 0, 1], [15, 7, 1, 0]])
    draws, genome = np.array([at(4, 2, 1, 1, 1)]), TourSpace.over(cities).genome()
    assert text(Crossover.parse("heuristic").children(rows("1243"), rows("1423"), draws, genome)[0]) == "2314"


def test_the_intersection_gives_exactly_the_orders_that_keep_the_common_precedences(cross):
    orders = map("".join, itertools.permutations("12345"))
    allowed = {order for order in orders if all(order.index(a) < order.index(b) for a, b in ("12", "15", "25", "45"))}
    assert set(map(text, cross("intersection", plain(5), rows("31245", "41253"), 2000))) == allowed


def test_edge_recombination_takes_the_neighbour_with_fewest_neighbours(cross, assert_distribution):
    # From 1, each of its four neighbours has two left.
    children = cross("erx", plain(6), rows("123456", "132465"), 3000)
    from_first = [text(child) for child in children if child[0] == 0]
    onward = {"2": "34", "3": "24", "5": "46", "6": "54"}
    assert {child[1] for child in from_first} == set(onward)
    assert all(child[2] in onward[child[1]] for child in from_first)
    # Once 2 follows, 3 has only 4 left, and 4 has 3, 5 and 6.
    assert {child[2] for child in from_first if child[1] == "2"} == {"3"}
    assert_distribution(children[:, 0], [1 / 6] * 6)


def displaced(order, run, reverse=False):
    for i, k in itertools.permutations(range(len(order) - run + 1), 2):
        rest = order[:i] + order[i + run :]
        yield rest[:k] + order[i : i + run][:: -1 if reverse else 1] + rest[k:]


def exchanged(order, run):
    for i, k in itertools.combinations(range(len(order) - run + 1), 2):
        if i + run <= k:
            yield order[:i] + order[k : k + run] + order[i + run : k] + order[i : i + run] + order[k + run :]


def inverted(order):
    return (order[:i] + order[i : k + 1][::-1] + order[k + 1 :] for i, k in itertools.combinations(range(7), 2))


@pytest.mark.parametrize(
    ("mutation", "move", "outcomes", "example"),
    [
        ({"name": "inversion"}, None, [*inverted("1547623")], "1674523"),
        ({"name": "insertion"}, None, [*displaced("1547623", 1)], "1754623"),
        ({"name": "displacement", "length": 2}, None, [*displaced("1547623", 2)], "1765423"),
        ({"name": "displacement", "length": 3, "reverse": True}, None, [*displaced("1547623", 3, True)], "6741523"),
        ({"name": "exchange"}, None, [*exchanged("1547623", 1)], "6547123"),
        ({"name": "exchange", "length": 2}, None, [*exchanged("1547623", 2)], "4715623"),
        ({"name": "one_gene"}, "inversion", [*inverted("1547623")], "1674523"),
        ({"name": "one_gene"}, "insertion", [*displaced("1547623", 1)], "1754623"),
        ({"name": "one_gene"}, "exchange", [*exchanged("1547623", 1)], "6547123"),
    ],
)
def test_mutations_against_every_choice_of_positions(
    make_streams, assert_distribution, mutation, move, outcomes, example
):
    genes, genome = np.tile(rows("1547623"), (1, 4000, 1)), PermutationSpace.of(7).genome(move)
    mutants = Mutation.parse(mutation | {"probability": 0.75}).mutate(genes, genome, make_streams())
    odds = Counter(outcomes * 3 + ["1547623"] * len(outcomes))
    assert example in odds
    assert_distribution([[*odds].index(text(each)) for each in mutants[0]], np.divide([*odds.values()], odds.total()))


def test_random_orders_are_uniform(make_streams, assert_distribution):
    orders = [*itertools.permutations(range(4))]
    assert_distribution([orders.index(tuple(each)) for each in plain(4).random(make_streams(), 3000)[0]], [1 / 24] * 24)


def for_permutations(kind):
    return [name for name, part in registry()[kind].items() if issubclass(part.works_on, PermutationGenome)]


@pytest.mark.parametrize("size", [2, 3, 4, 31])
def test_every_child_is_a_permutation_and_leaves_its_parents_alone(make_streams, random_cities, size):
    genome, streams = TourSpace.over(random_cities(size, symmetric=size > 4)).genome(), make_streams(3)
    genes, parents = genome.random(streams, 8), np.random.default_rng(1).integers(0, 8, (3, 100, 2))
    before, crossovers = genes.copy(), for_permutations("crossover")
    broods = [Crossover.parse(name).cross_both(genes, parents, genome, streams) for name in crossovers]
    mutations = [{"name": name, "probability": 1} for name in (*for_permutations("mutation"), "inversion", "one_gene")]
    broods += [Mutation.parse(each).mutate(genes, genome, streams) for each in (*mutations, "strong", 1.0)]
    starts = [{"name": "nearest_insertion", "first": first} for first in ("random", "hull")[: 1 + (size > 4)]]
    starts += [{"name": name} for name in for_permutations("initialisation") if name != "largest_first"]
    for start, stochastic in itertools.product(starts, (False, True)):
        broods.append(next(Initialisation.parse(start | {"stochastic": stochastic}).populate(genome, 3, streams)))
    assert len(crossovers) == 13 and np.array_equal(genes, before)
    for brood in broods:
        assert brood.dtype == ITEM and (np.sort(brood) == np.arange(size)).all()


def test_worked_first_tours(five_cities):
    def tour(name, cities, *first):
        return Initialisation.parse(name).tour(cities, None, *first)

    line = Cities.of([[0, 0], [-2, 0], [3, 0], [4, 0]], Metric.EUC)
    assert text(tour("nearest_neighbour", five_cities, 0)) == "13425"
    assert (text(tour("nearest_neighbour", line, 0)), text(tour("look_ahead", line, 0))) == ("1234", "1342")
    assert five_cities.length(tour("shortest_edge", five_cities)) == 30
    assert text(tour("nearest_insertion", five_cities)) == "12435"
    one_way = Cities.of([[0, 9, 1, 9], [9, 0, 9, 3], [8, 2, 0, 9], [9, 4, 9, 0]])
    assert text(tour("shortest_edge", one_way)) == "1324"
    square = Cities.of([[0, 0], [9, 9], [5, 1], [0, 9], [9, 0]], Metric.PLANE)
    assert text(tour({"name": "nearest_insertion", "first": "hull"}, square)) in "1352413524"


def test_a_stochastic_step_goes_by_the_inverse_distance(five_cities, assert_distribution):
    start, rng = Initialisation.parse({"name": "nearest_neighbour", "stochastic": True}), np.random.default_rng(1)
    assert_distribution([start.tour(five_cities, rng, 0)[1] for _ in range(2000)], [0, 0.2609, 0.3913, 0.087, 0.2608])


def test_the_opposites_of_the_worst_compete(make_streams):
    population = Population(rows("123456", "654321", "213456")[None], Scores(np.array([[[9.0, 1, 5]], [[0, 0, 0]]])))
    jump = GreedyOpposite(rate=1, share=0.3).jump(population, RealGenome(PermutationSpace.of(6)), make_streams())
    assert [*map(text, next(jump).points[0])] == ["162534"]
    with pytest.raises(StopIteration) as end:
        jump.send(Scores(np.array([[[2.0]], [[0]]])))
    assert [*map(text, end.value.value.genes[0])] == ["654321", "162534", "213456"]


@pytest.mark.parametrize(("symmetric", "kept", "apart"), [(True, [0, 0, 1], [0, 0, 4]), (False, [0, 1, 1], [0, 7, 3])])
def test_a_rotation_is_the_same_tour_and_so_may_a_reversal_be(make_streams, random_cities, symmetric, kept, apart):
    genome = TourSpace.over(random_cities(7, symmetric)).genome()
    parent, children = rows("1234567")[None], rows("3456712", "7654321", "1243567")[None]
    brood = Brood(children, None, Matings(Population(parent, None), None, 3))
    renewed = Renew().remove(brood, None, None, genome, make_streams()).genes
    assert (renewed == children).all(axis=2)[0].tolist() == kept
    assert len(set(genome.identities(np.concatenate([parent, renewed], axis=1)).ravel())) == 4
    assert distances(positions(parent, genome), positions(children, genome), genome.space)[0].tolist() == apart


def test_worked_local_searches(five_cities):
    for name in ("two_opt", "or_opt"):
        tours = rows("13425")
        assert LocalSearch.parse(name).improve(tours, five_cities) > 0
        assert five_cities.length(tours[0]) == 24


def neighbours(tour, name, symmetric):
    if name == "two_opt":
        return [tour[:i] + tour[i:k][::-1] + tour[k:] for i, k in itertools.combinations(range(len(tour) + 1), 2)]
    turns = [tour[i:] + tour[:i] for i in range(len(tour))]
    return [
        turn[run:k] + turn[:run][::way] + turn[k:]
        for turn, run, way in itertools.product(turns, (1, 2, 3), (1, -1)[: 1 + symmetric])
        for k in range(run, len(tour))
    ]


@pytest.mark.parametrize(("name", "symmetric"), [("two_opt", True), ("or_opt", True), ("or_opt", False)])
@pytest.mark.parametrize("size", [3, 4, 5, 19])
def test_a_local_search_only_gains_and_rests_where_no_move_gains(make_streams, random_cities, name, symmetric, size):
    cities = random_cities(size, symmetric)
    for tour in plain(size).random(make_streams(), 10)[0]:
        while True:  # one pass may leave a move that a change elsewhere has opened
            before, length = tour.copy(), cities.length(tour)
            LocalSearch.parse(name).improve(tour[None], cities)
            if (tour == before).all():
                break
            assert sorted(tour) == sorted(before) and cities.length(tour) < length
        assert cities.lengths(np.array(neighbours(tour.tolist(), name, symmetric), ITEM).T.copy()).min() == length
