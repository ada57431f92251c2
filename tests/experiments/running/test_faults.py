"""Killing workers and drivers at random moments. `make faults` runs fifty rounds."""

import contextlib
import os
import random
import time
from collections import Counter
from pathlib import Path

import pandas as pd
import psutil
import pytest

import experiments

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("SGA_FAULT_ROUNDS", "2"))
WORKERS = 2
MODEL = """
import os, time
def f(x):
    with open(os.environ["CALLS"], "a") as file:
        file.write(f"{x.tolist()}\\n")
    time.sleep(0.03)
    return float((x ** 2).sum())
"""
STUDY = """
replications = 600
[[problems]]
name = "harrix/gaussian_quartic"
dimension = [2, 3]
[[problems]]
objective = "model.py:f"
bounds = [0, 7]
dimension = 2
integer = true
budget = 4
[[algorithms]]
selection = ["proportional", "rank", "tournament"]
"""
# Beside a plain delay: what must be on disk for the blow to fall.
MOMENTS = {
    "among the evaluations": ".work/*.journal",
    "after some runs": "runs/part-*",
    "during a write": ".work/part-*.draft",
    "during the compaction": ".work/*.new",
    "while the runs are compacted": ".work/runs.new",
}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    (folder / "model.py").write_text(MODEL)
    (folder / "study.toml").write_text(STUDY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CALLS", str(folder / "calls"))
        experiments.run(folder / "study.toml", folder / "out", backend="local", workers=WORKERS, report=False)
    return folder


def kill_a_worker(driver, rng):
    with contextlib.suppress(psutil.Error, IndexError):
        family = psutil.Process(driver.pid).children(recursive=True)
        marks = ("cluster.workers.worker:serve", "ray::SgaWorker")
        rng.choice([process for process in family if any(mark in str(process.cmdline()) for mark in marks)]).kill()
        return 1
    return 0


@pytest.mark.xdist_group("faults")
@pytest.mark.parametrize("seed", range(ROUNDS))
def test_the_tables_equal_those_of_an_undisturbed_study(
    seed, undisturbed, sga, here, monkeypatch, survivors, assert_same_rows
):
    rng, out = random.Random(seed), here / "out"
    monkeypatch.setenv("CALLS", str(here / "calls"))
    backend = "ray" if seed % 5 == 4 else "local"
    command = [
        "run",
        undisturbed / "study.toml",
        "--out",
        out,
        "--backend",
        backend,
        "--workers",
        WORKERS,
        "--no-report",
    ]
    workers, blows = 0, []
    for moment in sorted(rng.sample(list(MOMENTS), 2), key=list(MOMENTS).index):
        stale = {path: path.stat().st_mtime_ns for path in out.glob(MOMENTS[moment])}
        driver = sga.start(*command)
        next_worker = time.monotonic() + rng.uniform(1, 4)
        while driver.poll() is None and not is_there(out, MOMENTS[moment], stale):
            if time.monotonic() > next_worker:
                killed = kill_a_worker(driver, rng)
                workers += killed
                next_worker += 600 if killed else 0.3
            time.sleep(0.001)
        time.sleep(rng.uniform(0, 0.5 if moment.startswith(("among", "after")) else 0.003))
        blows.append((moment, driver.poll() is None))
        driver.kill()
        driver.wait()
        assert not survivors()
        assert not pd.read_parquet(out / "runs").duplicated(["cell", "replication"]).any()
    assert any(fell for _, fell in blows)
    sga.inside(*command)
    print(f"{backend}: killed {sum(fell for _, fell in blows)} drivers and {workers} workers; {blows}")
    assert_same_rows(out, undisturbed / "out")
    pd.testing.assert_frame_equal(
        *(pd.read_parquet(folder / "summary.parquet") for folder in (out, undisturbed / "out"))
    )
    paid = Counter(Path("calls").read_text().splitlines())
    assert paid.total() - len(paid) <= workers + WORKERS * len(blows)
    assert len(pd.read_parquet(out / "evaluations")) == len(paid)


def is_there(out, pattern, stale):
    with contextlib.suppress(OSError):  # before the manifest, the same folders serve to create the empty tables
        return (out / "manifest.json").exists() and any(
            path.stat().st_mtime_ns != stale.get(path) for path in out.glob(pattern)
        )
    return False
