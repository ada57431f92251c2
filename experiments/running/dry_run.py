"""`--dry-run`: the size of the work, its time, and one evaluation of each of the user's problems in full."""

from cluster.backends.backend import Backend
from cluster.backends.machine import cores
from cluster.scheduling.estimate import estimate
from experiments.planning.plan import Plan
from experiments.report.sentences.wording import counted
from experiments.running.announce import announced, tell
from experiments.running.continuing import budget_notes
from experiments.running.driver import describe_plan, describe_rest, known_workers
from experiments.running.idle_workers import idle_note, points_at_a_time
from experiments.running.one_evaluation import evaluation_lines
from experiments.running.progress import duration
from experiments.running.resume import checked_manifest
from experiments.running.schedule import Schedule
from experiments.running.starts import lender
from experiments.store.folder import Folder
from experiments.store.stored_runs import stored_runs
from sga_core.settings.usercode import code_root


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
            print("", *evaluation_lines(planned_of[own], trial, plan), "", sep="\n")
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
