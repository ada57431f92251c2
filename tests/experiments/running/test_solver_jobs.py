"""Whole jobs from a study file alone: steps, tables, cases, measurements and earlier designs."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import experiments

LOCAL = "--backend", "local", "--workers", 1
SOLVER = """
BEGIN {  # with a lip of {{lip}}
    if ({{depth}} < 1.2 && {{load}} < 5) print "  Solver:", "  gave   up"
    print "x    sag"; print "---- ----"
    for (x = 0; x <= 2; x++) print x, {{load}} * x / {{depth}}
    print "peak =", {{load}}; print "peak =", 2 * {{load}}
}
"""
STUDY = """replications = 1
budget = 40
[[problems]]
name = "bar"
command = [["tee", "made.awk"], ["awk", "-f", "made.awk"]]
stdin = "bar.in"
fail_if = ["Solver: gave up"]
cases = {tip = {load = 8}, side = {load = 3}}
value = "depth + max(sag) + sum(peak.side)"
names = ["cost"]
before = ["depth >= lip"]
variables = {depth = [1, 9], lip = [0, 5]}
[problems.outputs]
sag = {column = "sag"}
peak = {pattern = '^peak = (\\S+)', all = true}
"""


@pytest.fixture
def bar(write):
    write("bar.in", SOLVER)
    return lambda *change: write("bar.toml", STUDY.replace(*change) if change else STUDY)


def test_steps_cases_and_tables(bar, sga):
    path = bar()
    shown = sga.inside("run", path, "--dry-run").stdout
    assert "In the case side" in shown and "tee made.awk < bar.in" in shown
    assert "3 numbers, from 0 to" in shown and "(what it printed, lines 10 to 12)" in shown
    printed = sga.inside("run", path, *LOCAL).stdout
    results = experiments.load("results/bar")
    log, best = results.evaluations, results.best.iloc[0]
    worked = log[log.status == "ok"]
    assert len(log) == 40 and (log.depth >= log.lip).all()
    assert np.allclose(worked.cost, worked.depth + 16 / worked.depth + 9, rtol=1e-5)
    assert best.cost == pytest.approx(17, abs=0.01) and best.peak.tolist() == [8, 16, 3, 6]
    assert "cost = 17" in printed and Path(best.folder, "side/made.awk").exists()
    assert "sag" not in sga.inside("best", "results/bar", "--format", "csv").stdout
    assert '"peak.tip": [' in sga.inside("best", "results/bar", "--format", "json").stdout
    assert "matches" in sga.inside("replay", "results/bar", "--cell", best.cell, "--replication", 0).stderr


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            ("[1, 9], lip = [0, 5]", "[1, 1.1], lip = [0, 1]"),
            "in the case side, step 2 (awk) printed 'Solver: gave up'",
        ),
        (('["awk", "-f", "made.awk"]', '["false"]'), "in the case tip, step 2 (false) exited with"),
        (
            ('["awk", "-f", "made.awk"]]', '["sleep", "60"]]\ntimeout = 1'),
            "Began the case tip\nBegan step 1 (tee)\nBegan step 2",
        ),
        (("max(sag)", "max(sag - peak)"), "series of 6 and 4 numbers meet"),
        (('column = "sag"', 'column = "sog"'), "MISSING"),
    ],
)
def test_a_failure_names_its_step_and_case(change, said, bar, sga):
    done = sga.inside("run", bar(*change), "--dry-run", status=1)
    assert said in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("change", "line", "cause"),
    [
        (('["awk", "-f", "made.awk"]]', '"awk"]'), 5, "each is a list of its own"),
        (('"bar.in"', '"none.in"'), 6, "there is no file none.in"),
        (('["Solver: gave up"]', '[{pattern = "("}]'), 7, "no regular expression"),
        (('stdin = "bar.in"', 'template = "bar.toml"'), 6, "has no placeholder"),
        (('["Solver: gave up"]', '[" "]'), 7, "every call would fail"),
        (("{load = 3}", "{lode = 3}"), 8, "lacks lode"),
        (("peak.side", "peak.sid"), 9, "unknown name 'peak.sid'"),
        (('["cost"]', '["depth"]'), 10, "name of a variable"),
        (('["cost"]', '["a", "b"]'), 10, "of which there are 1"),
        (("depth >= lip", "depth >= max(sag)"), 11, "checked before any call"),
        (('column = "sag"', "column = 0"), 14, "column"),
        (('column = "sag"', 'after = "x"'), 14, "give its `column` too"),
    ],
)
def test_mistakes_are_refused_with_their_line(change, line, cause, bar, sga):
    said = sga.inside("run", bar(*change), *LOCAL, status=2).stderr
    assert f"bar.toml, line {line}: " in said and cause in said and not Path("results").exists()


@pytest.mark.parametrize(
    ("sheet", "data"),
    [
        ("t,seen\n0,1\n1,3.5\n2,6\n", '"m.csv"'),
        ("\ufeffTest of 3 May\r\n\r\nseen (N);t (s);note;other\r\n1;0;;7\r\n3,5;1;odd;\r\n6;2;;8\r\n", '"m.csv"'),
        ("t\tForce [kN]\n0\t1\n1\t3.5\n2\t6\n", '{file = "m.csv", columns = {seen = "force"}}'),
    ],
)
@pytest.mark.slow
def test_measurements_as_people_save_them(sheet, data, write, run):
    write("m.csv", sheet)
    problem = f'formula = "rms(a*t + b - seen)"\ndata = {data}\nvariables = {{a = [0, 5], b = [0, 5]}}'
    path = write("s.toml", f"replications = 1\nbudget = 70\n[[problems]]\n{problem}")
    best = run(path, report=True).best.iloc[0]
    assert (best.a, best.b) == pytest.approx((2.5, 1), abs=0.02)
    assert "The fit to seen" in Path("out/report.html").read_text()
    write("m.csv", sheet.replace("6", "7"))
    with pytest.raises(experiments.InputError, match="its data"):
        run(path)
    write("m.csv", sheet.replace("6", "#DIV/0!"))
    with pytest.raises(experiments.InputError, match=r"data: m.csv, \w+ \d, column"):
        run(path, "other")


MODEL = """
import os
def f(width, kind, ribs=0):
    print(width, kind, ribs, file=open(os.environ["CALLS"], "a"))
    return {"mass": width + ribs, "sag": 100 / width - ribs}
