"""Loading the sources of a comparison together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from experiments.statistics.options import Options
from experiments.statistics.sources.filters import filtered, with_cells
from experiments.statistics.sources.frames import (
    common_measure,
    frames_of_study,
    frames_of_table,
    open_source,
    with_direction,
)
from experiments.statistics.sources.front_measures import front_problems, measure_fronts
from experiments.statistics.sources.loaded_runs import LoadedRuns
from experiments.statistics.sources.names import (
    keep_labels_apart,
    look_alikes,
    match_problem_names,
    near_misses,
    place_tables,
)
from experiments.statistics.sources.shared_runs import Twins, beginnings, unlike_problems
from experiments.statistics.sources.table_checks import check_digits, check_pairs
from experiments.statistics.sources.tables.layout import ImportedTable
from experiments.statistics.sources.tables.opening import FoundTable
from experiments.statistics.sources.tables.several_tables import read_together
from experiments.store.results import Results
from sga_core.errors import InputError
from sga_core.problems.indicators import INDICATORS


def load_runs(sources: Sequence[Any], options: Options) -> LoadedRuns:
    if not sources:
        raise InputError("nothing to compare: give a results folder, a table or a DataFrame")
    originals = [open_source(source, options.reading) for source in sources]
    tables = iter(read_together([each for each in originals if isinstance(each, FoundTable)], options.reading))
    opened = [next(tables) if isinstance(each, FoundTable) else each for each in originals]
    data = _joined(opened, options)
    if len(opened) > 1:
        match_problem_names(data.cells)
        data.notes.extend(near_misses(data))
    data.notes.extend(look_alikes(data.cells))
    data = _without_beginnings(filtered(data, options.where))
    if len(opened) > 1:
        place_tables(data)
        data.warnings = list(unlike_problems(data.folders, data.cells))
        data = _with_twins_settled(data, options)
    imported = [source for source in opened if isinstance(source, ImportedTable)]
    if imported:
        data.doubts = [doubt for table in imported for doubt in table.doubts]
        check_digits(data, options)
        check_pairs(data, options)
    if data.doubts:
        data.originals = originals
    return data


def _joined(sources: list[Results | ImportedTable], options: Options) -> LoadedRuns:
    measure = common_measure(sources, options)
    notes = [note for source in sources if isinstance(source, ImportedTable) for note in source.notes]
    fronts = front_problems(sources)
    all_cells: list[pd.DataFrame] = []
    all_runs = []
    for number, source in enumerate(sources):
        if isinstance(source, Results):
            cells, runs = frames_of_study(source, measure, INDICATORS if fronts else ())
        else:
            cells, runs = frames_of_table(with_direction(source, options, notes), measure)
        cells["_source"] = number
        runs["cell"] = runs["cell"] + sum(map(len, all_cells))  # not in place: the column may be Arrow's, and read-only
        all_cells.append(cells)
        all_runs.append(runs)
    cells = pd.concat(all_cells, ignore_index=True)
    runs = pd.concat(all_runs, ignore_index=True) if len(sources) > 1 else all_runs[0]
    measure_fronts(list(fronts.values()), cells, runs)
    for name in ("dimension", "budget", "replications"):
        cells[name] = cells[name].astype("Int64")
    return LoadedRuns(cells, runs, sources, notes=notes, measure=measure, front_problems=fronts)


def _without_beginnings(data: LoadedRuns) -> LoadedRuns:
    """A run that was carried on would otherwise compete with itself."""
    if not data.cells["cell"].astype("string").str.contains(r"-to\d+$").any():
        return data
    rows = list(beginnings(data.folders, data.cells, data.sizes))
    if not rows:
        return data
    budget = data.cells["budget"][rows[0]]
    data.notes.append(
        f"Runs that were carried on count only in their longest form; --where budget={budget} shows their beginnings."
    )
    return with_cells(data, ~data.cells.index.isin(rows))


def _with_twins_settled(data: LoadedRuns, options: Options) -> LoadedRuns:
    """Cells that several folders have alike are pooled if the user says how to group them, and else kept apart."""
    twins = Twins(data.folders, data.cells)
    are_pooled = bool(twins and options.by and twins.can_pool(data.measure))
    if twins:
        data.notes.append(twins.note(are_pooled))
    owners = data.cells["_source"]
    if are_pooled:
        owners = owners.groupby(twins.kind).transform("min")
        pooled = replace(data, runs=twins.pooled(data.runs))
        pooled.cells["replications"] -= data.sizes - pooled.sizes
        data = pooled
    keep_labels_apart(data, owners)
    return data
