"""Doubts about tables that show only once all the sources are together."""

import numpy as np

from experiments.statistics.options import Options
from experiments.statistics.sources.loaded_runs import LoadedRuns
from experiments.statistics.sources.tables.digits import Digits
from experiments.statistics.sources.tables.doubts import Doubt
from experiments.statistics.sources.tables.layout import ImportedTable


def check_digits(data: LoadedRuns, options: Options) -> None:
    measure = data.measure or "best_f"
    if options.digits == "all" or measure not in data.runs:
        return
    is_table = np.array([isinstance(source, ImportedTable) for source in data.sources])
    printed = is_table[data.cells["_source"]] & data.cells["cell"].isna().to_numpy()
    if not printed.any():
        return
    digits = Digits(data.cells, printed, data.runs["cell"].to_numpy(), data.runs[measure].to_numpy(dtype=float))
    if options.digits == "fewest":
        data.runs[measure] = digits.rounded()
        data.runs["error_f"] = data.runs["error_f"] if data.measure else np.nan  # It no longer follows best_f.
    elif found := digits.doubt():
        data.doubts.append(found[0])
        data.notes.append(found[1])


def check_pairs(data: LoadedRuns, options: Options) -> None:
    """Where no column numbers a table's runs, one missing row gives all later ones the wrong partner."""
    if options.test != "wilcoxon" or data.sizes.max() < 2:
        return
    sizes = data.cells[["problem", "dimension", "budget"]].assign(size=data.sizes)
    is_uneven = sizes.groupby(["problem", "dimension", "budget"], dropna=False)["size"].transform("nunique") > 1
    for number, table in enumerate(data.sources):
        if not isinstance(table, ImportedTable) or "replication" in table.runs:
            continue
        data.notes.append(
            f"{table.name}: runs are paired in the order of their rows. "
            "If a column says which belong together, name it, as in --column replication=NAME."
        )
        if is_uneven[data.cells["_source"] == number].any():
            taken = "the runs pair up in the order of their rows, though some groups have fewer"
            data.doubts.append(Doubt(taken, "they do not pair up", {"test": "mannwhitney"}))
