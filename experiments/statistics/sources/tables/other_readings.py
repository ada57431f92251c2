"""Any table of numbers can be read as a column for each algorithm. These are the signs that it means something else."""

import shlex
from collections.abc import Iterator

import numpy as np
import pandas as pd

from experiments.reading.vocabulary import is_algorithm_name, is_problem_name, is_quantity
from experiments.statistics.sources.tables.columns import Columns, quoted
from experiments.statistics.sources.tables.doubts import column_flags
from sga_core.errors import InputError

_KEYS = ("problem", "dimension", "budget", "replication")


def refuse_if_doubtful(table: Columns, algorithms: list[str], words: list[str], rows_are_guessed: bool) -> None:
    """`words` are the columns of names that the wide reading would pass over."""
    if readings := dict(_readings(table, algorithms, words, rows_are_guessed)):
        readings["--layout wide"] = f"the columns {quoted(algorithms)} are algorithms"
        choices = "".join(f"\n  {options}\n      if {meaning}" for options, meaning in readings.items())
        raise InputError(f"{table.name} can be read in several ways, which conclude differently. Give{choices}")


def _readings(table: Columns, names: list[str], words: list[str], rows_are_guessed: bool) -> Iterator[tuple[str, str]]:
    frame, problem = table.frame, table.roles.get("problem")
    if problem is None or rows_are_guessed:
        rows = frame[problem].dropna().unique()[:100] if problem is not None else []
        like_problems = [name for name in names if is_problem_name(name)]
        lists_algorithms = 2 * sum(map(is_algorithm_name, rows)) > len(rows) and not any(map(is_algorithm_name, names))
        if len(names) > 1 and (2 * len(like_problems) > len(names) or lists_algorithms):
            yield "--layout transposed", f"the columns {quoted(like_problems or names)} are problems"

    quantities = [name for name in names if is_quantity(name)]
    measure = f"--measure {shlex.quote((quantities or names)[0])}"
    are_known = 2 * sum(map(is_algorithm_name, names)) >= len(names) and not quantities
    crossing = [column for column in words if not are_known and _tells_rows_apart(table, column)]
    for column in crossing:
        yield f"{column_flags('algorithm', [column])} {measure}", f"column {column!r} names the algorithms"
        both = [column] if problem is None else [problem, column]
        yield column_flags("problem", both), f"column {column!r} tells problems apart"
    if quantities and len(names) > 1 and not crossing:
        yield f"--layout long {measure}", f"the columns {quoted(quantities)} are measurements, and a row is a run"

    known = [table.roles[role] for role in _KEYS if role in table.roles]
    if "replication" in table.roles and not frame[known].ffill().duplicated().any():
        return  # Each row has its place already.
    keys = []
    for column in names[:-2]:
        if is_algorithm_name(column) or not _is_regular(frame[column]):
            break
        keys.append(column)
    if keys and not any(_is_regular(frame[column]) for column in names[len(keys) :]):
        both = keys if problem is None else [problem, *keys]
        yield column_flags("problem", both), f"problems are told apart by {quoted(keys)}"


def _tells_rows_apart(table: Columns, column: str) -> bool:
    """Whether each of its values meets nearly each problem, as an algorithm does and a remark does not."""
    keys = [table.roles[role] for role in _KEYS if role in table.roles]
    frame = table.frame[[*keys, column]].ffill()
    levels = frame[column].nunique()
    counts = frame.groupby([*keys, column], dropna=False).size()
    blocks = len(frame[keys].drop_duplicates()) if keys else 1
    return 1 < levels < len(frame) and len(counts) >= 0.8 * blocks * levels


def _is_regular(cells: pd.Series) -> bool:
    """Whether a few values repeat in even blocks or cycles, as the levels of a design do and results do not."""
    codes, levels = pd.factorize(cells.ffill())
    if not 1 < len(levels) <= len(codes) // 2:
        return False
    block = int(np.argmax(codes != codes[0]))
    return bool(np.array_equal(codes, np.arange(len(codes)) // block % len(levels)))
