"""What every optimiser promises. One that is added to the registry is tested here with no further work."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import stats

from sga_core.engine.block import run_block
from sga_core.engine.optimiser import Optimiser
from sga_core.errors import IncompatibleError, InputError
from sga_core.problems.start import with_start
from sga_core.settings.fields import annotations
from sga_core.settings.registry import registry

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


class Wanderer:
    """A user's optimiser that oversteps the bounds, varies its batch and draws from the global generator."""

    def __init__(self, start, lower, upper):
        self.x, self.cost, self.width = start, np.inf, upper - lower

    def ask(self):
        return self.x + self.width * np.random.normal(0, 0.3, (np.random.randint(1, 9), len(self.x)))

    def tell(self, points, costs):
        if costs.min() <= self.cost:
            self.x, self.cost = points[costs.argmin()], costs.min()


# Those for permutations and for several objectives have contracts of their own, as have plans that fix their budget.
NAMES = sorted(
    name
    for name, part in registry()["algorithm"].items()
    if "numbers" in part.searches and "one" in part.objective_counts and name not in ("grid", "sobol_indices")
)
BLIND = ("random_search", "latin_hypercube", "sobol")
DEFAULTS = [{"algorithm": name} for name in (*NAMES, Wanderer)]
VARIANTS = [
    *({"algorithm": "hill_climber", "variant": variant} for variant in ("adaptive", "steepest_ascent", "next_ascent")),
    {"algorithm": "annealing", "proposal": "cauchy", "cooling": "inverse_linear", "step_rule": "temperature"},
    {"algorithm": "annealing", "cooling": "linear", "reheat": 10, "barrier": 1},
    {"algorithm": "ep", "variant": "meta", "opposition": "super_opposite"},
    {"algorithm": "es", "variant": "one_plus_one"},
    {"algorithm": "es", "variant": "plus", "population": 7, "recombination": "global_discrete"},
    {"algorithm": "de", "strategy": "best/2", "crossover": "exp", "dither": [0.5, 2], "repair": "resample"},
    {"algorithm": "de", "strategy": "either-or", "crossover": "l", "repair": "clip"},
    {"algorithm": "de", "opposition": {"name": "modulo", "within": "population"}},
    {"algorithm": "pso", "variant": "inertia", "topology": "ring", "opposition": "reflected"},
    {"algorithm": "pso", "variant": "fully_informed"},
    {"algorithm": "cga", "population": 5, "elites": 1},
    {"algorithm": "pbil", "mutation_rate": 0.1, "decay": "exponential"},
    {"algorithm": "bbo", "blend": 0.3},
    {"algorithm": "cultural", "variant": "adaptive_culture", "population": 6, "rows": 2},
    *(
        {"algorithm": name, "opposition": "quasi_opposite"}
        for name in NAMES
        if "opposition" in annotations(registry()["algorithm"][name])
    ),
]


def label(settings):
    return "-".join(str(getattr(value, "__name__", value)) for value in settings.values())


every_default = pytest.mark.parametrize("settings", DEFAULTS, ids=label)
every_variant = pytest.mark.parametrize("settings", DEFAULTS + VARIANTS, ids=label)


def bowl(x):
    return np.square(x - 1.3).cumsum(axis=1)[:, -1]


def treacherous(x):
    """Fails in one region, is infinitely bad in another and huge in a third."""
    return np.select([x[:, 0] > 2, x[:, 0] < -3, x[:, 1] < -2], [np.nan, np.inf, 1.7e308], bowl(x))


def bottomless(x):
    return np.select([x[:, 0] > 3, x[:, 0] < -3, x[:, 1] < -2], [-np.inf, np.inf, -1.7e308], bowl(x))


def constrained(x):
    return treacherous(x), x[:, 0] + x[:, 1], x[:, 2] + 1


MIXED = [[-5, 5], [2.5, 2.5], [-3, 4], [7, 7], [0, 1], [0.1, 0.3]]
PROBLEMS = {
    "lowest": (bowl, {"bounds": [[-5, 5], [0.1, 0.7], [-1e3, 1e3]]}),
    "highest": (bowl, {"bounds": [-5, 5], "dimension": 9, "maximize": True}),
    "one variable": (bowl, {"bounds": [[-5, 5]]}),
    "bits": (bowl, {"bits": 12}),
    "integers": (bowl, {"bounds": [-4, 9], "dimension": 3, "integer": True}),
    "mixed": (bowl, {"bounds": MIXED, "integer": [False, False, True, True, True, False]}),
    "all fixed": (bowl, {"bounds": [[2, 2], [0.5, 0.5]]}),
    "vast": (lambda x: np.abs(x[:, 0]) + x[:, 1], {"bounds": [[-1e300, 1e300], [0, 1e-300]]}),
    "failures": (treacherous, {"bounds": [-5, 5], "dimension": 3}),
    "bottomless": (bottomless, {"bounds": [-5, 5], "dimension": 3}),
    "constraints": (constrained, {"bounds": [-5, 5], "dimension": 3, "inequalities": 2}),
}


