"""One table of a results folder: sorted `data-` files, and the `part-` files that were added since.

Every reader comes through here, and so sees each row once, however often the files hold it.
"""

import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.atomic import exchange, finish_exchange, left_by_exchange, replacing, sync
from experiments.store.repeats import Repeats
from experiments.store.run_keys import RunKeys
from experiments.store.table_files import GROUP_VALUES, TableFile, append, new_writer, walk
from sga_core.numerics.arrays import Flags, Ints

WORK = ".work"
_FILE_BYTES = 256 << 20
_KEY = ["cell", "replication"]

Keep = Callable[[Ints, pa.Table], Flags]
FindRepeats = Callable[[Sequence[Path]], Repeats]
Found = TypeVar("Found")


class Remembered(Generic[Found]):
    """A function of some files, which is called again only when they have changed."""

    def __init__(self, function: Callable[[Sequence[Path]], Found]) -> None:
        self._function = function
        self._last: tuple[object, Found] | None = None

    def __call__(self, paths: Sequence[Path]) -> Found:
        facts = [path.stat() for path in paths]
        state = list(paths), [(fact.st_ino, fact.st_size, fact.st_mtime_ns) for fact in facts]
        if self._last is None or self._last[0] != state:
            self._last = state, self._function(paths)
        return self._last[1]


@dataclass(frozen=True)
class _Group:
    path: Path
    number: int
    values: int
    low: int
    high: int


