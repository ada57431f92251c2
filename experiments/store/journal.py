"""Costly evaluations: appended to a journal as they arrive, and moved into their table from time to time."""

import json
import math
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import repeat
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from pydantic_core import to_json

from cluster.scheduling.recorder import Evaluation, Turn
from cluster.workers.sandboxed import Failure
from experiments.store import schema
from experiments.store.atomic import sync
from experiments.store.folder import Folder
from experiments.store.repeats import EVALUATION_IDENTITY, evaluation_digests, evaluation_identities
from experiments.store.run_keys import GrowingKeys
from experiments.store.table import StoredTable, part_name
from sga_core.problems.evaluation import Outputs
from sga_core.problems.series import split

DETAIL = "\n\n"  # separates a failure's reason from its detail
LONGEST_SERIES = 10_000  # that is logged; formulas have seen the longer ones too


class Journal:
    """One file. It is named after the part that it becomes."""

    def __init__(self, table: StoredTable, work: Path, number: int) -> None:
        self._table = table
        self._number = number
        self._path = work / f"part-{number:06}.journal"
        self._file: IO[bytes] | None = None
        self._rows: list[dict[str, Any]] = []
        self._synced = 0

    def __len__(self) -> int:
        return len(self._rows)

    def successor(self) -> "Journal":
        number = self._number + 1 if self._file else self._number
        return Journal(self._table, self._path.parent, number)

    def append(self, evaluations: Sequence[Evaluation], feasible: Sequence[bool], values: int = 1) -> None:
        """Each one's row begins with so many values."""
        self._file = self._file or self._path.open("ab")
        rows = list(map(_row, evaluations, feasible, repeat(values)))
        self._file.write(b"".join(to_json(row) + b"\n" for row in rows))  # json's own took a seventh of the driver
        self._file.flush()
        self._rows += rows

    def sync(self) -> None:
        """What was appended already outlives the driver. After this it outlives the machine."""
        count = len(self)  # another thread may append meanwhile
        if self._file and count > self._synced:
            os.fsync(self._file.fileno())
            if not self._synced:
                sync(self._path.parent)
            self._synced = count

    def settle(self) -> None:
        if self._file:
            self._file.close()
            _settle(self._table, self._number, self._path, self._rows)


def settle_journals(folder: Folder) -> None:
    """Those that an earlier driver left. Each becomes a new part: its own number may be that of a fuller one by now."""
    for path in sorted(folder.work.glob("*.journal")):
        _settle(folder.evaluations, folder.evaluations.next_part(), path, list(_whole_lines(path)))


def _settle(table: StoredTable, number: int, path: Path, rows: list[dict[str, Any]]) -> None:
    if rows:
        table.write(part_name(number), pa.Table.from_pylist(rows, schema.EVALUATIONS))
    path.unlink()
    sync(path.parent)


def log_pieces(folder: Folder, columns: Sequence[str], cells: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """Every logged evaluation once, with `cell` as text. Of all cells, unless some are named."""
    types = pa.schema(schema.EVALUATIONS.field(name) for name in columns)
    for rows in log_groups(folder, columns, cells):
        yield rows.cast(types)


def log_groups(folder: Folder, columns: Sequence[str], cells: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """The same with `cell` as a dictionary, as a table gives it."""
    # The journal is read first, so that a row on its way to the table is not missed.
    journal = _Unsettled(folder.work, cells)
    wanted = list(dict.fromkeys([*columns, *EVALUATION_IDENTITY])) if journal.rows else columns
    for rows in folder.evaluations.row_groups(wanted, cells):
        journal.forget(rows)
        yield rows.select(columns)
    if journal.rows:
        yield journal.table().select(columns)


def logged(folder: Folder, cells: Collection[str]) -> Iterator[Evaluation]:
    for rows in log_pieces(folder, schema.EVALUATIONS.names, list(cells)):
        for batch in rows.to_batches(4096):
            yield from map(_evaluation, batch.to_pylist())


class _Unsettled:
    """The evaluations that have not reached their table yet."""

    def __init__(self, work: Path, cells: Sequence[str] | None) -> None:
        lines: list[dict[str, Any]] = []
        for path in sorted(work.glob("*.journal")):
            with suppress(FileNotFoundError):  # they have, just now
                lines += _whole_lines(path)
        if cells is not None:
            wanted = set(cells)
            lines = [line for line in lines if line["cell"] in wanted]
        table = _as_table(lines)
        self.rows = dict(zip(evaluation_identities(table), lines, strict=True))
        self._cells = GrowingKeys()
        self._digests = evaluation_digests(table, self._cells)

    def forget(self, settled: pa.Table) -> None:
        if self.rows:
            alike = np.isin(evaluation_digests(settled, self._cells), self._digests)
            for known_as in evaluation_identities(settled.filter(alike)):
                self.rows.pop(known_as, None)

    def table(self) -> pa.Table:
        return _as_table(list(self.rows.values()))


def _as_table(lines: list[dict[str, Any]]) -> pa.Table:
    table = pa.Table.from_pylist(lines, schema.EVALUATIONS)
    return table.set_column(0, "cell", table["cell"].dictionary_encode())


def _whole_lines(path: Path) -> Iterator[dict[str, Any]]:
    for line in path.read_bytes().splitlines():
        try:
            yield json.loads(line)
        except ValueError:  # cut short by a crash or a full disk
            continue


def _row(evaluation: Evaluation, feasible: bool, values: int) -> dict[str, Any]:
    numbers = [None if math.isnan(number) else number for number in evaluation.row.tolist()]
    failure = evaluation.failure
    outputs, series = split(evaluation.outputs) if evaluation.outputs else (None, {})
    kept = {name: each.tolist() for name, each in series.items() if len(each) <= LONGEST_SERIES}
    error = (failure.reason + DETAIL + failure.detail).strip() if failure else None
    return {
        "cell": evaluation.cell,
        "replication": evaluation.replication,
        "evaluation": evaluation.number,
        "point": evaluation.point.tolist(),
        "value": numbers[0],
        "constraints": numbers[values:],
        "status": failure.status if failure else "ok",
        "calls": evaluation.calls,
        "seconds": evaluation.seconds,
        "node": evaluation.node or None,
        "error": error,
        "feasible": None if failure else feasible,
        "outputs": outputs,
        "values": numbers[:values] if values > 1 else None,
        "arrival": evaluation.turn.arrival if evaluation.turn else None,
        "asked": evaluation.turn.asked if evaluation.turn else None,
        "series": kept or None,
    }


def outputs_in(numbers: Any, series: Any) -> Outputs:
    """From a row's two columns of pairs."""
    return dict(numbers or ()) | {name: np.array(each, np.float64) for name, each in series or ()}


def _evaluation(row: dict[str, Any]) -> Evaluation:
    failure = None if row["status"] == "ok" else Failure(row["status"], *row["error"].split(DETAIL, 1))
    numbers = np.array([*(row["values"] or [row["value"]]), *row["constraints"]], np.float64)
    return Evaluation(
        cell=row["cell"],
        replication=row["replication"],
        number=row["evaluation"],
        point=np.array(row["point"]),
        row=numbers,
        failure=failure,
        calls=row["calls"],
        seconds=row["seconds"],
        node=row["node"] or "",
        outputs=outputs_in(row["outputs"], row["series"]) or None,
        turn=None if row["arrival"] is None else Turn(row["arrival"], row["asked"]),
    )
