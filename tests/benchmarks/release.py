"""`make bench-release`: whole studies on one core, by the working tree and by the last release.

They share that core at the same time, so that a machine whose speed drifts slows both alike.
"""

import os
import subprocess
import sys
from pathlib import Path

from measuring import one_core, timed_study, verdict

RELEASE = Path(__file__).parents[2] / ".venv-release" / "b5406df"
BOX = {"bounds": [-5, 5], "dimension": 10, "tolerance": 0.025}
# A problem, its budget, and the evaluations that make start-up a small part.
WORKLOADS = {
    "onemax": ({"name": "harrix/onemax", "dimension": 100}, 2025, 4e8),
    "rastrigin": ({"name": "harrix/rastrigin", "dimension": 10}, 5776, 4e8),
    "paraboloid": ({"name": "harrix/paraboloid", "dimension": 30}, 28224, 4e8),
    "a one-point objective": (BOX | {"objective": lambda x: 0.5}, 5776, 6e6),
    "a noisy one that draws nothing": (BOX | {"objective": lambda x: 0.5, "noisy": True}, 5776, 6e6),
    "a vectorised objective": (BOX | {"objective": lambda x: x.sum(axis=1), "vectorized": True}, 5776, 1.5e7),
}


def start(name, released, share):
    environment = os.environ | {"PYTHONPATH": str(RELEASE) if released else ""}
    return subprocess.Popen([sys.executable, __file__, name, str(share)], env=environment)


def seconds(name, share=1.0):
    """Of the processor, for the release and for the working tree, with all the processes that each starts."""
    processes = [start(name, released, share) for released in (True, False)]
    endings = [os.wait4(process.pid, 0) for process in processes]
    assert not any(status for _, status, _ in endings)
    return [usage.ru_utime + usage.ru_stime for _, _, usage in endings]


if __name__ == "__main__":
    if sys.argv[1:]:
        problem, budget, evaluations = WORKLOADS[sys.argv[1]]
        replications = int(float(sys.argv[2]) * evaluations / budget)
        timed_study({"problems": problem, "budget": budget, "replications": replications})
        sys.exit()
    with one_core():
        for name in WORKLOADS:
            seconds(name, 0.01)  # which compiles
            old, new = seconds(name)
            verdict(
                f"{name}: {new:.2f} s against the release's {old:.2f} s",
                old / new,
                least=0.95,
            )
