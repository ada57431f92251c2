"""The finished rows of a block."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sga_core.engine.answers.front import Fronts
from sga_core.engine.books import Books
from sga_core.engine.ledger import Ledger
from sga_core.engine.result import Curves
from sga_core.engine.watchers.watcher import Watcher
from sga_core.numerics.arrays import Flags, Floats, Ints
from sga_core.problems.evaluation import NOT_A_NUMBER
from sga_core.problems.indicators import INDICATORS
from sga_core.problems.notation import Notation, Written

# A kind of answer gives only those that it has.
_MEASURES = ("best_f", "success", "error_x", "error_f", "before_change", *INDICATORS)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A column per measure, a row per replication. NaN is unknown; so is every measure of a failed run."""

    replication: Ints
    seed: Ints
    best_f: Floats
    best_x: Floats
    evaluations: Ints
    success: Floats  # 1, 0 or NaN
    error_x: Floats
    error_f: Floats
    evaluations_to_target: Floats
    violation: Floats
    failed_evaluations: Ints
    objective_calls: Ints
    local_search_moves: Floats  # NaN without a local search
    hypervolume: Floats
    igd_plus: Floats
    additive_epsilon: Floats
    before_change: Floats
    seconds: Floats
    errors: dict[int, str]  # of the failed runs, by row
    reasons: dict[int, Counter[str]]  # of the failed evaluations, by row
    cut_off: dict[int, str]  # why runs ended early, unasked
    history: Curves
    fronts: Fronts | None
    programs: list[Written | None] | None  # where the points are programs

    def __len__(self) -> int:
        return len(self.replication)

    @classmethod
    def of(cls, books: Books, watchers: Iterable[Watcher], seconds: float) -> "Outcome":
        ledger = books.ledger
        seeds = books.seeds
        failed = books.failed()
        accounts, count = ledger.accounts, len(failed)
        columns: dict[str, Any] = {name: np.full(count, np.nan) for name in _MEASURES}
        columns["fronts"] = None
        columns |= books.answer.columns(seeds.replications, failed)
        for watcher in watchers:
            columns |= watcher.columns()
        return cls(
            replication=seeds.replications,
            seed=seeds.run_seeds(),
            evaluations=accounts["evaluations"].copy(),
            failed_evaluations=accounts["failed"].copy(),
            objective_calls=accounts["evaluations"] + ledger.extra_calls,
            local_search_moves=np.where(ledger.moves > 0, ledger.moves, np.nan),
            seconds=np.full(count, seconds / count),
            errors=_errors(books, failed),
            reasons=_reasons(ledger),
            cut_off=ledger.cut_off,
            programs=_programs(ledger.problem.notation, columns["best_x"], failed),
            **columns,
        )


def _errors(books: Books, failed: Flags) -> dict[int, str]:
    errors, missing = {}, books.answer.missing
    for row in np.flatnonzero(failed).tolist():
        first = books.ledger.first_errors.get(row, NOT_A_NUMBER)
        errors[row] = f"no evaluation gave a valid value: {first}" if missing[row] else first
    return errors


def _reasons(ledger: Ledger) -> dict[int, Counter[str]]:
    counts = ledger.accounts["failed"]
    return {
        row: ledger.reasons.get(row) or Counter({NOT_A_NUMBER: int(counts[row])})
        for row in np.flatnonzero(counts).tolist()
    }


def _programs(notation: Notation | None, points: Floats, failed: Flags) -> list[Written | None] | None:
    if notation is None:
        return None
    return [None if has_failed else notation.written(x) for x, has_failed in zip(points, failed, strict=True)]
