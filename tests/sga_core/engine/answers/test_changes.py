from itertools import islice

import numpy as np
import pytest
from scipy import stats

from sga_core import InputError, maximize, minimize, trace
from sga_core.engine.block import Block, run_block
from sga_core.engine.on_change import OnChange
from sga_core.optimisers.genetic.responses import adapted
from sga_core.problems.builtin.changing import CompositionOptions, PeakOptions, composed
from sga_core.problems.builtin.scalable_formulas import sphere
from sga_core.problems.evaluation import Response
from sga_core.settings.registry import registry
from sga_core.spaces.numbers.box import BoxSpace

RESPONSES = sorted(registry()["on_change"])
QUICK = ("moving_peaks", 2, {"period": 150})


def test_the_offline_error_has_its_worked_numbers(make_job):
    block = Block(make_job(("moving_peaks", 2, {"period": 3}), 6, "random_search", population=2), [0])
    values, optima, times = iter([40.0, 45, 42, 30, 55, 58]), np.array([50.0, 60.0]), []
    while (request := block.ask()) is not None:
        times += (now := request.columns[-1].astype(int)).tolist()
        block.tell(Response(np.array(list(islice(values, len(request)))), optimum=optima[now]))
    outcome = block.outcome(0)
    assert (outcome.best_f[0], outcome.before_change[0], times) == (9.5, 3.5, [0, 0, 0, 1, 1, 1])


@pytest.mark.parametrize("vectorized", [False, True])
def test_without_an_optimum_the_measure_is_the_mean_best_since_a_change(vectorized):
    calls = []

    def drifting(x, time):
        values = np.where(x[..., 0] > 0.8, np.nan, -np.abs(x[..., 0] - time / 10))
        calls.extend((time, value) for value in np.ravel(values))
        return values if vectorized else float(values)

    result = maximize(drifting, [(0, 1)], period=25, budget=110, on_change="none", vectorized=vectorized, seed=1)
    times, values = np.transpose(calls)
    assert times.tolist() == [number // 25 for number in range(110)]
    bests = np.concatenate([np.fmax.accumulate(values[times == time]) for time in range(5)])
    assert result.fun == pytest.approx(np.nanmean(bests)) and -abs(result.x[0] - 0.4) == bests[-1]


@pytest.mark.parametrize("response", ["none", "restart"])
def test_a_search_that_ends_early_is_judged_at_its_best_point_until_the_end(response):
    class Once:
        def __init__(self):
            self.points = iter([[0.0], None])

        def ask(self):
            return next(self.points)

        def tell(self, points, costs):
            pass

    result = minimize(lambda x, time: time - x[0], [(0, 1)], period=5, budget=20, algorithm=Once, on_change=response)
    assert (result.fun, result.nfev) == (1.5, 20)


def test_a_trace_has_every_generation_of_every_period():
    run = trace("x - time", [(0, 5)], period=100, budget=300, algorithm="real_ga", on_change="restart", seed=1)
    assert [each.evaluations for each in run.generations] == list(range(10, 301, 10))


def test_formulas_and_named_variables_get_the_time():
    keys = {"period": 200, "budget": 600, "seed": 1}
    named = minimize(lambda a, time: (a - time) ** 2, {"a": [-5, 5]}, **keys)
    assert named.variables["a"] == pytest.approx(2, abs=0.2)
    assert minimize("(a - time)^2", {"a": [-5, 5]}, **keys).fun == named.fun
    assert minimize("(x - time)^2", [(-5, 5)], **keys).x[0] == pytest.approx(2, abs=0.2)


def test_the_composition_has_its_worked_numbers():
    landscape = composed(sphere, np.array([[[-1.0], [2.0]]]), [np.ones((1, 1, 1))] * 2, np.array([[10.0, 20.0]]))
    assert landscape.values(np.array([[0.0, -1.0]]), np.array([2])) == pytest.approx([172.5126, 10], abs=1e-4)
    heights, half = np.array([50.0]), np.array([0.5])
    expected = {"small_step": 59, "large_step": 81.5, "random": 52.5, "chaotic": 91.5556, "recurrent": 100}
    for dynamics, height in expected.items():
        after = CompositionOptions(dynamics=dynamics).next_heights(heights, 3, 0 * half, half, half)
        assert after[0] == pytest.approx(height, abs=1e-4)


def test_peaks_stay_within_their_limits_and_move_by_their_step(make_streams, monkeypatch):
    monkeypatch.setattr("sga_core.problems.builtin.changing.cones", lambda *state: state)
    states = islice(PeakOptions(correlation=0.5, step=2).landscapes(5, make_streams(3)), 300)
    centres, heights, widths = map(np.array, zip(*states, strict=True))
    for values, low, high in ((centres, 0, 100), (heights, 30, 70), (widths, 1, 12)):
        assert low <= values.min() < low + 1 and high - 1 < values.max() <= high
    steps = np.linalg.norm(np.diff(centres, axis=0), axis=3)
    assert steps.max() < 2 + 1e-9 and np.isclose(steps, 2).mean() > 0.8 and (heights[0] == 50).all()


def test_the_winning_source_of_immigrants_gains():
    shares = adapted(np.array([[0.1, 0.1, 0.1], [0.21, 0.05, 0.04]]) / 0.3, np.array([0, 0]))
    np.testing.assert_allclose(0.3 * shares, [[0.14, 0.08, 0.08], [0.22, 0.04, 0.04]])


def test_a_prediction_repeats_the_last_move_and_a_full_memory_drops_the_nearest(make_streams):
    box, bests = BoxSpace.of((0, 10), 1).genome(), np.array([[[1.0], [4.0]]])
    assert OnChange.parse("prediction").carried(bests, bests, box, make_streams())[0, :2, 0].tolist() == [4, 7]
    memory = OnChange.parse({"name": "memory", "size": 2})
    assert memory.remembered(bests, np.array([[[2.0]]]), box).ravel().tolist() == [2, 4]


PAIRINGS = [("real_ga", each) for each in RESPONSES] + [("sga", "immigrants"), ("de", "none")]
EVERY = [
    name for name, part in registry()["algorithm"].items() if "numbers" in part.searches and not part.logs_every_point
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "response"),
    PAIRINGS + [(name, "memory") for name in EVERY if "one" in registry()["algorithm"][name].objective_counts],
)
def test_a_row_does_not_depend_on_its_block_and_spends_its_budget(algorithm, response, make_job):
    fields = registry()["algorithm"][algorithm].__dataclass_fields__
    settings = {"population": 16} if getattr(fields.get("population"), "default", None) else {}
    job = make_job(QUICK, 500, algorithm, on_change=response, **settings)
    together, alone = run_block(job, range(3)), run_block(job, [1])
    assert (together.best_f[1], *together.best_x[1]) == (alone.best_f[0], *alone.best_x[0])
    assert together.evaluations.tolist() == [500] * 3


