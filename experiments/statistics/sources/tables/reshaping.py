"""Bringing summaries, runs in columns and transposed tables into the long or the wide layout."""

import re
from dataclasses import dataclass, field, replace

import pandas as pd

from experiments.reading.hints import ROLES, Reading, plain
from experiments.reading.numbers import Numbers, is_numeric
from experiments.reading.vocabulary import heads_algorithms, is_problem_name, names_statistics, statistic
from experiments.statistics.sources.tables.columns import find_column, quoted
from experiments.statistics.sources.tables.doubts import Doubt
from sga_core.errors import InputError, located, unknown

_RUN = re.compile(r"(run|trial|rep|replication|seed|запуск)#?\d+")
_WITH_STATISTIC = (
    r"(?P<stem>.+?)[\s_.:(-]+(?P<kind>(std\.? )?[^\W_]+)\.?\)?",
    r"(?P<kind>[^\W_]+)[\s_.:-]+(?P<stem>.+)",
)
_SHORTEST_CURVE = 10
_KEY_NAMES = {name for role in ("problem", "dimension", "budget", "replication") for name in ROLES[role]}


@dataclass
class Shape:
    """A table on its way, with what must be said of how it was read."""

    frame: pd.DataFrame
    name: str
    reading: Reading
    notes: list[str]
    layout: str | None = None
    # Where the algorithms, the problems, the runs or the values stood in the file, if they have moved since.
    places: dict[str, str] = field(default_factory=dict)
    delimiter: str | None = None
    doubts: list[Doubt] = field(default_factory=list)
    # Whether the program that wrote it takes larger values as better.
    is_larger: bool = False

    def numbers(self, column: str) -> pd.Series:
        cells = self.frame[column].astype(object).where(self.frame[column].notna(), None)
        with located(f"{self.name}, column {column!r}"):
            return cells.map(Numbers(cells, self.reading.decimal, self.delimiter).read).astype(float)

    def column(self, name: str | None) -> str | None:
        return None if name is None else find_column(self.frame, name)

    def role(self, role: str) -> str | None:
        if role in self.reading.columns:
            return self.column(self.reading.columns[role])
        free = [column for column in self.frame if column not in map(self.column, self.reading.columns.values())]
        return next((column for column in free if plain(column) in ROLES[role]), None)

    def assign(self, role: str, column: str) -> None:
        self.reading = replace(self.reading, columns={**self.reading.columns, role: column})

    def numeric_columns(self) -> list[str]:
        """Those that may hold results."""
        taken = set(map(self.column, (*self.reading.columns.values(), *self.reading.settings)))
        return [
            c for c in self.frame if c and c not in taken and plain(c) not in _KEY_NAMES and is_numeric(self.frame[c])
        ]


def reshape(shape: Shape) -> None:
    if {"cell", "label", "best_f"} <= set(shape.frame.columns) or shape.frame.columns.has_duplicates:
        return
    _join_columns(shape)
    layout = shape.reading.layout
    if shape.layout is not None:
        return
    if layout not in ("long", "wide"):
        _split_off_statistics(shape)
        _keep_rows_of_one_statistic(shape)
        _keep_columns_of_one_statistic(shape)
    if layout == "transposed":
        _melt_problems(shape)
    elif layout == "runs-in-columns":
        melt_runs(shape, _run_columns(shape) or [c for c in shape.numeric_columns() if not statistic(c)])
    elif layout is None and not shape.column(shape.reading.measure) and "value" not in shape.reading.columns:
        value = shape.role("value")
        if value and not statistic(value):
            return
        numeric = shape.numeric_columns()
        runs = _run_columns(shape)
        if len(runs) > 1:
            _keep_end_of_curves(shape, runs)
            melt_runs(shape, runs)
        elif shape.role("algorithm") and not shape.role("problem") and sum(map(is_problem_name, numeric)) > 2:
            _melt_problems(shape)


