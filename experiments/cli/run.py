"""sga run"""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cluster.backends.pool import PATIENCE
from cluster.errors import StudyStopped
from experiments.report.sentences.wording import counted
from experiments.running.announce import tell
from sga_core.errors import InputError, located

if TYPE_CHECKING:
    from experiments.planning.plan import Plan
    from experiments.statistics.analysis import Analysis
    from experiments.store.folder import Folder


class BackendName(StrEnum):
    ray = "ray"
    local = "local"


def run(
    study: Annotated[str, typer.Argument(help="A study file, or the name of a shipped study.", show_default=False)],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder.  [default: results/NAME]")
    ] = None,
    backend: Annotated[BackendName, typer.Option(case_sensitive=False, help="local needs no Ray.")] = BackendName.ray,
    address: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Join this Ray cluster.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="[default: one for each core]")] = None,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for a cluster or a worker.")
    ] = PATIENCE,
    report: Annotated[bool, typer.Option(help="End by writing report.html.")] = True,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Forget failed evaluations, and make their runs again.")
    ] = False,
    time_limit: Annotated[
        str | None, typer.Option(metavar="TIME", help="Such as 2h. Then stop with status 3, ready to continue.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count the work, estimate its time and show one evaluation.")
    ] = False,
) -> None:
    """Run a study, or whatever its results folder still lacks."""
    from cluster.backends.backend import Backend
    from cluster.scheduling.time_limit import OutOfTime, TimeLimit
    from experiments.running.driver import folder_of, plan_of, run_plan
    from experiments.running.progress import Progress
    from sga_core.settings.durations import seconds_of

    started = time.monotonic()
    with located("--time-limit"):
        limit = None if time_limit is None else TimeLimit(seconds_of(time_limit))
    where = Backend.from_mapping(
        {"backend": backend.value, "address": address, "workers": workers, "patience": patience}
    )
    progress = Progress(shown=True)
    plan = plan_of(study, out)
    folder = folder_of(plan.study, out)
    if "working_dir_files" in folder.path.resolve().parts:  # where Ray Jobs unpacks --working-dir
        tell("Warning: the results go to a Ray job's temporary folder, and will be lost; give --out an absolute path.")
    for note in dict.fromkeys(note for planned in plan.problems.values() for note in planned.notes):
        tell(note)
    if dry_run:
        from experiments.running.dry_run import rehearse

        raise typer.Exit(0 if rehearse(plan, folder, where, retry_failed) else 1)
    advice = f"What has finished is saved in {folder.path}; run the same command again to continue."
    try:
        analysis = run_plan(plan, folder, where, progress, report, retry_failed, limit)
    except StudyStopped as error:
        error.add_note(advice)
        raise
    except (KeyboardInterrupt, OutOfTime) as ending:
        with suppress(OSError, InputError):  # as when the terminal has closed
            _show_designs(plan, folder, so_far=True)
        if progress.usage:
            tell(progress.usage)
        late = isinstance(ending, OutOfTime)
        tell(f"{'Stopped at the time limit' if late else 'Interrupted'}. {advice}")
        raise typer.Exit(3 if late else 130) from None
    failed = _conclude(plan, folder, analysis, time.monotonic() - started, progress.usage)
    for text in progress.warnings:
        tell(f"Warning: {text}.")
    if failed:
        raise typer.Exit(1)


def _with_designs(plan: Plan) -> set[tuple[str, int]]:
    """The problems whose best point matters to the user, and not only its value."""
    from experiments.store.forms.kinds import planned_form

    return {key for key, each in plan.problems.items() if each.snapshot or planned_form(each).is_whole}


def _show_designs(plan: Plan, folder: Folder, so_far: bool) -> None:
    from experiments.report.answers.folder import print_designs
    from experiments.store.best import best_designs
    from experiments.store.design import cautions_about
    from experiments.store.stored_problems import stored_problems

    shown = _with_designs(plan)
    if not (shown and folder.manifest.exists()):
        return
    own = [each for each in stored_problems(folder) if (each.name, each.dimension) in shown]
    designs = best_designs(folder, problems=own, of_a_front=10)
    print_designs(designs, so_far)
    sys.stdout.flush()
    for text in cautions_about(designs):
        tell(f"Warning: {text}.")


def _conclude(plan: Plan, folder: Folder, analysis: Analysis | None, seconds: float, usage: str | None) -> int:
    """Show the best settings, and return the number of failed runs."""
    from experiments.report.answers.folder import print_sensitivities
    from experiments.report.terminal.leaders import print_leaders
    from experiments.running.driver import failures_of
    from experiments.running.progress import duration
    from experiments.store.failures import failed_runs
    from experiments.store.folder import read_parquet

    summary = read_parquet(folder.summary).to_pandas()
    runs, summary = summary.runs.sum(), summary[summary.cell.isin(list(plan.cells))]
    if len(_with_designs(plan)) < plan.runs:  # a single run of each problem has only its design to show
        print_leaders(folder.path, runs, analysis)
        if _with_designs(plan):
            print()
    _show_designs(plan, folder, so_far=False)
    print_sensitivities(folder)
    print(f"\nFinished in {duration(seconds)}. The results are in {folder.path}")
    if usage:
        print(usage)
    if folder.report.exists():
        print(f"The report is {folder.report}")
    sys.stdout.flush()
    if failures := failures_of(plan, folder):
        tell(f"{failures} Once the cause is mended, --retry-failed tries them again.")
    if failed := int(summary.failed.sum()):
        commonest = failed_runs(folder)["error"].to_pandas().mode()[0]
        print(
            f"{counted(failed, 'run')} failed; the same command tries again. Most often: {commonest}", file=sys.stderr
        )
    return failed
