"""summary.parquet: a row of statistics per cell, made with one cell's values in memory at a time."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.store.failures import count_failures
from experiments.store.folder import Folder, read_parquet
from experiments.store.inventory import counts_at_the_end, is_as_summarised, is_finished, with_inventory
from experiments.store.wilson import wilson_interval
from sga_core.numerics.arrays import Floats

_MEANS = ("success", "error_x", "error_f")
_COUNTS = ("runs", "failed", "infeasible")
_STATISTICS = (
    *("mean", "std", "median", "q25", "q75", "best", "worst"),
    *("reliability", "reliability_low", "reliability_high", "mean_error_x", "mean_error_f"),
)
MEASURES = (*_COUNTS, *_STATISTICS, "failed_evaluations", "commonest_failure")


def is_summarised(folder: Folder) -> bool:
    """A summary of format 1 lacks columns, and is made again."""
    if not is_finished(folder) or any(table.parts() for table in folder.tables):
        return False
    if counts_at_the_end(folder):
        return is_as_summarised(folder)
    return set(MEASURES) <= set(read_parquet(folder.summary).column_names)


def write_summary(folder: Folder) -> None:
    folder.write_table(folder.summary, with_inventory(summarise(folder), folder))


def summarise(folder: Folder) -> pa.Table:
    """Values and errors are those of the feasible runs. For reliability, every other run counts as a miss."""
    cells = folder.cell_table()
    direction = dict(zip(cells["cell"].to_pylist(), cells["direction"].to_pylist(), strict=True))
    rows = {
        cell: _summary((piece for _, piece in pieces), direction[cell])
        for cell, pieces in groupby(_pieces(folder), key=lambda item: item[0])
    }
    for name in _COUNTS + _STATISTICS:
        kind, unknown = (pa.int64(), 0) if name in _COUNTS else (pa.float64(), None)
        values = [rows.get(cell, {}).get(name, unknown) for cell in direction]
        cells = cells.append_column(name, pa.array(values, kind, from_pandas=True))
    failures = count_failures(folder)
    commonest = [next((reason for reason, _ in failures[cell].commonest(1)), None) for cell in direction]
    cells = cells.append_column(
        "failed_evaluations", pa.array([failures[cell].failed for cell in direction], pa.int64())
    )
    return cells.append_column("commonest_failure", pa.array(commonest, pa.string()))


def _pieces(folder: Folder) -> Iterator[tuple[str, dict[str, Floats]]]:
    cells = folder.cells()
    names = ["best_f", "violation", "hypervolume", *_MEANS]
    for keys, rows in folder.runs.sorted_chunks(cells, names):
        columns = {name: rows[name].cast(pa.float64()).to_numpy() for name in names}
        for cell, part in cells.split(keys):
            yield cell, {name: values[part] for name, values in columns.items()}


def _summary(pieces: Iterator[dict[str, Floats]], direction: str) -> dict[str, Any]:
    """With several objectives, a run's value is its hypervolume."""
    runs = failed = 0
    several = "," in direction
    maximize = direction != "minimize"
    kept: dict[str, list[Floats]] = {name: [] for name in ("best_f", "error_x", "error_f")}
    successes, judged = 0.0, False
    for piece in pieces:
        piece["best_f"] = piece["hypervolume" if several else "best_f"]
        runs += len(piece["best_f"])
        failed += int(np.isnan(piece["violation"]).sum())
        successes += np.nansum(piece["success"])
        judged |= not np.isnan(piece["success"]).all()
        for name, values in kept.items():
            values.append(piece[name][piece["violation"] == 0])
    best_f = np.sort(np.concatenate(kept.pop("best_f")))
    row: dict[str, Any] = {"runs": runs, "failed": failed, "infeasible": runs - failed - len(best_f)}
    if judged:
        low, high = wilson_interval(successes, runs)
        row |= {"reliability": successes / runs, "reliability_low": float(low), "reliability_high": float(high)}
    if not len(best_f):
        return row
    with np.errstate(all="ignore"):  # infinite values are allowed
        row |= {f"mean_{name}": np.concatenate(kept.pop(name)).mean() for name in list(kept)}
        row |= {"mean": best_f.mean(), "std": best_f.std(ddof=1) if len(best_f) > 1 else None}
        row |= {name: _quantile(best_f, share) for name, share in (("q25", 0.25), ("median", 0.5), ("q75", 0.75))}
    best_first = best_f[::-1] if maximize else best_f
    return row | {"best": best_first[0], "worst": best_first[-1]}


def _quantile(ordered: Floats, share: float) -> float:
    """Linear interpolation as NumPy's, which gives NaN beside an infinite value."""
    index, weight = divmod(share * (len(ordered) - 1), 1)
    low = ordered[int(index)]
    high = ordered[int(index) + 1] if weight > 0 else low
    return float(low if low == high else (1 - weight) * low + weight * high)
