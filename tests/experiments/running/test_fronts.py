"""Studies with several objectives."""

import json
import shutil
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

import experiments
from experiments import InputError
from experiments.planning.plan import make_plan
from experiments.planning.study import Study
from experiments.report.figures.fronts import median_attainment
from experiments.running.replay import replay

SOLVER = """echo "$1 $2" >> "$CALLS"
[ "$2" = 4 ] && exit 1
awk -v w=$1 -v n=$2 'BEGIN { printf "mass = %.17g\\nstrength = %.17g\\nsag = %.17g\\n", w * n, sqrt(w), 1 / w }'
"""
STUDY = """replications = 2
budget = 30
[[problems]]
name = "plate"
command = ["sh", "solver.sh", "{width}", "{layers}"]
outputs = ["mass", "strength", "sag"]
value = ["mass", "strength"]
direction = ["minimize", "maximize"]
inequalities = ["sag <= 1"]
retries = 0
[problems.variables]
width = [0.1, 10]
layers = {low = 1, high = 4, integer = true}
"""


@pytest.mark.slow
def test_from_a_program_to_its_front_in_every_view(sga, run, write, here, monkeypatch, assert_same_rows):
    monkeypatch.setenv("CALLS", str(calls := here / "calls"))
    write("solver.sh", SOLVER)
    assert "strength = " in sga.inside("run", write("plate.toml", STUDY), "--dry-run").stdout
    calls.unlink()
    printed = sga.inside("run", "plate.toml", "--backend", "local", "--workers", 2).stdout
    width, layers = np.loadtxt(calls).T
    seen = np.column_stack([width * layers, np.sqrt(width)])[(width >= 1) & (layers < 4)]
    front = np.array(sorted(seen[moocore.is_nondominated(seen, maximise=[False, True])].tolist()))

    listed = json.loads(sga.inside("best", "results/plate", "--format", "json").stdout)
    assert [each["value"] for each in listed] == front.tolist()
    [knee] = (each for each in listed if each["knee"])
    assert knee["objectives"]["strength"] ** 2 == pytest.approx(knee["x"]["width"])
    assert knee["constraints"] == {"sag <= 1": pytest.approx(1 / knee["x"]["width"] - 1)}
    results = experiments.load("results/plate")
    assert results.best[["mass", "strength"]].to_numpy().tolist() == front.tolist() and results.best.knee.sum() == 1
    assert (results.fronts.mass == results.fronts.width * results.fronts.layers).all()
    assert results.runs.hypervolume.isna().all() and results.summary[["runs", "failed"]].sum().tolist() == [2, 0]
    page = Path("results/plate/report.html").read_text()
    for text in printed, page, sga.inside("best", "results/plate").stdout:
        assert f"{knee['x']['width']:.8g}" in text and "The front of plate" in text
    assert "the knee at" in sga.inside("status", "results/plate").stdout
    assert all(title in page for title in ("The trade-off", "Median attainment", "Convergence"))

    shares = lambda values: (values - front[[0, -1], [0, 1]]) / np.ptp(front, axis=0) * [1, -1]  # noqa: E731
    own = [shares(np.stack(rows["values"])) for _, rows in results.fronts.groupby("replication")]
    volumes = [moocore.hypervolume(each, [1.1, 1.1]) for each in own]
    assert experiments.compare(results).groups["mean"][0] == pytest.approx(np.mean(volumes))

    paid = calls.read_text()
    assert replay(results.path, results.cells.cell[0], 1).mismatches == []
    for table in ("runs", "history", "failures", "fronts"):
        shutil.copytree(f"results/plate/{table}", f"copy/{table}")
    shutil.rmtree("results/plate/runs")
    assert_same_rows(run("plate.toml", "results/plate").path, "copy")
    assert calls.read_text() == paid
    with pytest.raises(InputError, match="its reference point has changed"):
        run(write("plate.toml", STUDY.replace("retries = 0", "reference = [30, 0]")), "results/plate")
    onward = run(write("on.toml", STUDY.replace("retries = 0", 'reference = [30, 0]\nstart = "results/plate"')))
    assert (onward.runs.hypervolume > 50).all() and (onward.runs.objective_calls < 30).all()


