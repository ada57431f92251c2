"""What was run, with which software, and what failed."""

from collections import Counter
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from experiments.report.sentences.wording import counted, percent
from experiments.report.tables import views
from experiments.report.tables.view import View, numbers, words
from experiments.statistics.analysis import Analysis
from experiments.statistics.sources.loaded_runs import source_name
from experiments.statistics.sources.tables.layout import ImportedTable
from experiments.store.failures import FailureCount, failed_runs
from experiments.store.folder import Folder
from experiments.store.results import Results


def title(analysis: Analysis) -> str:
    return " and ".join(map(_name, analysis.data.sources))


def _name(source: Results | ImportedTable) -> str:
    stated = source.manifest.get("study", {}).get("name") if isinstance(source, Results) else None
    return str(stated or source_name(source))


def scope(analysis: Analysis) -> str:
    cells, options = analysis.data.cells, analysis.options
    parts = [
        counted(len(cells[["problem", "dimension"]].drop_duplicates()), "problem"),
        counted(len(cells), "cell"),
        counted(len(analysis.data.runs), "run"),
        *(f"{name} = {', '.join(values)}" for name, values in options.where.items()),
    ]
    if named_by := analysis.grouping.by:
        parts.append(f"grouped by {', '.join(named_by)}")
    return " · ".join(parts)


def origin(analysis: Analysis) -> str:
    """The first half of the methods paragraph."""
    data, sizes, sentences = analysis.data, analysis.data.sizes, []
    for number, source in enumerate(data.sources):
        own = (data.cells["_source"] == number).to_numpy()
        if not own.any():
            continue
        runs = f"{counted(own.sum(), 'cell')} with {_range(sizes[own], 'run')} each"
        budgets = data.budgets[own][~np.isnan(data.budgets[own])]
        runs += f", at a budget of {_range(budgets, 'evaluation')} per run" if len(budgets) else ""
        if isinstance(source, ImportedTable):
            sentences.append(f"From {source.name} came {runs}.")
            continue
        manifest = source.manifest
        versions = ", ".join(f"{name} {release}" for name, release in manifest.get("versions", {}).items())
        ran_on = f", and it ran on {versions}" if versions else ""
        sentences.append(
            f"The study “{_name(source)}” gave {runs}. Its seed was {manifest.get('study', {}).get('seed')} "
            f"(stream revision {manifest.get('stream_revision')})" + ran_on + "."
        )
    return " ".join(sentences)


def _range(values: np.ndarray, noun: str) -> str:
    fewest = f"{values.min():,.0f} to " if values.min() < values.max() else ""
    return fewest + counted(values.max(), noun)


def software() -> str:
    found = []
    for package in ("sga-experiments", "scipy", "matplotlib"):
        try:
            found.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            found.append(package)
    return f"The analysis used {', '.join(found)}."


def troubles_view(analysis: Analysis) -> View | None:
    """The groups with runs that failed or found no feasible point, the worst affected first."""
    rows: list[tuple[Any, ...]] = [
        (stats.problem.title, *(stats.groups[name][i] for name in ("group", "runs", "failed", "infeasible")))
        for stats in analysis.per_problem
        for i in np.flatnonzero(stats.groups["failed"] + stats.groups["infeasible"])
    ]
    if not rows:
        return None
    problems, groups, *counts = zip(*sorted(rows, key=lambda row: -(row[3] + row[4]) / row[2]), strict=True)
    headings = ("runs", "failed", "no feasible point")
    columns = [numbers(name, np.array(own), views.count) for name, own in zip(headings, counts, strict=True)]
    return View(
        "Runs without a result",
        [words("group", list(groups)), words("problem", list(problems)), *columns],
    )


def failed_evaluations_view(analysis: Analysis) -> View | None:
    """The commonest reasons in each group that has failed evaluations, the worst affected first."""
    groups = [
        (stats.problem.title, name, FailureCount.of_all(analysis.failures[cell] for cell in cells))
        for stats in analysis.per_problem
        for name, cells in zip(stats.problem.names, stats.problem.members, strict=True)
    ]
    rows = [
        (problem, name, reason, failed, failed / count.evaluations)
        for problem, name, count in sorted(groups, key=lambda group: -group[2].failed / max(group[2].evaluations, 1))
        for reason, failed in count.commonest(3)
    ]
    if not rows:
        return None
    problems, names, reasons, failed, shares = map(np.array, zip(*rows, strict=True))
    columns = [words("group", names), words("problem", problems), words("reason", reasons)]
    columns += [numbers("evaluations", failed, views.count), numbers("share", shares, percent)]
    return View("Failed evaluations", columns)


def errors_view(analysis: Analysis) -> View | None:
    """What the failed runs said, with one run of each kind to replay."""
    data = analysis.data
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for number, source in enumerate(data.sources if data.runs["failed"].any() else []):
        if not isinstance(source, Results):
            continue
        ids = set(data.cells.loc[data.cells["_source"] == number, "cell"])
        for batch in failed_runs(Folder(source.path)).to_batches(10_000):
            for cell, replication, error in zip(*batch.to_pydict().values(), strict=True):
                if cell in ids:
                    message = _gist(error or "")
                    counts[message] += 1
                    examples.setdefault(message, f"--cell {cell} --replication {replication}")
    if not counts:
        return None
    messages = [message for message, _ in counts.most_common()]
    columns = [
        words("error", messages),
        numbers("runs", np.array([counts[message] for message in messages]), views.count),
        words("one to give to sga replay", [examples[message] for message in messages]),
    ]
    return View("Errors", columns)


def _gist(error: str) -> str:
    """The line that says what went wrong: the last of a traceback, and the first of anything else."""
    lines = error.strip().splitlines() or ["no message"]
    return lines[-1 if lines[0].startswith("Traceback") else 0][:300]
