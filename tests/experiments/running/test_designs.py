"""From a simulator to its best design, on real programs."""

import json
import math
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest

from experiments import InputError, load
from experiments.running.replay import replay
from sga_core.settings.registry import registry

pytestmark = pytest.mark.filterwarnings("ignore:.*'mass' is printed more than once")

SOLVER = """. ./deck.txt
echo "$width $layers $metal" >> "$CALLS"
[ "$layers" = 4 ] && { echo "no convergence"; exit; }
[ -e "$CALLS.hold" ] && [ "$(wc -l < "$CALLS")" -gt 20 ] && sleep 600
awk -v w=$width -v n=$layers -v m=$metal 'BEGIN {
  printf "mass = 0\\nmass = %.17g kg\\n", w * n * (m == "steel" ? 3 : 1)
  printf "{\\"stress\\": %.17g}\\n", 10 / w > "out.json"
}'
"""
STUDY = """replications = 1
budget = 40
[[problems]]
name = "plate"
command = ["sh", "solver.sh"]
template = "deck.txt"
outputs = {mass = {}, stress = {file = "out.json"}}
value = "mass"
inequalities = ["stress <= 5"]
retries = 0
[problems.variables]
width = {low = 0.1, high = 10, log = true}
layers = {low = 1, high = 4, integer = true}
metal = {choices = ["steel", "alloy"]}
"""


@pytest.fixture
def plate(write, here, monkeypatch):
    """Writes the study with some of its text replaced."""
    monkeypatch.setenv("CALLS", str(here / "calls"))
    write("solver.sh", SOLVER)
    write("deck.txt", "width={{width}}\nlayers={{layers}}\nmetal={{metal}}\n")

    def make(*changes):
        text = STUDY
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return write("plate.toml", text)

    return make


def calls():
    return Path("calls").read_text().splitlines() if Path("calls").exists() else []


def lightest(first=None):
    """From what the program itself noted."""
    rows = [(float(width), int(layers), metal) for width, layers, metal in map(str.split, calls()[:first])]
    return min(
        (row for row in rows if row[1] < 4 and 10 / row[0] <= 5),
        key=lambda r: r[0] * r[1] * (3 if r[2] == "steel" else 1),
    )


@pytest.mark.slow
def test_the_answer_is_in_every_view(plate, sga):
    printed = sga("run", plate(), "--backend", "local", "--workers", 2).stdout
    width, layers, metal = lightest()
    assert (layers, metal) == (1, "alloy") and 2 <= width < 2.2
    for text in (printed, sga.inside("best", "results/plate").stdout):
        assert f"width  = {width:.8g}" in text and "metal  = alloy" in text and "stress <= 5: met" in text
    [best] = json.loads(sga.inside("best", "results/plate", "--format", "json").stdout)
    assert (best["problem"], best["value"], best["feasible"]) == ("plate", width, True)
    assert (best["x"], best["outputs"]) == (
        {"width": width, "layers": 1, "metal": "alloy"},
        {"mass": width, "stress": 10 / width},
    )
    assert Path(best["folder"], "deck.txt").read_text() == f"width={width!r}\nlayers=1\nmetal=alloy\n"
    top = json.loads(sga.inside("best", "results/plate", "--top", 5, "--format", "json").stdout)
    assert f"Best so far of plate: {width:.6g}" in sga.inside("status", "results/plate").stdout

    results = load("results/plate")
    log = results.evaluations
    assert results.best.iloc[0][["width", "metal", "stress"]].tolist() == [width, "alloy", 10 / width]
    assert results.runs.best_x[0].tolist() == [width, 1, 1] and results.runs.metal[0] == "alloy"
    assert [each["value"] for each in top] == sorted(log.value[log.feasible.eq(True)])[:5]
    assert sorted(f"{row.width!r} {row.layers} {row.metal}" for row in log.itertuples()) == sorted(set(calls()))
    assert ((log.status != "ok") == (log.layers == 4)).all() and log.error.str.contains("no output 'mass'").any()
    valid = log[log.status == "ok"]
    assert (valid.feasible == (valid.stress <= 5)).all() and (valid.mass == valid.value).all()
    assert f"{width:.6f}"[:-1] in results._repr_html_()
    assert f"{width:.8g}" in Path("results/plate/report.html").read_text()
    assert replay(results.path, best["cell"], 0).mismatches == []


