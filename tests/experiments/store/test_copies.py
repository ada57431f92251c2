"""Copies of a results folder that overlap, lack files or were cut short."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import experiments
from experiments.running import committer, recorder
from experiments.running.replay import replay
from experiments.store.folder import Folder

pytestmark = pytest.mark.slow

TABLES = "runs", "history", "fronts", "failures", "evaluations"
# Random search meets the same 40 points in a replication whatever its population, and each is logged once.
LOGGED = {"name": "holes", "formula": "sqrt(x) + y", "bounds": [-1, 4], "cache": True}


def study(replications=6, **more):
    problems = [{"name": "sphere", "dimension": 2}, {"name": "zdt1", "dimension": 3}]
    usual = {"budget": 40, "problems": problems, "algorithms": {"name": "random_search", "population": [5, 10]}}
    return usual | {"replications": replications} | more


def overlay(source, target):
    return Path(shutil.copytree(source, target, dirs_exist_ok=True))


class Killed(Exception):
    pass


@pytest.fixture
def run_until(run, monkeypatch):
    """Run a study whose driver dies at its nth change of a file, or else before it compacts. Parts are small."""

    def run_and_die(keys, out, changes=10**9):
        left = iter(range(changes))

        def counted(real):
            def change(*arguments, **options):
                if next(left, None) is None:
                    raise Killed
                return real(*arguments, **options)

            return change

        def finished(self, cell, outcome, real=recorder.FolderRecorder.finished):
            real(self, cell, outcome)
            self.flush()

        def compact(self, real=Folder.compact):
            if changes == 10**9 and not any(table.has_repeats() for table in self.tables):
                raise Killed
            real(self)

        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(Path, "replace", counted(Path.replace))
            patch.setattr(Folder, "compact", compact)
            patch.setattr(recorder.FolderRecorder, "finished", finished)
            patch.setattr(committer, "_FILES_AT_ONCE", 1)
            run(keys, out)
            raise Killed
        return Path(out)

    return run_and_die


def assert_reads_alike(first, second):
    for table in TABLES[:4]:
        frames = [getattr(experiments.load(folder), table) for folder in (first, second)]
        frames = [frame.drop(columns=["seconds", "objective_calls"], errors="ignore") for frame in frames]
        frames = [frame.sort_values(["cell", "replication"], kind="stable", ignore_index=True) for frame in frames]
        pd.testing.assert_frame_equal(*frames)
    pd.testing.assert_frame_equal(*(experiments.load(folder).summary for folder in (first, second)))


def test_a_folder_copied_twice_counts_each_row_once_and_is_mended(run, run_until, sga, assert_same_rows):
    keys = study(problems=[*study()["problems"], LOGGED])
    overlay(run_until(keys | {"replications": 4}, "cluster"), "laptop")
    clean = run(keys, "cluster")
    overlay("cluster", "laptop")
    assert len(pd.read_parquet("laptop/runs")) == 36 + 24

    assert_reads_alike("laptop", "cluster")
    assert len(experiments.load("laptop").evaluations) == len(clean.evaluations) == 240
    assert set(experiments.compare("laptop").groups.runs) == {6}
    status = json.loads(sga.inside("status", "laptop", "--format", "json").stdout)
    assert (status["done"], status["logged_evaluations"]) == (36, 240)
    assert status["failed_evaluations"] == clean.runs.failed_evaluations.sum() > 0
    assert replay(Path("laptop"), clean.cells.cell[2], 1).mismatches == []

    run(keys, "laptop")
    assert_same_rows("laptop", "cluster")
    for table in ("runs", "evaluations"):
        assert pd.read_parquet(f"laptop/{table}").seconds.equals(pd.read_parquet(f"cluster/{table}").seconds)


def test_an_old_summary_does_not_speak_for_a_newer_copy(run, run_until, sga):
    overlay(run(study(3), "cluster").path, "laptop")
    overlay(run_until(study(5), "cluster"), "laptop")
    assert set(experiments.load("laptop").summary.runs) == {5}
    assert "stopped" in sga.inside("status", "laptop").stdout
    run(study(5), "laptop")
    assert set(pd.read_parquet("laptop/summary.parquet").runs) == {5}


def test_repeats_that_an_earlier_release_compacted_into_one_file(run, assert_same_rows):
    keys = study(problems=[*study()["problems"], LOGGED])
    spoilt = overlay(run(keys, "clean").path, "spoilt")
    for table in TABLES:
        rows = pq.read_table(path := spoilt / table / "data-00000.parquet")
        pq.write_table(pa.concat_tables([rows] * 3), path)
    assert_reads_alike("spoilt", "clean")
    run(keys, "spoilt")
    assert_same_rows("spoilt", "clean")
    assert len(pd.read_parquet("spoilt/evaluations")) == 240


def test_a_run_that_was_tried_again_counts_in_its_later_form(run, run_until, write, here, assert_same_rows):
    write(
        "model.py",
        f"import os\ndef f(x):\n    assert x[0] < 3 or os.path.exists({str(here / 'mended')!r})\n    return x[0]",
    )
    keys = study(3, problems={"objective": "model.py:f", "bounds": [[0, 4]], "retries": 0, "cache": True})
    overlay(run_until(keys, "cluster"), "laptop")
    assert len(experiments.load("laptop").failures)
    write("mended", "")
    run(keys, "cluster", retry_failed=True)
    overlay("cluster", "laptop")
    assert experiments.load("laptop").failures.empty
    assert_reads_alike("laptop", "cluster")
    run(keys, "laptop")
    assert_same_rows("laptop", "cluster")


def test_a_stale_journal_replaces_no_fuller_part(run, run_until):
    keys = study(2, problems=LOGGED)
    folder = run_until(keys, "out")
    first = min(folder.glob("evaluations/part-*"))
    row = experiments.load(folder).evaluations.dropna(subset="value").iloc[0]
    line = row[pq.read_schema(first).names].to_json(double_precision=15)
    line = json.loads(line) | {"point": list(row.point), "outputs": None}
    (folder / ".work" / f"{first.stem}.journal").write_text(json.dumps(line) + '\n{"cell": "cut sh')
    assert len(experiments.load(folder).evaluations) == 80
    run(keys, folder)
    assert len(pd.read_parquet(folder / "evaluations")) == 80


def test_a_stale_exchange_of_files_removes_nothing(run, assert_same_rows):
    old = overlay(run(study(2), "out").path / "runs", "runs.new")
    (old / "files.txt").write_text("data-00000.parquet")
    before = run(study(), "out").runs.seconds
    overlay(old, "out/.work/runs.new")
    assert run(study(), "out").runs.seconds.equals(before)


@pytest.mark.parametrize("lacking", ["history", "fronts", "failures", "runs", "cells.parquet", "summary.parquet"])
def test_a_copy_that_lacks_something_is_made_whole(lacking, run, assert_same_rows):
    keys = study(3, problems=[*study()["problems"], LOGGED])
    path = overlay(run(keys, "clean").path, "copy") / lacking
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    if lacking in ("fronts", "cells.parquet"):
        with pytest.raises(experiments.InputError, match=r"fronts/ lacks the rows of 6|cells.parquet is missing"):
            _ = experiments.load("copy").best
    elif lacking in ("history", "failures"):
        with pytest.warns(UserWarning, match=f"{lacking}/ lacks the rows"):
            getattr(experiments.load("copy"), lacking)
    with warnings.catch_warnings(action="ignore"):
        run(keys, "copy")
    assert_same_rows("copy", "clean")
    assert pd.read_parquet("copy/evaluations").seconds.equals(pd.read_parquet("clean/evaluations").seconds)


def test_long_runs_are_not_made_again_for_their_curves(run):
    folder = run(study()).path
    runs = pq.read_table(path := folder / "runs" / "data-00000.parquet")
    hours = pa.array(np.full(len(runs), 3600.0))
    pq.write_table(runs.set_column(runs.column_names.index("seconds"), "seconds", hours), path)
    shutil.rmtree(folder / "history")
    with pytest.warns(UserWarning, match="The runs stay as they are"):
        assert set(run(study()).runs.seconds) == {3600}


def test_lost_evaluations_are_told(run):
    folder = run(study(2, problems=LOGGED)).path
    shutil.rmtree(folder / "evaluations")
    with pytest.warns(UserWarning, match="lacks 80 of the evaluations"):
        assert experiments.load(folder).evaluations.empty


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file() and path.name != "lock"}


@pytest.mark.parametrize(
    "file", ["runs/data-00000.parquet", "history/data-00000.parquet", "cells.parquet", "manifest.json"]
)
@pytest.mark.parametrize("share", [0, 0.6])
def test_a_file_that_was_cut_short_is_named_and_nothing_changes(file, share, run):
    path = run(study(2)).path / file
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    before = contents("out")
    with pytest.raises(experiments.InputError, match=f"{file} is damaged"):
        run(study(3))
    assert contents("out") == before


def test_rows_without_a_manifest_are_not_adopted(run):
    (run(study(2)).path / "manifest.json").unlink()
    with pytest.raises(experiments.InputError, match=r"no manifest\.json"):
        run(study(2, seed=2))


@pytest.mark.parametrize("overlapping", [True, False])
def test_files_of_another_seed_are_refused(overlapping, run, run_until):
    if not overlapping:
        run(study(3, seed=2), "first")
    overlay(run_until(study(6, seed=2), "first"), "laptop")
    overlay(run(study(3), "second").path, "laptop")
    before = contents("laptop")
    with pytest.raises(experiments.InputError, match="another seed"):
        run(study(3), "laptop")
    assert contents("laptop") == before


@pytest.mark.filterwarnings("ignore:.*lacks")
@pytest.mark.parametrize("seed", range(4))
def test_any_sequence_of_runs_kills_and_copies_ends_with_the_rows_of_a_clean_study(
    seed, run, run_until, assert_same_rows
):
    rng = np.random.default_rng(seed)
    problems = [*study()["problems"], LOGGED]
    keys = study(2, problems=problems, algorithms={"name": "random_search", "population": [5]})
    run_until(keys, "a")
    overlay("a", "b")
    for _ in range(14):
        folder, other = rng.permutation(["a", "b"]).tolist()
        match rng.choice(["run", "kill", "kill", "overlay", "overlay", "part", "extend", "widen", "compact"]):
            case "run":
                run(keys, folder)
            case "kill":
                run_until(keys, folder, int(rng.integers(1, 30)))
            case "overlay":
                overlay(other, folder)
            case "part":  # a copy that is cut off somewhere among the tables
                for path in sorted(Path(other).glob("[!.]*/*.parquet")):
                    if rng.random() < 0.6:
                        shutil.copy(path, Path(folder, path.parent.name))
                if len(experiments.load(other).cells) > len(experiments.load(folder).cells):
                    shutil.copy(Path(other, "manifest.json"), folder)
            case "extend":
                keys["replications"] += 1
                run_until(keys, folder)
            case "widen":
                keys["algorithms"]["population"].append(keys["algorithms"]["population"][-1] + 1)
                run_until(keys, folder)
            case "compact":
                run_until(keys, folder)
                Folder(Path(folder)).compact()
    clean = run(keys, "clean")
    for folder in "ab":
        assert not run(keys, folder).evaluations.duplicated(["cell", "replication", "evaluation"]).any()
        assert_same_rows(folder, clean.path)


def test_a_name_with_a_colon_is_a_folder_and_an_address_is_refused(run, sga, write):
    write("s.toml", 'replications = 2\nbudget = 20\nproblems = "sphere"\nalgorithms = "random_search"')
    sga.inside("run", "s.toml", "--backend", "local", "--workers", 1, "--no-report", "--out", "run-2031-01-02T09:30")
    for command in ("status", "summary", "best", "compare"):
        assert sga.inside(command, "run-2031-01-02T09:30").stdout
    for arguments in (["run", "s.toml", "--out"], ["status"], ["compare"]):
        assert "s3://bucket/results is an address" in sga.inside(*arguments, "s3://bucket/results", status=2).stderr
    assert not Path("s3:").exists()
