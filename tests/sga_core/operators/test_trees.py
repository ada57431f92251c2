from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

from sga_core import InputError
from sga_core.engine.block import Block
from sga_core.engine.scores import Population, Scores
from sga_core.operators.bloat import Bloat
from sga_core.operators.brood import Brood, Matings
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.initialisation import Initialisation
from sga_core.operators.mutation.base import Mutation
from sga_core.optimisers.genetic.gp import GP
from sga_core.problems.own.definition import define_problem
from sga_core.settings.fields import annotations
from sga_core.settings.registry import registry
from sga_core.settings.usercode import UserCode
from sga_core.spaces.programs.expressions import text
from sga_core.spaces.programs.language import Language
from sga_core.spaces.programs.trees import TreeSpace, sizes

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("trees")]

FUNCTIONS = {"+": 2, "-": 2, "*": 2, "pdiv": 2, "abs": 1, "if": 3}
MUTATIONS = ["subtree", "expansion", "shrink", "point", "hoist", "permutation", "constant", "assorted"]


def genome_of(functions=FUNCTIONS, terminals="xyz", **keys):
    return TreeSpace.over(Language(functions, list(terminals), **keys)).genome()


def genes_of(genome, *sources):
    return genome.encode(np.array([[genome.language.point(source) for source in sources]]))


def texts(genome, genes):
    return [text(genome.language.tree(row)) for row in genes[0]]


def first_population(name, genome, size, streams, **keys):
    return next(Initialisation.parse({"name": name, **keys}).populate(genome, size, streams))


def leaf_depths(node):
    return [1 + depth for each in node.arguments for depth in leaf_depths(each)] or [1]


def test_full_trees_are_full_and_ramped_ones_have_every_depth(make_streams):
    genome = genome_of()
    full = map(genome.language.tree, first_population("full", genome, 50, make_streams(), depth=4)[0])
    assert {depth for tree in full for depth in leaf_depths(tree)} == {4}
    ramped = first_population("ramped", genome, 500, make_streams())
    assert {genome.language.tree(row).depth for row in ramped[0]} == {2, 3, 4, 5, 6}
    assert len(set(texts(genome, ramped))) == 500


def test_growing_draws_from_functions_and_terminals_together(make_streams, assert_distribution):
    genome = genome_of({"abs": 1}, "xy")
    genes = genome.draw(np.empty((1, 5000, 500), np.int16), np.ones((1, 5000), bool), (4, 4), 0.0, make_streams())
    assert_distribution(sizes(genes) - 2, [2 / 3, 2 / 9, 1 / 9])


def test_the_books_crossover_happens_as_often_as_it_should(make_streams):
    genome, count = genome_of(), 20_000
    genes = genes_of(genome, "x*y + abs(z)", "(x + z)*x - (z + y/x)")
    parents = np.tile([0, 1], (1, count, 1))
    children = texts(genome, Crossover.parse("subtree").cross_both(genes, parents, genome, make_streams()))
    pairs = Counter(zip(children[::2], children[1::2], strict=True))
    # One of three functions in the first parent, and one of five in the second.
    assert pairs["z + pdiv(y, x) + abs(z)", "(x + z)*x - x*y"] / count == pytest.approx(0.9 / 3 * 0.9 / 5, abs=0.006)


def test_a_fair_crossover_lets_a_leaf_give_way_to_three_nodes_at_most(make_streams):
    genome = genome_of()
    genes, parents = genes_of(genome, "x", "(x + z)*x - (z + y/x)"), np.tile([0, 1], (1, 500, 1))
    largest = {
        name: sizes(Crossover.parse(name).cross(genes, parents, genome, make_streams())).max()
        for name in ("subtree", "size_fair")
    }
    assert largest == {"subtree": 11, "size_fair": 3}


@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        ("hoist", "x*y + z", {"x*y + z": 1, "x*y": 1, "x": 1, "y": 1, "z": 1}),
        ("shrink", "abs(x)", {"x": 1, "y": 1, "z": 1, "abs(x)": 1, "abs(y)": 1, "abs(z)": 1}),
        ("point", "x + y", {"x - y": 2, "x*y": 2, "pdiv(x, y)": 2, "y + y": 3, "z + y": 3, "x + x": 3, "x + z": 3}),
        (
            "permutation",
            "if(x, abs(y), z)",
            dict.fromkeys([f"if({a}, {b}, {c})" for a, b, c in permutations(["x", "abs(y)", "z"])], 1),
        ),
    ],
)
def test_mutations_have_their_exact_outcomes(name, source, expected, make_streams, assert_distribution):
    genome, mutation = genome_of(), Mutation.parse({"name": name, "probability": 1})
    mutants = texts(genome, mutation.mutate(genes_of(genome, source).repeat(3000, axis=1), genome, make_streams()))
    weights = np.array(list(expected.values()))
    assert_distribution(list(map(list(expected).index, mutants)), weights / weights.sum())


