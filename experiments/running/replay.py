"""Running one stored replication again, and holding it against its row."""

import dataclasses
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from cluster.scheduling.arriving_run import ArrivingRun
from cluster.scheduling.cache import KnownEvaluations
from cluster.scheduling.recorder import Evaluation
from cluster.workers.assignment import Assignment
from cluster.workers.sandbox import Sandbox
from cluster.workers.sandboxed import SandboxedObjective
from experiments.planning.plan import Plan, make_plan
from experiments.planning.study import Study
from experiments.running.continuing import with_heirs
from experiments.running.resume import changes_since
from experiments.running.starts import StartFinder
from experiments.store.folder import Folder
from experiments.store.journal import logged
from experiments.store.manifest import FUNCTION, Manifest, read_manifest
from experiments.store.rows import fronts_table, history_table, runs_table
from experiments.store.schema import SINCE_FORMAT_3
from sga_core.engine.block import Block, run_block
from sga_core.engine.job import Job
from sga_core.engine.outcome import Outcome
from sga_core.errors import InputError, unknown
from sga_core.numerics.streams import words
from sga_core.problems.evaluation import Request, Response
from sga_core.settings.usercode import code_root

_MAY_DIFFER = ("seconds", "objective_calls")


@dataclass(frozen=True)
class Replay:
    history: pa.Table
    mismatches: list[str]
    from_log: int  # evaluations that were not paid for again


def replay(path: Path, cell: str, replication: int, home: Path | None = None, fresh: bool = False) -> Replay:
    manifest = read_manifest(path)
    folder = Folder(path)
    rows = {row["cell"]: row for row in folder.cell_rows()}
    if cell not in rows:
        raise unknown("cell", cell, rows)
    stored = folder.runs.rows_of_run(cell, replication)
    if not len(stored):
        planned = rows[cell]["replications"]
        if replication < planned or not planned:
            raise InputError(f"replication {replication} of {cell} has not finished, so there is no row to replay")
        raise InputError(f"{path} has no replication {replication} of {cell}; they count from 0 to {planned - 1}")
    plan = _plan_with(cell, folder, manifest, home or (path / manifest["study_folder"]).resolve())
    if found := changes_since(manifest, plan, set(plan.cells[cell].subjects)):
        raise InputError("this run cannot be made again as it was:" + "".join(f"\n  - {line}" for line in found))
    job = dataclasses.replace(plan.cells[cell].job, curves=replication + 1, every_generation=True)
    siblings = [key for key, row in rows.items() if all(row[k] == rows[cell][k] for k in ("problem", "dimension"))]
    log = with_heirs(logged(folder, siblings), [cell])
    strays = 0
    with code_root(plan.algorithms.home):
        if job.optimiser.asynchronous and isinstance(job.problem.objective, SandboxedObjective):
            outcome, from_log, strays = _in_logged_order(job, plan, cell, replication, log, fresh)
        else:
            outcome, from_log = _run(job, plan, cell, replication, () if fresh else log)
    (old,) = stored.to_pylist()
    (new,) = runs_table([(cell, outcome)]).to_pylist()
    unrecorded = [key for key in SINCE_FORMAT_3 if old.get(key) is None]
    compared = [key for key in old if key not in (*_MAY_DIFFER, *unrecorded)]
    mismatches = [f"{key} was {old[key]} and is now {new[key]}" for key in compared if old[key] != new[key]]
    if strays:
        mismatches.append(f"{strays:,} of its logged points are not those that it asks for now")
    if outcome.fronts and not folder.fronts.rows_of_run(cell, replication).equals(fronts_table([(cell, outcome)])):
        mismatches.append("its front is another")
    unused = ["best_f", "mean_f"] if outcome.fronts else ["hypervolume"]
    return Replay(
        history_table([(cell, outcome)]).drop_columns(["cell", "replication", "front_values", *unused]),
        mismatches,
        from_log,
    )


