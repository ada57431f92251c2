"""The plan: every cell of a study, checked, before any work starts."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

from cluster.shipping.packing import pack
from cluster.shipping.snapshot import Snapshot
from cluster.workers.sandboxed import SandboxedObjective
from experiments.planning import fingerprint
from experiments.planning.algorithms import AlgorithmGrid, algorithm_grid
from experiments.planning.cell_ids import cell_id
from experiments.planning.fingerprint import Fingerprint
from experiments.planning.grid import MAX_CELLS, too_many_cells
from experiments.planning.history import CURVES
from experiments.planning.planned_problem import PlannedProblem
from experiments.planning.problems import FindStart, planned_problems
from experiments.planning.study import ProblemEntry, Study
from sga_core.engine.job import Job
from sga_core.engine.optimiser import Optimiser
from sga_core.errors import IncompatibleError, InputError, located
from sga_core.numerics.arrays import Floats
from sga_core.problems.problem import Problem
from sga_core.settings.budgets import evaluations_of
from sga_core.settings.usercode import UserCode, code_root
from sga_core.solve import DEFAULT_BUDGET

MAX_RUNS = 1_000_000_000
_LOGGED_DESIGN = 100_000


@dataclass(frozen=True, eq=False)
class Cell:
    id: str
    label: str
    job: Job
    subjects: tuple[str, ...]  # of the fingerprints that its rows rest on


@dataclass(eq=False)
class Plan:
    study: Study
    algorithms: Snapshot  # the users' own operators and optimisers
    cells: dict[str, Cell] = field(default_factory=dict)
    objectives: dict[str, Snapshot] = field(default_factory=dict)
    fingerprints: dict[str, Fingerprint] = field(default_factory=dict)
    problems: dict[tuple[str, int], PlannedProblem] = field(default_factory=dict)  # by name and dimension
    skipped: Counter[str] = field(default_factory=Counter)  # combinations that make no sense, by reason

    def start_of(self, folder: str, planned: PlannedProblem) -> Floats:
        """For planning the same study again."""
        problem = planned.problem
        start = self.problems[problem.name, problem.dimension].problem.start
        assert start is not None
        return start

    @property
    def runs(self) -> int:
        return len(self.cells) * self.study.replications

    @property
    def evaluations(self) -> int:
        return sum(cell.job.evaluations for cell in self.cells.values()) * self.study.replications


def make_plan(study: Study, find_start: FindStart | None = None) -> Plan:
    with code_root(study._home):
        return _Planner(study, find_start).plan


def _always_logged(planned: PlannedProblem) -> PlannedProblem:
    objective = planned.problem.objective
    if not isinstance(objective, SandboxedObjective):
        return planned
    return replace(planned, problem=replace(planned.problem, objective=replace(objective, always_logged=True)))


def _check_objective(job: Job) -> None:
    objective = job.problem.objective
    if job.optimiser.name == "sobol_indices" and not isinstance(objective, SandboxedObjective):
        raise IncompatibleError("sobol_indices reads the log of evaluations, and a built-in problem has none")
    keeps_to_one = isinstance(objective, SandboxedObjective) and objective.policy.distribute == "replications"
    if keeps_to_one and job.optimiser.asynchronous:
        raise IncompatibleError('asynchronous: spreads a run, and distribute = "replications" forbids that; drop one')


class _Planner:
    def __init__(self, study: Study, find_start: FindStart | None) -> None:
        self._study, self._find_start = study, find_start
        self._code: dict[str, UserCode] = {}
        self._labels: set[tuple[str, int, str]] = set()
        self._combinations = 0
        self._used: set[str] = set()  # the tables that gave a cell
        self._reasons: dict[str, str] = {}  # why each table first had something skipped
        fingerprints: dict[str, Fingerprint] = {}
        self._tables: dict[str, AlgorithmGrid] = {}
        for number, table in enumerate(study.algorithms if study._has_own_algorithms else (), 1):
            place = f"algorithms[{number}]"
            with located(place):
                self._tables[place] = algorithm_grid(table)
                fingerprints |= self._note_code(self._tables[place])
        code = list(self._code.values())
        self.plan = Plan(study, pack(code, code, study._home), fingerprints=fingerprints)
        for place, planned, budgets, continue_to in self._problems():
            for budget in budgets:
                self._add_cells(place, planned, budget, None if continue_to == budget else continue_to)
        for place in (*self._tables, *(f"problems[{number + 1}]" for number in range(len(study.problems)))):
            if place not in self._used:
                raise InputError(f"{place}: {self._reasons.get(place, 'no problem of that name has those dimensions')}")
        if self.plan.runs > MAX_RUNS:
            raise InputError(f"replications: {self.plan.runs:,} runs are past the limit of {MAX_RUNS:,}")

    @cached_property
    def _has_sampling_plan(self) -> bool:
        optimisers = (each for table in self._tables.values() for each in table.optimisers)
        return any(isinstance(each, Optimiser) and each.logs_every_point for each in optimisers)

    def _note_code(self, table: AlgorithmGrid) -> dict[str, Fingerprint]:
        fingerprints = {}
        for code in (code for item in table.optimisers if isinstance(item, Optimiser) for code in item.user_code()):
            if code.reference not in self._code:
                self._code[code.reference] = code
                snapshot = pack(code, [code], self._study._home)
                fingerprints[f"the code {code}"] = {
                    "its source": fingerprint.of_code(code, snapshot.home),
                    **fingerprint.of_snapshot(snapshot),
                }
            elif self._code[code.reference].given is not code.given:
                raise InputError(f"two different functions are called {code}; give them different names")
        return fingerprints

    def _problems(self) -> list[tuple[str, PlannedProblem, tuple[int, ...], int | None]]:
        problems = []
        each = sum(len(table.optimisers) for table in self._tables.values()) or 1
        for number, entry in enumerate(self._study.problems, 1):
            place = f"problems[{number}]"
            with located(place):
                for planned in planned_problems(entry, self._study._home, self._find_start):
                    if isinstance(planned, IncompatibleError):
                        self._skip(planned, place)
                        continue
                    problem = planned.problem
                    if self._study.race:
                        problem.aim.check_race()
                    budgets, continue_to = self._budgets(entry, problem)
                    if continue_to and continue_to < max(budgets):
                        raise InputError(f"continue_to: {continue_to:,} is below the budget of {max(budgets):,}")
                    # A design's report needs its evaluations, however cheap they are.
                    is_small = each * self._study.replications * sum(budgets) <= _LOGGED_DESIGN
                    if (planned.is_design and is_small) or self._has_sampling_plan:
                        planned = _always_logged(planned)
                    self._combinations += each * len(budgets)
                    if self._combinations > MAX_CELLS:
                        raise too_many_cells()
                    twice = planned.snapshot and (problem.name, problem.dimension) in self.plan.problems
                    known = self.plan.fingerprints
                    if twice or any(
                        known.setdefault(key, parts) != parts for key, parts in planned.fingerprints.items()
                    ):
                        raise InputError(f"name: another problem is called {problem.name!r}; give each its own name")
                    self.plan.problems[problem.name, problem.dimension] = planned
                    if planned.snapshot:
                        self.plan.objectives[planned.snapshot.key] = planned.snapshot
                    problems.append((place, planned, budgets, continue_to))
        return problems

    def _budgets(self, entry: ProblemEntry, problem: Problem) -> tuple[tuple[int, ...], int | None]:
        """And what they are continued to."""
        given = entry.budget or self._study.budget or (problem.budget or DEFAULT_BUDGET,)
        budgets = tuple(evaluations_of(budget, problem.dimension) for budget in given)
        further = entry.continue_to or self._study.continue_to
        return budgets, evaluations_of(further, problem.dimension) if further else None

    def _add_cells(self, problem_place: str, planned: PlannedProblem, budget: int, continue_to: int | None) -> None:
        problem, study = planned.problem, self._study
        fail_fast = isinstance(problem.objective, SandboxedObjective) and problem.objective.policy.on_failure != "worst"
        tables = self._tables or {problem_place: algorithm_grid(problem.usual_algorithm)}
        for place, table in tables.items():
            for optimiser in table.optimisers:
                try:
                    if isinstance(optimiser, IncompatibleError):
                        raise optimiser.with_traceback(None)
                    job = Job(
                        problem,
                        optimiser,
                        budget,
                        study.seed,
                        CURVES[study.history],
                        fail_fast=fail_fast,
                        continue_to=continue_to,
                    )
                    _check_objective(job)
                    if not planned.start_folder:
                        job.check_start()
                except IncompatibleError as error:
                    self._skip(error, place, problem_place)
                    continue
                except InputError as error:
                    where = f"{problem.name} in {problem.dimension} dimensions with a budget of {budget:,}"
                    raise InputError(f"{place}: on {where}: {error}") from None
                self._used.update((place, problem_place))
                self._add_cell(place, job, table.label_of(job.optimiser), planned)

    def _add_cell(self, place: str, job: Job, label: str, planned: PlannedProblem) -> None:
        cell = cell_id(job)
        if cell in self.plan.cells:  # as when a setting means nothing for this problem
            return
        if job.continue_to:
            label += f" continued from {job.budget}"
        if (job.identity[0], job.total, label) in self._labels:
            raise InputError(f"{place}: label: {label!r} names two different algorithms; give each its own")
        self._labels.add((job.identity[0], job.total, label))
        subjects = (*planned.fingerprints, *(f"the code {code}" for code in job.optimiser.user_code()))
        self.plan.cells[cell] = Cell(cell, label, job, subjects)

    def _skip(self, error: IncompatibleError, *places: str) -> None:
        self.plan.skipped[str(error)] += 1
        for place in places:
            self._reasons.setdefault(place, str(error))
