"""A real Ray cluster on hosts that are network namespaces. Run under `unshare --net`, so nothing has a route out.

This namespace holds the bridge, the head and the driver. Of three worker hosts, which cannot see the study's
folder, one is killed, one is cut off and one joins late. Prints the driver's exit status.
"""

import contextlib
import os
import secrets
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

BIN = Path(sys.executable).parent
HEAD = "10.77.0.1"
START = [BIN / "ray", "start", "--block", "--object-store-memory=100000000"]
HOST = """
set -e
hostname "$1"; mount -t tmpfs none "$2"; mount -t tmpfs none "$RAY_TMPDIR"
until ip link show eth0 >/dev/null 2>&1; do sleep 0.05; done
ip link set lo up; ip addr add "$3/24" dev eth0; ip link set eth0 up
export TMPDIR="$RAY_TMPDIR"; shift 3; exec "$@"
"""


def ip(*words):
    subprocess.run(["ip", *words], check=True)


def start_host(number, hidden):
    address = f"10.77.0.{number + 1}"
    ray = [*START, f"--address={HEAD}:6379", f"--node-ip-address={address}", "--num-cpus=1"]
    shell = ["sh", "-c", HOST, "sh", f"host{number}", hidden, address, *ray]
    host = subprocess.Popen(["unshare", "--net", "--mount", "--uts", *shell], cwd="/", stdout=sys.stderr)
    while Path(f"/proc/{host.pid}/ns/net").readlink() == Path("/proc/self/ns/net").readlink():
        time.sleep(0.01)
    ip("link", "add", f"port{number}", "type", "veth", "peer", "name", "eth0", "netns", str(host.pid))
    ip("link", "set", f"port{number}", "master", "switch", "up")
    return host


def kill_tree(pid):
    for process in psutil.Process(pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            process.kill()


def wait_for_nodes(driver, out, names):
    """Until each of these hosts has logged an evaluation."""
    while driver.poll() is None:
        with contextlib.suppress(OSError):
            seen = "".join(path.read_text() for path in out.glob(".work/*.journal"))
            seen += str(set(pd.read_parquet(out / "evaluations").node))
            if all(name in seen for name in names):
                return
        time.sleep(0.1)
    sys.exit(f"the driver ended before {names} had worked")


def main(study, out, gate):
    ip("link", "set", "lo", "up")
    ip("link", "add", "switch", "type", "bridge")
    ip("addr", "add", f"{HEAD}/24", "dev", "switch")
    ip("link", "set", "switch", "up")
    with tempfile.TemporaryDirectory(prefix="hosts-", dir="/tmp") as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        os.environ.update(HOME=home, RAY_TMPDIR=home, RAY_USAGE_STATS_ENABLED="0", RAY_AUTH_MODE="token")
        os.environ.update(RAY_AUTH_TOKEN=secrets.token_hex(32), RAY_health_check_period_ms="1000")
        os.environ.update(RAY_health_check_timeout_ms="2000", RAY_health_check_failure_threshold="3")
        os.environ.update(RAY_USAGE_STATS_REPORT_URL="none")
        try:
            head = ["--head", f"--node-ip-address={HEAD}", "--port=6379", "--num-cpus=0", "--include-dashboard=false"]
            subprocess.Popen([*START, *head], cwd="/", stdout=sys.stderr)
            hosts = [start_host(number, study.parent) for number in (1, 2)]
            while not Path(home, "ray", "ray_current_cluster").exists():
                time.sleep(0.1)
            command = [BIN / "sga", "run", study, "--out", out, "--address", f"{HEAD}:6379", "--no-report"]
            driver = subprocess.Popen([*command, "--patience", "120"], stdout=sys.stderr)
            wait_for_nodes(driver, out, ["host1", "host2"])
            kill_tree(hosts[0].pid)
            ip("link", "set", "port2", "down")
            start_host(3, study.parent)
            wait_for_nodes(driver, out, ["host3"])
            gate.touch()
            print(driver.wait())
        finally:
            kill_tree(os.getpid())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