@pytest.mark.slow
def test_indicators_are_stored_compared_and_raced(run, sga):
    problems = [{"name": "zdt1", "dimension": 5}, {"name": "dtlz2", "objectives": 4}]
    study = {"problems": problems, "algorithms": ["nsga2", "random_search"], "budget": 900, "replications": 40}
    full, raced = run(study | {"replications": 6}, "full", report=True), run(study | {"race": True}, "raced")
    assert full.cells.dimension.tolist() == [5, 5, 13, 13] and full.runs.best_f.isna().all()
    first = full.fronts.query("cell == @full.cells.cell[0] and replication == 0")[["f1", "f2"]]
    true = np.linspace(0, 1, 1001)
    true = np.column_stack([true, 1 - np.sqrt(true)])
    expected = (
        moocore.hypervolume(first, [1.1, 1.1]),
        moocore.igd_plus(first, true),
        moocore.epsilon_additive(first, true),
    )
    assert full.runs.loc[0, ["hypervolume", "igd_plus", "additive_epsilon"]].tolist() == pytest.approx(expected)
    assert full.summary["best"].tolist() == full.runs.groupby("cell", sort=False).hypervolume.max().tolist()
    for measure in None, "igd_plus", "additive_epsilon":
        groups = experiments.compare(full, measure=measure).groups
        assert groups.query("among_best").group.tolist() == ["nsga2"] * 2
    with pytest.raises(InputError, match="fronts have hypervolume"):
        experiments.compare(full, measure="best_f")
    assert "nsga2" in sga.inside("compare", "full", "--table", "paper").stdout
    page = Path("full/report.html").read_text()
    assert "reference point [1.1, 1.1]" in page and "Each line is a point" in page
    assert raced.cells.race.tolist() == ["in", "dropped"] * 2
    pd.testing.assert_frame_equal(raced.fronts.query("replication < 6").reset_index(drop=True), full.fronts)


def test_median_attainment_is_moocores_and_counts_empty_fronts():
    fronts = [moocore.filter_dominated(each) for each in np.random.default_rng(1).random((5, 20, 2))]
    sets = np.repeat(np.arange(5), [len(each) for each in fronts])
    for empty, percentile in (0, 50), (2, 80):
        expected = moocore.eaf(np.concatenate(fronts), sets, percentiles=[percentile])[:, :2]
        assert median_attainment(fronts + [np.empty((0, 2))] * empty).tolist() == sorted(expected.tolist())


def test_each_problem_gets_an_algorithm_that_suits_it():
    problems = ["zdt1", "sphere", {"formula": ["x", "1 - x"], "bounds": [0, 1]}]
    assert [cell.label for cell in make_plan(Study(problems=problems)).cells.values()] == ["nsga2", "sga", "nsga2"]
    plan = make_plan(Study(problems=problems[:2], algorithms=["nsga2", "de"]))
    assert [cell.label for cell in plan.cells.values()] == ["nsga2", "de"] and plan.skipped.total() == 2


@pytest.mark.parametrize(
    ("problem", "study", "message"),
    [
        ({}, {"race": True}, "reference: is missing"),
        ({"target": 1}, {}, "target: is for one objective"),
        ({"direction": ["min", "max", "min"]}, {}, "formula: there are 3 directions"),
        ({"direction": ["min", "most"]}, {}, "direction: unknown value 'most'"),
        ({}, {"algorithms": "de"}, "give it weights"),
    ],
)
def test_a_mistake_is_refused_before_any_work(problem, study, message):
    with pytest.raises(InputError, match=message):
        make_plan(Study(problems={"formula": ["x", "1 - x"], "bounds": [0, 1], **problem}, **study))
