"""Code as people write it, in whole studies."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import experiments
from experiments import InputError, Study, StudyStopped
from experiments.planning.plan import make_plan

pytestmark = pytest.mark.slow


def study(objective, replications=1, budget=16, algorithms="sga", **keys):
    problem = {"name": "p", "objective": objective, "bounds": [-5, 5], "dimension": 2} | keys
    return {"replications": replications, "budget": budget, "problems": problem, "algorithms": algorithms}


@pytest.fixture
def script(write):
    def run_script(source, *arguments, **environment):
        command = [sys.executable, write("main.py", source), *arguments]
        return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=250)

    return run_script


@pytest.fixture
def module(write, monkeypatch, here):
    """Import a module of the user's own."""
    monkeypatch.syspath_prepend(here)
    before = set(sys.modules)

    def make(name, source):
        write(f"{name}.py", source)
        __import__("importlib").invalidate_caches()
        return __import__(name)

    yield make
    for name in sys.modules.keys() - before:
        if str(getattr(sys.modules[name], "__file__", "")).startswith(str(here)):
            del sys.modules[name]


STATEFUL = """
import functools, pathlib, threading, time
import constants
from constants import TABLE
HERE, STARTED, LOCK, calls, connection = pathlib.Path(__file__).parent, time.time(), threading.Lock(), 0, None
CENTRE = 0

class Wing:
    span = 0

@functools.cache
def helper(): return CENTRE

def term(): return 0

def f(x, offset=0):
    global calls, connection
    calls += 1
    connection = connection or threading.Lock()
    with LOCK:
        return helper() + Wing.span + TABLE["a"] + constants.G + term() + offset + 0 * len(HERE.name) + 0 * x[0]
"""


def test_what_the_script_set_travels_and_binds_the_results(run, module):
    constants, model = module("constants", "G = 0\nTABLE = {'a': 0}"), module("wing_model", STATEFUL)
    assert make_plan(Study(**study(model.f))).objectives.popitem()[1].state == {}
    model.CENTRE, model.Wing.span, constants.TABLE["a"], constants.G = 1, 20, 300, 4000
    model.term, model.f.__defaults__ = (lambda: 50_000), (600_000,)
    assert run(study(model.f)).runs.best_f.tolist() == [model.f([0])] == [654_321]
    assert len(run(study(model.f, replications=2)).runs) == 2  # calling it here has changed nothing that counts
    model.CENTRE = 2
    with pytest.raises(InputError, match=r"the script's value of wing_model\.CENTRE has changed"):
        run(study(model.f, replications=3))


def test_state_that_cannot_travel_is_named(run, module):
    model = module("locked", "licence = None\ndef f(x): return licence is None")
    model.licence = __import__("threading").Lock()
    with pytest.raises(InputError, match=r"set locked\.licence, which cannot be sent.*inside the function"):
        run(study(model.f))


def test_state_inside_a_library_is_explained(run, monkeypatch):
    import cmaes

    monkeypatch.setattr(cmaes, "Individual", list, raising=False)  # as deap.creator.create does
    with pytest.raises(StudyStopped, match=r"(?s)no attribute 'Individual'.*cannot travel.*module of your own"):
        run(study(lambda x: sum(cmaes.Individual(x))))


POOLS = """
import argparse, multiprocessing
from joblib import Parallel, delayed
import settings

def part(v):
    return settings.FACTOR * v

def pooled(values):
    assert argparse.ArgumentParser().parse_args() == argparse.Namespace()
    results = Parallel(2)(delayed(abs)(v) for v in Parallel(2)(delayed(same)(v) for v in values))
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            results = pool.map_async(part, results).get(100)
    return results

def same(v):
    return v

def f(x):
    return pooled([2.0])[0] + 0 * x[0]

def ones(genes, rng):
    return genes * 0 + (pooled([1.0])[0] == settings.FACTOR**2)
"""


