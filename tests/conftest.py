import os
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pandas as pd
import psutil
import pytest

import experiments
from experiments.cli import main

SGA = str(Path(sys.executable).with_name("sga"))
MARK = "SGA_TEST_MARK"
os.environ.setdefault("OMP_NUM_THREADS", "1")  # hundreds of short processes would each start a pool of threads


@pytest.fixture(autouse=True)
def _no_outside_cluster(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty current folder. What is started from now on carries a mark, by which `survivors` knows it."""
    folder, temporary = tmp_path / "study", tmp_path / "tmp"
    folder.mkdir()
    temporary.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setenv(MARK, uuid.uuid4().hex)
    return folder


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds=120, pause=0.02):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, "it did not happen in time"
            time.sleep(pause)
        return result

    return wait


@pytest.fixture
def survivors(here):
    """The processes of this test that are still alive after a few seconds of grace."""

    def marked():
        found = []
        for process in psutil.process_iter(["environ", "status", "cmdline"]):
            if (process.info["environ"] or {}).get(MARK) == os.environ[MARK] and process.info["status"] != "zombie":
                found.append(process.info["cmdline"])
        return found

    def look():
        deadline = time.monotonic() + 10
        while (found := marked()) and time.monotonic() < deadline:
            time.sleep(0.1)
        return found

    return look


@pytest.fixture
def sga(here, monkeypatch, capsys):
    """Run the command, expecting that exit status and none of our tracebacks. `sga.start` does not wait."""
    started = []

    def start(*arguments, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([SGA, *map(str, arguments)], **streams | options))
        return started[-1]

    def run(*arguments, status=0, **options):
        process = start(*arguments, **options)
        out, err = process.communicate(timeout=280)
        assert process.returncode == status, err
        assert str(Path(experiments.__file__).parents[1]) + "/" not in err.replace(sys.prefix, "")
        return subprocess.CompletedProcess(arguments, status, out, err)

    def inside(*arguments, status=0):
        """The same in this process, which saves its start-up."""
        monkeypatch.setattr(sys, "argv", ["sga", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        assert ending.value.code == status, err
        return subprocess.CompletedProcess(arguments, status, out, err)

    run.start, run.inside, run.path = start, inside, SGA
    yield run
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def run(here):
    """`experiments.run`, quiet and on one local worker unless told otherwise."""

    def run_study(study, out="out", **options):
        usual = {"backend": "local", "workers": 1, "progress": False, "report": False}
        return experiments.run(study, out, **usual | options)

    return run_study


@pytest.fixture(scope="session")
def assert_same_rows():
    """The runs, history and failures of two results folders agree exactly, in order too, but for timings and calls."""

    def check(first, second, reasons=True, without=()):
        for table in ("runs", "history", *["failures", "fronts"] * reasons):
            frames = [pd.read_parquet(Path(folder, table)) for folder in (first, second)]
            frames[1] = frames[1][~frames[1].cell.isin(without)].reset_index(drop=True)
            frames = [frame.drop(columns=["seconds", "objective_calls"], errors="ignore") for frame in frames]
            added = frames[1].columns.difference(frames[0].columns)  # since format 1, whose studies leave them null
            assert frames[1][added.drop("front_points", errors="ignore")].isna().all(axis=None)
            frames[1] = frames[1].drop(columns=added)
            if "front_points" in frames[0]:  # rows of an earlier format lack it; the fronts themselves are compared
                frames[1]["front_points"] = frames[1].front_points.where(frames[0].front_points.notna())
            if table == "runs":
                assert len(frames[0]) and not frames[0].duplicated(["cell", "replication"]).any()
                frames = [
                    frame.assign(best_x=[None if x is None else x.tobytes() for x in frame.best_x]) for frame in frames
                ]
            pd.testing.assert_frame_equal(*frames, check_exact=True)

    return check


@pytest.fixture
def write(here):
    def write_file(name, text):
        path = Path(name).absolute()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
        return path

    return write_file
