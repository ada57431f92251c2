"""What every operator promises. One that is added to the registry is tested here with no further work."""

import dataclasses
import pickle

import numpy as np
import pytest

from sga_core.engine.block import Block
from sga_core.engine.scores import Population, Scores
from sga_core.errors import IncompatibleError
from sga_core.operators.base import Operator
from sga_core.problems.own.definition import define_problem
from sga_core.settings.registry import registry
from sga_core.settings.usercode import UserCode
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.orders.permutations import PermutationGenome
from sga_core.spaces.programs.trees import TreeGenome

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EVERY = [part for parts in registry().values() for part in parts.values() if issubclass(part, Operator)]
# Those for permutations and for trees have files of their own.
OTHERS = PermutationGenome | TreeGenome
PARTS = [part for part in EVERY if not issubclass(part.works_on, OTHERS) and part.kind not in ("local_search", "bloat")]
CASES = [
    *({part.kind: part.name} for part in PARTS if part.name != "known"),
    *({"crossover": part.name, "siblings": True} for part in PARTS if part.kind == "crossover"),
    *({"replacement": {"name": "elitism", "form": form}} for form in ("fewer_children", "overwrite_poor")),
    {"selection": {"name": "rank", "power": 1.5}, "crossover_rate": 0.7},
    {"selection": {"name": "over_selection", "of": "fitness", "scaled": False}},
    {"duplicates": {"name": "rebreed", "after": "crossover", "every": 2, "copies": 1}, "mutation": "weak"},
    {"duplicates": "rebreed", "mutation": "weak", "replacement": "steady_state", "crossover": "wright"},
    {"niching": "clearing", "replacement": "elitism", "selection": "sigma"},
    {"crossover": {"name": "sbx", "eta": 0}, "mutation": {"name": "gaussian", "step": 10}, "repair": "reflect"},
    {"constraint_handling": "death", "replacement": "steady_state", "opposition": "reflected"},
    {"constraint_handling": "stochastic_ranking", "opposition": "modulo", "crossover": "wright"},
    {"screening": "linear", "replacement": {"name": "steady_state", "children": 7}},
    {"mutation": lambda genes, rng: genes[::-1] if rng.random() < 0.2 else genes, "duplicates": "mutate"},
    {"crossover": lambda a, b, rng: np.where(rng.random(len(a)) < 0.5, a, b), "siblings": True},
    {"selection": lambda fitness, count, rng: rng.choice(len(fitness), count, p=fitness / fitness.sum())},
]


def rugged(x):
    """Has ties, fails in one region, and is infinite or huge in others."""
    share = x[:, -1] / 1e300
    return np.select([x[:, 0] > 3, x[:, 0] < -4, x[:, 2] == 4], [np.nan, np.inf, -1e308], np.round(x[:, 0] + share, 1))


MIXED = {
    "bounds": [[-5, 5], [2.5, 2.5], [-3, 4], [0.1, 0.3], [-1e300, 1e300]],
    "integer": [False, False, True, False, False],
}
PROBLEMS = {
    "sga on bits": ("sga", lambda x: x.sum(axis=1), {"bits": 67}),
    "sga on few bits": ("sga", lambda x: x.sum(axis=1), {"bits": 7, "maximize": True}),
    "sga": ("sga", rugged, MIXED),
    "real_ga": ("real_ga", rugged, MIXED),
    "constrained": ("real_ga", rugged, MIXED | {"inequalities": ["x4 <= 0.2"], "maximize": True}),
}


def evaluated_points(job, replications):
    block, seen = Block(job, replications), []
    while (request := block.ask()) is not None:
        seen.append(request.points[request.owners() == len(replications) - 1])
        block.tell(block.evaluate(request))
    return np.concatenate(seen)


def label(case):
    return "-".join(f"{key}={getattr(value, '__name__', value)}" for key, value in case.items())


@pytest.mark.parametrize("case", CASES, ids=label)
def test_runs_stay_in_bounds_spend_the_budget_and_ignore_their_block(make_job, case):
    ran = 0
    for algorithm, function, options in PROBLEMS.values():
        if algorithm == "sga" and case.keys() & {"repair", "opposition"}:
            continue
        problem = define_problem("test", UserCode.of(function), vectorized=True, **options)
        try:
            job = make_job(problem, 130, algorithm, **{"population": 21} | case)
        except IncompatibleError as error:
            assert "real genes" in str(error)
            continue
        points, space, ran = evaluated_points(job, [5]), problem.space, ran + 1
        assert len(points) == job.evaluations == (126 if algorithm == "sga" else 130)
        assert ((space.lower <= points) & (points <= space.upper)).all()
        assert (points[:, space.integer] % 1 == 0).all()
        assert np.array_equal(points, evaluated_points(job, [0, 9, 2, 5]))
    assert ran >= 2


def arrays_in(value):
    if isinstance(value, Population | Scores):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, list | tuple):
        return [array for item in value for array in arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) and value.dtype.names is None else []  # streams do advance


METHODS = {
    "selection": ["select", "parents"],
    "crossover": ["cross", "cross_both"],
    "mutation": ["mutate"],
    "repair": ["repair"],
    "replacement": ["replace"],
    "niching": ["cost", "order", "survivors"],
    "mating": ["match"],
    "duplicates": ["remove"],
}


@pytest.mark.parametrize(
    "part", [part for part in PARTS if part.kind in METHODS and part.name != "keep"], ids=lambda p: f"{p.kind}-{p.name}"
)
def test_inputs_are_left_untouched(make_job, monkeypatch, part):
    calls = []

    def guarded(method):
        def call(*arguments):
            before = [array.copy() for array in arrays_in(arguments)]
            result = method(*arguments)
            np.testing.assert_equal(arrays_in(arguments), before)
            calls.extend(before)
            return result

        return call

    for name in METHODS[part.kind]:
        monkeypatch.setattr(part, name, guarded(getattr(part, name)))
    for algorithm in ["real_ga"] if part.works_on is RealGenome or part.name == "mixed" else ["sga", "real_ga"]:
        for siblings in (False, True):
            settings = {part.kind: part.name, "population": 21, "siblings": siblings}
            evaluated_points(make_job(("sphere", 5), 70, algorithm, **settings), [0, 1])
    if not calls and part.kind == "mutation":  # those two let it overwrite newborn genes
        evaluated_points(make_job(("sphere", 5), 70, "cell_ga", mutation=part.name), [0, 1])
    assert calls


@pytest.mark.parametrize("part", EVERY, ids=lambda part: f"{part.kind}-{part.name}")
def test_names_aliases_and_pickles(part):
    required = {"points": [1, 2]} if part.name == "known" else {}
    for name in (part.name, *part.aliases):
        operator = part.__base__.parse({"name": name.upper(), **required})
        assert type(operator) is part
        assert pickle.loads(pickle.dumps(operator)) == operator
    assert part.summary().endswith(".")