@pytest.mark.parametrize("backend", ["local", "ray"])
def test_pools_work_in_a_scripts_functions_with_its_state(backend, script, write, survivors):
    write("settings.py", "FACTOR = 1")
    main = f"""
if __name__ == "__main__":
    import experiments, sys
    settings.FACTOR = 3
    options = dict(backend="{backend}", workers=1, report=False)
    problem = dict(objective=f, bounds=[1, 1], retries=0, cache=True)
    print(experiments.run(dict(problems=problem, replications=1, budget=2), "a", **options).runs.best_f[0])
    del sys.argv[1:]  # an operator is rehearsed in this process
    settings.FACTOR = 1
    mutation = dict(name=ones, vectorized=True)
    onemax = dict(name="harrix/onemax", dimension=50)
    keys = dict(problems=onemax, replications=1, budget=4, algorithms=dict(mutation=mutation))
    print(experiments.run(keys, "b", **options).runs.best_f[0])
"""
    done = script(POOLS + main, "--my-flag")
    assert done.stdout.split() == ["18.0", "50.0"], done.stderr
    assert not survivors()


def test_pools_and_argparse_work_in_a_file_and_leave_nothing_behind(sga, write, survivors):
    write("settings.py", "FACTOR = 3")
    note = "import os\nopen(os.environ['TMPDIR'] + '/pids', 'a').write(f'{os.getpid()} ')\n"
    write("my.model.py", POOLS + note + "argparse.ArgumentParser().parse_args()\ndef keep(genes, rng): return genes")
    write(
        "s.toml",
        'replications = 1\nbudget = 2\nalgorithms = {mutation = "my.model.py:keep"}\n'
        '[[problems]]\nobjective = "my.model.py:f"\nbounds = [1, 1]\ncache = true',
    )
    sga("run", "s.toml", "--backend", "local", "--workers", 1, "--no-report")
    assert experiments.load("results/s").runs.best_f.tolist() == [18] and not survivors()
    for pid in Path(os.environ["TMPDIR"], "pids").read_text().split():
        assert not [*Path("/dev/shm").glob(f"sem.loky-{pid}-*"), *Path("/dev/shm").glob(f"joblib_*_{pid}_*")]


DRAWING = """
import random
import numpy as np
np.random.seed(0)

def always(x):
    return np.random.normal() + random.gauss(0, 1)

def seldom(x):
    return -random.random() if x[0] > 4 else -np.random.random() if x[1] > 4 else 0.0

def difference(x):
    return -abs(np.random.random() - random.random())

def many(points):
    return np.random.random(len(points))

def seeds_itself(x):
    np.random.seed(1)
    return np.random.random()
"""


def test_a_noisy_objective_may_draw_from_the_global_generators(run, write, assert_same_rows, recwarn):
    write("m.py", DRAWING)

    def keys(distribute):
        shared = {"noisy": True, "bounds": [-5, 5], "dimension": 2, "distribute": distribute}
        problems = [{"objective": f"m.py:{name}", **shared} for name in ("always", "seldom", "difference")]
        return {"problems": problems, "replications": 40, "budget": 100, "algorithms": "random_search"}

    first = run(keys("replications"))
    assert_same_rows(first.path, run(keys("evaluations"), "other", workers=2).path)
    best = first.runs.groupby("problem").best_f
    assert (best.nunique() == 40).all() and UserWarning not in [each.category for each in recwarn]
    # The least of 100 normal draws has a mean of −2.508 deviations, and the deviation of that least is 0.43 of one.
    assert best.mean()["always"] == pytest.approx(-2.508 * 2**0.5, abs=4 * 0.43 * 2**0.5 / 40**0.5)


