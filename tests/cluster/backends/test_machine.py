"""What a machine has room for: its CPU quota, its GPUs and its open files."""

import math
import os
import resource
from collections import Counter
from functools import partial
from types import SimpleNamespace

import pytest

from cluster.backends import machine
from cluster.backends.cpu_quota import cpu_quota
from cluster.backends.pool import Resources

V2 = "30 23 0:26 {root} {mount} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = "33 32 0:30 {root} {mount} rw,relatime - cgroup cgroup rw,cpu,cpuacct"
STUDY = """
budget = 16
replications = 1
[[problems]]
objective = "model.py:f"
bounds = [0, 1]
distribute = "evaluations"
"""


@pytest.mark.parametrize(
    ("mounted", "root", "group", "quotas", "expected"),
    [
        (V2, "/", "0::/", {".": 200_000}, 2),
        (V2, "/", "0::/", {".": "max"}, math.inf),
        (V2, "/", "0::/pod/job/step", {"pod": 250_000, "pod/job": 800_000, "pod/job/step": "max", "other": 1}, 2.5),
        (V2, "/", "0::/../elsewhere", {".": 200_000}, math.inf),
        (V1, "/docker/1f", "5:cpuset:/\n4:cpu,cpuacct:/docker/1f\n0::/", {".": 50_000}, 0.5),
        (V1, "/docker/1f", "4:cpu,cpuacct:/docker/1f/job", {".": -1, "job": 300_000}, 3),
        (V1, "/", "4:cpu,cpuacct:/job", {".": -1, "job": -1}, math.inf),
    ],
)
def test_the_tightest_quota_decides_the_workers(mounted, root, group, quotas, expected, write, here, monkeypatch):
    write("proc/cgroup", group + "\n")
    write("proc/mountinfo", mounted.format(root=root, mount=f"{here}/control\\040groups") + "\n")
    for folder, quota in quotas.items():
        files = {"cpu.max": f"{quota} 100000"}
        if mounted is V1:
            files = {"cpu.cfs_quota_us": quota, "cpu.cfs_period_us": 100_000}
        for name, text in files.items():
            write(f"control groups/{folder}/{name}", f"{text}\n")
    assert cpu_quota(here / "proc") == expected
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128))
    monkeypatch.setattr(machine, "cpu_quota", partial(cpu_quota, here / "proc"))
    assert machine.local_workers(Resources(), None) == math.ceil(min(expected, 128))


def test_there_is_no_quota_without_control_groups(here):
    assert cpu_quota(here) == math.inf


@pytest.mark.parametrize(
    ("visible", "expected"),
    [
        *[(none, []) for none in ("NoDevFiles", "", "-1", "none,0", "0,0", "3")],
        ("0,2,-1,1", ["0", "2"]),
        ("1, 0,7,2", ["1", "0"]),
        ("GPU-8932f937,GPU-1c,", ["GPU-8932f937", "GPU-1c"]),
        ("MIG-4f2a", ["MIG-4f2a"]),
    ],
)
def test_visible_gpus(visible, expected, monkeypatch):
    monkeypatch.setattr(machine, "_cards", lambda: 3)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    assert machine.gpus() == expected


@pytest.mark.parametrize(("status", "expected"), [(0, ["0", "1"]), (9, [])])
def test_cards_are_those_that_the_library_can_use(status, expected, monkeypatch):
    def count(pointer):
        pointer.contents.value = 2

    library = SimpleNamespace(nvmlInit_v2=lambda: status, nvmlDeviceGetCount_v2=count, nvmlShutdown=lambda: 0)
    monkeypatch.setattr(machine.ctypes, "CDLL", {"libnvidia-ml.so.1": library}.get)
    monkeypatch.setattr(machine, "_cards", machine._cards.__wrapped__)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    assert machine.gpus() == expected


@pytest.mark.parametrize(("share", "room"), [(0.4, 4), (0.6, 2), (0.1, 20), (1 / 3, 6), (1, 2), (2, 1), (3, 0)])
def test_room_on_two_cards(share, room):
    assert Resources(gpus=share).fits(64, 2) == room


@pytest.mark.parametrize(("backend", "share", "each"), [("local", 0.4, 2), ("ray", 0.6, 1)])
def test_fractions_do_not_overfill_a_card(backend, share, each, run, write, here, monkeypatch):
    model = f"""
import os, pathlib, time
def f(x):
    here = pathlib.Path({str(here)!r})
    (here / f"worker {{os.getpid()}} {{os.environ['CUDA_VISIBLE_DEVICES']}}").touch()
    while len(list(here.glob("worker *"))) < {2 * each}:
        time.sleep(0.02)
    return x[0]
"""
    write("model.py", model)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "GPU-a,GPU-b")
    assert machine.local_workers(Resources(gpus=share), 8) == 2 * each
    run(write("study.toml", f"{STUDY}gpus = {share}\ntimeout = 60"), backend=backend, workers=8)
    assert Counter(path.name.split()[2] for path in here.glob("worker *")) == {"GPU-a": each, "GPU-b": each}


def test_the_limit_on_open_files_is_raised_or_the_remedy_named(sga, write):
    write("model.py", "def f(x): return x[0]")
    command = "run", write("study.toml", STUDY), "--backend", "local", "--no-report", "--workers"
    limit = partial(resource.setrlimit, resource.RLIMIT_NOFILE, (20, 100))
    refusal = sga(*command, 50, preexec_fn=limit, status=2).stderr
    assert "hard limit is 100" in refusal and "ulimit -Hn" in refusal and "--workers" in refusal
    sga(*command, 5, preexec_fn=limit)
