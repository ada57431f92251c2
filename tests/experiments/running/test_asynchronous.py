"""Asynchronous runs on real workers."""

import contextlib
import random
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import experiments
from experiments.running.replay import replay

pytestmark = pytest.mark.slow

MODEL = """
import os, time, zlib
def f(width, kind):
    with open(os.environ["CALLS"], "a") as file:
        file.write(f"{width!r} {kind}\\n")
    time.sleep(float(os.environ.get("PAUSE", 0.002)) * (zlib.crc32(repr(width).encode()) % 10))
    if os.path.exists(os.environ["CALLS"] + ".down"):
        raise ConnectionError("no licence")
    if width > 900:
        raise ValueError("no mesh")
    return width + 50 * (kind == "I"), 1 - width / 300
"""
PROBLEM = {
    "objective": "model.py:f",
    "variables": {"width": [100, 1000], "kind": {"choices": ["I", "box"]}},
    "inequalities": 1,
}
STUDY = """
replications = {replications}
budget = {budget}
[[problems]]
objective = "model.py:f"
variables = {{width = [100, 1000], kind = {{choices = ["I", "box"]}}}}
inequalities = 1
[[algorithms]]
name = "{name}"
asynchronous = {asynchronous}
"""


@pytest.fixture
def calls(write, here, monkeypatch):
    write("model.py", MODEL)
    monkeypatch.setenv("CALLS", str(write("calls", "")))
    return lambda: Path("calls").read_text().splitlines()


@pytest.fixture
def study_file(write, calls):
    usual = {"replications": 1, "budget": 60, "name": "real_ga", "asynchronous": "true"}
    return lambda **given: write("study.toml", STUDY.format(**usual | given))


def study(name="real_ga", problem=None, settings=None, **keys):
    algorithms = {"name": name, "asynchronous": True} | (settings or {})
    return {"problems": PROBLEM | (problem or {}), "algorithms": algorithms, "replications": 1, "budget": 60} | keys


def assert_whole(out, calls):
    """Each run has its budget and the best of its log, and replays with no call."""
    runs, log, before = pd.read_parquet(Path(out, "runs")), pd.read_parquet(Path(out, "evaluations")), len(calls())
    assert len(runs)
    for row in runs.itertuples():
        own = log[(log.cell == row.cell) & (log.replication == row.replication)]
        assert sorted(own.evaluation) == list(range(row.evaluations))
        assert row.best_f == own.value[own.feasible == True].min()  # noqa: E712 (it may be null)
        assert row.failed_evaluations == own.error.notna().sum()
        assert replay(Path(out), row.cell, row.replication).mismatches == []
    assert len(calls()) == before
    return runs, log


def test_every_optimiser_with_constraints_names_and_a_failing_region(run, calls):
    names = ["surrogate", "sga", "real_ga", "de", "random_search"]
    results = run(study(names, replications=2), workers=3, report=True)
    runs, log = assert_whole("out", calls)
    assert len(runs) == 10 and (runs.evaluations == 60).all()
    assert (log.arrival != log.evaluation).any() and (log.asked > log.evaluation).all()
    assert runs.objective_calls.sum() == log.calls.sum()
    assert results.runs.query("algorithm == 'surrogate'").best_f.between(300, 301).all()
    assert results.cells.asynchronous.notna().all()
    assert "were asynchronous" in Path("out/report.html").read_text()


def test_a_number_limits_the_points_under_way(run, calls):
    run(
        study(settings={"asynchronous": 2}, problem={"variables": PROBLEM["variables"] | {"width": [100, 800]}}),
        workers=3,
    )
    _, log = assert_whole("out", calls)
    assert (log.asked - log.arrival).max() == 2


def test_the_cache_pays_once_for_a_point_and_the_budget_is_still_exact(run, calls):
    few = {"width": {"values": [200, 400, 600, 950]}, "kind": {"choices": ["I", "box"]}}
    run(study(problem={"variables": few, "cache": True}, replications=2), workers=2)
    runs, log = assert_whole("out", calls)
    assert (runs.evaluations == 60).all() and (runs.best_f == 400).all()
    assert (log.calls > 0).sum() == 8


def test_a_timeout_is_a_failure_and_holds_up_no_other_point(run, write, calls):
    write("hangs.py", "import time\ndef f(x):\n    time.sleep(600 * (x[0] > 9))\n    return x[0]")
    problem = {"objective": "hangs.py:f", "bounds": [0, 10], "dimension": 1, "timeout": 1, "start": [[9.5]]}
    results = run(study("surrogate", budget=20) | {"problems": problem}, workers=2)
    _, log = assert_whole("out", calls)
    assert results.runs.evaluations[0] == 20 and log.set_index("evaluation").arrival[0] > 0
    assert log.error.notna().tolist() == [x[0] > 9 for x in log.point]


def test_it_is_continued_stopped_and_started_from(run, calls):
    run(study("de"), workers=2)
    paid = len(calls())
    results = run(study("de", continue_to=90), workers=2)
    log = results.evaluations
    assert sorted(results.runs.evaluations) == [60, 90] and len(log) == 90
    assert len(set(calls()[paid:]) - set(calls()[:paid])) == (log.calls[log.evaluation >= 60] > 0).sum()
    assert len(calls()) - paid < 45  # failures are confirmed by further calls
    longer = results.runs.set_index("evaluations").loc[90]
    assert longer.best_f == log.value[log.feasible == True].min()  # noqa: E712
    assert replay(Path("out"), longer.cell, 0).mismatches == []
    stopping = study("surrogate", {"start": "out"}, {"stop": {"target": 300.5}}, budget=500)
    run(stopping, "again", workers=2)
    runs, _ = assert_whole("again", calls)
    assert runs.best_f[0] <= min(300.5, longer.best_f) and runs.evaluations[0] < 200


