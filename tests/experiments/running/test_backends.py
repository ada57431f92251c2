"""The contract of both backends: the same rows, whatever runs them and whatever fails."""

import re
import shutil
import subprocess
import sys
from ipaddress import ip_address
from pathlib import Path

import pandas as pd
import pytest

import experiments
from sga_core.settings.registry import registry

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("backends")]

MODEL = """
import ctypes, os, subprocess, time
from pathlib import Path
import cluster
from experiments import scale

def smooth(x):
    value = float((x ** 2).sum()) * scale.FACTOR + cluster.OFFSET
    x[:] = 0
    return value

def noisy(x, rng):
    return x[0] + rng.normal()

def many(points):
    return (points ** 2).sum(axis=1)

def troubled(x):
    assert os.environ["HOME"] == "{home}"
    if x[0] == 1: raise ValueError("no such wing")
    if x[0] == 2: ctypes.string_at(0)
    if x[0] == 3: os._exit(0)
    if x[0] == 4: subprocess.run(["sh", "-c", "setsid sleep 600 & sleep 600"])
    if x[0] == 5: return float("nan")
    if x[0] == 6: return None
    return x[0] + 1

def flaky(x):
    seen = Path(os.environ["TMPDIR"], x.tobytes().hex())
    if "CLEAN" not in os.environ and not seen.exists():
        seen.touch()
        raise OSError("the licence server is busy")
    return x[0]

"""
PROBLEMS = """
name = "contract"
replications = 5
budget = 64

[[problems]]
name = "harrix/gaussian_quartic"
dimension = 2

[[problems]]
name = "harrix/onemax"
dimension = 70

[[problems]]
objective = "model.py:smooth"
bounds = [[-1, 1], [-2, 2]]
inequalities = "x + y >= 0.5"
distribute = "{distribute}"

[[problems]]
objective = "model.py:noisy"
noisy = true
bounds = [0, 1]
distribute = "{distribute}"

[[problems]]
objective = "model.py:many"
vectorized = true
bits = 9
distribute = "{distribute}"

[[problems]]
objective = "model.py:troubled"
bounds = [0, 7]
integer = true
timeout = 1
retries = 0
cache = true

[[problems]]
objective = "model.py:flaky"
bounds = [0, 1]
cache = true

[[problems]]
name = "program"
command = ["sh", "-c", "echo $0 > same-name; echo log; cat same-name", "{{x}}"]
bounds = [0, 5]
integer = true

[[algorithms]]
selection = ["proportional", "tournament"]
"""
EVERY = [name for name in registry()["algorithm"] if name not in ("grid", "sobol_indices")]


def write_study(folder, distribute):
    folder.mkdir(exist_ok=True)
    (folder / "experiments").mkdir()
    (folder / "experiments" / "scale.py").write_text("FACTOR = 2")
    (folder / "cluster.py").write_text("OFFSET = 1")
    (folder / "model.py").write_text(MODEL.format(home=Path.home()))
    (folder / "study.toml").write_text(PROBLEMS.format(distribute=distribute))
    return folder


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """On one local worker, with the flaky objective never failing."""
    folder = write_study(tmp_path_factory.mktemp("reference"), "auto")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CLEAN", "1")
        patch.setenv("TMPDIR", str(folder))
        return experiments.run(folder / "study.toml", folder / "out", backend="local", workers=1, report=False)


def test_the_reference_is_right(reference):
    runs = reference.runs.groupby("problem")
    assert (reference.runs.status == "ok").all() and len(reference.runs) == 80
    assert reference.runs.seed.is_unique and (reference.runs.evaluations == 64).all()
    for row in runs.get_group("smooth").itertuples():
        assert row.best_f == (row.best_x**2).sum() * 2 + 1 and row.best_x.sum() >= 0.5
    troubled = runs.get_group("troubled")
    assert (troubled.failed_evaluations > 0).all() and set(troubled.best_f) <= {1, 8}
    log = reference.evaluations[reference.evaluations.cell.isin(troubled.cell)]
    statuses = ["ok", "error", "crash", "crash", "timeout", "nan", "error", "ok"]
    assert sorted(zip(log.point.str[0], log.status, strict=True)) == list(enumerate(statuses))
    assert troubled.objective_calls.sum() == 8 and runs.get_group("program").objective_calls.sum() == 6


@pytest.mark.parametrize(
    ("backend", "workers", "distribute"),
    [("local", 3, "evaluations"), ("ray", 1, "evaluations"), ("ray", 2, "replications"), ("ray", 3, "auto")],
)
def test_same_rows(backend, workers, distribute, reference, sga, here, survivors, assert_same_rows):
    folder = write_study(here / "мои опыты 2", distribute)
    done = sga("run", "study.toml", "--backend", backend, "--workers", workers, "--no-report", cwd=folder)
    assert "An evaluation of 'troubled' failed" in done.stderr
    assert_same_rows(folder / "results" / "contract", reference.path)
    assert not survivors() and not list(here.parent.glob("tmp/sga-*"))


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_every_optimiser_gives_the_same_rows_on_a_ray_that_stays_on_loopback(run, here, survivors, assert_same_rows):
    (here / "cities.csv").write_text("x,y\n" + "".join(f"{i * i % 17},{i}\n" for i in range(15)))
    study = {
        "problems": [
            {"name": "harrix/gaussian_quartic", "dimension": 3},
            {"name": "harrix/onemax", "dimension": 20},
            {"name": "tsp", "file": "cities.csv"},
            {"name": "bnh"},
            {"name": "koza/parity", "dimension": 3},
            {"name": "fsm/sequence"},
        ],
        "algorithms": EVERY,
        "replications": 3,
        "budget": 400,
    }
    script = f"""
import os, signal, experiments
before = dict(os.environ), signal.getsignal(signal.SIGTERM)
experiments.run({study}, "on-ray", workers=2, report=False)
assert {{key: os.environ.get(key) for key in before[0]}} == before[0] and signal.getsignal(signal.SIGTERM) == before[1]
assert not [key for key in os.environ.keys() - before[0] if "RAY" in key]
"""
    local = run(study)
    trace = [
        "strace",
        "-f",
        "-qq",
        "--seccomp-bpf",
        "-e",
        "trace=bind,connect,sendto",
        "-e",
        "signal=none",
        "-o",
        "calls",
    ]
    subprocess.run([*trace, sys.executable, "-c", script], check=True, timeout=280)
    assert set(pd.read_parquet("on-ray/cells.parquet").algorithm) == set(EVERY)
    assert_same_rows("on-ray", local.path)
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', Path("calls").read_text())
    assert len(found) > 10 and {address for address in found if not ip_address(address).is_loopback} == set()
    assert not survivors()


def test_the_local_backend_imports_no_ray(here):
    script = """
import sys, experiments
experiments.run({"problems": "harrix/wave"}, backend="local", workers=1, report=False)
assert "ray" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