@pytest.mark.parametrize(
    ("name", "keys", "remedy"),
    [
        ("always", {}, "Set noisy = true"),
        ("many", {"vectorized": True, "noisy": True}, "a parameter `rng`"),
        ("seeds_itself", {"inequalities": [lambda x: x[0] < 1]}, "True counts as 1.*`require`"),
    ],
)
def test_a_study_warns_once_and_names_the_remedy(name, keys, remedy, run, write):
    write("m.py", DRAWING)
    with pytest.warns(UserWarning, match=f"in the problem 'p', .*{remedy}") as caught:
        run(study(f"m.py:{name}", replications=3, **keys))
    assert len(caught) == 1


def test_require_in_a_study_is_not_taken_for_an_inequality(run, write):
    write("m.py", "def f(x): return (x[0] - 3) ** 2\ndef small(x): return x[0] <= 1")
    keys = study("m.py:f", budget=400, dimension=1)
    assert 0.9 < run(keys | {"problems": keys["problems"] | {"require": "m.py:small"}}).runs.best_x[0][0] <= 1
    with pytest.raises(InputError, match="require is gone"):
        run(keys | {"problems": keys["problems"] | {"inequalities": "m.py:small"}})


def test_stop_iteration_and_masked_values_are_failures(run):
    def tired(x):
        return next(iter([1 + x[0] ** 2] * int(x[0] > 0)))

    problems = [
        {"name": "one", "objective": tired, "bounds": [-5, 5]},
        {"name": "many", "objective": lambda x: np.ma.sqrt(x[:, 0]) + 1, "bounds": [-5, 5], "vectorized": True},
    ]
    summary = run({"problems": problems, "replications": 3, "budget": 100}).summary
    assert summary.commonest_failure.tolist() == ["StopIteration", "the objective returned NaN"]
    assert (summary.best >= 1).all()


def test_a_program_gets_an_integer_variable_as_an_integer(run):
    command = ["sh", "-c", "read whole real; echo $(( $0 * whole ))", "{x1}"]
    problem = {"command": command, "bounds": [[6, 6], [0, 1]], "integer": [True, False]}
    assert run({"problems": problem, "replications": 1, "budget": 4}).runs.best_f.tolist() == [36]


@pytest.mark.parametrize("place", ["cluster-modules/site-packages", "vendor"])
def test_a_library_stays_where_it_is_wherever_that_is(place, run, write, monkeypatch, here):
    name = f"solver_{Path(place).name[0]}"
    write(f"{place}/{name}/__init__.py", "SCALE = 1\ndef solve(x): return SCALE")
    if place == "vendor":
        write(f"vendor/{name}-1.0.dist-info/RECORD", f"{name}/__init__.py,,\n")
    monkeypatch.syspath_prepend(here / place)
    library = __import__(name)
    library.SCALE = 7
    keys = study(lambda x: library.solve(x))
    assert make_plan(Study(**keys)).objectives.popitem()[1].files == {}
    assert run(keys).runs.best_f.tolist() == [7]


def test_a_folder_of_format_1_is_judged_by_its_own_digests(run, write, monkeypatch, here):
    from cluster.shipping.libraries import as_in_format_1

    source = write("site-packages/shipped_before.py", "def f(x): return x[0]")
    monkeypatch.syspath_prepend(source.parent)
    keys = study(__import__("shipped_before").f)
    with as_in_format_1():
        manifest = run(keys).path / "manifest.json"
    assert "shipped_before.py" in manifest.read_text()
    manifest.write_text(manifest.read_text().replace('"format_version": 3', '"format_version": 1'))
    assert len(run(keys | {"replications": 2}).runs) == 2


def test_a_slow_step_says_what_it_is(run, write, capsys, monkeypatch):
    monkeypatch.setattr("experiments.running.announce.QUIET_SECONDS", 0.01)
    write("slow.py", "import time\ntime.sleep(0.3)\ndef keep(genes, rng): return genes")
    run(study(None, formula="x", algorithms={"mutation": "slow.py:keep"}), progress=True)
    assert "Checking the study, and collecting" in capsys.readouterr().err
