"""Convergence curves."""

import math
from typing import Any

import numpy as np

from sga_core.engine.books import Books
from sga_core.engine.exchange import Told
from sga_core.engine.result import Curves
from sga_core.engine.watchers.watcher import Watcher
from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.problems.evaluation import Request
from sga_core.spaces.space import Space

_EARLY_GROWTH = 0.25  # rows are closer at the start, where a logarithmic axis needs them
_COLUMNS = 5  # a replication's position, its evaluations, and best_f, mean_f and diversity


@inline
def _deviation(values: Array) -> float:
    count = len(values)
    if values.itemsize == 1:  # bits, whose sum vectorises
        ones = np.int32(0)
        for k in range(count):
            ones = np.int32(ones + values[k])
        return math.sqrt(float(ones) * (count - ones)) / count
    origin = float(values[0])
    total = 0.0
    squares = 0.0
    for k in range(count):
        step = float(values[k]) - origin
        total += step
        squares += step * step
    return math.sqrt(max(squares / count - (total / count) ** 2, 0.0))


@kernel
def _observe(
    columns: Array,
    counts: Ints,
    values: Floats,
    accounts: Array,
    best: Array,
    width: Floats,
    due: Floats,
    budget: int,
    gap: float,
    rows: Floats,
) -> int:
    written, end = 0, 0
    for r in range(len(counts)):
        start, end = end, end + counts[r]
        spent = accounts[r].evaluations
        last = spent + counts[r] > budget
        if start == end or due[r] == np.inf or (spent < due[r] and not last):
            continue
        due[r] = spent + min(gap, _EARLY_GROWTH * spent)
        total, valid, spread = 0.0, 0, 0.0
        for k in range(start, end):
            if not np.isnan(values[k]):
                total += values[k]
                valid += 1
        for variable in range(len(columns)):
            if width[variable] > 0:
                spread += _deviation(columns[variable, start:end]) / width[variable]
        rows[written, 0] = r
        rows[written, 1] = spent
        rows[written, 2] = best[r].value if best[r].violation == 0 else np.nan
        rows[written, 3] = total / valid
        rows[written, 4] = spread / len(columns)
        written += 1
    return written


def _unlikeness(request: Request, r: int, space: Space) -> float:
    """Where a deviation means nothing: the share of a point in which it differs from the next, on average."""
    start = request.counts[:r].sum()
    places = space.places(request.points[start : start + request.counts[r]])
    return float((places[1:] != places[:-1]).mean()) if len(places) > 1 else 0.0


class History(Watcher):
    """Records the replications numbered below `curves`."""

    def __init__(self, books: Books, curves: int, every_generation: bool) -> None:
        self._ledger = books.ledger
        self._answer = books.answer
        self._replications = books.seeds.replications
        self._kept = self._replications < curves
        self._count = int(self._kept.sum())
        self._due = np.where(self._kept, 0.0, np.inf)
        self._gap = 0.0 if every_generation else self._answer.curve_gap
        self._rows: list[Floats] = [np.empty((0, _COLUMNS))]
        self._own_columns: list[dict[str, Array]] = []  # the answer's, for the same rows

    def observe(self, told: Told) -> None:
        if not self._count:
            return
        request, ledger = told.asked.request, self._ledger
        space = ledger.problem.space
        rows = np.empty((self._count, _COLUMNS))
        written = _observe(
            space.coordinates(request.columns),
            request.counts,
            told.response.values,
            ledger.accounts,
            self._answer.records,
            space.width,
            self._due,
            ledger.budget,
            self._gap,
            rows,
        )
        if not written:
            return
        rows = rows[:written]
        positions = rows[:, 0].astype(np.int64)
        if space.noun != "numbers":
            rows[:, 4] = [_unlikeness(request, r, space) for r in positions]
        self._rows.append(rows)
        self._own_columns.append(self._answer.curve_columns(positions))

    def columns(self) -> dict[str, Any]:
        rows = np.concatenate(self._rows)
        closing = self._closing_rows(rows)
        position, evaluations, best_f, mean_f, diversity = np.concatenate([rows, closing]).T
        columns = {
            "replication": self._replications[position.astype(np.int64)],
            "evaluations": evaluations.astype(np.int64),
            "best_f": best_f,
            "mean_f": mean_f,
            "diversity": diversity,
            "hypervolume": np.full(len(position), np.nan),
            "front_values": np.full(len(position), None, object),
        }
        own = [*self._own_columns, self._answer.curve_columns(closing[:, 0].astype(np.int64))]
        for name in own[0]:
            columns[name] = np.concatenate([each[name] for each in own])
        order = np.argsort(position, kind="stable")
        return {"history": Curves(**{name: column[order] for name, column in columns.items()})}

    def _closing_rows(self, rows: Floats) -> Floats:
        """A run that stopped between two rows still ends its curve at its answer."""
        spent, records = self._ledger.accounts["evaluations"], self._answer.records
        recorded = np.zeros(len(spent))
        np.maximum.at(recorded, rows[:, 0].astype(np.int64), rows[:, 1])
        short = np.flatnonzero(self._kept & (recorded < spent))
        best = np.where(records["violation"] == 0, records["value"], np.nan)
        unknown = np.full((len(short), 2), np.nan)
        return np.column_stack([short, spent[short], best[short], unknown])