def test_a_dry_run_shows_the_wiring(plate, sga, write):
    start = 'retries = 0\nstart = {width = 4, layers = 2, metal = "steel"}'
    write("out.json", '{"stress": 1}')  # from a run by hand
    printed = sga.inside("run", plate("retries = 0", f'include = "*.json"\n{start}'), "--dry-run").stdout
    for line in ("sh solver.sh", "3: metal=steel", "from: mass = 24 kg", "value        24", "met, with 2.5 to spare"):
        assert line in printed
    write("solver.sh", "echo mass = 1")
    failed = sga.inside("run", "plate.toml", "--dry-run", status=1)
    assert "stress = MISSING" in failed.stdout and "wrote no file out.json" in failed.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("metal = {c", "Metal = {c", "line 6: .*deck.txt: line 3: unknown placeholder 'metal'; did you mean 'Metal'"),
        ("metal = {c", "spare = [0, 1]\nmetal = {c", "spare is used nowhere"),
        ("metal = {c", "input = [0, 1]\nmetal = {c", "a command has its own {input}"),
        ("metal = {c", "timeout = 60\nmetal = {c", r"line 15: .*belongs above \[problems.variables\]"),
        ('"stress <= 5"', '"stres <= 5"', "did you mean 'stress'"),
        ('value = "mass"', "", "value: is missing"),
        ("mass = {}", "mass = 'mass = .*'", "one group"),
        ("mass = {}", "width = {}", "declared twice"),
        ('"deck.txt"', '"../deck.txt"', "study's folder"),
        ("retries = 0", "start = {width = 40, layers = 1, metal = 'alloy'}", "start: width: 40 lies outside"),
        ("retries = 0", "start = 'nowhere'", "not a results folder"),
        ("retries = 0", "continue_to = 30", "below the budget"),
        ("retries = 0", "x0 = [1]", "first points are `start`"),
        ("retries = 0", "args = [1]", "arguments = "),
        ("retries = 0", "step = 1", "`variables`"),
        ("retries = 0", "scale = 1", "log = true"),
        ("budget", "n_trials", "is `budget`"),
    ],
)
def test_a_mistake_is_refused_before_any_call(plate, run, old, new, message):
    with pytest.raises(InputError, match=message):
        run(plate(old, new))
    assert not calls()


@pytest.mark.slow
def test_an_unfinished_study_has_an_answer_and_goes_on(plate, sga, run, wait_until, assert_same_rows):
    def assert_stops_with_the_answer(process, status):
        out, err = process.communicate(timeout=100)
        assert process.returncode == status, err
        assert "so far" in out and f"{width:.8g}" in out and "run the same command again" in err

    Path("calls.hold").touch()  # every call after the twentieth hangs, and that one ends a generation
    command = "run", plate(), "--backend", "local", "--workers", 1
    process = sga.start(*command)
    wait_until(lambda: len(calls()) > 20)
    width = lightest(20)[0]
    wait_until(lambda: f"{width:.8g}" in sga.inside("best", "results/plate").stdout)
    sga.inside("report", "results/plate")
    assert f"{width:.8g}" in Path("results/plate/report.html").read_text()
    process.send_signal(signal.SIGINT)
    assert_stops_with_the_answer(process, 130)
    assert_stops_with_the_answer(sga.start(*command, "--time-limit", "8s"), 3)
    Path("calls.hold").unlink()
    assert_same_rows(run("plate.toml", "results/plate").path, run("plate.toml").path)


@pytest.mark.slow
def test_a_wider_bound_starts_from_the_old_results_and_pays_for_none_of_them(plate, run, assert_same_rows):
    old = run(plate("low = 0.1", "low = 3"), "old")
    paid, onward = len(calls()), plate("retries = 0", 'retries = 0\nstart = "old"')
    with pytest.raises(InputError, match='start = "old"'):
        run(onward, "old")
    new = run(onward, "new")
    assert not set(calls()[:paid]) & {call for call in calls()[paid:] if call.split()[1] != "4"}
    first = new.evaluations.sort_values("evaluation")[:10]
    assert first.value.tolist() == sorted(old.evaluations.value.dropna())[:10] and not first.calls.any()
    assert new.best.value[0] < 3 <= old.best.value[0]
    assert new.manifest["problems"][0]["start"]["points"] == [point.tolist() for point in first.point]

    shutil.move("old", "moved")
    for table in ("runs", "history", "failures", "fronts", "evaluations"):
        shutil.copytree(f"new/{table}", f"copy/{table}")
        shutil.rmtree(f"new/{table}")
    assert_same_rows(run(onward, "new").path, "copy")
    assert replay(new.path, new.runs.cell[0], 0).mismatches == []


