"""`make bench-cluster`: how well costly objectives spread, and what the driver costs. Arguments name sections."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from measuring import verdict

import experiments

# In a process of its own, so that its peak memory is the driver's alone.
DRIVER = """
import json, resource, sys, time, experiments
started = time.perf_counter()
experiments.run(json.loads(sys.argv[1]), sys.argv[2], progress=False, report=False)
usage = resource.getrusage(resource.RUSAGE_SELF)
print(json.dumps([time.perf_counter() - started, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime]))
"""


def efficiency(backend, replications, budget, shortest, longest, workers=8):
    """Time spent waiting in the objective, over what the workers had from when the last of them began."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "calls")

        def wait(x):
            started = time.time()
            time.sleep(shortest + (longest - shortest) * (x.sum() * 1000 % 1))
            with log.open("a") as file:
                print(os.getpid(), started, time.time(), file=file)
            return x.sum()

        problem = {"objective": wait, "bounds": [0, 1], "dimension": 5, "cache": False}
        study = {"problems": problem, "replications": replications, "budget": budget, "algorithms": {"population": 32}}
        experiments.run(study, Path(folder, "out"), backend=backend, workers=workers, progress=False, report=False)
        process, starts, ends = np.loadtxt(log).T
    all_up = max(starts[process == each].min() for each in set(process))
    return 100 * (ends - np.maximum(starts, all_up)).clip(0).sum() / (workers * (ends.max() - all_up))


def throughput():
    for backend in ("ray", "local"):
        verdict(
            f"{backend}: 12 runs, waits of 18 to 182 ms",
            efficiency(backend, 12, 256, 0.2 / 11, 2 / 11),
            least=90,
            unit="%",
        )
        verdict(f"{backend}: 1 run, waits of 100 ms", efficiency(backend, 1, 2048, 0.1, 0.1), least=85, unit="%")


def many_workers():
    verdict("ray: 32 workers, 12 runs, waits of 200 ms", efficiency("ray", 12, 800, 0.2, 0.2, 32), least=95, unit="%")


def slow_disk():
    """As on network storage."""
    fsync, quick = os.fsync, efficiency("ray", 12, 192, 0.05, 0.05)
    os.fsync = lambda descriptor: time.sleep(0.02) or fsync(descriptor)
    slow = efficiency("ray", 12, 192, 0.05, 0.05)
    os.fsync = fsync
    verdict(f"20 ms on every fsync: {slow:.0f}% busy against {quick:.0f}%", slow / quick, least=0.9)


def scale():
    def drive(runs, out):
        grid = {"selection": ["proportional", "rank"], "mutation": ["weak", "average", "strong", 0.01, 0.02]}
        study = {
            "problems": {"name": "harrix/rastrigin", "dimension": 2},
            "algorithms": grid,
            "replications": runs // 10,
        }
        done = subprocess.run([sys.executable, "-c", DRIVER, json.dumps(study), out], check=True, capture_output=True)
        seconds, megabytes, processor = json.loads(done.stdout)
        print(f"{runs:,} runs: {seconds:.1f} s; the driver used {megabytes:.0f} MB and {processor:.1f} s of a core")
        return seconds, megabytes, processor

    with tempfile.TemporaryDirectory() as folder:
        small, large = drive(10**6, f"{folder}/small"), drive(10**7, f"{folder}/large")
        verdict("ten times the runs: time", large[0] / small[0], most=12)
        verdict("ten times the runs: the driver's memory", large[1] / small[1], most=1.2)
        verdict("resuming the finished 10 million", drive(10**7, f"{folder}/large")[0], most=10, unit="s")
    print(f"the driver's time for one run, compaction and summary included: {(large[2] - small[2]) / 9:.2f} µs")


def driver_cost():
    """Processor time of the driver and of its Ray client, from the difference between a short study and a long one."""
    from cluster.backends.ray_process import RayProcessPool
    from cluster.scheduling import cost as pricing

    tasks, client_seconds = [0], [0.0]
    send, close = RayProcessPool.send, RayProcessPool.close

    def counting(pool, worker, message, parcels):
        tasks[0] += 1
        send(pool, worker, message, parcels)

    def measuring(pool):
        family = psutil.Process().children(recursive=True)
        client_seconds[0] += sum(
            sum(p.cpu_times()[:2]) for p in family if "cluster.backends.ray_process:serve" in p.cmdline()
        )
        close(pool)

    def used(study):
        before = np.array([time.process_time(), client_seconds[0], tasks[0]])
        with tempfile.TemporaryDirectory() as out:
            experiments.run(study, out, workers=2, progress=False, report=False)
        return np.array([time.process_time(), client_seconds[0], tasks[0]]) - before

    RayProcessPool.send, RayProcessPool.close = counting, measuring
    pricing._CALLS_PER_SECOND = 1e12
    pricing._CALL_SECONDS = pricing._LONGEST_CALL = 1e-9  # one point to each task
    problem = {"formula": "x + y", "bounds": [0, 1], "distribute": "evaluations", "budget": 100}
    _, short, long = (used({"problems": problem, "replications": count}) for count in (1, 10, 100))
    driver, client, sent = long - short
    print(f"one point to a call: {1e3 * driver / sent:.2f} ms in the driver, {1e3 * client / sent:.2f} in its client")


if __name__ == "__main__":
    for section in (throughput, many_workers, slow_disk, scale, driver_cost):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
