"""The columns of numbers in a wide table that describe its rows, and are no algorithms."""

import pandas as pd

from experiments.reading.hints import plain
from experiments.reading.numbers import is_summary
from experiments.reading.sheets import tidy
from experiments.reading.vocabulary import is_reference, is_run_key, is_setting, is_time, may_be_progress
from experiments.statistics.sources.tables.columns import Columns


def side_columns(table: Columns, names: list[str]) -> list[str]:
    """Those of `names` that hold settings, keys of runs, times or the optimum."""
    summaries = [name for name in names if any(is_summary(tidy(cell)) for cell in table.frame[name].head(100))]
    found = []
    for name in names:
        if name in summaries or (table.reading.layout == "wide" and not summaries):
            continue
        counts = (is_setting(name) or is_run_key(name) or may_be_progress(name)) and table.is_whole(name)
        if (counts and not _may_be_initials(table, name, names)) or is_reference(name):
            found.append(name)
    rest = [name for name in names if name not in found]
    times = [name for name in rest if is_time(name)]
    if table.reading.layout is None and len(rest) - len(times) > 1:
        found += times
    return found if len(found) < len(names) else []


def _may_be_initials(table: Columns, name: str, names: list[str]) -> bool:
    """A letter or two name an algorithm beside A and B, or after other algorithms whose results are whole too."""
    if len(name) > 2:
        return False
    if len(name) == 1 and {"a", "b"} <= set(map(plain, names)):
        return True
    before = [other for other in names[: names.index(name)] if not is_setting(other)]
    return bool(before) and all(map(table.is_whole, before)) and table.values(name).nunique() > 1


def with_settings(table: Columns, keys: pd.DataFrame, side: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """DTLZ2 with M = 3 and with M = 5 are two problems. Also gives the columns that so became part of the names."""
    joined = []
    for column in sorted(filter(is_setting, side)):
        levels = table.values(column).ffill()
        counts = levels.groupby([keys[name] for name in keys], dropna=False).transform("nunique")
        # A count that differs from run to run was measured, and not set.
        is_set = "problem" in table.roles or (levels.nunique() <= len(levels) // 2 and not may_be_progress(column))
        if counts.max() > 1 and is_set and not levels.isna().any():
            suffix = levels.map(lambda level, column=column: f"{column}={level:.0f}").astype("string")
            keys = keys.assign(problem=(keys["problem"].astype("string") + ", " + suffix).fillna(suffix))
            joined.append(column)
    return keys, joined
