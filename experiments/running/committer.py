"""Bringing results to the disk in groups, in a thread, so that no worker waits for it."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from experiments.running.interrupts import uninterrupted
from experiments.running.packed_runs import files_of
from experiments.store.folder import Folder
from experiments.store.journal import Journal
from sga_core.engine.outcome import Outcome

_COMMIT_SECONDS = 1.0  # about the most that a finished run or evaluation waits to reach the disk
_BEHIND_SECONDS = 3.0  # a driver that is this far ahead of its disk waits for it
_JOURNAL_SECONDS, _JOURNAL_LINES = 30.0, 10_000
_FILES_AT_ONCE = 16  # on network storage, syncing a file is mostly waiting
_MOST_PARTS = 1000
_COMPACTED_BYTES = 200_000  # for each second of work, which keeps the pauses for it near a hundredth of the time

Facts = dict[str, dict[str, Any]]  # for the rows of cells.parquet


@dataclass
class _Group:
    outcomes: list[tuple[str, Outcome]] = field(default_factory=list)
    files: list[list[bytes]] = field(default_factory=list)  # as in `PackedRuns`


class Committer:
    """`state` is asked at each commit, for the facts that have changed and for the pace."""

    def __init__(self, folder: Folder, state: Callable[[], tuple[Facts, dict[str, Any]]]) -> None:
        self._folder = folder
        self._state = state
        self.journal = Journal(folder.evaluations, folder.work, folder.evaluations.next_part())
        self.waiting = _Group()
        self._part = max(table.next_part() for table in folder.of_runs)
        self._committed = self._settled = self._compacted = time.monotonic()
        self._writer = ThreadPoolExecutor(1)
        self._file_writers = ThreadPoolExecutor(_FILES_AT_ONCE)
        self._writing: Future[None] = self._writer.submit(lambda: None)
        self._crowded = False

    def commit_if_due(self) -> None:
        now = time.monotonic()
        if now - self._committed < (_COMMIT_SECONDS if self._writing.done() else _BEHIND_SECONDS):
            return
        if self._crowded:
            self.flush()
            self._folder.compact()
            self._crowded = False
            self._compacted = time.monotonic()
        else:
            self._commit(settle=now - self._settled > _JOURNAL_SECONDS or len(self.journal) > _JOURNAL_LINES)

    def flush(self) -> None:
        with uninterrupted():
            self._commit(settle=True)
            self._writing.result()

    def _commit(self, settle: bool) -> None:
        with uninterrupted():
            self._writing.result()  # raises the last commit's error
            self._committed = time.monotonic()
            self._writing = self._writer.submit(self._write, self.waiting, self.journal, settle, *self._state())
            self.waiting = _Group()
            if settle:
                self.journal = self.journal.successor()
                self._settled = self._committed

    def _write(self, group: _Group, journal: Journal, settle: bool, facts: Facts, pace: dict[str, Any]) -> None:
        folder = self._folder
        journal.sync()
        parts = [*group.files, files_of(group.outcomes)] if group.outcomes else group.files
        for table, files in zip(folder.of_runs, zip(*parts, strict=True), strict=False):
            self._write_files(table.write_part, files)
        self._part += len(parts)
        if facts:  # after the rows on which a race's verdicts rest
            folder.write_cells([row | facts.get(row["cell"], {}) for row in folder.cell_rows()])
        folder.write_json(folder.pace, pace)
        if settle:
            journal.settle()
            self._crowded = self._is_crowded()

    def _write_files(self, write: Callable[[int, bytes], None], files: Iterable[bytes]) -> None:
        numbered = [(number, file) for number, file in enumerate(files, self._part) if file]
        list(self._file_writers.map(lambda each: write(*each), numbered))

    def _is_crowded(self) -> bool:
        """Whether so many small files have gathered that the study should pause to join them."""
        tables = *self._folder.of_runs, self._folder.evaluations
        if max(len(table.parts()) for table in tables) <= _MOST_PARTS:
            return False
        size = sum(path.stat().st_size for table in tables for path in table.files())
        return size < _COMPACTED_BYTES * (time.monotonic() - self._compacted)
