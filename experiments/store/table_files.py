"""The Parquet files of a table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sga_core.errors import InputError

GROUP_VALUES = 1_500_000  # in a row group, and about as many in a sorted chunk: this bounds the driver's memory


class TableFile:
    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self.path = path
        self._schema = schema
        with self._damage_named():
            # Opened by us, since Arrow takes a name with a colon for a URI.
            self._stream = pa.OSFile(str(path))
            self._file = pq.ParquetFile(self._stream, read_dictionary=["cell"])
        self.columns: list[str] = self._file.schema_arrow.names
        if not {"cell", "replication"} <= set(self.columns):
            raise InputError(f"{path} is not one of the files of this table; move it elsewhere")

    def __enter__(self) -> "TableFile":
        return self

    def __exit__(self, *error: object) -> None:
        self._stream.close()

    def groups(self) -> list[int]:
        """The numbers of those that hold rows."""
        return [number for number in range(self._file.num_row_groups) if self.row_count(number)]

    def row_count(self, number: int) -> int:
        return int(self._file.metadata.row_group(number).num_rows)

    def value_count(self, number: int) -> int:
        group = self._file.metadata.row_group(number)
        return sum(group.column(i).num_values for i in range(group.num_columns))

    def read(self, number: int, columns: Sequence[str]) -> pa.Table:
        """With `cell` as a dictionary. A column that an older format lacks is null."""
        with self._damage_named():
            rows = self._file.read_row_group(number, columns, use_threads=False)
        for name in columns:
            if name not in rows.column_names:
                rows = rows.append_column(name, pa.nulls(len(rows), self._schema.field(name).type))
        return rows.select(columns)

    @contextmanager
    def _damage_named(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, MemoryError):  # the first when a driver has just compacted the table
            raise
        except PermissionError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}") from None
        except (pa.ArrowException, OSError):
            raise InputError(
                f"{self.path} is damaged, so it cannot be read; a copy may have been cut short. "
                "Restore it, or move it away: missing runs are made again"
            ) from None


def walk(paths: Sequence[Path], schema: pa.Schema) -> Iterator[tuple[TableFile, int]]:
    """Each row group, as its open file and its number."""
    for path in paths:
        with TableFile(path, schema) as file:
            for number in file.groups():
                yield file, number


def new_writer(target: Path | pa.NativeFile, schema: pa.Schema) -> pq.ParquetWriter:
    text = [field.name for field in schema if field.type == pa.string()]
    where = target.absolute() if isinstance(target, Path) else target
    return pq.ParquetWriter(where, schema, compression="zstd", use_dictionary=text, write_statistics=["cell"])


def append(writer: pq.ParquetWriter, rows: pa.Table) -> None:
    if not len(rows):
        return
    values = len(rows) * rows.num_columns
    for column in rows.columns:
        if pa.types.is_list(column.type):
            values += pc.sum(pc.list_value_length(column)).as_py() or 0
    groups = -(-values // GROUP_VALUES)
    writer.write_table(rows.cast(writer.schema), row_group_size=-(-len(rows) // groups))


def encoded(rows: pa.Table) -> bytes:
    """As a file of a table."""
    stream = pa.BufferOutputStream()
    with new_writer(stream, rows.schema) as writer:
        append(writer, rows)
    return stream.getvalue().to_pybytes()