@pytest.fixture
def job_on(make_job, make_problem):
    def make(problem, budget, settings):
        function, options = PROBLEMS[problem]
        try:
            return make_job(make_problem(function, **options), budget, **settings, curves=100)
        except IncompatibleError:
            if settings["algorithm"] == "real_ga" and problem == "bits":
                pytest.skip("a real-coded GA does not take bit strings")
            raise

    return make


def columns(outcome, row):
    """Everything that is recorded of one run but its time."""
    history, kept = outcome.history, outcome.history.replication == outcome.replication[row]
    names = {field.name for field in dataclasses.fields(outcome)} - {
        "seconds",
        "errors",
        "reasons",
        "cut_off",
        "history",
        "fronts",
        "programs",
    }
    curves = {field.name: getattr(history, field.name)[kept] for field in dataclasses.fields(history)}
    return {name: getattr(outcome, name)[row] for name in names} | {
        "history": curves,
        "reasons": outcome.reasons.get(row),
    }


def assert_independent_of_the_block(job):
    together, alone = run_block(job, [4, 7]), run_block(job, [7])
    assert not together.errors
    np.testing.assert_equal(columns(together, 1), columns(alone, 0))
    first, second = (columns(together, row)["history"] | {"replication": None} for row in range(2))
    assert str(first) != str(second) or (together.best_x[0] != together.best_x[1]).any()


def budget_for(settings):
    """A prime, so that it ends within a generation, and less for those that ask for few points at a time."""
    if settings["algorithm"] in ("mimic", "comit", "bmda", "ecga", "fish_swarm"):
        return 151  # their generations are slow, and this reaches a third
    few = settings["algorithm"] in ("hill_climber", "annealing", "cga", "cma_es", "cmsa_es", "surrogate", Wanderer)
    few |= settings["algorithm"] in ("tabu", "harmony", "tlbo", "bee_colony", "frog_leaping", "firefly")
    return 67 if few or settings.get("variant") in ("one_plus_one", "adaptive_culture") else 331


@every_variant
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_run_keeps_its_budget_and_bounds_and_reports_its_best(job_on, watch, problem, settings):
    job = job_on(problem, budget_for(settings), settings)
    space = job.problem.space
    outcome, runs = watch(job, range(2))
    assert not outcome.errors
    for row, run in enumerate(runs):
        assert job.evaluations == len(run.points) == outcome.evaluations[row] <= job.budget
        assert ((space.lower <= run.points) & (run.points <= space.upper)).all()
        assert (run.points[:, space.integer] % 1 == 0).all()
        assert outcome.failed_evaluations[row] == np.isnan(run.values).sum()
        valid = np.flatnonzero(~np.isnan(run.values))
        violations = np.maximum(run.constraints, 0).sum(axis=1)
        best = valid[np.lexsort((job.problem.sign * run.values[valid], violations[valid]))[0]]
        assert (outcome.best_f[row], outcome.violation[row]) == (run.values[best], violations[best])
        assert outcome.best_x[row].tolist() == run.points[best].tolist()


@every_variant
@pytest.mark.parametrize("problem", ["highest", "one variable", "bits", "constraints"])
def test_a_row_does_not_depend_on_its_block(job_on, problem, settings):
    assert_independent_of_the_block(job_on(problem, budget_for(settings), settings))


@every_variant
def test_nor_does_it_when_runs_stop_at_different_times_on_a_resampled_noisy_problem(make_job, settings):
    engine = {"stop": {"stagnation": 3}, "resample": 2, "rescore": 3}
    assert_independent_of_the_block(make_job(("harrix/gaussian_quartic", 2), 1500, **settings, **engine, curves=100))


@every_default
def test_maximising_is_minimising_the_negative(make_job, make_problem, watch, settings):
    lowest = make_problem(bowl, bounds=[-5, 5], dimension=4)
    highest = make_problem(lambda x: -bowl(x), bounds=[-5, 5], dimension=4, maximize=True)
    (low, [down]), (high, [up]) = (watch(make_job(problem, 300, **settings)) for problem in (lowest, highest))
    assert np.array_equal(down.points, up.points)
    assert high.best_f == -low.best_f


@every_default
def test_a_run_with_no_valid_value_fails_and_has_no_best(make_job, make_problem, settings):
    problem = make_problem(lambda x: np.full(len(x), np.nan), bounds=[-5, 5], dimension=2)
    outcome = run_block(make_job(problem, 250, **settings), [0])
    assert "no evaluation gave a valid value" in outcome.errors[0]
    assert np.isnan(outcome.best_f[0])


@every_variant
def test_a_tiny_budget_is_kept_or_refused_beforehand(job_on, watch, settings):
    for budget in (1, 2, 3, 5, 17):
        try:
            job = job_on("mixed", budget, settings)
        except InputError as error:
            assert "budget" in str(error) or "population" in str(error)
            continue
        outcome, [run] = watch(job)
        assert 1 <= len(run.points) == outcome.evaluations[0] <= budget


