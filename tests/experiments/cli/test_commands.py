import io
import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import load

LOCAL = ["--backend", "local", "--workers", 1]


def test_help_imports_nothing_heavy():
    script = "import sys, experiments.cli; assert not {'numpy', 'pandas', 'pydantic', 'ray'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_solve(sga):
    found = json.loads(sga("solve", "2*x1^2 + x2^2 + sin(x1+x2)", "--bounds=-5:5", "--format", "json").stdout)
    assert round(found["fun"], 4) == -0.3248 and found["nfev"] == 10_000
    assert found["x"] == pytest.approx([-0.204436, -0.408873], abs=0.01)
    assert sga.inside("solve", "-x^2 + 4", "--bounds=-3:5", "--maximize", "--budget", "1e3").stdout.split()[:2] == [
        "maximum",
        "4",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "x^2"], "needs bounds"),
        (["solve", "x^2", "--bounds=0,5:1"], "two numbers around a colon"),
        (["run", "quikstart"], "did you mean 'quickstart'"),
        (["run", "quickstart", "--workers", "0"], "at least 1"),
        (["status", "."], "not a results folder"),
    ],
)
def test_a_mistake_exits_with_2(arguments, message, sga):
    done = sga.inside(*arguments, status=2)
    assert message in done.stderr and not done.stdout and not list(Path().iterdir())


def test_list(sga):
    for topic, name in {
        "problems": "harrix/rana",
        "algorithms": "sga",
        "operators": "rank",
        "studies": "standard",
    }.items():
        assert name in {row["name"] for row in json.loads(sga.inside("list", topic, "--format", "json").stdout)}


def test_the_list_of_algorithms_ends_with_the_five_that_the_guide_begins_with(sga):
    guide = (Path(__file__).parents[3] / "docs/guide/choosing.md").read_text("utf-8")
    recommended = re.findall(r"`(\w+)`", guide.partition("|---|---|")[2].partition("\n\n")[0])
    listed = sga.inside("list", "algorithms")
    assert len(recommended) == 5 and re.findall(r"(?m)^  (\w+)", listed.stderr) == recommended
    assert set(recommended) < {line.split()[0] for line in listed.stdout.splitlines()}
    assert not sga.inside("list", "algorithms", "--format", "csv").stderr


def test_from_init_to_replay(sga):
    sga.inside("init", "first")
    assert "exists" in sga.inside("init", "first", status=2).stderr
    estimate = sga.inside("run", "first.toml", "--dry-run").stdout
    assert "30 cells, 3,000 runs, 7,500,000 evaluations" in estimate and "Estimated time" in estimate
    assert not Path("results").exists()

    terminal, screen = pty.openpty()
    driver = sga.start("run", "first.toml", *LOCAL, stderr=screen, env=os.environ | {"TERM": "xterm", "COLUMNS": "100"})
    os.close(screen)
    shown = b""
    with pytest.raises(OSError, match="Input/output"):  # the way a terminal says that it has closed
        while True:
            shown += os.read(terminal, 4096)
    assert driver.wait() == 0 and "━".encode() in shown and b" left" in shown
    assert "Best settings" in driver.stdout.read() and Path("results/first/report.html").exists()

    summary = pd.read_csv(io.StringIO(sga.inside("summary", "results/first", "--format", "csv").stdout))
    assert len(summary) == 30 and "finished" in sga.inside("status", "results/first").stdout
    cell = summary.query("problem == 'bowl'").cell.iloc[0]
    replayed = sga.inside("replay", "results/first", "--cell", cell, "--replication", 7, "--format", "csv")
    history = pd.read_csv(io.StringIO(replayed.stdout), converters={"best_f": float})
    assert "matches" in replayed.stderr and history.evaluations.tolist() == list(range(50, 2501, 50))
    assert (
        history.best_f.iloc[-1] == load("results/first").runs.query("cell == @cell and replication == 7").best_f.item()
    )


def test_replay_uses_the_log_and_notices_a_difference(sga, run, write, monkeypatch):
    write("model.py", "import os\ndef f(x): return x[0] + ('DRIFT' in os.environ)")
    problem = {"objective": "model.py:f", "bounds": [0, 1], "cache": True}
    (cell,) = run({"problems": problem, "replications": 2, "budget": 25}).cells.cell
    monkeypatch.setenv("DRIFT", "1")
    assert (
        "25 values came from the evaluation log"
        in sga.inside("replay", "out", "--cell", cell, "--replication", 1).stderr
    )
    assert "best_f was" in sga.inside("replay", "out", "--cell", cell, "--fresh", status=1).stderr
    write("model.py", "def f(x): return 0")
    assert "model.py has changed" in sga.inside("replay", "out", "--cell", cell, status=2).stderr


def test_the_summary_agrees_with_numpy_and_scipy(run, monkeypatch):
    monkeypatch.setattr("experiments.store.table.GROUP_VALUES", 700)  # so that cells span several chunks
    problems = [
        "harrix/wave",
        "harrix/multiextremal",
        {"formula": "x", "bounds": [0, 1], "inequalities": "x >= 0.97", "budget": 9},
    ]
    results = run({"problems": problems, "replications": 150})
    for row in results.summary.itertuples():
        runs = results.runs[results.runs.cell == row.cell]
        values = runs.best_f[runs.feasible].to_numpy()
        assert (row.runs, row.infeasible, runs.replication.tolist()) == (150, 150 - len(values), list(range(150)))
        assert [row.mean, row.std, row.q25, row.median, row.q75] == pytest.approx(
            [values.mean(), values.std(ddof=1), *np.quantile(values, [0.25, 0.5, 0.75])]
        )
        assert [row.best, row.worst] == sorted([values.min(), values.max()], reverse=row.direction == "maximize")
        if row.problem == "formula":
            assert row.infeasible > 0 and np.isnan([row.reliability, row.mean_error_x]).all()
            continue
        wilson = stats.binomtest(int(runs.success.sum()), 150).proportion_ci(method="wilson")
        assert [row.reliability, row.reliability_low, row.reliability_high] == pytest.approx(
            [runs.success.mean(), *wilson]
        )
        assert [row.mean_error_x, row.mean_error_f] == pytest.approx([runs.error_x.mean(), runs.error_f.mean()])


def test_results_bound_for_a_ray_jobs_temporary_folder_get_a_warning(sga, here, monkeypatch):
    (job := here / "working_dir_files" / "_ray_pkg_1").mkdir(parents=True)
    monkeypatch.chdir(job)
    Path("study.toml").write_text('problems = "harrix/wave"')
    assert "temporary folder" in sga.inside("run", "study.toml", "--dry-run", *LOCAL).stderr
    assert "temporary folder" not in sga.inside("run", "study.toml", "--dry-run", "--out", here / "kept", *LOCAL).stderr