@pytest.mark.parametrize("name", ["moving_peaks", "composition"])
def test_all_contestants_meet_the_same_changes(name, make_job):
    def optima(algorithm, replications):
        block, seen = Block(make_job((name, 2, {"period": 70}), 300, algorithm), replications), []
        while (request := block.ask()) is not None:
            block.tell(response := block.evaluate(request))
            assert (block.job.problem.sign * (response.values - response.optimum) >= 0).all()
            seen += response.optimum[-request.counts[-1] :].tolist()
        return seen

    assert (seen := optima("de", [0, 4])) == optima("random_search", [4]) and len(set(seen)) > 2


@pytest.mark.slow
def test_responding_clearly_beats_not_responding(make_job):
    errors = {
        response: run_block(
            make_job(("moving_peaks", 5), 200_000, "real_ga", population=50, on_change=response), range(20)
        )
        for response in RESPONSES
    }
    for response in set(RESPONSES) - {"none"}:
        assert stats.wilcoxon(errors[response].best_f, errors["none"].best_f, alternative="less").pvalue < 0.01


@pytest.mark.slow
def test_random_search_has_its_known_offline_error(make_job):
    errors = run_block(make_job(("moving_peaks", 5), 500_000, "random_search"), range(20)).best_f
    assert errors.mean() == pytest.approx(44, abs=3 * 7 * (1 / 10 + 1 / 20) ** 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inequalities": ["x <= 1"]}, "period: does not go with constraints"),
        ({"direction": ["min", "min"]}, "period: does not go with several objectives"),
        ({"noisy": True, "resample": 2}, "both sides of a change"),
        ({"stop": {"stagnation": 3}}, "keeps changing"),
        ({"algorithm": "de", "on_change": "immigrants"}, "is for sga"),
        ({"algorithm": "de", "population": 80, "on_change": "restart"}, "no two generations"),
        ({"arguments": {"time": 1}}, "a `period` brings its own"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        minimize(lambda x, time: x[0], [(0, 1)], period=100, **options)


def test_an_objective_that_lacks_the_time_is_told_so():
    with pytest.raises(InputError, match=r"called as .*\(x, time=…\)"):
        minimize(lambda x: x[0], [(0, 1)], period=100)
