import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import experiments
from experiments.running.replay import replay
from sga_core import InputError, predict

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("trees")]

FIT = 'replications = 3\nbudget = 3000\n[[problems]]\nname = "regression"\nfile = "lab.csv"\ncolumn = "energy"\n'
TASK = """
replications = 2
budget = 300
[[problems]]
objective = "task.py:miss"
cache = true
distribute = "evaluations"
program = {functions = ["+", "parts.py:square"], terminals = ["x", 1], max_size = 9}
"""


@pytest.fixture
def table(here):
    mass, speed, noise = np.random.default_rng(1).uniform(1, 5, (3, 80))
    frame = pd.DataFrame({"<b>mass</b> (kg)": mass, "speed": speed, "Energy": mass * speed**2 / 2 + noise / 10})
    frame.to_csv("lab.csv", sep=";", decimal=",", index=False)
    return frame


def test_from_a_spreadsheet_to_a_formula_that_gives_the_stored_errors(table, write, run, sga, assert_same_rows):
    results = run(study := write("fit.toml", FIT + "objectives = [1, 2]"), report=True)
    for row in results.runs.dropna(subset="best_f").itertuples():
        whole = ((table.eval(row.best_program) - table.Energy) ** 2).mean()
        assert whole == pytest.approx(0.75 * row.best_f + 0.25 * row.held_out_error, rel=1e-6)
    for row in results.fronts.itertuples():
        whole = ((table.eval(row.program) - table.Energy) ** 2).mean()
        assert whole == pytest.approx(0.75 * row.error + 0.25 * row.held_out_error, rel=1e-6)
    assert_same_rows(results.path, run(study, "two", workers=2).path)
    assert all(replay(results.path, cell, 1).mismatches == [] for cell in results.cells.cell)
    page = (results.path / "report.html").read_text()
    assert page.count("The formula against the data") >= 2 and "Error against size" in page and "<b>mass" not in page

    table.assign(speed=table.speed + 1).to_csv("lab.csv", index=False)
    with pytest.raises(InputError, match="its file has changed"):
        run(study)
    Path("lab.csv").unlink()
    chosen = [
        each for each in json.loads(sga.inside("best", "out", "--format", "json").stdout) if each.get("knee", True)
    ]
    assert [each["program_size"] for each in chosen] == [5, 5]
    assert f"Energy = {chosen[0]['program']}" in sga.inside("best", "out").stdout
    assert len(experiments.compare("out", measure="held_out_error").groups) == 2


def test_one_command_finds_a_formula(table, sga):
    found = json.loads(sga.inside("solve", "lab.csv", "--column", "energy", "--format", "json").stdout)
    assert np.allclose(table.eval(found["program"]), table.Energy, atol=0.3)
    assert "--column" in sga.inside("solve", "lab.csv", status=2).stderr


def test_one_command_goes_on_from_a_rough_fit_and_with_a_budget_calls_it_poor(here, sga):
    w, x, u, v = np.random.default_rng(4).uniform(1, 9, (4, 60))
    pd.DataFrame({"w": w, "x": x, "u": u, "v": v, "mean": (w * x + u * v) / (w + u)}).to_csv("mix.csv", index=False)
    command = "solve", "mix.csv", "--column", "mean", "--format", "json"
    found = json.loads(sga.inside(*command).stdout)
    assert predict(found["program"], {"w": 30, "x": -2, "u": 10, "v": 50}) == pytest.approx(11)
    assert "note" not in found
    rough = json.loads(sga.inside(*command, "--budget", "200").stdout)
    assert rough["nfev"] == 200 and "poor fit" in rough["note"]


def test_a_folder_lends_its_formula_to_a_search_in_other_units(write, run):
    small, large = np.random.default_rng(2).uniform(1, 9, (2, 20))
    pd.DataFrame({"a": small, "b": large * 100, "energy": small + large * 100}).to_csv("lab.csv", index=False)
    first = run(write("first.toml", FIT), out="first")
    second = write("second.toml", FIT.replace("3000", "4") + 'rescale = "size"\nstart = "first"\n')
    assert set(run(second, out="second").runs.best_program) == set(first.runs.best_program) == {"a + b"}


def test_the_users_own_task_travels_resumes_and_seeds_another(write, run, sga, assert_same_rows):
    write("task.py", "def miss(program):\n    return sum(abs(program(x) - (x * x + x)) for x in range(5))\n")
    write("parts.py", "def square(a):\n    return a * a\n")
    results = run(study := write("task.toml", TASK), report=True)
    assert results.best.program[0] in ("square(x) + x", "x + square(x)")
    assert results.evaluations.program.is_unique and "square(x)" in sga.inside("best", "out").stdout
    assert_same_rows(results.path, run(write("blocks.toml", TASK.replace('"evaluations"', '"auto"')), "blocks").path)

    other = TASK.replace('["+", ', '["-", "*", "+", ').replace("budget = 300", "budget = 20") + 'start = "out"'
    assert run(write("other.toml", other), "other").runs.best_f.tolist() == [0, 0]
    write("parts.py", "def square(a):\n    return a * a * a\n")
    with pytest.raises(InputError, match=r"parts\.py has changed"):
        run(study)


def test_benchmarks_get_their_own_algorithms_and_kozas_effort(run):
    study = {
        "replications": 6,
        "budget": 4000,
        "problems": [{"name": "koza/multiplexer", "dimension": 3}, "fsm/sequence"],
    }
    results = run(study, report=True)
    assert results.cells.algorithm.tolist() == ["gp", "machine_ep"]
    assert "Koza&#39;s effort" in (results.path / "report.html").read_text()
    assert (experiments.compare(results).groups.effort % results.cells.population == 0).all()
