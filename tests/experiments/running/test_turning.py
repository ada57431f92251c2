"""What the first calls suggest may not last: objectives turn costly, processes go bad, and processors change."""

import os
from pathlib import Path

import numpy as np
import pytest

from experiments import StudyStopped, load
from experiments.running.replay import replay
from sga_core.optimisers.evolution.cma_es import _Library
from sga_core.spaces.numbers.real_genes import RealGenome

pytestmark = pytest.mark.slow

MODEL = """
import os, time

def note(name, text=""):
    with open(os.environ["TMPDIR"] + "/" + name, "a") as file:
        file.write(f"{text}\\n")
        return file.tell()

note("loads")
STATE = {"calls": 0, "broken": False}

def plain(x):
    note("calls", x.tolist())
    return float(((x - 0.3) ** 2).sum())

def costly_in_a_corner(x):
    if x.sum() > 0.45:
        return float(x.sum())
    if note("count") > int(os.environ.get("STOP_AFTER", 10**9)):
        os.kill(int(os.environ["DRIVER"]), 9)
        time.sleep(60)
    time.sleep(float(os.environ.get("PAUSE", 0.3)))
    return plain(x)

def one_pause(x):
    STATE["calls"] += 1
    time.sleep(0.4 * (STATE["calls"] == 500))
    return plain(x)

def late_outputs(x):
    return {"value": x.sum(), "mass": 2 * x.sum()} if x.sum() < 0.3 else float("inf")

def region(x):
    if x[0] > float(os.environ.get("EDGE", 0.9)) or x[1] < float(os.environ.get("FLOOR", 0)):
        raise RuntimeError("device error")
    return plain(x)

def sticky(x):
    STATE["broken"] |= x[0] > float(os.environ.get("EDGE", 0.9))
    if STATE["broken"]:
        raise RuntimeError("device error")
    return region(x)

def leaky(x):
    STATE["calls"] += 1
    if STATE["calls"] > 45:
        raise MemoryError(f"{STATE['calls']} buffers are in use")
    return plain(x)

def lazy(x):
    time.sleep(60)

def licensed(x):
    if note("count") > int(os.environ.get("LICENCE_ENDS", 10**9)):
        raise OSError("no licence")
    return plain(x)
"""


@pytest.fixture(autouse=True)
def _model(write):
    write("model.py", MODEL)


def study(function, replications=1, budget=60, algorithm=None, **keys):
    problem = {"name": "part", "objective": f"model.py:{function}", "bounds": [0, 1], "dimension": 2} | keys
    algorithm = algorithm or {"name": "de", "population": 10}
    return {"replications": replications, "budget": budget, "problems": problem, "algorithms": algorithm}


def noted(name):
    """Since the last time."""
    path = Path(os.environ["TMPDIR"], name)
    lines = path.read_text().splitlines() if path.exists() else []
    path.unlink(missing_ok=True)
    return lines


def assert_numbered_once(log):
    assert not log.duplicated(["cell", "replication", "evaluation"]).any()


CORNER = """
replications = 3
budget = 400
[[problems]]
objective = "model.py:costly_in_a_corner"
bounds = [0, 1]
dimension = 3
[[algorithms]]
name = "random_search"
population = 20
"""


def test_calls_that_turn_costly_are_logged_and_outlive_the_driver(sga, run, write, monkeypatch, assert_same_rows):
    path = write("s.toml", CORNER)
    monkeypatch.setenv("PAUSE", "0")
    clean = run(path, "clean")
    costly = noted("calls")
    assert len(costly) > 10 and len(clean.evaluations) < 20 and noted("count")
    monkeypatch.delenv("PAUSE")
    script = f"DRIVER=$$ STOP_AFTER=7 exec {sga.path} run s.toml --out out --backend local --workers 1"
    assert os.system(script)
    assert len(load("out").evaluations.query("value < 0.45")) >= 6
    resumed = run(path, workers=2)
    paid = noted("calls")
    assert set(paid) == set(costly) and len(paid) <= len(costly) + 1  # the one whose reply was on its way
    assert_numbered_once(resumed.evaluations)
    assert_same_rows(resumed.path, clean.path)


@pytest.mark.parametrize("algorithm", ["de", "annealing"])
def test_one_pause_costs_no_call_and_logs_only_for_a_while(algorithm, run, assert_same_rows):
    keys = {"replications": 12, "budget": 1500, "algorithm": algorithm, "cache": False}
    paused = run(study("one_pause", **keys))
    assert len(noted("calls")) == paused.runs.objective_calls.sum() == 18_000
    assert 3000 < len(paused.evaluations) < 12_000
    assert_numbered_once(paused.evaluations)
    assert_same_rows(paused.path, run(study("plain", **keys), "clean").path)


def test_outputs_that_first_come_late_are_kept(run):
    results = run(study("late_outputs", 2, 600, "random_search", dimension=3))
    assert np.isfinite(results.runs.best_f).any()
    assert set(results.runs.best_f) - {np.inf} <= set(results.evaluations.value)


