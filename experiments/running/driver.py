"""Running a study: plan, resume, execute, conclude."""

import errno
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cluster.backends.backend import Backend
from cluster.backends.pool import PATIENCE
from cluster.errors import StudyStopped
from cluster.scheduling.scheduler import execute, resources_of
from cluster.scheduling.time_limit import OutOfTime, TimeLimit
from experiments.planning.advice import advice
from experiments.planning.plan import Plan, make_plan
from experiments.planning.study import Study
from experiments.planning.studyfile import find_study, opened_study
from experiments.report.sentences.wording import counted
from experiments.running.announce import announced, tell
from experiments.running.interrupts import interruptible
from experiments.running.progress import Progress
from experiments.running.recorder import FolderRecorder
from experiments.running.resume import prepare
from experiments.running.schedule import Schedule
from experiments.running.starts import StartFinder
from experiments.statistics.options import Options
from experiments.store.failures import total_failures
from experiments.store.folder import Folder, read_parquet
from experiments.store.results import Results
from experiments.store.summary import is_summarised, write_summary
from sga_core.errors import located
from sga_core.settings.durations import seconds_of

if TYPE_CHECKING:
    from experiments.statistics.analysis import Analysis

StudyLike = str | os.PathLike[str] | Mapping[str, Any] | Study
Out = str | os.PathLike[str] | None


def run(
    study: StudyLike,
    out: str | os.PathLike[str] | None = None,
    *,
    backend: Literal["ray", "local"] = "ray",
    address: str | None = None,
    workers: int | None = None,
    patience: float = PATIENCE,
    progress: bool = True,
    report: bool = True,
    retry_failed: bool = False,
    time_limit: float | str | None = None,
) -> Results:
    """Run what the folder `out` (by default results/NAME) lacks of a study, and return all its results.

    `study` is a file, a shipped study's name, a dict or a `Study`; the keywords are the flags of `sga run`.
    Raises `InputError` for a mistake, and `StudyStopped` when the work cannot go on. Failed runs are only rows.
    At `time_limit` it warns, and returns the results so far.

    >>> import experiments
    >>> study = {"replications": 5, "budget": 400, "problems": {"name": "sphere", "dimension": 2}}
    >>> results = experiments.run(study, "sphere", backend="local", progress=False, report=False)
    >>> len(results.runs)
    5
    """
    where = Backend(backend=backend, address=address, workers=workers, patience=patience)
    with located("time_limit"):
        limit = None if time_limit is None else TimeLimit(seconds_of(time_limit))
    shown = Progress(progress)
    plan = plan_of(study, out, shown.say)
    folder = folder_of(plan.study, out)
    try:
        run_plan(plan, folder, where, shown, report, retry_failed, limit)
    except OutOfTime:
        shown.warn(f"the time limit has stopped the study; run it again to continue in {folder.path}")
        return Results(folder.path)
    if failures := failures_of(plan, folder):
        shown.say(failures)
    return Results(folder.path)


def plan_of(study: StudyLike, out: Out = None, say: Callable[[str], None] = tell) -> Plan:
    with announced("Checking the study, and collecting any code and data of yours that it needs", say):
        if isinstance(study, Study):
            return _planned(study, out)
        if isinstance(study, Mapping):
            return _planned(Study(**study), out)
        with opened_study(find_study(Path(study))) as read:
            return _planned(read, out)


def _planned(study: Study, out: Out) -> Plan:
    return make_plan(study, StartFinder(study._home, folder_of(study, out)))


def folder_of(study: Study, out: Out) -> Folder:
    name = re.sub(r"[^\w -]+", "-", study.name).strip("- ")[:100] or "study"
    return Folder(Path("results", name) if out is None else Path(out).expanduser())


def failures_of(plan: Plan, folder: Folder) -> str | None:
    """A sentence on the failed evaluations of a finished study, if it has any."""
    if not any(read_parquet(folder.summary)["failed_evaluations"].to_pylist()):
        return None
    total = total_failures(folder, plan.cells)
    return f"{total}." if total.failed else None


def describe_plan(plan: Plan) -> Iterator[str]:
    sizes = counted(len(plan.cells), "cell"), counted(plan.runs, "run"), counted(plan.evaluations, "evaluation")
    race = ", or fewer as the race drops settings" if plan.study.race else ""
    yield f"{plan.study.name}: {', '.join(sizes)}{race}"
    yield from advice(plan)
    for reason, count in plan.skipped.most_common(10):
        yield f"Skipped {counted(count, 'combination')}: {reason}"
    if len(plan.skipped) > 10:
        yield f"Skipped more, for {counted(len(plan.skipped) - 10, 'other reason')}"


def describe_rest(plan: Plan, folder: Folder, schedule: Schedule) -> Iterator[str]:
    if plan.study.race and not (schedule.is_racing and plan.study.replications > plan.study.race.first):
        yield (
            f"Note: a race needs several settings on a problem, and more than its first {plan.study.race.first} "
            "replications; this one saves nothing"
        )
    missing = sum(map(len, schedule.at_most()))
    planned = sum(map(schedule.planned, plan.cells))
    if missing < planned:
        most = "at most " if schedule.is_racing and missing else ""
        yield f"{planned - missing:,} of the runs are already in {folder.path}; {most}{missing:,} to go"


def known_workers(plan: Plan, backend: Backend) -> int | None:
    sizes = [backend.known_size(resources) for resources in {resources_of(cell.job) for cell in plan.cells.values()}]
    return min(filter(None, sizes), default=None)


def run_plan(
    plan: Plan,
    folder: Folder,
    backend: Backend,
    progress: Progress,
    report: bool,
    retry_failed: bool,
    limit: TimeLimit | None,
) -> "Analysis | None":
    """Returns what the report was made of, if it wrote one."""
    workers = known_workers(plan, backend)
    for line in describe_plan(plan):
        progress.say(line)
    with interruptible(), _disk_errors(folder), folder.locked():
        with progress.step(f"Reading what {folder.path} holds"):
            schedule = prepare(plan, folder, retry_failed, progress.warn)
        for line in describe_rest(plan, folder, schedule):
            progress.say(line)
        if workers:
            progress.mind_idle_workers(schedule.at_most(), workers)
        if schedule.at_most():
            _execute(plan, schedule, folder, backend, progress, limit)
        with progress.step("Sorting the tables, and summarising them"):
            folder.compact()
            if not is_summarised(folder):
                write_summary(folder)
        if not report or folder.report.exists():
            return None
        from experiments.report.page.writing import write_page
        from experiments.statistics.analysis import Analysis

        progress.say("Writing the report")
        analysis = Analysis([Results(folder.path)], Options())
        write_page(analysis, folder.report)
        return analysis


def _execute(
    plan: Plan, schedule: Schedule, folder: Folder, backend: Backend, progress: Progress, limit: TimeLimit | None
) -> None:
    recorder = FolderRecorder(plan, schedule, folder, progress)
    with progress:
        try:
            execute(schedule.take(), plan.objectives, plan.algorithms, backend, recorder, limit)
        finally:
            recorder.flush()


@contextmanager
def _disk_errors(folder: Folder) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            place = error.filename or folder.path
            raise StudyStopped(f"the disk is full ({os.strerror(error.errno)}), at {place}; make some room") from None
        raise StudyStopped(f"cannot go on with {folder.path}: {error}") from error