def _plan_with(cell: str, folder: Folder, manifest: Manifest, home: Path) -> Plan:
    for keys in (manifest["study"], *reversed(manifest["earlier_studies"])):
        if FUNCTION in str(keys):
            raise InputError(
                "this study was given Python objects, which a results folder does not hold; "
                'name them as "file.py:function" to make its runs replayable'
            )
        plan = make_plan(Study(**keys)._at(home), StartFinder(home, folder))
        if cell in plan.cells:
            return plan
    raise InputError(f"the studies in the manifest do not give the cell {cell} in this release")


def _in_logged_order(
    job: Job, plan: Plan, cell: str, replication: int, log: Iterable[Evaluation], fresh: bool
) -> tuple[Outcome, int, int]:
    """Of an asynchronous run. Also the evaluations that it took from the log, and those that it did not ask for."""
    own = [each for each in log if (each.cell, each.replication) == (cell, replication) and each.turn]
    run = ArrivingRun(Assignment(cell, job, range(replication, replication + 1)))
    run.follow(_evaluated_again(own, job, plan, replication) if fresh else own, last_arrival=0)
    if run.engine.left:
        run.ask()  # at which `before` may have stopped it
    if not run.engine.is_finished:
        raise InputError(
            f"the log lacks evaluations of replication {replication} of {cell}, and only it holds the order of an "
            "asynchronous run; copy the folder's evaluations again"
        )
    # A result that was made again, as after --retry-failed, has changed what the search would have asked for since.
    arrivals = sorted(each.turn.arrival for each in own if each.turn)
    is_first_attempt = arrivals == list(range(len({each.number for each in own})))
    return run.engine.outcome(np.nan), 0 if fresh else run.engine.told, run.strayed if is_first_attempt else 0


def _evaluated_again(log: list[Evaluation], job: Job, plan: Plan, replication: int) -> Iterator[Evaluation]:
    sandboxed = job.problem.objective
    assert isinstance(sandboxed, SandboxedObjective)
    noise_keys = words(job.seeds(np.array([replication])).noise()) if job.problem.noisy else None
    with closing(Sandbox(sandboxed, plan.objectives[sandboxed.snapshot_key])) as sandbox:
        for each in log:
            request = Request(each.point[:, None], np.ones(1, np.int64), np.array([each.number]), noise_keys)
            results = sandbox.evaluate(request.points, request.noise_seeds())
            yield dataclasses.replace(each, row=results.rows[0], failure=results.failures.get(0))


def _run(job: Job, plan: Plan, cell: str, replication: int, log: Iterable[Evaluation]) -> tuple[Outcome, int]:
    sandboxed = job.problem.objective
    if not isinstance(sandboxed, SandboxedObjective):
        return run_block(job, [replication]), 0
    memory = KnownEvaluations(sandboxed, [Assignment(cell, job, range(replication, replication + 1))], log)
    from_log = 0

    block = Block(job, [replication])

    def evaluate(request: Request) -> Response:
        nonlocal from_log
        points = np.array(request.points, np.float64, order="C")
        seeds = request.noise_seeds()
        rows = np.empty((len(points), sandboxed.width))
        unpaid = []
        errors: dict[int, str] = {}
        entries = memory.replayed(cell, replication, int(request.spent[0]), block, points)
        for i, (point, entry) in enumerate(zip(points, entries, strict=True)):
            entry = entry or (None if job.problem.noisy else memory.cached(point.tobytes()))
            if entry is None:
                unpaid.append(i)
                continue
            rows[i] = entry.row
            from_log += 1
            errors |= {i: entry.failure.reason} if entry.failure else {}
        if unpaid:
            evaluated = sandbox.evaluate(points[unpaid], None if seeds is None else seeds[unpaid])
            rows[unpaid] = evaluated.rows
            errors |= {unpaid[k]: failure.reason for k, failure in evaluated.failures.items()}
        return job.problem.response(rows, errors=errors)

    with closing(Sandbox(sandboxed, plan.objectives[sandboxed.snapshot_key])) as sandbox:
        while (request := block.ask()) is not None:
            block.tell(evaluate(request))
    return block.outcome(np.nan), from_log
