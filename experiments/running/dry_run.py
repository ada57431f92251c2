"""`--dry-run`: the size of the work, its time, and one evaluation of each of the user's problems in full."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cluster.backends.backend import Backend
from cluster.backends.machine import cores
from cluster.scheduling.estimate import Trial, estimate
from cluster.workers.call_folders import Files
from cluster.workers.programs.program import COMMAND, STDERR, STDOUT, Program, decoded
from experiments.planning.plan import Plan
from experiments.planning.planned_problem import PlannedProblem
from experiments.report.answers.lines import MARGIN, block, digits, headed, margins
from experiments.report.sentences.wording import counted, show
from experiments.running.announce import announced, tell
from experiments.running.continuing import budget_notes
from experiments.running.driver import describe_plan, describe_rest, known_workers
from experiments.running.idle_workers import idle_note, points_at_a_time
from experiments.running.progress import duration
from experiments.running.resume import checked_manifest
from experiments.running.schedule import Schedule
from experiments.running.starts import lender
from experiments.store.folder import Folder
from experiments.store.forms.numbers import Numbers
from experiments.store.stored_runs import stored_runs
from sga_core.settings.usercode import code_root

_LINES = 20


def rehearse(plan: Plan, folder: Folder, backend: Backend, retry_failed: bool) -> bool:
    """False when the evaluation of a design failed. Nothing is written."""
    folder.check_usable()
    stored = stored_runs(folder, plan.cells if retry_failed else ())
    checked_manifest(plan, folder, stored)
    schedule = Schedule(plan, folder, stored, retry_failed)
    assignments = schedule.at_most()
    starts = (lender(planned, plan.study._home)[1] for planned in plan.problems.values() if planned.start_folder)
    print(*describe_plan(plan), *describe_rest(plan, folder, schedule), *starts, sep="\n", flush=True)
    for note in budget_notes(plan, folder, stored, assignments):
        tell(f"Warning: {note}.")
    designs = {planned.problem.name for planned in plan.problems.values() if planned.is_design}
    with code_root(plan.algorithms.home), announced("Making one evaluation" if designs else "Timing a short trial"):
        seconds, trials = estimate(assignments, plan.objectives, designs)
    planned_of = {planned.problem.objective: planned for planned in plan.problems.values() if planned.snapshot}
    for own, trial in trials.items():
        if not trial.cut_short:
            print("", *_evaluation_lines(planned_of[own], trial, plan), "", sep="\n")
    workers = backend.workers or cores()
    busy = workers if plan.objectives or backend.address else min(workers, cores())
    busy = min(busy, int(points_at_a_time(assignments)) or 1)
    slow = any(trial.cut_short for trial in trials.values())
    time = f"{'more than' if slow else 'about'} {duration(seconds / busy)}"
    if schedule.is_racing and assignments:
        soon, most = (sum(len(each) * each.job.evaluations for each in work) for work in (schedule.take(), assignments))
        time = f"from {duration(seconds / busy * soon / most)}, if the next look decides all, to {time}, if none does,"
    print(
        f"Estimated time: {time} on "
        f"{counted(workers, 'worker')} as fast as this machine, apart from starting up and writing the tables"
    )
    idle = idle_note(assignments, known_workers(plan, backend) or 1)
    if idle:
        print(idle)
    if calls := sum(len(each.rows) for trial in trials.values() for each in trial.results):
        print(f"Measured with {counted(calls, 'call')} of your objectives. The cache may save much of it.", flush=True)
    for own, trial in trials.items():
        failures = [failure for each in trial.results for failure in each.failures.values()]
        if failures and not trial.cut_short:
            tell(f"A trial evaluation failed. {own.name}: {failures[0]}")
        for text in (text for each in trial.results for text in each.warnings):
            tell(f"Warning: {text}.")
    return not any(trial.results[0].failures for own, trial in trials.items() if own.name in designs)


def _evaluation_lines(planned: PlannedProblem, trial: Trial, plan: Plan) -> Iterator[str]:
    problem, result = planned.problem, trial.results[0]
    values, constraints = (part.tolist() for part in np.split(result.rows[0], [problem.value_count]))
    yield f"One evaluation of {show(problem.name)}, which took {result.seconds:.3g} s"
    point = trial.point[: problem.space.point_length].tolist()
    yield from block("variables", Numbers(problem.space.variables).values(point))
    outputs: dict[str, object] = dict(result.outputs.get(0, {}))
    files = result.best_folder[1] if result.best_folder else result.folders.get(0)
    if planned.program and files:
        assert planned.snapshot is not None
        originals = {name: planned.snapshot.files[plan.study._home / name] for name in planned.program.templates}
        yield from _call_lines(files, originals)
        outputs = dict(_readings(planned.program, files))
    yield from block("outputs", outputs)
    if result.failures:
        yield f"  {'FAILED':<13}{show(result.failures[0].reason)}"
        return
    if problem.aim.objective_names:
        yield from block("objectives", dict(zip(problem.aim.objective_names, values, strict=True)))
    else:
        yield f"  {'value':<13}{digits(values[0])}"
    named = dict(zip(planned.constraint_names, constraints, strict=True))
    yield from block("constraints", margins(named, problem.inequalities), ": ")


def _call_lines(files: Files, originals: dict[str, bytes]) -> Iterator[str]:
    def lines(name: str) -> list[str]:
        return decoded(files[name][0]).splitlines() if name in files else []

    yield f"  {'command':<13}{show(' '.join(lines(COMMAND)))}"
    for name, original in originals.items():
        pairs = enumerate(zip(decoded(original).splitlines(), lines(name), strict=False), 1)
        yield from _excerpt(
            f"in {name}", [f"{number}: {new}" for number, (old, new) in pairs if old != new], last=False
        )
    for heading, name in (("printed", STDOUT), ("on stderr", STDERR)):
        yield from _excerpt(heading, [line for line in lines(name) if line.strip()], last=True)


def _excerpt(heading: str, lines: list[str], last: bool) -> Iterator[str]:
    if len(lines) > _LINES:
        rest = f"… {len(lines) - _LINES:,} more lines"
        lines = [rest, *lines[-_LINES:]] if last else [*lines[:_LINES], rest]
    if len(heading) >= MARGIN and lines:
        yield f"  {show(heading)}"
        heading = ""
    yield from headed(heading, (show(line)[:200] for line in lines))


def _readings(program: Program, files: Files) -> Iterator[tuple[str, str]]:
    """Each with the line that it was read from."""
    for rule in program.outputs:
        reading = "MISSING"
        with suppress(KeyError, ValueError):
            found = rule.find(decoded(files[program.source(rule)][0]))
            reading = f"{digits(found.number):<14}  from: {' '.join(found.line.split())[:100]}"
        yield rule.name, reading
