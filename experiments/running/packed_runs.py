"""Many finished runs, made ready for the disk by their worker, so that the driver does nothing for each one."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

import numpy as np

from experiments.store.rows import Finished, failures_table, fronts_table, history_table, runs_table
from experiments.store.table_files import encoded
from sga_core.engine.outcome import Outcome


class RunCounts(NamedTuple):
    """What the progress line needs of some runs of one cell."""

    cell: str
    runs: int
    failed: int
    reasons: Counter[str]  # of the failed evaluations
    violation: float  # the least, of those that did not fail
    extremes: tuple[float, ...]  # of the values with that violation
    cut_off: frozenset[str] = frozenset()  # why runs ended early, unasked

    @classmethod
    def of(cls, cell: str, outcomes: list[Outcome]) -> "RunCounts":
        violations = np.concatenate([outcome.violation for outcome in outcomes])
        least = np.fmin.reduce(violations)
        values = np.concatenate([outcome.best_f for outcome in outcomes])[violations == least]
        reasons = Counter[str]()
        for own in (own for outcome in outcomes for own in outcome.reasons.values()):
            reasons.update(own)
        failed = sum(len(outcome.errors) for outcome in outcomes)
        extremes = (values.min(), values.max()) if len(values) else ()
        cut_off = frozenset(reason for outcome in outcomes for reason in outcome.cut_off.values())
        return cls(cell, len(violations), failed, reasons, least, extremes, cut_off)


class PackedRuns(NamedTuple):
    files: list[bytes]  # Parquet, for each of `Folder.of_runs`; empty where that gets no rows
    counts: list[RunCounts]


def pack(finished: Finished) -> PackedRuns:
    by_cell = groupby(finished, key=lambda each: each[0])
    return PackedRuns(files_of(finished), [RunCounts.of(cell, [each for _, each in own]) for cell, own in by_cell])


def files_of(finished: Finished) -> list[bytes]:
    tables = history_table(finished), failures_table(finished), fronts_table(finished), runs_table(finished)
    return [encoded(rows) if len(rows) else b"" for rows in tables]
