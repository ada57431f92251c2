"""Writing what the cluster reports into the results folder."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

from cluster.work import Evaluation
from experiments.interrupts import uninterrupted
from experiments.planning.plan import Plan
from experiments.progress import Progress
from experiments.store.folder import Folder
from experiments.store.journal import Journal, logged
from experiments.store.rows import history_table, runs_table
from sga_core.job import Job
from sga_core.outcome import Outcome

_FLUSH_SECONDS = 1.0  # the most that a finished run waits in memory
_JOURNAL_SECONDS = 30.0
_JOURNAL_LINES = 50_000
_MOST_PARTS = 1000


class FolderRecorder:
    def __init__(self, plan: Plan, folder: Folder, progress: Progress) -> None:
        self._plan, self._folder, self._progress = plan, folder, progress
        self._journal = Journal(folder.evaluations, folder.workshop)
        self._finished: list[tuple[str, Outcome]] = []
        self._part = max((int(part.stem.removeprefix("part-")) for part in folder.runs.parts()), default=0) + 1
        self._flushed = self._settled = time.monotonic()
        self._cells_of: dict[tuple[str, int], list[str]] = defaultdict(list)
        for row in folder.cell_rows():
            self._cells_of[row["problem"], row["dimension"]].append(row["cell"])

    def finished(self, cell: str, outcome: Outcome) -> None:
        self._finished.append((cell, outcome))
        self._progress.add(len(outcome), len(outcome.errors), len(outcome) * self._plan.cells[cell].job.evaluations)

    def log(self, evaluations: Sequence[Evaluation]) -> None:
        with uninterrupted():
            self._journal.append(evaluations)

    def recall(self, job: Job) -> Iterator[Evaluation]:
        return logged(self._folder.evaluations, self._cells_of[job.problem.name, job.problem.space.dimension])

    def note(self, text: str) -> None:
        self._progress.say(text)

    def tick(self, workers: int, unfinished_evaluations: int) -> None:
        self._journal.sync()
        self._progress.update(workers, unfinished_evaluations)
        now = time.monotonic()
        if now - self._flushed < _FLUSH_SECONDS:
            return
        self._flushed = now
        self._write_runs()
        self._folder.write_json(self._folder.pulse, self._progress.pulse())
        if now - self._settled > _JOURNAL_SECONDS or self._journal.lines > _JOURNAL_LINES:
            self._settled = now
            self._settle_journal()
            if max(self._part, len(self._folder.evaluations.parts())) > _MOST_PARTS:
                self._folder.compact()
                self._part = 1

    def flush(self) -> None:
        self._write_runs()
        self._settle_journal()

    def _settle_journal(self) -> None:
        with uninterrupted():
            self._journal.settle()

    def _write_runs(self) -> None:
        if not self._finished:
            return
        name = f"part-{self._part:06}.parquet"
        with uninterrupted():
            if len(history := history_table(self._finished)):
                self._folder.history.write(name, history)
            self._folder.runs.write(name, runs_table(self._finished))
            self._finished, self._part = [], self._part + 1