@pytest.mark.slow
def test_a_start_from_changed_code_is_evaluated_again(plate, run, write):
    old = run(plate("budget = 40", "budget = 16"), "old")
    same = run(plate("budget = 40", "budget = 3", "retries = 0", 'start = "old"'), "same")
    assert same.runs.objective_calls[0] == 0 and Path(same.best.folder[0], "out.json").exists()
    write("solver.sh", SOLVER.replace("w * n *", "2 * w * n *"))
    new = run("plate.toml", "new")
    assert new.runs.objective_calls[0] == 3 and new.best.value[0] == 2 * old.best.value[0]


def test_a_larger_budget_says_that_it_means_new_runs(plate, run):
    run(plate("budget = 40", "budget = 12"))
    with pytest.warns(UserWarning, match="new runs of 'plate'.*budget = 12 and continue_to = 14"):
        run(plate("budget = 40", "budget = 14"))


@pytest.mark.slow
@pytest.mark.parametrize("noisy", [False, True], ids=["cached", "noisy"])
def test_every_optimiser_continues_and_pays_only_for_what_it_adds(run, here, noisy):
    def cost(w, n, rng=None):
        with (here / "calls").open("a") as file:
            file.write(f"{w} {n}\n")
        return (w - 1) ** 2 + n + (rng.normal() if noisy else 0)

    parts = registry()["algorithm"]
    names = sorted(
        name
        for name, part in parts.items()
        if "numbers" in part.searches and "one" in part.objective_counts and name not in ("grid", "sobol_indices")
    )
    variables = {"w": [-5, 5], "n": {"low": 0, "high": 9, "integer": True}}
    problem = {"objective": cost, "variables": variables, "noisy": noisy}
    study = {"replications": 1, "budget": 225, "problems": problem, "algorithms": {"name": names}}
    first, paid = run(study, workers=2).runs, len(calls())
    both = (results := run(study | {"continue_to": 300}, workers=2)).runs
    added = calls()[paid:]
    assert len(added) == 75 * len(names) if noisy else 0 < len(added) <= 75 * len(names)
    assert noisy or not set(added) & set(calls()[:paid])
    old, new = (both[both.budget == budget].reset_index(drop=True) for budget in (225, 300))
    assert new.objective_calls.sum() == len(added) and new.objective_calls.max() <= 75
    assert (new.evaluations == 300).all() and (new.seed == old.seed).all()
    estimated = noisy & new.cell.map(results.cells.set_index("cell").algorithm).eq("kalman_ga")  # which may rise
    assert (estimated | (new.best_f <= old.best_f)).all()
    pd.testing.assert_frame_equal(old, first)
    at_once = run(study | {"continue_to": 300}, "at-once").runs
    pd.testing.assert_frame_equal(*(each.drop(columns=["seconds", "objective_calls"]) for each in (new, at_once)))


def test_a_noisy_best_is_called_a_lucky_draw(run, sga):
    problem = {"objective": lambda w, rng: w + rng.normal(), "variables": {"w": [0, 1]}, "noisy": True}
    results = run({"replications": 2, "budget": 20, "problems": problem})
    assert "lucky draw" in sga.inside("best", "out").stderr
    with pytest.warns(UserWarning, match="lucky draw"):
        assert results.best.value[0] == results.runs.best_f.min()


def test_objects_of_the_script_may_be_choices_and_arguments(run):
    class Heavy:
        weight = 5

    class Light:
        weight = 1

    problem = {
        "objective": lambda part, load: {"value": part.weight * load.sum(), "note": "<b>"},
        "variables": {"part": {"choices": [Heavy, Light]}},
        "arguments": {"load": pd.Series([1, 2])},
    }
    with pytest.warns(UserWarning, match="only numbers are kept"):
        results = run({"name": "<i>", "replications": 1, "budget": 12, "problems": problem})
    assert (results.best.part[0], results.best.value[0]) == ("Light", 3)
    assert "<i>" not in results._repr_html_()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_a_filter_is_designed_on_ngspice_alike_on_both_backends(sga, assert_same_rows):
    sga.inside("init", "design")
    for backend in ("local", "ray"):
        sga("run", "design.toml", "--backend", backend, "--out", backend, "--no-report")
        best = load(backend).best.iloc[0]
        assert best.feasible and best.fc == pytest.approx(1000, rel=0.02) and best.peak <= 0.1 and best.stop <= -39
        # The gain of this circuit at 1 kHz, from its transfer function.
        s = 2j * math.pi * 1000
        gain = 1 / (1 + s * best.C2 * (best.R1 + best.R2) + s * s * best.R1 * best.R2 * best.C1 * best.C2)
        assert abs(gain) ** 2 == pytest.approx(0.5, rel=0.04)
    assert_same_rows("local", "ray")