def _join_columns(shape: Shape) -> None:
    for role, names in shape.reading.joined.items():
        parts, columns = [], []
        for name in names:
            column = shape.column(name)
            if column is None:
                raise unknown(f"column of {shape.name}", name, shape.frame.columns)
            cells = shape.frame[column].ffill()
            if cells.isna().any():
                raise InputError(f"{shape.name}: column {column!r} begins with an empty cell")
            prefix = f"{column}=" if is_numeric(cells) else ""
            parts.append(prefix + cells.astype("string").str.removesuffix(".0"))
            columns.append(column)
        title = " and ".join(columns)
        shape.frame = shape.frame.drop(columns=columns).assign(**{title: parts[0].str.cat(parts[1:], sep=", ")})
        shape.assign(role, title)
        shape.places[role] = f"columns {quoted(columns)}"


def _choose_statistic(shape: Shape, names: list[str]) -> str:
    """The one that --measure names, or else the mean, or else the median."""
    shape.layout = "summary"
    wanted = shape.reading.measure or ""
    chosen = [name for name in names if plain(name) == plain(wanted)] or [
        name for name in names if statistic(name) and statistic(name) == statistic(wanted)
    ]
    if chosen:
        shape.reading = replace(shape.reading, measure=None)
    return (chosen or [name for kind in ("mean", "median") for name in names if statistic(name) == kind])[0]


def _split_off_statistics(shape: Shape) -> None:
    """Rows named "F1 mean" and "F1 std" get a column for the statistic."""
    frame, first = shape.frame, shape.frame.columns[0]
    sample = [_stem_and_statistic(str(cell)) for cell in frame[first].head(20)]
    if all(sample) and names_statistics(first or "rows", [pair[1] for pair in sample if pair]):
        pairs = [_stem_and_statistic(str(cell)) or (cell, None) for cell in frame[first]]
        shape.frame = frame.assign(**{first: [stem for stem, _ in pairs]})
        shape.frame.insert(1, "statistic of the row", [kind for _, kind in pairs])


def _stem_and_statistic(name: str) -> tuple[str, str] | None:
    matches = (re.fullmatch(pattern, name, re.IGNORECASE) for pattern in _WITH_STATISTIC)
    return next(((match["stem"], match["kind"]) for match in matches if match and statistic(match["kind"])), None)


def _keep_rows_of_one_statistic(shape: Shape) -> None:
    frame = shape.frame
    named = (shape.role("algorithm"), *map(shape.column, (*shape.reading.columns.values(), *shape.reading.settings)))
    for position, column in enumerate(frame.columns):
        if column in named or not names_statistics(column, frame[column].dropna().head(200)):
            continue
        chosen = _choose_statistic(shape, frame[column].dropna().astype(str).unique().tolist())
        # A problem's name stands once, beside the first of its rows.
        frame = frame.copy()
        for key in frame.columns[:position]:
            frame[key] = frame[key].ffill()
        spellings = [
            cell
            for cell in frame[column].dropna().unique()
            if plain(cell) == plain(chosen) or statistic(cell) == statistic(chosen) == "mean"
        ]
        shape.frame = frame[frame[column].isin(spellings)].drop(columns=column)
        shape.places["value"] = f"the rows {chosen!r}"
        return


def _keep_columns_of_one_statistic(shape: Shape) -> None:
    """Of "GA mean", "GA std", "PSO mean" and "PSO std", keep the means as GA and PSO."""
    if shape.role("algorithm") or shape.column(shape.reading.measure) or any(map(heads_algorithms, shape.frame)):
        return
    found: dict[str, dict[str, str]] = {}
    for column in shape.numeric_columns():
        if pair := _stem_and_statistic(column):
            found.setdefault(pair[0], {})[pair[1]] = column
    kinds = [kind for own in found.values() for kind in own]
    present = set(map(statistic, kinds))
    if "spread" not in present or not present & {"mean", "median"}:
        return
    chosen = _choose_statistic(shape, kinds)
    kept = {}
    for stem, own in found.items():
        if not (columns := [column for kind, column in own.items() if statistic(kind) == statistic(chosen)]):
            raise InputError(f"{shape.name} has {quoted(own.values())}, but no {chosen!r} of {stem!r}")
        kept[columns[0]] = stem
    dropped = [column for own in found.values() for column in own.values() if column not in kept]
    shape.frame = shape.frame.drop(columns=dropped).rename(columns=kept)
    shape.places["value"] = f"the columns {chosen!r}"


