"""What every optimiser promises on permutations, and what the others say instead."""

import itertools

import numpy as np
import pytest

import sga_core
from sga_core.engine.block import Block, run_block
from sga_core.errors import IncompatibleError, InputError
from sga_core.problems.orderings import AssignmentCosts, assignment_problem, colouring_problem, tour_problem
from sga_core.problems.start import with_start
from sga_core.settings.registry import registry
from sga_core.spaces.orders.cities import Cities, Metric
from sga_core.spaces.orders.permutations import ITEM

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.xdist_group("permutations")]

GA, ANTS = {"algorithm": "permutation_ga", "population": 12}, {"algorithm": "ant_system", "population": 7}
SETTINGS = [
    GA,
    GA | {"crossover": "erx", "mutation": "displacement", "opposition": "greedy", "local_search": "or_opt"},
    GA | {"initialisation": "nearest_neighbour", "replacement": "steady_state", "mutation": "weak"},
    *(ANTS | {"variant": variant} for variant in ("simple", "elitist", "rank", "colony")),
    ANTS | {"variant": "max_min", "local_search": "or_opt"},
    {"algorithm": "annealing"},
    *({"algorithm": "hill_climber", "variant": each} for each in ("adaptive", "steepest_ascent", "next_ascent")),
    {"algorithm": "random_search", "population": 7},
]
GRAPH = np.array([[1, 2], [1, 3], [3, 5], [3, 6], [4, 6]]) - 1


def label(settings):
    return "-".join(map(str, settings.values()))


def evaluated(job, replications):
    """The points of the last replication, and its row."""
    block, seen = Block(job, replications), []
    while (request := block.ask()) is not None:
        seen.append(request.points[request.owners() == len(replications) - 1])
        block.tell(block.evaluate(request))
    outcome = block.outcome(0)
    return np.concatenate(seen), (outcome.best_f[-1], outcome.evaluations[-1], outcome.local_search_moves[-1])


@pytest.mark.parametrize("settings", SETTINGS, ids=label)
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_run_evaluates_permutations_and_ignores_its_block(make_job, random_cities, symmetric, settings):
    cities, start = random_cities(23, symmetric), [*range(22, -1, -1)]
    problem = with_start(tour_problem("tours", cities), start)
    points, (best, evaluations, moves) = evaluated(make_job(problem, 150, **settings), [3])
    assert len(points) == evaluations == 150 and points[0].tolist() == start
    assert (np.sort(points) == np.arange(23)).all()
    assert best == cities.between(points, np.roll(points, -1, 1)).sum(axis=1).min()
    assert (moves > 0) == ("local_search" in settings)
    job = make_job(problem, 150, **settings, stop={"stagnation": 3})
    for number in range(3):
        np.testing.assert_equal(evaluated(job, [number]), evaluated(job, [7, 8, 9, number]))


@pytest.mark.parametrize("settings", SETTINGS[:-1], ids=label)
def test_each_clearly_beats_random_search(make_job, random_cities, settings):
    problem = tour_problem("tours", random_cities(23))
    ours, random = (run_block(make_job(problem, 800, **each), range(3)).best_f for each in (settings, SETTINGS[-1]))
    assert ours.max() < 0.9 * random.min()


def test_points_on_a_circle_are_visited_in_turn_with_or_without_a_matrix(make_job):
    for size in (40, 1001):
        angles = 2 * np.pi * np.random.default_rng(1).permutation(size) / size
        cities = Cities.of(np.column_stack([np.cos(angles), np.sin(angles)]), Metric.PLANE)
        job = make_job(
            tour_problem("circle", cities), 24, **GA, local_search="two_opt", initialisation="nearest_neighbour"
        )
        assert run_block(job, [0]).best_f == pytest.approx(2 * size * np.sin(np.pi / size))
        assert cities.lookup[0].shape == (size, 3 if size > 1000 else size)


def test_cities_in_one_place_do_not_trouble_the_ants(make_job):
    for settings in SETTINGS[3:8]:
        problem = tour_problem("heap", Cities.of(np.zeros((4, 2)), Metric.EUC))
        assert run_block(make_job(problem, 30, **settings), [0]).best_f == 0


def test_an_assignment_costs_what_the_double_sum_says(make_job):
    a, b = np.random.default_rng(1).integers(0, 9, (2, 5, 5)) * 1.0
    costs = [sum(a[i, j] * b[p[i], p[j]] for i, j in np.ndindex(5, 5)) for p in itertools.permutations(range(5))]
    assert AssignmentCosts(a, b)(np.array([*itertools.permutations(range(5))]).T).tolist() == costs
    assert run_block(make_job(assignment_problem("qap", AssignmentCosts(a, b)), 400, **GA), [0]).best_f == min(costs)


