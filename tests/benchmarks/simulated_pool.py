"""`make bench-cluster`: the real driver, writing a real folder, against workers that exist only as a timetable.

A simulated worker answers after as long as its task takes one real core here. Its reply has the real types and size.
The pool runs in the driver's process, so what it costs counts against the driver. Ray's client is a timetable too:
it passes on one order or reply at a time, at the cost that `distribution.py driver_cost` measures.
"""

import dataclasses
import heapq
import os
import pickle
import sys
import tempfile
import threading
import time
from collections import Counter, deque
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from measuring import verdict

from cluster.backends.pool import Joined, Replied, Resized
from cluster.workers.orders import BlockResults, EvaluatePoints
from cluster.workers.outages import CheckedResults
from cluster.workers.sandbox import PointResults
from experiments.running import driver
from experiments.running.packed_runs import PackedRuns, RunCounts, pack
from experiments.running.progress import Progress
from experiments.running.resume import prepare
from experiments.store.folder import Folder
from sga_core.engine.block import run_block

LATENCY = 0.002  # each way
CALL = 0.0016  # of Ray's client, half on the way out and half on the way back
SECONDS = 60  # of work for each worker


class SimulatedPool:
    def __init__(self, workers, answer):
        self._answer, self._free_at = answer, [0.0] * workers
        self._news = [Resized(workers), *map(Joined, range(workers))]
        self._due, self._order = [], count()
        self._client_free_at, self._passed_on = 0.0, deque()
        self.started, self.worked, self.tasks = None, 0.0, 0

    def send(self, worker, message, parcels):
        message = pickle.loads(message)
        seconds, reply = self._answer(pickle.loads(message.order))
        self._free_at[worker] = max(self._free_at[worker], self._through_client(time.monotonic()) + LATENCY) + seconds
        heapq.heappush(self._due, (self._free_at[worker] + LATENCY, next(self._order), worker, message.number, reply))
        self.worked, self.tasks = self.worked + seconds, self.tasks + 1

    def _through_client(self, at):
        self._client_free_at = max(self._client_free_at, at) + CALL / 2
        return self._client_free_at

    def want(self, workers):
        pass

    def events(self, timeout):
        self.started = self.started or time.monotonic()
        events, self._news = self._news, []
        if not events:
            coming = [queue[0][0] for queue in (self._due, self._passed_on) if queue]
            time.sleep(np.clip(min(coming, default=np.inf) - time.monotonic(), 0, timeout))
        while self._due and self._due[0][0] <= time.monotonic():
            at, _, *reply = heapq.heappop(self._due)
            self._passed_on.append((self._through_client(at), *reply))
        while self._passed_on and self._passed_on[0][0] <= time.monotonic():
            _, worker, number, reply = self._passed_on.popleft()
            events.append(Replied(worker, pickle.dumps((number, reply()), pickle.HIGHEST_PROTOCOL)))
        return events

    def close(self):
        self.seconds = time.monotonic() - self.started


