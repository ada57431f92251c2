"""Results of every released format open whole, and today's code still makes the same rows."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import experiments
import sga_core
from experiments.running.replay import replay

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1"


@pytest.fixture
def stored(here):
    return shutil.copytree(FORMAT_1, here / "copy") / "results"


def test_format_1_opens_whole(stored):
    results = experiments.load(stored)
    assert [len(table) for table in (results.cells, results.runs, results.history, results.evaluations)] == [
        6,
        18,
        101,
        130,
    ]
    assert set(results.runs.status) == {"ok", "failed"} and set(results.evaluations.status) == {"ok", "nan"}
    released = pd.read_parquet(stored / "summary.parquet")
    pd.testing.assert_frame_equal(results.summary[released.columns], released)
    assert results.summary.failed_evaluations.sum() == results.runs.failed_evaluations.sum() > 0
    assert set(results.summary.commonest_failure.dropna()) == {"the objective returned NaN"}
    assert "harrix/onemax" in experiments.write_report(stored).read_text("utf-8")


def test_format_1_replays_and_extends(stored, run, assert_same_rows):
    for cell in experiments.load(stored).cells.cell:
        assert replay(stored, cell, 1).mismatches == []
    study = stored.with_name("study.toml")
    study.write_text(study.read_text().replace("replications = 3", "replications = 4"))
    assert_same_rows(run(study, stored).path, run(study).path, reasons=False)


def test_a_later_format_is_refused_and_left_alone(stored, run):
    manifest = json.dumps(json.loads((stored / "manifest.json").read_text()) | {"format_version": 4})
    (stored / "manifest.json").write_text(manifest)
    for use in (experiments.load, lambda folder: run(stored.with_name("study.toml"), folder)):
        with pytest.raises(experiments.InputError, match="upgrade"):
            use(stored)
    assert (stored / "manifest.json").read_text() == manifest


@pytest.mark.parametrize("package", [experiments, sga_core], ids=lambda package: package.__name__)
def test_every_public_name_exists(package):
    assert all(callable(getattr(package, name)) for name in package.__all__)


def test_format_1_has_a_best_design_and_its_log_gains_the_new_columns(stored, run):
    results = experiments.load(stored)
    with pytest.warns(UserWarning, match="gaussian_quartic' is noisy"):
        best = results.best.set_index("problem")
    log = pd.read_parquet(stored / "evaluations").dropna(subset="value")
    feasible = log[[x + y >= 1 for x, y in log.point]]
    winner = feasible.loc[feasible.value.idxmin()]
    assert best.x["holes"] == dict(zip(("x1", "x2"), winner.point, strict=True)) and best.value["holes"] == winner.value
    assert best.value["harrix/onemax"] == results.runs.best_f[results.runs.problem == "harrix/onemax"].max()
    assert results.evaluations.feasible.sum() == len(feasible)
    run(stored.with_name("study.toml"), stored)
    assert pd.read_parquet(stored / "evaluations").feasible.sum() == len(feasible)


@pytest.mark.slow
def test_format_2_opens_replays_and_extends_with_every_kind_of_problem(here, run, assert_same_rows):
    stored = shutil.copytree(FORMAT_1.with_name("format-2-kinds"), here / "copy") / "results"
    results = experiments.load(stored)
    assert len(results.runs) == 2 * len(results.cells) == 12 and set(results.best.problem) == set(results.cells.problem)
    assert results.runs[["hypervolume", "best_program", "held_out_error", "before_change"]].notna().any().all()
    assert results.fronts.program.notna().any() and set(results.evaluations.time) == {0, 1, 2}
    assert all(replay(stored, cell, 1).mismatches == [] for cell in results.cells.cell)
    study = stored.with_name("study.toml")
    study.write_text(study.read_text().replace("replications = 2", "replications = 3"))
    assert_same_rows(run(study, stored).path, run(study).path)


def test_format_2_opens_replays_and_extends(here, run, assert_same_rows):
    stored = shutil.copytree(FORMAT_1.with_name("format-2"), here / "copy") / "results"
    results = experiments.load(stored)
    tables = results.cells, results.runs, results.history, results.failures, results.evaluations
    assert list(map(len, tables)) == [2, 24, 36, 7, 17] and results.cells.race.tolist() == ["dropped", "in"]
    best = results.best.iloc[0]  # two designs tie, and the one whose folder is kept is shown
    assert (best.folder / Path("sga-stdout.txt")).read_text() == f"{best.metal} mass = 1.25\n"
    assert all(replay(stored, cell, 1).mismatches == [] for cell in results.cells.cell)
    study = stored.with_name("study.toml")
    study.write_text(study.read_text().replace("race = ", "# "))
    study.write_text(study.read_text().replace("replications = 12", "replications = 14"))
    assert_same_rows(run(study, stored).path, run(study).path)