def test_worked_colourings(make_job):
    problem = colouring_problem("graph", GRAPH, np.ones(6), None)
    orders = np.array([[1, 2, 3, 4, 5, 6], [1, 5, 6, 2, 3, 4]], ITEM).T.copy() - 1
    assert problem.space.points(orders).T.tolist() == [[1, 2, 2, 1, 1, 3], [1, 2, 2, 2, 1, 1]]
    largest_first = evaluated(make_job(problem, 12, **GA, initialisation="largest_first"), [0])[0][0]
    assert largest_first.tolist() == [2, 1, 1, 1, 2, 2]
    one_colour = colouring_problem("graph", GRAPH, np.array([1.0, 2, 9, 3, 4, 5]), 1)
    outcome = run_block(make_job(one_colour, 200, **GA), [0])
    assert (outcome.best_f[0], outcome.best_x[0].tolist()) == (14, [0, 1, 1, 1, 0, 0])
    with pytest.raises(InputError, match="neighbours 4 and 6 have the same colour"):
        with_start(problem, [1, 2, 2, 1, 1, 1])


def test_uneven_classes_break_a_tie_of_colours_and_leave_the_value_alone(make_job):
    starts = [[1, 2, 2, 1, 3, 3], [1, 2, 2, 2, 1, 3], [1, 2, 2, 1, 3, 4]]
    job = make_job(with_start(colouring_problem("graph", GRAPH, np.ones(6), None), starts), 3, "hill_climber")
    outcome = run_block(job, [0])
    assert (outcome.best_f[0], outcome.best_x[0].tolist()) == (3, starts[1])


def misplaced(order):
    assert order.dtype == np.int64
    return np.abs(order - np.arange(len(order))).sum()


def test_minimize_takes_a_permutation_with_constraints_and_the_users_operators():
    result = sga_core.minimize(misplaced, permutation=7, budget=1500, seed=1, inequalities=[lambda x: 1 - x[0]])
    assert result.x.tolist() == [1, 0, 2, 3, 4, 5, 6] and result.x.dtype == np.int64
    own = {"crossover": lambda a, b, rng: a[b], "mutation": lambda genes, rng: np.roll(genes, rng.integers(2))}
    assert sga_core.minimize(misplaced, permutation=4, budget=200, seed=1, **own).fun == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crossover": lambda a, b, rng: np.maximum(a, b)}, "each of the items 0 … n − 1 once"),
        ({"mutation": lambda genes, rng: genes + 1}, "the gene 7"),
        *(({"crossover": name}, "would double some items") for name in ("uniform", "multi_point", "scanning")),
        ({"mutation": "gaussian"}, "works on real genes, not on permutations; use another mutation"),
        ({"local_search": "two_opt"}, "works on tours with known distances"),
        ({"initialisation": {"name": "known", "points": [0] * 7}}, "as the problem's `start`"),
        ({"screening": "linear"}, "only labels"),
        ({"opposition": "reflected"}, "choose from greedy, none"),
        ({"algorithm": "ant_system"}, "builds tours from their distances"),
        ({"algorithm": "annealing", "pace": [1] * 7}, "would break a permutation"),
        ({"x0": [1, 2, 3, 4, 5, 6, 7]}, "lacks item 0"),
        ({"bits": 7}, "bits: does not go with a permutation"),
        ({"permutation": 65_536}, "from 2 to 65,535"),
    ],
)
def test_what_would_break_a_permutation_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        sga_core.minimize(misplaced, **{"permutation": 7} | options)


def test_every_other_optimiser_is_refused_with_the_reason(make_job, random_cities):
    problem = tour_problem("tours", random_cities(5, symmetric=False))
    names = {name for name, part in registry()["algorithm"].items() if "one" in part.objective_counts}
    for name in names - {"gp", "machine_ep"} - {settings["algorithm"] for settings in SETTINGS}:
        with pytest.raises(IncompatibleError, match=f"{name} moves numbers, and the points of tours are permutations"):
            make_job(problem, 100, name)
    for settings in (GA, ANTS):
        with pytest.raises(IncompatibleError, match="moves permutations"):
            make_job(("sphere", 2), 100, **settings)
        with pytest.raises(IncompatibleError, match="equal both ways; use or_opt"):
            make_job(problem, 100, **settings, local_search="two_opt")
