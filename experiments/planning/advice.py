"""Notes on a plan: how its files were read, and where it will probably not run as its author would wish."""

from collections.abc import Iterator

from cluster.workers.sandboxed import SandboxedObjective
from experiments.planning.plan import Plan
from sga_core.engine.job import Job
from sga_core.optimisers.models.surrogate import MAX_COORDINATES, SurrogateSearch

_FEW_EVALUATIONS = 1000


def advice(plan: Plan) -> Iterator[str]:
    study = plan.study
    if "replications" not in study.model_fields_set and any(each.is_design for each in plan.problems.values()):
        yield f"Note: each cell is run {study.replications} times; for one search, write replications = 1"
    for planned in plan.problems.values():
        yield from planned.data_notes
        if planned.start_sheet:
            yield f"{planned.problem.name!r} starts from {planned.start_sheet.account}"
    jobs = [cell.job for cell in plan.cells.values()]
    if any(map(_is_costly_front, jobs)) and not any(isinstance(job.optimiser, SurrogateSearch) for job in jobs):
        yield 'Note: with so few evaluations, name = "surrogate" under [[algorithms]] usually finds a better front'


def _is_costly_front(job: Job) -> bool:
    problem = job.problem
    is_own = isinstance(problem.objective, SandboxedObjective)
    if not is_own or problem.value_count == 1 or job.optimiser.is_weighted or job.total > _FEW_EVALUATIONS:
        return False
    return problem.space.noun in SurrogateSearch.searches and problem.space.dimension <= MAX_COORDINATES
