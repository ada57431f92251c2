"""Runs that carry on past their budget: what they inherit, and when the user would want them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from cluster.scheduling.recorder import Evaluation
from cluster.workers.assignment import Assignment
from experiments.planning.cell_ids import first_cell
from experiments.planning.plan import Plan
from experiments.store.folder import Folder
from experiments.store.stored_runs import StoredRuns


def with_heirs(log: Iterable[Evaluation], cells: Iterable[str]) -> Iterator[Evaluation]:
    """Each evaluation, and a copy for each of these cells that is on the same streams."""
    heirs: dict[str, list[str]] = defaultdict(list)
    for cell in cells:
        heirs[first_cell(cell)].append(cell)
    for evaluation in log:
        for cell in heirs.get(first_cell(evaluation.cell), ()):
            if cell != evaluation.cell:
                yield replace(evaluation, cell=cell, origin="continued")
        yield evaluation


def budget_notes(plan: Plan, folder: Folder, stored: StoredRuns, assignments: list[Assignment]) -> Iterator[str]:
    """For each problem whose logged runs the study has dropped for new ones with a larger budget."""
    dropped = {
        (row["problem"], row["dimension"], row["label"]): row["budget"]
        for row in folder.cell_rows()
        if row["cell"] in stored.logged and row["cell"] == first_cell(row["cell"]) and row["cell"] not in plan.cells
    }
    noted = set()
    for job, cell in ((each.job, plan.cells[each.cell]) for each in assignments if each.cell not in stored.logged):
        old = dropped.get((job.problem.name, job.problem.dimension, str(cell.label).partition(" continued from ")[0]))
        if old and old < job.budget and job.problem.name not in noted:
            noted.add(job.problem.name)
            yield (
                f"a budget of {job.budget:,} means new runs of {job.problem.name!r}, which pay again for most of their "
                f"evaluations. To carry on the runs that {folder.path} holds, stop now, and write budget = {old} and "
                f"continue_to = {job.total}"
            )