def whole_runs(job):
    """The seconds of one run, packing included, and how to answer an order of runs."""
    width = job.block_size
    pack([("cell", run_block(job, range(width)))])
    started = time.process_time()
    blocks = [("cell", run_block(job, range(i * width, (i + 1) * width))) for i in range(1, 2 + 10_000 // width)]
    sample, runs = pack(blocks).files[-1], len(blocks) * width
    each = (time.process_time() - started) / runs
    files, block = sample * 200, blocks[0][1]

    def outcomes(piece):
        for start in range(0, len(piece), width):
            numbers = np.array(piece.replications[start : start + width])
            columns = {name: value[: len(numbers)].copy() for name, value in vars(block).items() if np.ndim(value)}
            yield piece.cell, dataclasses.replace(block, **columns | {"replication": numbers})

    def answer(order):
        total = sum(map(len, order.pieces))

        def reply():
            results = BlockResults(last_blocks=[(min(len(piece), width), each) for piece in order.pieces])
            if order.pack:
                counts = [RunCounts(piece.cell, len(piece), 0, Counter(), 0.0, (0.0, 1.0)) for piece in order.pieces]
                results.packed = PackedRuns([b"", b"", b"", files[: total * len(sample) // runs]], counts)
            else:
                results.finished = [outcome for piece in order.pieces for outcome in outcomes(piece)]
            return results

        return total * each, reply

    return each, answer


def single_points(mean):
    rng = np.random.default_rng(1)

    def answer(order: EvaluatePoints):
        size = len(order.points)
        seconds = float(rng.uniform(0.5 * mean, 1.5 * mean, size).sum())
        rows, calls = order.points.sum(axis=1, keepdims=True), np.ones(size, np.int64)
        results = PointResults(rows, calls, seconds=seconds, node="node", last_worked=size - 1)
        return seconds, lambda: CheckedResults(results, 0, confirms=True, doubtful=set())

    return answer


@contextmanager
def hollowed(folder):
    """A minute of such a cluster is some 20 GB of runs. Each file is hollowed once it has been written and synced."""
    over, done = threading.Event(), set()

    def sweep():
        while not over.wait(1):
            for name in set(os.listdir(folder.runs.path)) - done:  # noqa: PTH208 (quicker)
                size = (path := folder.runs.path / name).stat().st_size
                os.truncate(path, 0)
                os.truncate(path, size)
                done.add(name)

    (thread := threading.Thread(target=sweep, daemon=True)).start()
    yield
    over.set()
    thread.join()


def measure(name, study, workers, answer):
    """From when the workers join until the last reply is in; sorting the tables comes after they are released."""
    with tempfile.TemporaryDirectory() as out:
        plan, folder, pool = driver.plan_of(study, out), Folder(Path(out)), SimulatedPool(workers, answer)
        with folder.locked(), hollowed(folder):
            schedule, started = prepare(plan, folder, False, print), time.process_time()
            driver._execute(plan, schedule, folder, SimpleNamespace(open=lambda *_: pool), Progress(False), None)
    load = (time.process_time() - started) / pool.seconds
    name = f"{workers:,} workers, {name} ({pool.tasks / pool.seconds:.0f} tasks/s, {load:.2f} cores)"
    verdict(name, 100 * pool.worked / (workers * pool.seconds), least=90, unit="%")


def runs(workers, dimension):
    study = {"problems": {"name": "harrix/rastrigin", "dimension": dimension}}
    [cell] = driver.plan_of(study).cells.values()
    each, answer = whole_runs(cell.job)
    study["replications"] = int(workers * SECONDS / each)
    measure(f"runs of {cell.job.budget:,} in {each * 1e6:.0f} µs", study, workers, answer)


def evaluations(workers, seconds):
    """As many runs as workers, with a population of 20."""
    study = {
        "problems": {"formula": "sum(x)", "bounds": [0, 1], "dimension": 10, "distribute": "evaluations"},
        "algorithms": {"name": "real_ga", "population": 20},
        "replications": workers,
        "budget": round(SECONDS / seconds),
    }
    measure(f"evaluations of {seconds:g} s", study, workers, single_points(seconds))


def one_run(workers, seconds):
    study = {
        "problems": {"formula": "sum(x)", "bounds": [0, 1], "dimension": 10, "cache": False},
        "algorithms": {"name": "real_ga", "asynchronous": True},
        "replications": 1,
        "budget": round(workers * SECONDS / seconds),
    }
    measure(f"one run, evaluations of {seconds:g} s", study, workers, single_points(seconds))


SECTIONS = {
    "long_runs": lambda: runs(1000, 10),
    "short_runs": lambda: runs(200, 2),
    "slow_evaluations": lambda: evaluations(1000, 1),
    "one_run": lambda: one_run(1000, 1),
    "quick_evaluations": lambda: evaluations(500, 0.1),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