"""
VARIABLES = {
    "width": [1, 50],
    "kind": {"choices": ["plain", "ribbed"]},
    "ribs": {"low": 1, "high": 3, "integer": True, "when": {"kind": "ribbed"}},
}


@pytest.fixture
def plate(write, monkeypatch):
    write("model.py", MODEL)
    monkeypatch.setenv("CALLS", str(write("calls", "")))
    problem = {"objective": "model.py:f", "variables": VARIABLES, "value": "mass", "inequalities": ["sag <= 5"]}
    return lambda algorithm, budget, **keys: {
        "problems": problem | keys,
        "algorithms": algorithm,
        "replications": 1,
        "budget": budget,
    }


def calls():
    return Path("calls").read_text().splitlines()


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.slow
def test_a_sheet_of_earlier_designs_is_not_paid_for_where_it_has_outputs(asynchronous, plate, write, run):
    write("old.csv", "Kind;Ribs;Sag (mm);Width;Mass\nplain;;4;25;25\nribbed;2;3;20;22\nplain;;;40,5;\nplain;;1;99;99\n")
    results = run(plate({"name": "random_search", "asynchronous": asynchronous}, 3, start="old.csv"))
    assert calls() == ["40.5 plain 0"]
    assert results.best[["width", "ribs", "mass", "sag"]].to_numpy().tolist() == [[20, 2, 22, 3]]
    assert results.evaluations.sort_values("evaluation").ribs.fillna(0).tolist() == [0, 2, 0]
    write("old.csv", "width,kind,ribs\n25,plain,\n20,ribed,2\n")
    with pytest.raises(experiments.InputError, match=r"old.csv, line 3: kind: unknown value 'ribed'"):
        run(plate("random_search", 3, start="old.csv"), "other")


def test_points_that_differ_only_in_idle_variables_are_one_evaluation(plate, run):
    run(plate("random_search", 60, variables=VARIABLES | {"width": [20, 20]}, cache=True))
    assert sorted(calls()) == ["20.0 plain 0", "20.0 ribbed 1", "20.0 ribbed 2", "20.0 ribbed 3"]


@pytest.mark.slow
def test_a_search_starts_from_a_plan_and_shows_designs_that_differ(plate, run, sga):
    assert run(plate({"name": "grid", "points": 8}, 1, cache=True), "plan").runs.evaluations[0] == len(calls()) == 32
    results = run(plate("surrogate", 80, start="plan", cache=True), report=True)
    assert len(calls()) == len(set(calls())) and results.best.mass[0] == pytest.approx(15.5, abs=0.01)
    from experiments.store.folder import Folder
    from experiments.store.problem_results import ProblemResults
    from experiments.store.stored_problems import stored_problems

    folder = Folder(results.path)
    points = np.array([each.point for each in ProblemResults(folder, *stored_problems(folder)).distinct(10)])
    apart = np.abs(points[:, None] - points) / [49, 1, 2]
    assert len(points) == 10 and apart.max(axis=2)[np.triu_indices(10, 1)].min() >= 0.05
    assert "At a bound, so that a wider range may do better: ribs" in sga.inside("best", "out").stdout


@pytest.mark.slow
def test_before_gives_the_same_rows_in_blocks_on_workers_as_point_by_point(run, assert_same_rows):
    problem = {"formula": "(x - 1)^2 + y^2", "bounds": [-2, 2], "before": "x <= y"}
    study = {"problems": problem, "algorithms": ["de", "sga"], "replications": 12, "budget": 400}
    runs = run(study).runs
    assert all(x <= y for x, y in runs.best_x) and (runs.evaluations == 400).all()
    run(study | {"problems": problem | {"distribute": "evaluations"}}, "spread", workers=2)
    assert_same_rows("out", "spread")


def test_a_before_that_nothing_meets_says_so(write, sga):
    path = write("s.toml", 'replications = 1\n[[problems]]\nformula = "x"\nbounds = [0, 1]\nbefore = "x > 2"')
    assert "10,000 points in a row" in sga.inside("run", path, "--dry-run", status=2).stderr
    assert "10,000 points in a row" in sga.inside("run", path, *LOCAL, status=1).stderr


@pytest.mark.slow
def test_a_function_gets_cases_and_a_frame_in_a_study(run):
    def spring(stiffness, load, seen):
        if stiffness < 1.5 and load == 2:
            raise ValueError("it snaps")
        return {"sag": load / stiffness * np.arange(len(seen))}

    problem = {
        "objective": spring,
        "variables": {"stiffness": [1, 5]},
        "cases": {"light": {"load": 1}, "heavy": {"load": 2}},
        "data": pd.DataFrame({"seen": [0, 0.5, 1]}),
        "value": "rms(sag.heavy - seen)",
        "start": [{"stiffness": 3}, {"stiffness": 1.2}],
        "names": "misfit",
    }
    results = run({"problems": problem, "replications": 2, "budget": 60}, report=True)
    assert results.best.stiffness[0] == pytest.approx(4, rel=0.01)
    assert set(results.failures.reason) == {"ValueError: it snaps (in the case heavy)"}
    page = Path("out/report.html").read_text()
    assert "The fit to seen" in page and "best misfit so far" in page and "best_f" not in page


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


@pytest.mark.slow
@needs("ccx")
def test_the_shipped_calibration_finds_its_four_parameters(sga):
    sga.inside("init", "calibration")
    sga.inside("run", "calibration.toml", "--backend", "local", "--workers", 2)
    results = experiments.load("results/calibration")
    found = results.best[["modulus", "proof", "middle", "top"]].iloc[0].tolist()
    assert found == pytest.approx([195_000, 262, 371, 468], rel=0.02) and results.evaluations.calls.sum() <= 160
    assert "The fit to load" in Path("results/calibration/report.html").read_text()


CANTILEVER = """*NODE, NSET=ALL
1, 0, 0, 0
2, 250, 0, 0
3, 500, 0, 0
4, 750, 0, 0
5, 1000, 0, 0
*ELEMENT, TYPE=B32R, ELSET=BAR
1, 1, 2, 3
2, 3, 4, 5
*NSET, NSET=END
5
*MATERIAL, NAME=M
*ELASTIC
70000, 0
*BEAM SECTION, ELSET=BAR, MATERIAL=M, SECTION=RECT
{{b}}, {{h}}
0, 1, 0
*BOUNDARY
1, 1, 6
*STEP
*STATIC
*CLOAD
5, {{axis}}, {{load}}
*NODE PRINT, NSET=END
U
*END STEP
"""


@pytest.mark.slow
@needs("ccx")
@pytest.mark.parametrize("backend", ["local", "ray"])
def test_a_cantilever_under_two_loads_agrees_with_beam_theory(backend, write, run):
    write("bar.inp", CANTILEVER)
    problem = {
        "command": ["ccx", "bar"],
        "template": "bar.inp",
        "cases": {"down": {"axis": 3, "load": 400}, "side": {"axis": 2, "load": 100}},
        "outputs": {
            name: {"file": "bar.dat", "after": "displacements", "column": i} for name, i in (("v", 3), ("w", 4))
        },
        "value": "b * h",
        "inequalities": ["w.down <= 5", "v.side <= 5"],
        "before": ["b <= h"],
        "variables": {"b": [10, 60], "h": [10, 90]},
    }
    best = run({"problems": problem, "replications": 1, "budget": 50}, backend=backend, workers=2).best.iloc[0]
    # From b h³ = 4 · 400 L³ / 5E and h b³ = 4 · 100 L³ / 5E.
    assert best.value == pytest.approx(np.sqrt(4e9 * 200 / 350_000), rel=0.02) and best.h / best.b == pytest.approx(
        2, rel=0.05
    )


@pytest.mark.slow
@needs("xfoil", "xvfb-run")
@pytest.mark.parametrize("backend", ["local", "ray"])
def test_a_symmetric_foil_agrees_with_thin_foil_theory(backend, write, run):
    write("foil.in", "NACA 0009\nOPER\nVISC 1e6\nITER {{tries}}\nPACC\npolar.txt\n\nALFA {{alpha:.3f}}\n\nQUIT\n")
    problem = {
        "command": ["xvfb-run", "-a", "xfoil"],
        "stdin": "foil.in",
        "fail_if": ["VISCAL: Convergence failed"],
        "outputs": {name: {"file": "polar.txt", "column": name} for name in ("CL", "CD")},
        "value": "CL / CD",
        "direction": "maximize",
        "variables": {"alpha": {"values": [2, 3]}, "tries": {"values": [1, 80]}},
    }
    study = {"problems": problem, "algorithms": "grid", "replications": 1}
    log = run(study, backend=backend).evaluations
    assert (
        log.error[log.tries == 1].str.startswith("the program printed 'VISCAL: Convergence failed'").tolist()
        == [True] * 2
    )
    solved = log[log.tries == 80]
    assert solved.CL.tolist() == pytest.approx(2 * np.pi * np.radians(solved.alpha), rel=0.15)
