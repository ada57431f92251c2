"""The runs of a results folder, in as little memory as holds them exactly. There may be tens of millions."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.folder import Folder
from experiments.store.results import Results
from experiments.store.table import StoredTable
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, narrowed


def runs_of_study(results: Results, cells: list[str], numbers: list[str]) -> pd.DataFrame:
    """`cell` is a position in `cells`, or -1."""
    kinds = {"cell": np.int32, "replication": np.int32, "failed": bool} | dict.fromkeys(numbers, np.float32)
    ids, filled = pa.array(cells, pa.string()), 0
    with _readable(results) as table:
        # Filled in place: the memory of pieces that were joined would not go back to the system.
        count = table.row_count()
        columns = {name: np.empty(count, kind) for name, kind in kinds.items()}
        for rows in table.row_groups(["cell", "replication", "status", *numbers]):
            piece = {
                "cell": pc.index_in(rows["cell"], ids).fill_null(-1).to_numpy(),
                "replication": narrowed(rows["replication"].to_numpy(), np.int32),
                "failed": pc.not_equal(rows["status"], "ok").to_numpy(),
            } | {name: narrowed(rows[name].cast(pa.float64()).to_numpy(), np.float32) for name in numbers}
            columns = {name: _appended(column, filled, piece[name]) for name, column in columns.items()}
            filled += len(rows)
    return pd.DataFrame({name: column[:filled] for name, column in columns.items()}, copy=False)


def _appended(column: Array, filled: int, values: Array) -> Array:
    """It is replaced if the values need a wider type, or if a running study has added rows since they were counted."""
    end, kind = filled + len(values), np.promote_types(column.dtype, values.dtype)
    if end > len(column) or kind != column.dtype:
        before, column = column, np.empty(max(end, len(column)), kind)
        column[:filled] = before[:filled]
    column[filled:end] = values
    return column


@contextmanager
def _readable(results: Results) -> Iterator[StoredTable]:
    table = Folder(results.path).runs
    try:
        yield table
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{table.path} cannot be read: {error}") from None
