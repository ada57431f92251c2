"""Whether summary.parquet speaks of the tables beside it. An old one survives when a newer copy is laid over it."""

import json
from contextlib import suppress

import pyarrow as pa

from experiments.store.folder import Folder, read_parquet

_KEY = b"sga.rows"


def with_inventory(summary: pa.Table, folder: Folder) -> pa.Table:
    return summary.replace_schema_metadata({_KEY: json.dumps(_counts(folder))})


def counts_at_the_end(folder: Folder) -> dict[str, int]:
    """The rows of each table when the summary was written. Before format 3, they were not noted."""
    summary = _summary(folder)
    metadata = {} if summary is None else summary.schema.metadata or {}
    return dict(json.loads(metadata.get(_KEY, "{}")))


def is_finished(folder: Folder) -> bool:
    """Whether its summary is that of these cells and runs."""
    summary = _summary(folder)
    if summary is None or not folder.cell_list.exists():
        return False
    planned = [{key: row[key] for key in ("cell", "replications")} for row in folder.cell_rows()]
    if summary.select(["cell", "replications"]).to_pylist() != planned:
        return False
    return sum(summary["runs"].to_pylist()) == folder.runs.row_count()


def is_as_summarised(folder: Folder) -> bool:
    """Whether, beyond that, no table has gained or lost a row since."""
    return counts_at_the_end(folder) == _counts(folder) and is_finished(folder)


def _counts(folder: Folder) -> dict[str, int]:
    return {table.name: table.written_rows() for table in folder.tables}


def _summary(folder: Folder) -> pa.Table | None:
    with suppress(pa.ArrowException, OSError):  # it can be made again
        return read_parquet(folder.summary)
    return None
