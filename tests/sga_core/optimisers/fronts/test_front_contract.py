"""What every optimiser for several objectives promises. A new one is tested here with no further work."""

import dataclasses

import moocore
import numpy as np
import pytest

from sga_core import minimize
from sga_core.engine.block import Block, run_block
from sga_core.problems.builtin.catalogue import families
from sga_core.problems.own.definition import define_problem
from sga_core.problems.start import with_start
from sga_core.settings.registry import registry
from sga_core.settings.usercode import UserCode

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]

NAMES = sorted(name for name, part in registry()["algorithm"].items() if part.objective_counts == ("several",))
VARIANTS = [
    *({"algorithm": name} for name in NAMES),
    *({"algorithm": "lexicographic", "variant": variant} for variant in ("ordered", "random")),
    {"algorithm": "nsga2", "population": 7, "duplicates": "rebreed"},
    {"algorithm": "moead", "scaled": True},
    {"algorithm": "semo", "archive": 3},
    {"algorithm": "paes", "archive": 3},
    {"algorithm": "epsilon_moea", "archive": 3},
]
every_variant = pytest.mark.parametrize("settings", VARIANTS, ids=lambda each: "-".join(map(str, each.values())))


def troubled(x):
    """Three objectives of unlike sizes and a constraint. It fails in one region, and is invalid in two."""
    first = np.select([x[:, 0] > 4, x[:, 0] < -4, x[:, 1] < -4], [np.nan, np.inf, -1e300], x[:, 0] + x[:, 2])
    return first, 1e140 * (x[:, 0] - x[:, 1] ** 2), 1e-9 * x[:, 1], x[:, 1] - 3


def weighed(x):
    return x @ np.arange(x.shape[1]), x @ np.arange(x.shape[1]) ** 2 % 97


MIXED = {"bounds": [[-5, 5], [-5, 5], [0, 3], [2, 2]], "integer": [False, False, True, False]}
PROBLEMS = {
    "troubled": (troubled, {**MIXED, "maximize": (False, True, False), "inequalities": 1}),
    "bits": (weighed, {"bits": 12, "maximize": (False, True)}),
    "permutations": (weighed, {"permutation": 7, "maximize": (True, True)}),
    "flat": (lambda x: np.ones((len(x), 2)), {"bounds": [[0, 1]], "maximize": (False, False)}),
}


@pytest.fixture
def job_on(make_job):
    def make(name, settings, **front):
        if name == "permutations" and "permutations" not in registry()["algorithm"][settings["algorithm"]].searches:
            pytest.skip("biogeography moves numbers")
        function, options = PROBLEMS[name]
        problem = define_problem("test", UserCode.of(function), vectorized=True, **options).with_front(**front)
        return make_job(problem, 67, **settings, curves=9)

    return make


def watched(job, replications=(0,), stop=None):
    """The outcome, and the first replication's evaluations as rows: the point, the values, the constraints."""
    block, seen = Block(job, replications), []
    while (request := block.ask()) is not None:
        response = block.evaluate(request)
        limits = () if response.constraints is None else response.constraints
        seen.append(np.column_stack([request.points, *response.values, *limits])[: request.counts[0]])
        block.tell(response)
        if stop and block.ledger.evaluations[0] >= stop:
            block.ledger.stop(np.arange(len(replications)) == 0)
    return block.outcome(0.0), np.concatenate(seen)


def front_of(outcome, row):
    own = outcome.fronts.replication == outcome.replication[row]
    return np.hstack([outcome.fronts.point[own], outcome.fronts.values[own]])


@every_variant
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_run_keeps_its_budget_and_bounds_and_its_archive_is_the_best_that_it_saw(job_on, problem, settings):
    job = job_on(problem, settings)
    outcome, seen = watched(job)
    space, count = job.problem.space, job.problem.value_count
    points, values, limits = np.split(seen, [space.dimension, space.dimension + count], axis=1)
    assert len(seen) == outcome.evaluations[0] == 67 and not outcome.errors
    assert ((space.lower <= points) & (points <= space.upper)).all() and (points[:, space.integer] % 1 == 0).all()
    assert problem != "permutations" or (np.sort(points) == np.arange(7)).all()
    assert outcome.failed_evaluations[0] == np.isnan(values).any(axis=1).sum()
    valid = values[(np.abs(values) < 1e150).all(axis=1) & (limits <= 0).all(axis=1)]
    best = valid[moocore.is_nondominated(valid, maximise=job.problem.aim.maximize)]
    assert sorted(outcome.fronts.values.tolist()) == sorted(best.tolist())
    assert all(row in np.hstack([points, values]).tolist() for row in front_of(outcome, 0).tolist())
    assert outcome.best_x[0].tolist() in outcome.fronts.point.tolist() and np.isnan(outcome.best_f[0])


@every_variant
@pytest.mark.parametrize("problem", ["troubled", "permutations"])
def test_a_final_set_was_evaluated_and_does_not_depend_on_its_block(job_on, problem, settings):
    """Nor when its run stops before the others."""
    job = job_on(problem, settings, front="final")
    (together, _), (alone, seen) = watched(job, [4, 7], stop=40), watched(job, [4], stop=40)
    front = front_of(alone, 0)
    assert np.array_equal(front_of(together, 0), front)
    assert np.array_equal(front_of(together, 1), front_of(run_block(job, [7]), 0))
    feasible = seen[(seen[:, front.shape[1] :] <= 0).all(axis=1), : front.shape[1]].tolist()
    assert len(front) and all(row in feasible for row in front.tolist())