class StoredTable:
    def __init__(self, folder: Path, name: str, schema: pa.Schema, find_repeats: FindRepeats) -> None:
        self.name = name
        self.path = folder / name
        self.schema = schema
        self._find_repeats = Remembered(find_repeats)
        self._work = folder / WORK
        self._new = self._work / f"{name}.new"
        self._old = self._work / f"{name}.old"

    def files(self) -> list[Path]:
        return sorted(self.path.glob("[!._]*.parquet"))  # as Parquet readers do, past hidden files

    def parts(self) -> list[Path]:
        return [path for path in self.files() if not re.fullmatch(r"data-\d+", path.stem)]

    def next_part(self) -> int:
        numbers = [int(path.stem[5:]) for path in self.files() if re.fullmatch(r"part-\d+", path.stem)]
        return max(numbers, default=0) + 1

    def has_repeats(self) -> bool:
        return bool(self._find_repeats(self.files()))

    def written_rows(self) -> int:
        """With any repeats. It is quick, for it reads no column."""
        return sum(file.row_count(number) for file, number in walk(self.files(), self.schema))

    def row_count(self) -> int:
        return self.written_rows() - sum(int(flags.sum()) for flags in self._find_repeats(self.files()).values())

    def row_groups(self, columns: Sequence[str], cells: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """In the order of the files, with `cell` as a dictionary. Of all cells, unless some are named."""
        paths = self.files()
        repeats = self._find_repeats(paths)
        wanted = pa.array(cells or [], pa.string())
        for file, number in walk(paths, self.schema):
            if cells is None:
                rows = _read(file, number, columns, repeats)
            else:
                own = pc.is_in(_read(file, number, ["cell"], repeats)["cell"], wanted)
                if not pc.any(own).as_py():
                    continue
                rows = _read(file, number, columns, repeats).filter(own)
            if len(rows):
                yield rows

    def read(self, columns: Sequence[str] | None = None, cells: Sequence[str] | None = None) -> pa.Table:
        names = self.schema.names if columns is None else columns
        types = pa.schema(self.schema.field(name) for name in names)
        return pa.concat_tables([types.empty_table(), *(rows.cast(types) for rows in self.row_groups(names, cells))])

    def rows_of_run(self, cell: str, replication: int) -> pa.Table:
        rows = self.read(cells=[cell])
        return rows.filter(pc.equal(rows["replication"], replication))

    def sorted_chunks(self, cells: RunKeys, columns: Sequence[str]) -> Iterator[tuple[Ints, pa.Table]]:
        """The keys and these columns of all rows, in the order of the keys. Rows of one run keep their order."""
        paths = self.files()
        repeats = self._find_repeats(paths)
        groups = []
        for file, number in walk(paths, self.schema):
            keys = cells.keys(file.read(number, _KEY))
            groups.append(_Group(file.path, number, file.value_count(number), int(keys.min()), int(keys.max())))
        wanted = list(dict.fromkeys([*_KEY, *columns]))
        for low, high in pairwise(_chunk_edges(groups)):
            pieces = []
            all_keys = []
            for group in groups:
                if group.low >= high or group.high < low:
                    continue
                with TableFile(group.path, self.schema) as file:
                    rows = _read(file, group.number, wanted, repeats)
                keys = cells.keys(rows)
                rows = rows.select(columns)
                if group.low < low or group.high >= high:
                    inside = (keys >= low) & (keys < high)
                    keys, rows = keys[inside], rows.filter(inside)
                pieces.append(rows)
                all_keys.append(keys)
            if pieces:
                keys = np.concatenate(all_keys)
                order = np.argsort(keys, kind="stable")
                yield keys[order], pa.concat_tables(pieces).take(order)

    def write(self, name: str, rows: pa.Table) -> None:
        with replacing(self.path / name, self._work) as draft, new_writer(draft, self.schema) as writer:
            append(writer, rows)

    def write_part(self, number: int, file: bytes) -> None:
        with replacing(self.path / part_name(number), self._work) as draft:
            draft.write_bytes(file)

    def retain(self, cells: RunKeys, keep: Keep, columns: Sequence[str] = ()) -> None:
        """Remove the rows that `keep` refuses, by their keys and these columns, if there are any."""
        if not all(keep(cells.keys(rows), rows).all() for rows in self.row_groups([*_KEY, *columns])):
            self.compact(cells, keep)

    def compact(self, cells: RunKeys, keep: Keep | None = None) -> None:
        """Rewrite the table as a few sorted files."""
        try:
            self._new.mkdir()
            self._write_sorted(cells, keep)
            for path in (*self._new.iterdir(), self._new):
                sync(path)
            exchange(self._new, self.path)
        finally:
            finish_exchange(self._new, self.path)

    def _write_sorted(self, cells: RunKeys, keep: Keep | None) -> None:
        path = self._new / "data-00000.parquet"
        writer = new_writer(path, self.schema)
        try:
            for keys, rows in self.sorted_chunks(cells, self.schema.names[1:]):
                if path.stat().st_size > _FILE_BYTES:
                    writer.close()
                    path = self._new / f"data-{len(list(self._new.iterdir())):05}.parquet"
                    writer = new_writer(path, self.schema)
                rows = rows.add_column(0, "cell", cells.column(keys))
                append(writer, rows.filter(keep(keys, rows)) if keep else rows)
        finally:
            writer.close()

    def recover(self) -> None:
        """Clear up after a compaction that was cut short. A new table gets a file, so that readers find its schema."""
        if self._old.exists() and not self.path.exists():  # as a crash could leave it in format 1
            shutil.move(self._old, self.path)
        shutil.rmtree(self._old, ignore_errors=True)
        # They join the table and replace nothing, for they may have come with an old copy of the folder.
        for path in left_by_exchange(self._new):
            self.path.mkdir(exist_ok=True)
            path.replace(self.path / part_name(self.next_part()))
            sync(self.path)
        shutil.rmtree(self._new, ignore_errors=True)
        if not self.path.exists():
            self.compact(RunKeys([]))
        elif not self.files():
            self.write("data-00000.parquet", self.schema.empty_table())


def part_name(number: int) -> str:
    return f"part-{number:06}.parquet"


def _read(file: TableFile, number: int, columns: Sequence[str], repeats: Repeats) -> pa.Table:
    rows = file.read(number, columns)
    left_out = repeats.get((file.path, number))
    return rows if left_out is None else rows.filter(~left_out)


def _chunk_edges(groups: list[_Group]) -> list[int]:
    """Work is handed out in the order of the keys, so each row group spans few of them and is read about once."""
    edges = [0]
    load = 0
    for group in sorted(groups, key=lambda group: group.low):
        if load + group.values > GROUP_VALUES and group.low > edges[-1]:
            edges.append(group.low)
            load = 0
        load += group.values
    return [*edges, 2**63 - 1]
