"""Writing what the cluster reports into the results folder."""

import json
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cluster.scheduling.recorder import Evaluation
from cluster.scheduling.usage import Usage
from cluster.workers.assignment import Assignment
from cluster.workers.call_folders import Files, write_folder
from cluster.workers.orders import Pack
from cluster.workers.sandbox import KEPT_FOLDERS
from cluster.workers.sandboxed import Failure, SandboxedObjective
from experiments.planning.plan import Plan
from experiments.running.committer import Committer, Facts
from experiments.running.continuing import with_heirs
from experiments.running.idle_workers import usage_line
from experiments.running.interrupts import uninterrupted
from experiments.running.packed_runs import PackedRuns, RunCounts, pack
from experiments.running.progress import Progress
from experiments.running.schedule import Schedule
from experiments.running.starts import Source, lender, sheet_evaluations
from experiments.store.best import best_designs
from experiments.store.folder import Folder
from experiments.store.journal import logged
from experiments.store.leaders import MARKER
from experiments.store.problem_notes import ProblemNotes
from experiments.store.stored_problems import stored_problems
from sga_core.engine.job import Job
from sga_core.engine.outcome import Outcome
from sga_core.numerics.arrays import Floats


class FolderRecorder:
    def __init__(self, plan: Plan, schedule: Schedule, folder: Folder, progress: Progress) -> None:
        self._plan = plan
        self._schedule = schedule
        self._folder = folder
        self._progress = progress
        self.grows = schedule.is_racing
        self.pack: Pack | None = None if schedule.is_racing else pack
        self._work = schedule.at_most()
        self._usage = Usage()
        self._size_progress()
        self._committer = Committer(folder, self._state)
        self._kept = Counter(path.name.rsplit("-", 2)[0] for path in folder.failed_calls.glob("*"))  # by cell
        self._shown: set[str] = set()
        self._notes = ProblemNotes(folder, (name for name, _ in plan.problems))
        self._cells_of: dict[tuple[str, int], list[str]] = defaultdict(list)
        for row in folder.cell_rows():
            self._cells_of[row["problem"], row["dimension"]].append(row["cell"])
        self._lenders: dict[tuple[str, int], Source] = {}
        for key, planned in plan.problems.items():
            if planned.start_folder:
                source, said = lender(planned, plan.study._home)
                if source:
                    self._lenders[key] = source
                progress.say(said)
        self._recall_best()

    def _recall_best(self) -> None:
        """So that the progress line of a resumed study begins where it ended."""
        planned = self._plan.problems
        own = [
            each
            for each in stored_problems(self._folder)
            if each.own and each.aim.has_best_value and (each.name, each.dimension) in planned
        ]
        for design in best_designs(self._folder, problems=own):
            problem = planned[design.problem.name, design.problem.dimension].problem
            self._progress.best.see(problem, design.violation, design.value)

    def finished(self, cell: str, outcome: Outcome) -> None:
        self._committer.waiting.outcomes.append((cell, outcome))
        self._schedule.enter(cell, outcome)
        self._count(RunCounts.of(cell, [outcome]))

    def finished_packed(self, packed: PackedRuns) -> None:
        self._committer.waiting.files.append(packed.files)
        for counts in packed.counts:
            self._count(counts)

    def _count(self, counts: RunCounts) -> None:
        job = self._plan.cells[counts.cell].job
        self._progress.add(counts.runs, counts.failed, counts.runs * job.evaluations, counts.reasons)
        for reason in counts.cut_off:
            self.warn(f"in the problem {job.problem.name!r}, a run stopped early: {reason}")
        if isinstance(job.problem.objective, SandboxedObjective):
            for value in counts.extremes:
                self._progress.best.see(job.problem, counts.violation, value)

    def more(self) -> list[Assignment]:
        return self._schedule.take()

    def log(self, evaluations: Sequence[Evaluation]) -> None:
        problem = self._plan.cells[evaluations[0].cell].job.problem
        assert isinstance(problem.objective, SandboxedObjective)
        ranks = [problem.objective.rank(evaluation.row) for evaluation in evaluations]
        with uninterrupted():
            self._committer.journal.append(evaluations, [violation == 0 for violation, _ in ranks], problem.value_count)
        violation, cost = min(ranks)
        self._progress.best.see(problem, violation, problem.sign * cost)

    def recall(self, job: Job) -> Iterator[Evaluation]:
        if source := self._lenders.get((job.problem.name, job.problem.dimension)):
            yield from source.evaluations()
        yield from sheet_evaluations(self._plan.problems[job.problem.name, job.problem.dimension])
        siblings = self._siblings(job)
        yield from with_heirs(logged(self._folder, siblings), (cell for cell in siblings if cell in self._plan.cells))

    def valid_point(self, job: Job) -> Floats | None:
        if job.problem.aim.is_timed:  # a run's answer says nothing of its time
            return None
        for rows in self._folder.runs.row_groups(["cell", "best_x"]):
            points = rows["best_x"].filter(pc.is_in(rows["cell"], pa.array(self._siblings(job)))).drop_null()
            if len(points):
                return np.array(points[0].as_py())
        return None

    def _siblings(self, job: Job) -> list[str]:
        return self._cells_of[job.problem.name, job.problem.dimension]

    def keep_folder(self, evaluation: Evaluation, files: Files) -> str | None:
        if sum(self._kept[cell] for cell in self._siblings(self._plan.cells[evaluation.cell].job)) >= KEPT_FOLDERS:
            return None
        self._kept[evaluation.cell] += 1
        path = self._folder.failed_calls / f"{evaluation.cell}-{evaluation.replication}-{evaluation.number}"
        write_folder(files, path)
        return str(path)

    def keep_best(self, evaluation: Evaluation, files: Files | None) -> None:
        problem = self._plan.cells[evaluation.cell].job.problem
        path = self._folder.best_call(problem.name, problem.dimension)
        draft = self._folder.work / "best.new"
        write_folder(files or {}, draft)
        source = self._lenders.get((problem.name, problem.dimension))
        if files is None and source:
            for design in best_designs(source.folder, problems=[source.old]):
                if design.folder and np.array_equal(source.translated(design.point), evaluation.point):  # type: ignore[arg-type]
                    shutil.copytree(design.folder, draft)
        with uninterrupted():
            shutil.rmtree(path, ignore_errors=True)
            if draft.exists():
                path.parent.mkdir(exist_ok=True)
                (draft / MARKER).unlink(missing_ok=True)
                shutil.move(draft, path)
                (path / MARKER).write_text(json.dumps(evaluation.point.tolist()))  # last, for it vouches for the rest

    def warn(self, text: str) -> None:
        if self._notes.enter(text):
            self._progress.warn(text)

    def failed(self, problem: str, failure: Failure) -> None:
        if problem not in self._shown:
            self._shown.add(problem)
            self._progress.say(f"An evaluation of {problem!r} failed (later ones are only counted): {failure}")

    def used(self, usage: Usage) -> None:
        self._usage.add(usage)
        self._progress.usage = usage_line(self._usage, self._work)

    def tick(self, workers: int, unfinished_evaluations: int, unfinished_failures: Counter[str]) -> None:
        self._progress.mind_idle_workers(self._work, workers)
        self._progress.update(workers, unfinished_evaluations, unfinished_failures)
        self._committer.commit_if_due()

    def flush(self) -> None:
        self._committer.flush()

    def _state(self) -> tuple[Facts, dict[str, Any]]:
        facts = {}
        if self._schedule.changed:
            facts = {cell: self._schedule.facts(cell) for cell in self._plan.cells}
            self._schedule.changed = False
            self._size_progress()
        return facts, self._progress.pace()

    def _size_progress(self) -> None:
        work = self._schedule.at_most()
        evaluations = sum(len(assignment) * assignment.job.evaluations for assignment in work)
        self._progress.size(sum(map(len, work)), evaluations, self._schedule.standing())