def test_an_outage_is_no_result_and_the_run_goes_on_after_it(sga, study_file, calls, wait_until, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.01")
    command = "run", study_file(budget=120), "--out", "out", "--backend", "local", "--workers", 2, "--no-report"
    driver = sga.start(*command)
    wait_until(lambda: len(calls()) > 30)
    Path("calls.down").touch()
    assert "no licence" in driver.communicate(timeout=200)[1] and driver.returncode
    Path("calls.down").unlink()
    sga.inside(*command)
    runs, log = assert_whole("out", calls)
    assert runs.evaluations[0] == 120 and not log.error.str.contains("licence").any()


def test_the_time_limit_loses_nothing(sga, study_file, calls, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.2")
    command = "run", study_file(budget=200), "--out", "out", "--backend", "local", "--workers", 2, "--no-report"
    sga.inside(*command, "--time-limit", 8, status=3)
    monkeypatch.setenv("PAUSE", "0")
    assert "workers were busy for" in sga.inside(*command).stdout
    runs, log = assert_whole("out", calls)
    assert runs.evaluations[0] == 200
    worked = Counter(line for line in calls() if float(line.split()[0]) <= 900)
    assert len(worked) == (log.error.isna() & (log.calls > 0)).sum()


def test_a_log_that_was_tampered_with_does_not_replay(run, calls):
    cell = run(study(), workers=2).runs.cell[0]
    [path] = Path("out/evaluations").glob("*.parquet")
    import pyarrow.parquet as pq

    table = pq.read_table(path)
    values = table["value"].to_numpy(zero_copy_only=False)
    changed = table.set_column(
        table.schema.get_field_index("value"), "value", [np.where(values > 0, 2000 - values, None).tolist()]
    )
    pq.write_table(changed, path)
    assert any("logged points" in each for each in replay(Path("out"), cell, 0).mismatches)


def test_idle_workers_are_foretold_with_the_cure(sga, study_file):
    def said(**keys):
        return sga.inside("run", study_file(**keys), "--dry-run", "--backend", "local", "--workers", 16).stdout

    waiting = said(name="surrogate", asynchronous="false")
    assert "at most 4 points at a time for 16 workers" in waiting and "asynchronous = true" in waiting
    assert "idle" not in said(name="surrogate")
    assert "idle" not in said(name="surrogate", asynchronous="false", replications=30)


def test_refusals_name_their_line(sga, study_file, run):
    assert "study.toml, line 10" in sga.inside("run", study_file(name="pso"), status=2).stderr
    with pytest.raises(experiments.InputError, match='distribute = "replications" forbids'):
        run(study(problem={"distribute": "replications"}))


def kill_a_worker(driver, rng):
    with contextlib.suppress(psutil.Error, IndexError):
        family = psutil.Process(driver.pid).children(recursive=True)
        marks = ("cluster.workers.worker:serve", "ray::SgaWorker")
        rng.choice([process for process in family if any(mark in str(process.cmdline()) for mark in marks)]).kill()


@pytest.mark.parametrize(("backend", "name"), [("local", "surrogate"), ("local", "sga"), ("ray", "real_ga")])
def test_killed_at_random_with_its_workers_it_ends_with_its_budget_and_replays(
    backend, name, sga, study_file, calls, wait_until, survivors, monkeypatch
):
    monkeypatch.setenv("PAUSE", "0.02")
    rng, workers, kills = random.Random(name), 3, 3
    path = study_file(name=name, budget=250)
    command = "run", path, "--out", "out", "--backend", backend, "--workers", workers, "--no-report"
    for _ in range(kills):
        driver = sga.start(*command)
        for blow in (lambda: kill_a_worker(driver, rng), driver.kill):  # noqa: B023
            goal = len(calls()) + rng.randrange(10, 30)
            wait_until(lambda: len(calls()) >= goal)  # noqa: B023
            time.sleep(rng.uniform(0, 0.1))
            blow()
        assert driver.wait() == -9 and not survivors()
    sga.inside(*command)
    runs, log = assert_whole("out", calls)
    assert runs.evaluations.tolist() == [250]
    # A failure is confirmed by calling it again, and a good point after it.
    paid = Counter(line for line in calls() if float(line.split()[0]) <= 900)
    assert len(paid) - (log.error.isna() & (log.calls > 0)).sum() <= kills * workers


def test_a_costly_front_is_pointed_to_the_surrogate(sga, write):
    study = 'budget = 200\n[[problems]]\nformula = ["x", "1 - x"]\ndirection = ["min", "min"]\nbounds = [0, 1]\n'
    assert '"surrogate"' in sga.inside("run", write("s.toml", study), "--dry-run").stdout
    for other in (study.replace("200", "20000"), study + '[[algorithms]]\nname = "surrogate"'):
        assert '"surrogate"' not in sga.inside("run", write("s.toml", other), "--dry-run").stdout
