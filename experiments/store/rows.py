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
from sga_core.numerics.arrays import Flags, Floats
from sga_core.problems.indicators import INDICATORS
from sga_core.settings.fields import text

Finished = Sequence[tuple[str, Outcome]]  # with the id of each one's cell

_MEASURES = (
    "best_f",
    "success",
    "error_x",
    "error_f",
    "evaluations_to_target",
    "violation",
    "seconds",
    "local_search_moves",
    *INDICATORS,
    "before_change",
)
_COUNTS = ("replication", "seed", "evaluations", "failed_evaluations", "objective_calls")


def runs_table(finished: Finished) -> pa.Table:
    outcomes = [outcome for _, outcome in finished]
    sizes = [len(outcome) for outcome in outcomes]
    joined = {name: np.concatenate([getattr(outcome, name) for outcome in outcomes]) for name in _MEASURES + _COUNTS}
    columns: dict[str, Any] = {name: joined[name] for name in _COUNTS}
    columns |= {name: _nullable(joined[name]).cast(schema.RUNS.field(name).type) for name in _MEASURES}

    errors = _errors(outcomes)
    failed = np.zeros(sum(sizes), bool)
    failed[list(errors)] = True
    reasons = pa.array([errors[row] for row in sorted(errors)], pa.string())
    columns["cell"] = _cell_column(finished, sizes)
    columns["status"] = pa.array(["ok", "failed"]).take(failed.view(np.int8))
    columns["error"] = reasons.take(pa.array(failed.cumsum() - 1, mask=~failed))
    columns["best_x"] = _best_points(outcomes, failed)
    columns["feasible"] = pa.array(joined["violation"] == 0, mask=failed)
    columns["front_points"] = _nullable(np.concatenate(list(map(_front_points, outcomes)))).cast(pa.int64())
    return pa.table(columns | _program_columns(outcomes), schema.RUNS)


def _errors(outcomes: list[Outcome]) -> dict[int, str]:
    """By the rows of all together."""
    errors, start = {}, 0
    for outcome in outcomes:
        for row, reason in outcome.errors.items():
            errors[start + row] = reason
        start += len(outcome)
    return errors


def _best_points(outcomes: list[Outcome], failed: Flags) -> pa.Array:
    lengths = np.repeat([outcome.best_x.shape[1] for outcome in outcomes], list(map(len, outcomes)))
    coordinates = np.concatenate([outcome.best_x.ravel() for outcome in outcomes])
    if failed.any():
        coordinates = coordinates[np.repeat(~failed, lengths)]
        lengths[failed] = 0
    offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    return pa.ListArray.from_arrays(offsets, coordinates, mask=pa.array(failed))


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
    columns = {"cell": _cell_column(finished, [len(curve.replication) for curve in curves])}
    for name in schema.HISTORY.names[1:]:
        values = np.concatenate([getattr(curve, name) for curve in curves])
        columns[name] = pa.array(values, schema.HISTORY.field(name).type, from_pandas=True)
    return pa.table(columns, schema.HISTORY)


def failures_table(finished: Finished) -> pa.Table:
    rows = [
        {"cell": cell, "replication": int(outcome.replication[row]), "reason": reason, "evaluations": count}
        for cell, outcome in finished
        for row, reasons in outcome.reasons.items()
        for reason, count in reasons.items()
    ]
    return pa.Table.from_pylist(rows, schema.FAILURES)


def fronts_table(finished: Finished) -> pa.Table:
    pieces = [schema.FRONTS.empty_table()]
    for cell, outcome in finished:
        if fronts := outcome.fronts:
            columns = [
                pa.repeat(cell, len(fronts.point)),
                fronts.replication,
                _lists(fronts.point),
                _lists(fronts.values),
            ]
            pieces.append(pa.table(columns, schema=schema.FRONTS))
    return pa.concat_tables(pieces)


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
    columns = {f"{key}_setting" if key in _TAKEN else key: text(value) for key, value in settings.items()}
    return columns | {
        "cell": cell.id,
        "problem": problem.name,
        "dimension": problem.dimension,
        "budget": cell.job.total,
        "direction": problem.direction,
        "algorithm": optimiser.name,
        "label": cell.label,
        "population": cell.job.population,
    }