@pytest.mark.parametrize(
    ("keys", "workers", "environment"),
    [
        ({"cache": True}, 1, {}),
        ({"cache": True}, 2, {}),
        ({}, 2, {}),  # in blocks
        ({"cache": True, "retries": 0}, 1, {"EDGE": "0.97", "FLOOR": "0.1"}),  # the same error is harmless at first
        ({"cache": True, "bounds": [[0.5, 1], [0, 1]]}, 1, {"EDGE": "0.6"}),  # before any point has worked
    ],
)
def test_only_the_points_that_break_a_process_fail(keys, workers, environment, run, monkeypatch, assert_same_rows):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    budget = 14 if "bounds" in keys else 50
    results = run(study("sticky", 2, budget, **keys), workers=workers)
    assert results.runs.failed_evaluations.sum() > 1
    assert_same_rows(results.path, run(study("region", 2, budget, **keys), "clean").path)
    assert_numbered_once(results.evaluations)


@pytest.mark.parametrize(
    "keys", [{}, {"cache": True}, {"on_failure": "stop"}, {"on_failure": "fail_run", "cache": True}]
)
def test_a_leak_fails_no_point(keys, run, assert_same_rows):
    results = run(study("leaky", 2, **keys))
    assert results.runs.failed_evaluations.sum() == 0
    assert_same_rows(results.path, run(study("plain", 2, **keys), "clean").path)


@pytest.mark.parametrize("cache", [True, False])
def test_a_failing_region_costs_no_fresh_process_and_few_calls(cache, run, monkeypatch):
    monkeypatch.setenv("EDGE", "0.7")
    runs = run(study("region", 2, 400, "random_search", cache=cache, retries=0)).runs
    worked = 800 - runs.failed_evaluations.sum()
    assert 500 < worked < 620 and len(noted("calls")) <= worked + 4
    assert len(noted("loads")) <= 4


def test_calls_that_all_time_out_are_advised_to_load_at_import(run):
    with pytest.raises(StudyStopped, match=r"(?s)raise `timeout`.*do that at import") as stopped:
        run(study("lazy", timeout=0.05, retries=0), workers=2)
    assert "return inf" not in str(stopped.value)


def other_processor(monkeypatch):
    """Last bits differ; and so, wholly, do the axes that are found for a round covariance."""
    from_unit, sample = RealGenome.from_unit, _Library.sample

    def other_sample(self):
        self._sample = sample(self)[:, ::-1].copy()
        return self._sample

    monkeypatch.setattr(RealGenome, "from_unit", lambda self, x: np.nextafter(from_unit(self, x), 0.5))
    monkeypatch.setattr(_Library, "sample", other_sample)


def assert_true_values(results):
    for x, value in zip(results.runs.best_x, results.runs.best_f, strict=True):
        assert ((x - 0.3) ** 2).sum() == value


@pytest.mark.parametrize("algorithm", ["cma_es", "de", "pso", "real_ga"])
def test_resuming_on_another_processor_follows_the_log(algorithm, run, monkeypatch):
    keys = study("licensed", 1, 300, algorithm, cache=True, dimension=4)
    monkeypatch.setenv("LICENCE_ENDS", "200")
    with pytest.raises(StudyStopped):
        run(keys)
    monkeypatch.delenv("LICENCE_ENDS")
    last = load("out").evaluations.evaluation.max()
    assert len(noted("calls")) == 200
    other_processor(monkeypatch)
    with pytest.warns(UserWarning, match="another processor"):
        results = run(keys)
    assert len(noted("calls")) <= 299 - last
    assert_numbered_once(results.evaluations)
    assert_true_values(results)
    again = replay(results.path, results.cells.cell[0], 0)
    assert not again.mismatches and not noted("calls")


def test_continuing_on_another_processor_follows_the_log_and_learns_from_it(run, monkeypatch):
    keys = study("plain", 2, 400, "cma_es", cache=True, dimension=4)
    before = run(keys).runs.best_f.max()
    assert len(noted("calls")) == 800
    other_processor(monkeypatch)
    with pytest.warns(UserWarning, match="another processor"):
        results = run(keys | {"continue_to": 560})
    assert len(noted("calls")) == 320
    assert results.runs.query("evaluations == 560").best_f.max() < before / 10
    assert_true_values(results)


def test_a_run_whose_failures_are_mended_leaves_its_old_path(run, monkeypatch, assert_same_rows):
    keys = study("region", 3, 100, cache=True)
    assert run(keys).runs.failed_evaluations.sum()
    monkeypatch.setenv("EDGE", "1")
    assert_same_rows(run(keys, retry_failed=True).path, run(keys, "clean").path)


def test_a_continued_run_does_not_follow_the_rescoring_of_its_beginning(run):
    keys = study("plain", 1, 60, {"name": "de", "population": 10, "rescore": 10}, noisy=True, distribute="evaluations")
    run(keys)
    later = run(keys | {"continue_to": 90}).runs.query("evaluations == 90")
    at_once = run(keys | {"continue_to": 90}, "at once").runs
    assert later.best_f.tolist() == at_once.best_f.tolist()