@pytest.mark.parametrize("name", NAMES)
def test_a_started_and_continued_run_begins_as_the_short_one_did(job_on, name):
    short = job_on("troubled", {"algorithm": name})
    short = dataclasses.replace(short, problem=with_start(short.problem, [[1, 1, 1, 2], [4.5, 0, 0, 2]]))
    before, after = (watched(job)[1] for job in (short, dataclasses.replace(short, continue_to=90)))
    assert before[0, :4].tolist() == [1, 1, 1, 2] and len(after) == 90
    assert np.array_equal(after[:67], before, equal_nan=True)


@pytest.mark.parametrize("name", NAMES)
def test_a_run_with_no_valid_value_fails_and_one_with_no_feasible_point_has_no_front(make_job, name):
    def outcome(function):
        options = {"bounds": [[1, 2]], "maximize": (False, True), "inequalities": 1, "vectorized": True}
        problem = define_problem("test", UserCode.of(function), **options).with_front(reference=[9, 0])
        return run_block(make_job(problem, 30, name), [0])

    failed, infeasible = outcome(lambda x: np.full((len(x), 3), np.nan)), outcome(lambda x: np.tile(x, 3))
    assert "no evaluation gave a valid value" in failed.errors[0] and np.isnan(failed.hypervolume[0])
    assert (len(infeasible.fronts.point), infeasible.hypervolume[0]) == (0, 0)
    assert infeasible.violation[0] == infeasible.best_x[0, 0]


def sphere_octant(x, objectives):
    """DTLZ2, in so few bits that other units and offsets round nothing."""
    angles, radius = x[:, : objectives - 1] * np.pi / 2, 1 + np.square(x[:, objectives - 1 :] - 0.5).sum(axis=1)
    ones = np.ones((len(x), 1))
    values = radius[:, None] * np.hstack([ones, np.cos(angles).cumprod(axis=1)]) * np.hstack([np.sin(angles), ones])
    return np.round(values * 2**30) / 2**30


def in_units(unit, offset=0.0, **front):
    options = {"bounds": [[0, 1]] * (len(unit) + 3), "maximize": (False,) * len(unit), "vectorized": True}
    code = UserCode.of(lambda x: (sphere_octant(x, len(unit)) + offset) * unit)
    return define_problem("test", code, **options).with_front(**front)


@pytest.mark.parametrize("name", NAMES)
def test_a_run_does_not_depend_on_units_or_offsets(make_job, name):
    settings = {"scaled": True} if registry()["algorithm"][name]().depends_on_units else {}
    if name == "epsilon_constraint":
        settings = {"population": 10}  # so that each of its 18 stages has a generation
    offset = 0.0 if name == "epsilon_moea" else np.array([-64.0, 512, 3])  # its boxes are counted from zero
    small, mixed = (
        in_units(np.full(3, 2.0**-40), front_size=9),
        in_units(2.0 ** np.r_[40, -50, 9], offset, front_size=9),
    )
    first, second = (run_block(make_job(each, 300, name, **settings), [0]).fronts.point for each in (small, mixed))
    assert sorted(first.tolist()) == sorted(second.tolist())


@pytest.mark.parametrize("objectives", [3, 4, 5])
def test_sms_emoa_is_as_good_in_any_units(make_job, objectives):
    def volume(unit):
        job = make_job(in_units(np.full(objectives, unit), front="final"), 800, "sms_emoa", population=14)
        fronts = run_block(job, range(3)).fronts
        own = (fronts.values[fronts.replication == r] / unit for r in range(3))
        return np.mean([moocore.hypervolume(each, np.full(objectives, 1.1)) for each in own])

    assert [volume(1e-3), volume(1e6)] == pytest.approx([volume(1.0)] * 2, rel=0.04)


@pytest.mark.parametrize("name", sorted({*NAMES} - {"lexicographic"}))
def test_each_clearly_beats_random_search(make_job, name):
    """Not `lexicographic`, which looks for one point. Two need longer: one for its 12 stages, one for its refills."""
    problem, budget = families()["zdt1"].build(8), 10_000 if name in ("epsilon_constraint", "spbbo") else 1000
    found, blind = (run_block(make_job(problem, budget, each), range(5)).igd_plus for each in (name, "random_search"))
    assert np.median(found) < np.median(blind) / 1.5


@pytest.mark.parametrize(("name", "expected"), [("zdt1", 0.8693), ("zdt3", 1.3274), ("dtlz2", 0.7013)])
def test_nsga2_reaches_the_reference_figures(make_job, name, expected):
    problem = families()[name].build(families()[name].dimensions[0]).with_front(front="final")
    assert np.median(run_block(make_job(problem, 25_000, "nsga2"), range(11)).hypervolume) == pytest.approx(
        expected, rel=0.01
    )


def test_nsga3_fills_its_directions(make_job):
    """A point on each of the 91 has a hypervolume of 0.7449."""
    problem = families()["dtlz2"].build(7).with_front(front="final")
    assert run_block(make_job(problem, 8000, "nsga3"), [0]).hypervolume[0] == pytest.approx(0.7449, rel=0.01)


@pytest.mark.parametrize("name", NAMES)
def test_named_variables_reach_the_objective_as_the_users_values_and_a_run_stops_when_told(name):
    variables = {"width": {"low": 0.1, "high": 10, "log": True}, "metal": {"choices": ["steel", "tin"]}}
    answers = set()

    def beam(width, metal):
        answers.add(values := (width * {"steel": 3, "tin": 1}[metal], 1 / width + (metal == "tin")))
        return values

    settings = {"algorithm": name, "seed": 1, "stop": {"evaluations": 90}}
    result = minimize(beam, variables, direction=["minimize"] * 2, budget=400, **settings)
    assert 0 < result.nfev <= 90 and set(map(tuple, result.front.fun.tolist())) <= answers
    assert tuple(result.fun) == beam(**result.variables)
