"""Joining a real cluster whose nodes are all on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import cluster
from cluster.processes.child import Child

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("loopback cluster")]

ROOT = Path(cluster.__file__).parents[1]
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0", "RAY_AUTH_MODE": "token"}
SMALL = {"problems": {"name": "harrix/rastrigin", "dimension": 2}, "replications": 20}
STUDY = """
replications = 4
budget = 36
[[problems]]
objective = "model.py:f"
bounds = [-1, 1]
distribute = "evaluations"
"""
# Each worker says that it is there, and holds its point until the gate opens.
MODEL = """
import os, time
def f(x):
    open(f"{folder}/worker-{{os.getpid()}}", "w").close()
    while not os.path.exists("{folder}/gate"):
        time.sleep(0.02)
    return x[0] ** 2
"""


@pytest.fixture(scope="module")
def head():
    token = secrets.token_hex(32)
    environment = LOOPBACK | {"RAY_AUTH_TOKEN": token, "PYTHONPATH": str(ROOT / "tests" / "support")}
    child = Child("loopback_cluster:serve", environment, parent_folder="/tmp")
    assert child.connection.poll(120), child.output()
    yield child, child.connection.recv(), token
    child.close()


@pytest.fixture
def nodes(head, monkeypatch):
    """Steers the cluster, which has no worker nodes at first. `nodes.address` is its head's."""
    child, address, token = head
    monkeypatch.setenv("RAY_AUTH_TOKEN", token)
    count = [0]

    def order(verb, argument=None):
        child.connection.send((verb, argument))
        assert child.connection.poll(120), child.output()
        count[0] = child.connection.recv()

    order.address = address
    yield order
    while count[0]:
        order("kill", 0)


def test_a_node_that_joins_is_used_and_one_that_dies_is_survived(
    nodes, sga, run, write, here, wait_until, assert_same_rows
):
    write("model.py", MODEL.format(folder=here))
    write("cluster.py", "raise SystemExit('this is the user\\'s own module')")
    study = write("study.toml", STUDY)
    nodes("add", {})
    driver = sga.start("run", study, "--out", "on-ray", "--address", nodes.address, "--no-report")
    wait_until(lambda: list(here.glob("worker-*")) or driver.poll() is not None)
    nodes("add", {})
    wait_until(lambda: len(list(here.glob("worker-*"))) == 2 or driver.poll() is not None)
    nodes("kill", 0)
    (here / "gate").touch()
    assert driver.wait(120) == 0, driver.stderr.read()
    assert_same_rows("on-ray", run(study).path)


def test_a_ray_that_the_caller_started_is_used_and_left_running(nodes, run, write, assert_same_rows):
    nodes("add", {})
    write("elsewhere/cluster.py", "raise SystemExit('Ray puts this folder first on the path of its workers')")
    script = f"""
import os, ray, experiments
os.chdir("elsewhere")
ray.init(address="{nodes.address}")
experiments.run({SMALL}, "../on-ray", report=False)
assert ray.get(ray.remote(lambda: 1).remote(), timeout=60) == 1  # its one CPU is free again
"""
    subprocess.run([sys.executable, "-P", "-c", script], env=os.environ | LOOPBACK, check=True, timeout=200)
    assert_same_rows("on-ray", run(SMALL).path)


def test_a_node_with_another_version_is_named(nodes, sga, here):
    shutil.copytree(ROOT / "sga_core", here / "other" / "sga_core", ignore=shutil.ignore_patterns("__pycache__"))
    (here / "other" / "sga_core" / "extra.py").write_text("")
    nodes("add", {"PYTHONPATH": str(here / "other")})
    error = sga.inside("run", "quickstart", "--address", nodes.address, status=2).stderr
    assert f"the node {socket.gethostname()}" in error and "different version" in error


def test_a_node_without_the_package_is_named(nodes, sga, write):
    hook = write("bare/sitecustomize.py", f"import sys\nsys.path[:] = [p for p in sys.path if p != {str(ROOT)!r}]")
    nodes("add", {"PYTHONPATH": str(hook.parent)})
    assert (
        "does not have sga-experiments" in sga.inside("run", "quickstart", "--address", nodes.address, status=2).stderr
    )


def test_workers_that_die_at_start(nodes, sga, write):
    hook = write("fatal/sitecustomize.py", "import os, sys\nif 'default_worker' in str(sys.orig_argv): os._exit(1)")
    nodes("add", {"PYTHONPATH": str(hook.parent)})
    assert (
        "die as they start"
        in sga.inside("run", "quickstart", "--address", nodes.address, "--patience", 10, status=1).stderr
    )


def test_resources_that_no_node_has(nodes, sga, write):
    study = write("study.toml", '[[problems]]\nformula = "x"\nbounds = [0, 1]\ngpus = 2')
    error = sga.inside("run", study, "--address", nodes.address, "--patience", 10, status=2).stderr
    assert "no node has had cpus = 1 and gpus = 2" in error


def test_a_wrong_token(nodes, sga, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "wrong")
    assert "set RAY_AUTH_TOKEN" in sga.inside("run", "quickstart", "--address", nodes.address, status=2).stderr


def test_an_address_where_no_ray_answers(sga, survivors, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "any")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        assert "nothing answers" in sga.inside("run", "quickstart", "--address", address, status=2).stderr
        ours.listen()
        assert "cannot join" in sga.inside("run", "quickstart", "--address", address, "--patience", 2, status=2).stderr
    assert not survivors()


def test_losing_the_head_ends_the_study_with_a_message(nodes, sga, write, here, wait_until):
    write("model.py", MODEL.format(folder=here))
    nodes("add", {})
    driver = sga.start("run", write("study.toml", STUDY), "--address", nodes.address, "--patience", 12)
    wait_until(lambda: list(here.glob("worker-*")) or driver.poll() is not None)
    nodes("kill head")  # which is why this test comes last
    assert driver.wait(120) == 1
    assert "lost the Ray cluster" in driver.stderr.read()


def test_the_advice_for_a_cluster_without_a_token_works(sga, write, monkeypatch):
    write("small.toml", 'replications = 2\nproblems = {name = "sphere", dimension = 2}\nbudget = 100\n')
    environment = LOOPBACK | {"RAY_AUTH_MODE": "disabled", "PYTHONPATH": f"{ROOT}:{ROOT / 'tests' / 'support'}"}
    child = Child("loopback_cluster:serve", environment, parent_folder="/tmp")
    try:
        assert child.connection.poll(120), child.output()
        command = "run", "small.toml", "--address", child.connection.recv(), "--no-report"
        child.connection.send(("add", {}))
        assert child.connection.poll(120), child.output()
        monkeypatch.delenv("RAY_AUTH_MODE", raising=False)
        monkeypatch.delenv("RAY_AUTH_TOKEN", raising=False)
        assert "RAY_AUTH_MODE=disabled" in sga.inside(*command, status=2).stderr
        monkeypatch.setenv("RAY_AUTH_TOKEN", "left over")
        assert "RAY_AUTH_MODE=disabled" in sga.inside(*command, status=2).stderr
        monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
        sga.inside(*command)
    finally:
        child.close()
