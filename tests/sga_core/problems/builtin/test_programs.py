from itertools import product

import numpy as np
import pytest

from sga_core.engine.block import run_block
from sga_core.numerics.streams import Seeds
from sga_core.problems.builtin.catalogue import families
from sga_core.problems.builtin.santa_fe import trail
from sga_core.problems.evaluation import Request
from sga_core.spaces.programs.language import Program

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("trees")]


def respond(problem, points, replications=1):
    """Each replication's answer to all of the points."""
    columns = np.ascontiguousarray(np.tile(np.transpose(points), replications), problem.space.point_type)
    instance = problem.objective.instance(Seeds(1, "test", "test", np.arange(replications)))
    return instance.evaluate(Request(columns, np.full(replications, len(points)), np.zeros(replications, int), None))


def cost(name, dimension, source, replications=1, **options):
    problem = families()[name].build(dimension, options)
    return respond(problem, [problem.space.checked_point(source)], replications).values.mean()


def test_the_trail_has_89_pellets_and_ends_where_it_should():
    assert trail().sum() == 89 and trail().reshape(32, 32)[[0, 23], [1, 23]].all()


ANT = (
    "if_food(move, seq3(left, seq2(if_food(move, right), seq2(right, seq2(left, right))), "
    "seq2(if_food(move, left), move)))"
)


@pytest.mark.parametrize(
    ("name", "dimension", "source", "options", "expected"),
    [
        ("fsm/sequence", 4, "0201 0213 1214 0403", {}, 0),
        ("fsm/sequence", 4, "1312 1104 0102 1402", {}, 6),
        ("fsm/primes", 1, "0101", {}, 25),
        ("fsm/primes", 3, "1201 0103 0201", {}, 17),
        ("fsm/primes", 3, "1201 0103 0201", {"state_cost": 0.5}, 18.5),
        ("fsm/dilemma", 4, "0 0101", {}, 166),
        ("fsm/dilemma", 4, "0 0111", {}, 102),
        ("fsm/dilemma", 4, "0 0102 0112", {}, 137),
        ("fsm/dilemma", 4, "0 0112 1212", {}, 113),
        ("fsm/dilemma", 4, "0 0112 1312 1412 0112", {}, 115),
        ("fsm/dilemma", 4, "1 1212 0113 1401 1101", {}, 41),
        ("fsm/ant", 7, "2205 1303 1401 2517 0106 0501 2607", {}, 335),
        ("fsm/ant", 7, "1205 2303 2401 1527 0106 0501 1607", {}, 500 + 89 - 38),
        ("koza/ant", 1, ANT, {"moves": 545}, 0),
        ("koza/ant", 1, ANT, {"moves": 544}, 1),
        ("koza/ant", 1, ANT, {"moves": 400}, 89 - 79),
        ("koza/multiplexer", 6, "and(a0, not(a0))", {}, 32),
        ("koza/multiplexer", 11, "and(a0, not(a0))", {}, 1024),
        ("koza/multiplexer", 6, "if(a1, if(a0, d3, d2), if(a0, d1, d0))", {}, 0),
        ("koza/parity", 2, "or(and(d0, d1), nor(d0, d1))", {}, 0),
        ("koza/parity", 2, "and(or(d0, d1), nand(d0, d1))", {}, 4),
        ("koza/quartic", 1, "x*x*x*x + x*x*x + x*x + x", {}, 0),
    ],
    ids=lambda value: str(value)[:24],
)
def test_known_programs_have_their_known_costs(name, dimension, source, options, expected):
    assert cost(name, dimension, source, **options) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("name", "least"), [("fsm/sequence", [5, 2, 1]), ("fsm/primes", [25, 23, 17])])
def test_the_least_costs_of_all_small_machines(name, least):
    problems = [families()[name].build(states) for states in (1, 2, 3)]
    machines = [list(product(*[(0, 1), range(1, states + 1)] * 2 * states)) for states in (1, 2, 3)]
    assert [respond(*pair).values.min() for pair in zip(problems, machines, strict=True)] == least


