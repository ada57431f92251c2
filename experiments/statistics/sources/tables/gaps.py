"""Cells without a value, which may be failed runs or merely pad a shorter column."""

import numpy as np
import pandas as pd

from experiments.statistics.sources.tables.columns import Columns
from experiments.statistics.sources.tables.doubts import Doubt
from sga_core.errors import InputError

# These say that there is no value, and not why.
_UNEXPLAINED = r"(?i)\s*(-?nan|#?n/?a|n\.a\.|<na>|null|none|[-–—?]+|#н/д)?\s*"


def find_gaps(cells: pd.Series, values: pd.Series) -> np.ndarray:
    """The cells that have no value and do not say that their run failed."""
    gaps = values.isna().to_numpy(copy=True)
    gaps[gaps] = cells[gaps].astype("string").fillna("").str.fullmatch(_UNEXPLAINED)
    return gaps


def settle_gaps(table: Columns, runs: pd.DataFrame, scope: list[str]) -> pd.DataFrame:
    """The column `_gap` marks them. They stay failed runs, unless the user has them skipped."""
    gaps = runs.pop("_gap")
    if not gaps.any() or table.reading.missing == "failed":
        return runs
    if table.reading.missing is None:
        taken = "cells without a value, such as NA, are failed runs"
        table.doubts.append(Doubt(taken, "they stand for runs that were not made", {"missing": "skip"}))
        return runs
    if gaps.all():
        raise InputError(f"{table.name} has no values")
    table.notes.append(f"{table.name}: cells without a value ({gaps.sum():,}) were skipped.")
    if "replication" not in runs:
        # The runs after a gap keep their partners.
        runs["replication"] = runs.groupby(scope, dropna=False).cumcount()
    return runs[~gaps]