def test_expansion_keeps_the_functions_and_a_constant_takes_a_gaussian_step(make_streams):
    genome = genome_of(constants=(-1, 1))
    genes = genes_of(genome, "abs(0.5)").repeat(4000, axis=1)
    grown = Mutation.parse({"name": "expansion", "probability": 1}).mutate(genes, genome, make_streams())
    assert (grown[..., 0] == genes[..., 0]).all() and sizes(grown).min() > 2
    stepped = Mutation.parse({"name": "constant", "probability": 1}).mutate(genes, genome, make_streams())
    numbers = np.array([genome.language.constant(int(code)) for code in stepped[0, :, 1]])
    assert (numbers.mean(), numbers.std()) == pytest.approx((0.5, 0.1), abs=0.005)


@pytest.mark.parametrize("crossover", ["subtree", "size_fair"])
def test_whatever_is_bred_is_a_tree_within_the_limits(crossover, make_streams):
    genome, streams = genome_of(constants=(-5, 5), max_size=25, max_depth=6), make_streams()
    genes, rng = genome.random(streams, 200), np.random.default_rng(1)
    seen = []
    for name in MUTATIONS * 2:
        genes = Crossover.parse(crossover).cross_both(genes, rng.integers(200, size=(1, 100, 2)), genome, streams)
        genes = Mutation.parse({"name": name, "probability": 0.5}).mutate(genes, genome, streams)
        assert np.array_equal(genes_of(genome, *texts(genome, genes)), genes)
        seen += [(tree.size, tree.depth) for tree in map(genome.language.tree, genes[0])]
    assert np.max(seen, axis=0).tolist() == [25, 6]


def test_the_controls_of_bloat(make_streams):
    genome = genome_of()
    genes, table = genes_of(genome, "x*y + z", "x", "abs(x)"), np.array([[[1.0, 1.0, 0.5]], [[0.0] * 3]])
    population = Population(genes, Scores(table))
    parsimony = Bloat.parse({"name": "parsimony", "coefficient": 1}).as_selected(population)
    assert parsimony.scores.cost.tolist() == [[6, 2, 2.5]]
    assert Bloat.parse("smaller_wins").as_selected(population).scores.cost.tolist() == [[2, 1, 0]]
    children = genes.repeat(2000, axis=1)
    step = Bloat.parse("tarpeian").evaluate(Brood(children, None, Matings(population, None, 0)), genome, make_streams())
    asked = next(step)
    costs = np.where(np.arange(6000) < asked.counts, sizes(asked.points), np.inf)
    with pytest.raises(StopIteration) as done:
        step.send(Scores(np.array([costs, 0 * sizes(children)])))
    large, small = np.split(done.value.value.scores.cost[0], [2000])
    assert np.isinf(large).mean() == pytest.approx(0.3, abs=0.04) and set(large) == {5, np.inf}
    assert small.tolist() == [1] * 2000 + [2] * 2000


def settings_for_trees():
    for kind in registry().keys() & annotations(GP).keys():
        yield from ({kind: name} for name in registry()[kind] if name != "known")
    yield {"selection": lambda fitness, count, rng: rng.integers(len(fitness), size=count)}
    yield {"mutation": lambda genes, rng: genes[::-1]}
    yield from ({"algorithm": name} for name in registry()["algorithm"])


def test_no_setting_asks_for_what_is_no_tree(make_job):
    """Kernels trust a row to be whole, so whatever could break one must be refused."""
    language = {"functions": ["+", "if", "abs"], "terminals": ["x"], "constants": [-1, 1], "max_size": 20}
    problems = [
        define_problem("p", UserCode.of(lambda program, time=0: 0), program=language, **keys)
        for keys in ({"inequalities": 1}, {"period": 60}, {"maximize": (False, False)})
    ]
    rng, ran = np.random.default_rng(1), set()
    for settings, problem in product(settings_for_trees(), problems):
        try:
            block = Block(make_job(problem, 130, **{"algorithm": "gp"} | settings), [0])
        except InputError:
            continue
        ran.update(settings.values())
        while (request := block.ask()) is not None:
            for point in request.points[::3, :20]:
                problem.space.checked_point(point)
            block.tell(problem.response(rng.normal(size=(len(request), problem.width))))
    assert ran >= {"gp", "nsga2", "spea2", "immigrants", "death", "sharing", "deterministic_crowding", "rank"}
    assert sum(map(callable, ran)) == 1
