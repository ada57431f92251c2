"""How long work would take, from a short trial on this machine."""

import dataclasses
import time
from collections import defaultdict
from collections.abc import Container, Hashable, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from cluster.shipping.snapshot import Snapshot
from cluster.workers.assignment import Assignment
from cluster.workers.sandbox import PointResults, Sandbox
from cluster.workers.sandboxed import LAST, SandboxedObjective
from sga_core.engine.block import Block
from sga_core.engine.job import Job
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import Request, Response

TRIAL_TIMEOUT = 10.0
_TRIAL_SECONDS = 0.02
_CELLS_PER_GROUP = 3


class Trial(NamedTuple):
    point: Floats  # the first of a run
    results: list[PointResults]  # of that, with its folder; then perhaps of more, for the timing
    cut_short: bool


Trials = dict[SandboxedObjective, Trial]


def estimate(
    assignments: Sequence[Assignment], objectives: Mapping[str, Snapshot], in_full: Container[str]
) -> tuple[float, Trials]:
    """The seconds on one core, and what users' objectives gave. Those named `in_full` get all the time they need."""
    groups: dict[Hashable, list[Assignment]] = defaultdict(list)
    for assignment in assignments:
        groups[assignment.job.identity[0], assignment.job.budget, assignment.job.optimiser.name].append(assignment)
    trials: Trials = {}
    seconds = 0.0
    for group in groups.values():
        each = float(np.mean([_engine_seconds(one) for one in group[:: -(-len(group) // _CELLS_PER_GROUP)]]))
        if own := group[0].sandboxed:
            trials[own] = trials.get(own) or _trial(
                group[0].job, own, objectives[own.snapshot_key], own.name in in_full
            )
            each += trials[own].results[-1].seconds / len(trials[own].results[-1].rows)
        seconds += each * sum(len(assignment) * assignment.job.evaluations for assignment in group)
    return seconds, trials


def _engine_seconds(assignment: Assignment) -> float:
    """For one evaluation. Random values stand in for a user's objective."""
    job, rng = assignment.job, np.random.default_rng(0)

    def stand_in(request: Request) -> Response:
        return job.problem.response(rng.random((len(request), job.problem.width)))

    for replications, generations in ((1, 3), (min(job.block_size, len(assignment)), job.budget)):  # the first compiles
        started = time.perf_counter()
        block = Block(dataclasses.replace(job, curves=0), range(replications))
        for generation in range(generations):
            if (generation > 2 and time.perf_counter() - started > _TRIAL_SECONDS) or (request := block.ask()) is None:
                break
            evaluate = stand_in if assignment.sandboxed else block.evaluate
            block.tell(evaluate(request))
    if not block.ledger.evaluations.any():
        raise InputError(f"problem {job.problem.name!r}: {block.ledger.cut_off[0]}")
    return (time.perf_counter() - started) / int(block.ledger.accounts["evaluations"].sum())


def _trial(job: Job, objective: SandboxedObjective, snapshot: Snapshot, in_full: bool) -> Trial:
    request = Block(job, [0]).ask()
    assert request is not None
    points = request.points
    seeds = request.noise_seeds()
    timeout = objective.policy.timeout
    policy = dataclasses.replace(
        objective.policy, retries=0, timeout=timeout if in_full else min(timeout or np.inf, TRIAL_TIMEOUT)
    )
    with closing(Sandbox(dataclasses.replace(objective, policy=policy), snapshot)) as sandbox:
        first = sandbox.evaluate(points[:1], None if seeds is None else seeds[:1], to_beat=LAST)
        results = [first]
        if first.seconds < 1:  # it may have been slow for being the first
            count = int(np.clip(1 / max(first.seconds, 1e-3), 1, len(points)))
            results.append(sandbox.evaluate(points[:count], None if seeds is None else seeds[:count]))
    return Trial(np.array(points[0], np.float64), results, not in_full and first.seconds >= TRIAL_TIMEOUT)
