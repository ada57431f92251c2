"""The engine's results as Arrow tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.planning.plan import Cell
from experiments.store import schema
from experiments.store.schema import CELL_COLUMNS, RUNS
from experiments.store.summary import MEASURES
from sga_core.engine.outcome import Outcome
from sga_core.numerics.arrays import Floats
from sga_core.problems.indicators import INDICATORS
from sga_core.settings.fields import text

Finished = Sequence[tuple[str, Outcome]]  # with the id of each one's cell

_MEASURES = (
    "best_f", "success", "error_x", "error_f", "evaluations_to_target", "violation", "seconds", "local_search_moves",
    *INDICATORS, "before_change",
)  # fmt: skip
_COUNTS = ("replication", "seed", "evaluations", "failed_evaluations", "objective_calls")


def runs_table(finished: Finished) -> pa.Table:
    outcomes = [outcome for _, outcome in finished]
    sizes = [len(outcome) for outcome in outcomes]
    joined = {name: np.concatenate([getattr(outcome, name) for outcome in outcomes]) for name in _MEASURES + _COUNTS}
    columns: dict[str, Any] = {name: joined[name] for name in _COUNTS}
    columns |= {name: _nullable(joined[name]).cast(schema.RUNS.field(name).type) for name in _MEASURES}

    starts = np.cumsum([0, *sizes[:-1]])
    errors = {
        start + row: text
        for start, outcome in zip(starts, outcomes, strict=True)
        for row, text in outcome.errors.items()
    }
    failed = np.zeros(sum(sizes), bool)
    failed[list(errors)] = True
    lengths = np.repeat([outcome.best_x.shape[1] for outcome in outcomes], sizes)
    coordinates = np.concatenate([outcome.best_x.ravel() for outcome in outcomes])
    if errors:
        coordinates, lengths = coordinates[np.repeat(~failed, lengths)], lengths * ~failed
    offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    columns |= {
        "cell": _cell_column(finished, sizes),
        "status": pa.array(["ok", "failed"]).take(failed.view(np.int8)),
        "best_x": pa.ListArray.from_arrays(offsets, coordinates, mask=pa.array(failed)),
        "feasible": pa.array(joined["violation"] == 0, mask=failed),
        "error": pa.array([errors[row] for row in sorted(errors)], pa.string()).take(
            pa.array(failed.cumsum() - 1, mask=~failed)
        ),
    }
    columns["front_points"] = _nullable(np.concatenate(list(map(_front_points, outcomes)))).cast(pa.int64())
    return pa.table(columns | _program_columns(outcomes), schema.RUNS)


def _front_points(outcome: Outcome) -> Floats:
    if outcome.fronts is None:
        return np.full(len(outcome), np.nan)
    owners = np.sort(outcome.fronts.replication)
    ends = np.searchsorted(owners, outcome.replication, "right")
    return (ends - np.searchsorted(owners, outcome.replication, "left")).astype(np.float64)


def _program_columns(outcomes: list[Outcome]) -> dict[str, pa.Array]:
    fields = [RUNS.field(name) for name in ("best_program", "program_size", "held_out_error")]
    if not any(outcome.programs for outcome in outcomes):
        return {field.name: pa.nulls(sum(map(len, outcomes)), field.type) for field in fields}
    rows = [each or (None,) * 3 for outcome in outcomes for each in outcome.programs or [None] * len(outcome)]
    columns = zip(fields, zip(*rows, strict=True), strict=True)
    return {field.name: pa.array(values, field.type, from_pandas=True) for field, values in columns}


def history_table(finished: Finished) -> pa.Table:
    curves = [outcome.history for _, outcome in finished]
    columns = {name: np.concatenate([getattr(curve, name) for curve in curves]) for name in schema.HISTORY.names[1:]}
    columns = {
        name: pa.array(values, schema.HISTORY.field(name).type, from_pandas=True) for name, values in columns.items()
    }
    return pa.table(
        columns | {"cell": _cell_column(finished, [len(curve.replication) for curve in curves])}, schema.HISTORY
    )


def failures_table(finished: Finished) -> pa.Table:
    rows = [
        {"cell": cell, "replication": int(outcome.replication[row]), "reason": reason, "evaluations": count}
        for cell, outcome in finished
        for row, reasons in outcome.reasons.items()
        for reason, count in reasons.items()
    ]
    return pa.Table.from_pylist(rows, schema.FAILURES)


def fronts_table(finished: Finished) -> pa.Table:
    pieces = [
        pa.table(
            [pa.repeat(cell, len(fronts.point)), fronts.replication, *map(_lists, (fronts.point, fronts.values))],
            schema=schema.FRONTS,
        )
        for cell, outcome in finished
        if (fronts := outcome.fronts)
    ]
    return pa.concat_tables([schema.FRONTS.empty_table(), *pieces])


def _lists(rows: Floats) -> pa.Array:
    return pa.ListArray.from_arrays(np.arange(len(rows) + 1, dtype=np.int32) * rows.shape[1], rows.ravel())


def _nullable(values: Floats) -> pa.Array:
    return pa.array(values, from_pandas=True)  # which only means that NaN becomes null


def _cell_column(finished: Finished, sizes: list[int]) -> pa.Array:
    return pa.array([cell for cell, _ in finished]).take(np.repeat(np.arange(len(sizes)), sizes))


# A parameter of a user's optimiser may also be called so.
_TAKEN = {*CELL_COLUMNS, *RUNS.names, *MEASURES} - {*schema.SINCE_FORMAT_3}


def cell_row(cell: Cell) -> dict[str, Any]:
    problem, optimiser = cell.job.problem, cell.job.optimiser
    ignored = optimiser.ignored(problem)
    settings = {
        key: value for key, value in optimiser.values().items() if key not in ignored and value not in (None, ())
    }
    return {f"{key}_setting" if key in _TAKEN else key: text(value) for key, value in settings.items()} | {
        "cell": cell.id,
        "problem": problem.name,
        "dimension": problem.dimension,
        "budget": cell.job.total,
        "direction": problem.direction,
        "algorithm": optimiser.name,
        "label": cell.label,
        "population": cell.job.population,
    }