@pytest.mark.parametrize(
    ("rule", "seconds"),
    [
        ("gt(-1*x, pdiv(v*abs(v), abs(-1 + -1)))", 1.54),
        ("gt(-1*x, v*abs(v))", 1.58),
        ("pdiv(-1*gt(x/v - -1 + v, gt(v + x, x/v)), gt(v + x, x))", 1.51),
    ],
)
def test_the_cart_stops_as_soon_as_it_should(rule, seconds):
    assert cost("koza/cart", 2, rule, replications=1000) == pytest.approx(seconds, abs=0.015)


def test_random_logic_agrees_with_its_truth_table(make_streams):
    problem = families()["koza/multiplexer"].build(11)
    trees = problem.space.genome().random(make_streams(), 30)[0]
    bits = np.array(list(product((0, 1), repeat=11))).T
    truth = bits[3 + bits[0] + 2 * bits[1] + 4 * bits[2], np.arange(2048)]
    wrong = [(Program(problem.space.language, tree)(*bits) != truth).sum() for tree in trees]
    assert respond(problem, trees).values.tolist() == wrong


@pytest.mark.parametrize(
    ("problem", "successes"),
    [(("koza/quartic", 1), 22), (("koza/multiplexer", 6), 45), (("koza/parity", 3), 50), (("koza/parity", 4), 16),
     (("koza/ant", 1), 11)],
    ids=str,
)  # fmt: skip
def test_gp_succeeds_as_often_as_it_should(problem, successes, make_job):
    outcome = run_block(make_job(problem, 25_400, "gp", stop={"success": True}), range(50))
    assert abs(outcome.success.sum() - successes) <= 10


@pytest.mark.parametrize(("states", "pellets"), [(4, 50.1), (6, 60.5), (12, 63.8)])
def test_machines_of_a_fixed_size_eat_as_much_as_in_the_book(states, pellets, make_job):
    job = make_job(("fsm/ant", states), 10_100, "machine_ep", population=100, mutation="fixed_size")
    eaten = 89 - np.maximum(run_block(job, range(30)).best_f - 500, 0)
    assert abs(eaten.mean() - pellets) < 3 * eaten.std() / len(eaten) ** 0.5 + 1


def test_fogels_mutation_beats_the_constant_guess_and_a_charge_keeps_it_small(make_job):
    free, charged = (
        run_block(make_job(("fsm/primes", 20, {"state_cost": each}), 2020, "machine_ep"), range(30))
        for each in (0, 0.5)
    )
    states = [np.mean([each.size for each in outcome.programs]) for outcome in (free, charged)]
    assert free.best_f.mean() < 19 and states[1] < 4 < states[0]
    assert [cost("fsm/primes", 20, each.text) for each in free.programs] == free.best_f.tolist()


@pytest.mark.parametrize(
    ("problem", "algorithm", "settings"),
    [
        (("koza/quartic", 1), "gp", {"mutation": "assorted", "duplicates": "mutate", "bloat": "tarpeian"}),
        (("koza/parity", 3), "gp", {"crossover": "size_fair", "bloat": "smaller_wins", "replacement": "steady_state"}),
        (("koza/cart", 2, {"max_size": 15}), "gp", {"initialisation": "grow", "bloat": "parsimony"}),
        (("koza/ant", 1), "random_search", {}),
        (("fsm/dilemma", 6), "machine_ep", {}),
        (("fsm/ant", 3), "sga", {}),
    ],
    ids=str,
)
def test_a_row_does_not_depend_on_its_block(problem, algorithm, settings, make_job):
    job = make_job(problem, 400, algorithm, **settings)
    together, alone = run_block(job, range(5)), run_block(job, [3])
    assert (together.best_f[3], together.programs[3][:2]) == (alone.best_f[0], alone.programs[0][:2])
    assert len(set(together.evaluations)) == 1 and len({each.text for each in together.programs}) > 1
