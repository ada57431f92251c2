"""The layout of a results folder, and the steps that keep it whole."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from experiments.store import lock, schema
from experiments.store.atomic import replacing
from experiments.store.manifest import refuse_address
from experiments.store.repeats import Repeats, repeated_details, repeated_evaluations, repeated_runs
from experiments.store.run_keys import RunKeys
from experiments.store.table import WORK, Remembered, StoredTable
from sga_core.errors import InputError

_WHOLE_NUMBERS = ("dimension", "budget", "replications", "population", "dropped_after")


def read_parquet(path: Path) -> pa.Table:
    with pa.OSFile(str(path)) as file:  # Arrow takes a name with a colon for a URI
        return pq.ParquetFile(file).read()


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._repeated_runs = Remembered(repeated_runs)
        self.runs = StoredTable(path, "runs", schema.RUNS, lambda paths: self._repeated_runs(paths).rows)
        self.history = self._details("history", schema.HISTORY, identity="evaluations")
        self.failures = self._details("failures", schema.FAILURES, identity="reason")
        self.fronts = self._details("fronts", schema.FRONTS, identity="point")
        self.evaluations = StoredTable(path, "evaluations", schema.EVALUATIONS, repeated_evaluations)
        self.details = self.history, self.failures, self.fronts
        self.of_runs = *self.details, self.runs  # in the order in which a run's rows are written
        self.tables = *self.of_runs, self.evaluations

        self.manifest = path / "manifest.json"
        self.cell_list = path / "cells.parquet"
        self.summary = path / "summary.parquet"
        self.report = path / "report.html"
        self.failed_calls = path / "failed"
        self.data = path / "data"
        self.work = path / WORK
        self.lock = self.work / "lock"
        self.pace = self.work / "progress.json"

    def _details(self, name: str, columns: pa.Schema, identity: str) -> StoredTable:
        return StoredTable(self.path, name, columns, partial(self._repeated_details, columns, identity))

    def _repeated_details(self, columns: pa.Schema, identity: str, paths: Sequence[Path]) -> Repeats:
        return repeated_details(paths, columns, identity, self._repeated_runs(self.runs.files()))

    def best_call(self, problem: str, dimension: int) -> Path:
        """Where the working folder of that problem's best call is kept."""
        name = re.sub(r"[^\w-]+", "-", problem).strip("-")[:60]
        digest = hashlib.sha256(problem.encode(errors="replace")).hexdigest()[:8]
        return self.path / "best" / (f"{name}-{dimension}" if name == problem else f"{name}-{dimension}-{digest}")

    def check_usable(self) -> None:
        refuse_address(self.path)
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; choose a folder for the results")
        visible = [entry for entry in self.path.glob("[!.]*") if entry.name != "lost+found"]
        if visible and not (self.manifest.exists() or self.lock.exists()):
            raise InputError(f"{self.path} holds other files, and no results; choose a new or an empty folder")
        if not self.manifest.exists() and self.holds_rows():
            raise InputError(
                f"{self.path} holds results but no manifest.json, which says what they were made with; "
                "copy that file too. Nothing was changed"
            )

    def holds_rows(self) -> bool:
        return any(table.written_rows() for table in self.tables) or any(self.work.glob("*.journal"))

    @contextmanager
    def locked(self) -> Iterator[None]:
        self.check_usable()
        try:
            self.work.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write results to {self.path}: {error.strerror}") from None
        with lock.exclusive(self.lock, self.path):
            try:
                yield
            finally:
                self.pace.unlink(missing_ok=True)

    def recover(self) -> None:
        for draft in self.work.glob("*.draft"):
            draft.unlink()
        for table in self.tables:
            table.recover()

    def compact(self) -> None:
        cells = self.cells()
        for table in self.tables:  # the runs after their details, of which they tell the outdated ones
            if table.parts() or table.has_repeats():
                table.compact(cells)

    def remove_repeats(self) -> None:
        """So that any Parquet reader sees each row once."""
        if any(table.has_repeats() for table in self.tables):
            self.compact()

    def cell_table(self) -> pa.Table:
        try:
            return read_parquet(self.cell_list)
        except FileNotFoundError:
            raise InputError(
                f"{self.cell_list} is missing; copy it again, or run the study, which restores it"
            ) from None
        except (pa.ArrowException, OSError):
            raise InputError(
                f"{self.cell_list} is damaged, so it cannot be read. Restore it, or move it away and run the study"
            ) from None

    def cell_rows(self) -> list[dict[str, Any]]:
        return self.cell_table().to_pylist() if self.cell_list.exists() or self.holds_rows() else []

    def cells(self) -> RunKeys:
        return RunKeys(self.cell_table()["cell"].to_pylist())

    def write_cells(self, rows: list[dict[str, Any]]) -> None:
        """Whatever was derived from other cells is out of date."""
        used = (key for row in rows for key, value in row.items() if value is not None)
        raced = schema.RACE_COLUMNS if any("dropped_after" in row for row in rows) else ()
        names = dict.fromkeys([*schema.CELL_COLUMNS, "population", *used, *raced])
        table = pa.Table.from_pylist(
            rows, pa.schema((name, pa.int64() if name in _WHOLE_NUMBERS else pa.string()) for name in names)
        )
        if not self.cell_list.exists() or table.to_pylist() != self.cell_rows():
            self.drop_conclusions()
            self.write_table(self.cell_list, table)

    def drop_conclusions(self) -> None:
        self.summary.unlink(missing_ok=True)
        self.report.unlink(missing_ok=True)

    def write_table(self, path: Path, table: pa.Table) -> None:
        with replacing(path, self.work) as draft:
            pq.write_table(table, draft.absolute(), compression="zstd")

    def write_json(self, path: Path, data: Any) -> None:
        with replacing(path, self.work) as draft:
            draft.write_text(json.dumps(data, indent=2, ensure_ascii=False) + "\n", "utf-8")