@pytest.mark.parametrize("name", NAMES)
def test_settings_survive_the_journey_to_a_worker(name):
    optimiser = Optimiser.parse(name)
    assert pickle.loads(pickle.dumps(optimiser)) == optimiser
    assert str(optimiser) == name


# The laboratory GA is kept as it is taught. It hardly mutates, and loses to random search on these problems.
SEARCHERS = [name for name in NAMES if name not in (*BLIND, "lab_ga")]


def affordable(budget, name):
    """Those that are slow to run must do as well with less."""
    return budget // {"surrogate": 20, "harmony": 4, "tlbo": 3, "bee_colony": 2}.get(name, 1)


def assert_beats_random_search(make_job, problem, budget, name):
    errors = run_block(make_job(problem, affordable(budget, name), name), range(4)).error_f
    blind = run_block(make_job(problem, budget, "random_search"), range(20)).error_f
    assert np.median(errors) < np.median(blind) / 3
    assert stats.mannwhitneyu(errors, blind, alternative="less").pvalue < 0.001


@pytest.mark.parametrize("name", SEARCHERS)
def test_the_defaults_clearly_beat_random_search_on_a_shifted_sphere(make_job, name):
    assert_beats_random_search(make_job, ("sphere", 10, {"shift": True}), 2000, name)


@pytest.mark.parametrize(
    "name", ["hill_climber", "annealing", "tabu", "umda", "cga", "pbil", "mimic", "comit", "bmda", "ecga", "bbo", "aco"]
)
def test_those_made_for_bits_clearly_beat_random_search_on_onemax(make_job, name):
    assert_beats_random_search(make_job, ("harrix/onemax", 50), 2500, name)


@pytest.mark.parametrize("name", SEARCHERS)
def test_the_search_is_led_to_a_small_feasible_region(make_job, make_problem, name):
    """The cost pulls away from a region that 2,000 uniform points hit once in 25 runs."""
    problem = make_problem(lambda x: (x.sum(axis=1), 2 - x), bounds=[-5, 5], dimension=9, inequalities=9)
    found, blind = (
        run_block(make_job(problem, affordable(2000, each), each), range(4)).violation
        for each in (name, "random_search")
    )
    assert found.mean() < blind.mean() / 2


@every_variant
@pytest.mark.parametrize("problem", ["highest", "bits", "constraints"])
def test_a_continued_run_begins_as_the_short_one_did(job_on, watch, problem, settings):
    short = job_on(problem, budget_for(settings), settings)
    [before], [after] = (watch(job)[1] for job in (short, dataclasses.replace(short, continue_to=short.budget + 50)))
    assert len(after.points) == short.budget + 50
    assert np.array_equal(after.points[: len(before.points)], before.points)


@pytest.mark.parametrize(
    "settings",
    [{"algorithm": "pbil", "step": 0.02, "final_step": 0.001}, {"algorithm": "annealing", "cooling": "inverse_linear"}],
    ids=label,
)
def test_a_schedule_rests_at_its_end(make_job, make_problem, watch, settings):
    """On a flat landscape, the size of the steps shows the schedule."""
    flat = make_problem(lambda x: np.zeros(len(x)), bounds=[-1, 1], dimension=50)
    [run] = watch(dataclasses.replace(make_job(flat, 200, **settings), continue_to=1200))[1]
    steps = np.abs(np.diff(run.points, axis=0))
    assert np.median(steps[1000:]) == pytest.approx(np.median(steps[200:400]), rel=0.1)


@every_variant
@pytest.mark.parametrize(("problem", "count"), [("lowest", 1), ("bits", 3), ("constraints", 60)])
def test_the_given_points_come_first_exactly_and_once(job_on, watch, problem, count, settings):
    job = job_on(problem, budget_for(settings), settings)
    space = job.problem.space
    points = space.lower + np.random.default_rng(1).random((count, space.dimension)) * space.width
    points = points.round() if problem == "bits" else points
    job = dataclasses.replace(job, problem=with_start(job.problem, points))
    [run] = watch(job)[1]
    assert np.array_equal(run.points[:count], points) and len(run.points) == job.evaluations
    assert_independent_of_the_block(job)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in BLIND])
def test_a_good_start_leads_the_search(make_job, make_problem, watch, name):
    problem = make_problem(bowl, bounds=[-5, 15], dimension=20)
    started = with_start(problem, 1.3 + np.random.default_rng(1).normal(0, 0.1, (10, 20)))
    settings = {"temperature": 0.1} if name == "annealing" else {}  # at its usual heat it wanders off
    with_it, without = (watch(make_job(each, 200, name, **settings), range(3))[1] for each in (started, problem))
    assert np.median([run.values[100:] for run in with_it]) < np.median([run.values[100:] for run in without])
