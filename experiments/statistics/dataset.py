"""Runs from results folders and from other programs' tables, in one form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from experiments.results import Results
from experiments.schema import CELL_COLUMNS
from experiments.statistics.options import Options
from experiments.tables import Reading, Table, read_table
from sga_core.errors import InputError, unknown

MEASURES = (
    "best_f", "error_f", "error_x", "success", "evaluations_to_target", "evaluations", "violation", "seconds",
    "failed_evaluations", "objective_calls",
)  # fmt: skip
_RUN_NUMBERS = ("best_f", "error_f", "success", "evaluations", "evaluations_to_target", "violation", "feasible")
# A cell's `_source` counts the folders and tables given, and its `_family` is the label without the settings of a
# grid. The underscores leave the plain names to users' settings.
_NOT_SETTINGS = (*CELL_COLUMNS, "_source", "_family")


@dataclass
class Dataset:
    """`runs` has `cell` (a row number of `cells`), `replication`, `failed`, and floats that are NaN where unknown."""

    cells: pd.DataFrame
    runs: pd.DataFrame
    sources: list[Results | Table]
    notes: list[str] = field(default_factory=list)

    @property
    def settings(self) -> list[str]:
        return [name for name in self.cells.columns if name not in _NOT_SETTINGS]

    # Plain arrays, because a study may have thousands of problems and pandas is slow to index that often.
    @cached_property
    def runs_by_column(self) -> dict[str, np.ndarray]:
        return {name: self.runs[name].to_numpy() for name in self.runs}

    @cached_property
    def budgets(self) -> np.ndarray:
        return self.cells["budget"].to_numpy(dtype=float, na_value=np.nan)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.cells["label"].to_numpy(dtype=object)

    @cached_property
    def families(self) -> np.ndarray:
        return self.cells["_family"].to_numpy(dtype=object)

    def column(self, name: str) -> str:
        """The column of `cells` that the user means."""
        known = ["problem", "dimension", "budget", "algorithm", "label", "cell", *self.settings]
        for column in known:
            if column.casefold() == name.casefold():
                return column
        raise unknown("setting", name, known)


def load_dataset(sources: Sequence[Any], options: Options, reading: Reading) -> Dataset:
    if not sources:
        raise InputError("nothing to compare: give a results folder, a table or a DataFrame")
    reading = replace(reading, measure=options.measure, settings=(*options.by, *options.where))
    opened = [_open(source, reading) for source in sources]
    parts = [
        _from_study(source, options) if isinstance(source, Results) else _from_table(source, options)
        for source in opened
    ]
    offset = 0
    for number, (cells, runs) in enumerate(parts):
        cells["_source"] = number
        runs["cell"] += offset
        offset += len(cells)
    data = Dataset(
        pd.concat([cells for cells, _ in parts], ignore_index=True),
        pd.concat([runs for _, runs in parts], ignore_index=True) if len(parts) > 1 else parts[0][1],
        opened,
        [note for source in opened if isinstance(source, Table) for note in source.notes],
    )
    for name in ("dimension", "budget", "replications"):
        data.cells[name] = data.cells[name].astype("Int64")
    if len(parts) > 1:
        _match_problem_names(data.cells)
    data = _filtered(data, options.where)
    if len(parts) > 1:
        _place_tables(data)
        _keep_labels_apart(data)
    return data


def source_name(source: Results | Table) -> str:
    return source.path.name if isinstance(source, Results) else source.name


def parts_of(folder: Path) -> list[Path]:
    """The files of one table of a results folder, without those still being written."""
    return sorted(path for path in folder.glob("*.parquet") if not path.name.startswith((".", "_")))


def read_columns(folder: Path, columns: list[str], **options: Any) -> pa.Table | None:
    if not (parts := parts_of(folder)):
        return None
    try:
        return pq.read_table(parts, columns=columns, **options)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{folder} cannot be read: {error}") from None


def _open(source: Any, reading: Reading) -> Results | Table:
    if isinstance(source, Results):
        return source
    if isinstance(source, pd.DataFrame):
        return read_table(source, reading)
    try:
        path = Path(source)
    except TypeError:
        raise InputError(f"cannot compare a {type(source).__name__}: give a path, Results or a DataFrame") from None
    return Results(path) if path.is_dir() else read_table(path, reading)


def _from_study(results: Results, options: Options) -> tuple[pd.DataFrame, pd.DataFrame]:
    if options.measure not in (None, *MEASURES):
        raise unknown("measure", str(options.measure), MEASURES)
    try:
        cells = results.cells.reset_index(drop=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{results.path / 'cells.parquet'} cannot be read: {error}") from None
    numbers = list(dict.fromkeys([*_RUN_NUMBERS, options.measure or "best_f"]))
    table = read_columns(
        results.path / "runs", ["cell", "replication", "status", *numbers], read_dictionary=["cell", "status"]
    )
    if table is None:
        empty = {"cell": int, "replication": int, "failed": bool} | dict.fromkeys(numbers, float)
        return _with_family(cells), pd.DataFrame({name: np.empty(0, kind) for name, kind in empty.items()})
    columns = {
        "cell": pc.index_in(table["cell"], pa.array(cells["cell"].tolist(), pa.string())).fill_null(-1).to_numpy(),
        "replication": table["replication"].to_numpy(),
        "failed": pc.not_equal(table["status"], "ok").to_numpy(),
    }
    for name in numbers:
        columns[name] = table[name].cast(pa.float64()).to_numpy()
        table = table.drop_columns(name)
    runs = pd.DataFrame(columns, copy=False)
    if (strays := int((runs["cell"] < 0).sum())) > 0:
        raise InputError(f"{results.path} is damaged: {strays:,} runs belong to no cell of cells.parquet")
    return _with_family(cells), runs


def _from_table(table: Table, options: Options) -> tuple[pd.DataFrame, pd.DataFrame]:
    frame = table.runs if "cell" in table.runs else table.runs.assign(cell=None)
    keys = ["cell", "problem", "dimension", "budget", "direction", "algorithm", "label", *table.settings]
    cell = frame.groupby(keys, dropna=False, sort=False).ngroup()
    cells = frame.loc[~cell.duplicated(), keys].reset_index(drop=True).assign(replications=None)
    runs = frame.reindex(columns=_RUN_NUMBERS).astype(float)
    runs[options.measure or "best_f"] = frame["value"]
    position = frame.groupby(cell).cumcount()
    replication = frame["replication"].fillna(position) if "replication" in frame else position
    return _with_family(cells), runs.assign(cell=cell, replication=replication.astype(int), failed=frame["failed"])


def _with_family(cells: pd.DataFrame) -> pd.DataFrame:
    stem = cells["label"].str.replace(r"\(\w+=.*\)$", "", regex=True)
    return cells.assign(_family=stem.where(cells["label"] != cells["algorithm"], cells["label"]))


def _filtered(data: Dataset, where: Mapping[str, tuple[str, ...]]) -> Dataset:
    """Keep the cells that match. A setting does not filter the cells that it does not apply to."""
    if not where:
        return data
    keep = np.ones(len(data.cells), dtype=bool)
    for name, patterns in where.items():
        values = data.cells[data.column(name)].astype("string")
        present = values.dropna().unique().tolist()
        wanted = []
        for pattern in patterns:
            matches = [value for value in present if value.casefold() == pattern.casefold()] or [
                value for value in present if _matches(value.casefold(), pattern.casefold())
            ]
            if not matches:
                raise unknown(name, pattern, present)
            wanted += matches
        keep &= (values.isin(wanted) | values.isna()).to_numpy(dtype=bool)
    if not keep.any():
        raise InputError(f"no cell matches all of the filters on {', '.join(where)}")
    runs = data.runs[keep[data.runs["cell"]]].reset_index(drop=True)
    runs["cell"] = (np.cumsum(keep) - 1)[runs["cell"]]
    return replace(data, cells=data.cells[keep].reset_index(drop=True), runs=runs)


def _matches(value: str, pattern: str) -> bool:
    return fnmatchcase(value, pattern) or value.rpartition("/")[2] == pattern


def _match_problem_names(cells: pd.DataFrame) -> None:
    """A table's "Rastrigin" is the study's "harrix/rastrigin", if that is the only one that it can be."""
    names = cells.sort_values("cell", key=pd.isna, kind="stable")["problem"].dropna().unique().tolist()
    studied = set(cells.loc[cells["cell"].notna(), "problem"])
    spelling: dict[str, str] = {}
    for name in names:
        spelling.setdefault(name.casefold(), name)
    for name in studied:
        short = name.casefold().rpartition("/")[2]
        if sum(other.casefold().rpartition("/")[2] == short for other in studied) == 1:
            spelling[short] = name
    cells["problem"] = cells["problem"].replace({n: spelling[n.casefold()] for n in names if n not in studied})


def _place_tables(data: Dataset) -> None:
    """Fill in the problem and the dimension that a table leaves out, where the other sources allow only one."""
    cells = data.cells
    for column, scopes in (("problem", np.zeros(len(cells))), ("dimension", None)):
        for _, scope in cells.groupby(cells["problem"] if scopes is None else scopes):
            missing, known = scope.index[scope[column].isna()], scope[column].dropna().unique().tolist()
            if len(missing) and len(known) > 1:
                raise InputError(
                    f"{source_name(data.sources[cells['_source'][missing[0]]])} does not say which {column} its runs "
                    f"belong to ({', '.join(map(str, known[:8]))}); add a {column} column, or choose with "
                    f"--where {column}={known[0]}"
                )
            if len(missing) and known:
                cells.loc[missing, column] = known[0]


def _keep_labels_apart(data: Dataset) -> None:
    """Two sources that use one name on one problem are two contestants."""
    cells = data.cells
    clash = cells.groupby(["problem", "dimension", "label"], dropna=False)["_source"].transform("nunique") > 1
    names = [source_name(source) for source in data.sources]
    if len(set(names)) < len(names):
        names = [f"{name} {number}" for number, name in enumerate(names, 1)]
    suffix = cells["_source"].map(lambda number: f" [{names[number]}]")
    rename = cells["_family"].isin(cells.loc[clash, "_family"])
    for column in ("label", "_family", "algorithm"):
        cells[column] = cells[column].where(~rename, cells[column] + suffix)
