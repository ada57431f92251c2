"""One source, as a frame of cells and a frame of runs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.reading.hints import Reading
from experiments.reading.iohprofiler import find_logs
from experiments.statistics.options import Options
from experiments.statistics.sources.loaded_runs import MEASURES, source_name
from experiments.statistics.sources.study_runs import runs_of_study
from experiments.statistics.sources.tables.layout import ImportedTable
from experiments.statistics.sources.tables.opening import FoundTable, open_table
from experiments.store.manifest import refuse_address
from experiments.store.results import Results
from sga_core.errors import InputError, unknown
from sga_core.problems.indicators import INDICATORS

_RUN_NUMBERS = ("best_f", "error_f", "success", "evaluations", "evaluations_to_target", "violation", "feasible")


def open_source(source: Any, reading: Reading) -> Results | FoundTable | ImportedTable:
    if isinstance(source, Results | FoundTable | ImportedTable):
        return source
    if isinstance(source, pd.DataFrame):
        return open_table(source, reading)
    try:
        path = Path(source)
    except TypeError:
        raise InputError(f"cannot compare a {type(source).__name__}: give a path, Results or a DataFrame") from None
    refuse_address(path)
    is_study = path.is_dir() and ((path / "manifest.json").exists() or not find_logs(path))
    return Results(path) if is_study else open_table(path, reading)


def common_measure(sources: list[Results | ImportedTable], options: Options) -> str | None:
    """A table may spell the measure in its own way, or hold nothing but, say, successes."""
    held = [source.measure if isinstance(source, ImportedTable) else options.measure for source in sources]
    if len(set(held)) == 1:
        return held[0]
    if options.measure or options.test == "fisher":
        return options.measure
    source, measure = next(pair for pair in zip(sources, held, strict=True) if pair[1])
    raise InputError(f"{source_name(source)} holds {measure} and no objective values; give --measure {measure}")


def with_direction(table: ImportedTable, options: Options, notes: list[str]) -> ImportedTable:
    """A recorded direction is that of the objective, and says nothing of a table's other columns."""
    if table.sense == "objective":
        return table
    direction = None
    if options.direction is None and table.measure not in MEASURES[1:]:
        if table.sense == "larger":
            direction = "maximize"
            notes.append(f"{table.name}: larger values are taken as better. If smaller ones are, give --minimize.")
        elif table.sense == "unknown" and (table.runs["direction"] == "maximize").any():
            raise InputError(
                f"{table.name} does not say whether its direction is that of {table.measure!r}; "
                "give --maximize or --minimize"
            )
    return replace(table, runs=table.runs.assign(direction=direction))


def frames_of_study(
    results: Results, measure: str | None, indicators: tuple[str, ...]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if measure not in (None, *MEASURES, *INDICATORS):
        raise unknown("measure", str(measure), MEASURES + INDICATORS)
    cells = results.cells.reset_index(drop=True)
    if "dropped_after" in cells:
        cells = cells.rename(columns={"race": "_race"})
    cells.loc[cells["direction"].str.contains(","), "direction"] = "maximize"  # the hypervolume stands for several
    code = results.manifest.get("code", {})
    cells["_noisy"] = [
        code.get(f"the problem {name!r}", {}).get("parts", {}).get("noisy") == "true" for name in cells["problem"]
    ]
    numbers = list(dict.fromkeys([*_RUN_NUMBERS, *indicators, measure or "best_f"]))
    runs = runs_of_study(results, cells["cell"].tolist(), numbers)
    strays = int((runs["cell"] < 0).sum())
    if strays > 0:
        raise InputError(f"{results.path} is damaged: {strays:,} runs belong to no cell of cells.parquet")
    return _with_family(cells), runs


def frames_of_table(table: ImportedTable, measure: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    frame = table.runs if "cell" in table.runs else table.runs.assign(cell=None)
    keys = ["cell", "problem", "dimension", "budget", "direction", "algorithm", "label", *table.settings]
    cell = frame.groupby(keys, dropna=False, sort=False).ngroup()
    cells = frame.loc[~cell.duplicated(), keys].reset_index(drop=True).assign(replications=None, _noisy=False)
    # The columns that a table lacks all share one NaN, for there may be millions of runs.
    unknown_values = np.broadcast_to(np.nan, len(frame))
    known = {name: frame[name].to_numpy(dtype=float) for name in _RUN_NUMBERS if name in frame}
    runs = pd.DataFrame(dict.fromkeys(_RUN_NUMBERS, unknown_values) | known, copy=False)
    runs[measure or table.measure or "best_f"] = frame["value"]
    position = frame.groupby(cell).cumcount()
    replication = frame["replication"].fillna(position) if "replication" in frame else position
    return _with_family(cells), runs.assign(cell=cell, replication=replication.astype(int), failed=frame["failed"])


def _with_family(cells: pd.DataFrame) -> pd.DataFrame:
    stem = cells["label"].str.replace(r"\(\w+=.*\)$", "", regex=True)
    return cells.assign(_family=stem.where(cells["label"] != cells["algorithm"], cells["label"]))