def _run_columns(shape: Shape) -> list[str]:
    numeric = [column for column in shape.numeric_columns() if not statistic(column)]
    counted = [plain(column).removeprefix("r") for column in numeric]
    if shape.role("algorithm") and any(counted == [str(i + first) for i in range(len(numeric))] for first in (0, 1)):
        return numeric
    return [column for column in numeric if _RUN.fullmatch(plain(column))]


def _keep_end_of_curves(shape: Shape, runs: list[str]) -> None:
    """Where no column names the rows and every run only improves or stalls, the rows are generations."""
    if any(shape.frame.columns.difference([*runs, ""])) or len(shape.frame) < _SHORTEST_CURVE:
        return
    if "" in shape.frame and not is_numeric(shape.frame[""]):
        return
    curves = pd.DataFrame({column: shape.numbers(column) for column in runs}).ffill()
    steps = curves.diff().iloc[1:]
    is_one_way = (steps <= 0).all(axis=None) != (steps >= 0).all(axis=None)
    if is_one_way and (steps == 0).any(axis=None):
        shape.frame = curves.tail(1)
        shape.notes.append(
            f"{shape.name}: each column is a curve of convergence, so only its last value was used. "
            "If every cell is a run, give --layout runs-in-columns."
        )


def melt_runs(shape: Shape, columns: list[str]) -> None:
    shape.layout = "runs-in-columns"
    _melt(shape, columns, "replication")


def _melt_problems(shape: Shape) -> None:
    if problem := shape.role("problem"):
        if problem != shape.frame.columns[0] or shape.role("algorithm"):
            raise InputError(f"{shape.name} has its problems in column {problem!r}, so it is not transposed")
        shape.assign("algorithm", problem)  # The corner cell speaks of the header, not of the rows.
    for column in [column for column in shape.frame if plain(column) in ("milestone", "checkpoint")]:
        stage = pd.to_numeric(shape.frame[column], errors="coerce")
        shape.frame = shape.frame[stage == stage.max()].drop(columns=column)
        shape.notes.append(f"{shape.name}: only the rows of the last {column}, {stage.max():g}, were used.")
    numeric = [column for column in shape.numeric_columns() if not statistic(column)]
    named = [column for column in numeric if re.fullmatch(r"f\d+", plain(column))]
    shape.layout = "transposed"
    _melt(shape, named if len(named) > 1 else numeric, "problem")


def _melt(shape: Shape, columns: list[str], role: str) -> None:
    """A row for each filled cell of `columns`, whose names go into a new column for `role`."""
    if not columns:
        raise InputError(f"{shape.name} has no column of numbers; its columns are {quoted(shape.frame.columns)}")
    rest = shape.frame.drop(columns=columns)
    # Means and ranks beside the values are no further values.
    rest = rest.drop(columns=[column for column in rest if statistic(column)])
    # A name that stands once above its rows must outlive a first row that has no values.
    for name in filter(None, map(shape.role, ("algorithm", "problem", "dimension"))):
        if name in rest:
            rest[name] = rest[name].ffill()
    is_run = shape.frame[columns].notna() | (shape.reading.missing == "failed")
    if blank := int((~is_run).sum().sum()):
        shape.notes.append(blank_cells_note(shape.name, blank))
    if role == "problem" and not shape.role("replication") and not shape.role("algorithm") and blank:
        rest["run"] = range(len(rest))  # The runs after an empty cell keep their partners.
    key, value = f"{role} in the header", f"{columns[0]} to {columns[-1]}"
    parts = [rest.assign(**{key: c, value: shape.frame[c]})[is_run[c]] for c in columns]
    shape.frame = pd.concat(parts).sort_index(kind="stable")
    shape.assign(role, key)
    shape.assign("value", value)
    shape.reading = replace(shape.reading, layout="long")
    shape.places = {"value": "the cells"} | shape.places | {role: f"columns {columns[0]!r} to {columns[-1]!r}"}


def blank_cells_note(name: str, count: int) -> str:
    return f"{name}: empty cells ({count:,}) count as runs that were not made. Write 'failed' for a failure."
