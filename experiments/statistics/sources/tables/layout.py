"""From a long or a wide table to a row per run."""

import re
import shlex
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.reading.hints import plain
from experiments.reading.numbers import is_summary
from experiments.reading.sheets import Sheet, tidy
from experiments.reading.vocabulary import (
    is_better_larger,
    is_objective,
    is_problem_name,
    is_progress,
    is_run_key,
    is_time,
    may_be_progress,
    statistic,
)
from experiments.statistics.sources.tables.columns import FACTS, Columns, Sense, quoted
from experiments.statistics.sources.tables.directions import direction_doubt
from experiments.statistics.sources.tables.doubts import Doubt
from experiments.statistics.sources.tables.gaps import find_gaps, settle_gaps
from experiments.statistics.sources.tables.other_readings import refuse_if_doubtful
from experiments.statistics.sources.tables.reshaping import Shape, blank_cells_note
from experiments.statistics.sources.tables.run_keys import RunKeys, key_numbers
from experiments.statistics.sources.tables.side_columns import side_columns, with_settings
from experiments.statistics.sources.tables.unnamed_problems import doubt_first_columns, doubt_rows, doubt_setting
from experiments.store.schema import CELL_COLUMNS, RUNS
from sga_core.errors import InputError, unknown

_KEYS = ("problem", "dimension", "budget", "direction", "replication")
_FAILED = re.compile(
    r"fail|error|\berr\b|exception|crash|time[d _-]*out|abort|kill|cancel|diverg|(\b|seg)fault"
    r"|\boom\b|out of memory|ошибка|сбой"
)
_FINE = re.compile(r"ok(ay)?|success(ful)?|succeeded|done|complete(d)?|finished|converged|solved|optimal|no errors?|")
_MOST_LEVELS = 100


@dataclass
class ImportedTable:
    """`runs` has problem, dimension, budget, direction, algorithm, label, value, failed, the `settings`, and
    whichever other columns of a study's runs the table gave."""

    name: str
    runs: pd.DataFrame
    settings: list[str]
    notes: list[str]
    # What `value` holds, by a study's name for it if there is one; None for the objective.
    measure: str | None
    sense: Sense
    # How it was read: the layout, and where the algorithm, the problem, the replication and the value stood.
    layout: str
    places: dict[str, str]
    # The options of reading that can matter for such a source.
    options: tuple[str, ...]
    doubts: list[Doubt]

    @cached_property
    def cell_sizes(self) -> pd.Series:
        keys = ["label", "problem", "dimension", "budget", *self.settings]
        return self.runs.groupby(keys, dropna=False, sort=False).size()


class Layout(Columns):
    def __init__(self, shape: Shape, sheet: Sheet) -> None:
        super().__init__(shape.frame, shape.name, sheet, shape.reading)
        self.layout, self.places = shape.layout, shape.places
        self.doubts += shape.doubts
        if shape.is_larger:
            self.sense = "larger"
        # What the table calls its values, if that says more than "value".
        self.quantity = self.indicator

    def _keys(self) -> pd.DataFrame:
        keys = pd.DataFrame(dict.fromkeys(_KEYS[:-1]), index=self.frame.index)
        for role in _KEYS:
            column = self.roles.get(role)
            if column is None:
                continue
            if role == "replication":
                keys[role] = self._replications(column)
            elif role == "budget":
                keys[role] = self._counts(column)
            else:
                read = self._counts if role == "dimension" else self.texts
                keys[role] = self._filled_down(read(column), column)
        if "direction" in self.roles:
            keys["direction"] = keys["direction"].str[:3].str.lower().map({"min": "minimize", "max": "maximize"})
            if keys["direction"].isna().any():
                place = self._place(keys["direction"].isna().idxmax(), self.roles["direction"])
                raise InputError(f"{place}: the direction is minimize or maximize")
        return keys

    def _replications(self, column: str) -> pd.Series:
        try:
            return self._counts(column) % 2**40
        except InputError:
            return pd.Series(key_numbers(self.texts(column).str.casefold()), index=self.frame.index)

    def table(self, options: tuple[str, ...]) -> ImportedTable:
        others = [c for c in self.frame if c not in self.roles.values() and self.frame[c].notna().any()]
        if others and others[0] == self.frame.columns[0] and self._is_row_number(others[0]):
            numbering = others.pop(0)
            if not self.names_algorithms:
                self.roles.setdefault("replication", numbering)
            if numbering and not numbering.startswith("Unnamed: "):
                self.notes.append(f"{self.name}: column {numbering!r} was taken to number the rows.")
        asked = [column for column in others if self._is_asked(column)]
        numeric = [column for column in others if column not in asked and self._is_numeric(column)]
        words = [column for column in others if column not in numeric]
        is_long = self.names_algorithms or bool(asked)
        if not is_long and "value" in self.roles:
            # Beside other columns of numbers, "best" or "cost" is the name of one more algorithm.
            is_long = not numeric or bool(self.reading.measure) or plain(self.roles["value"]) in ("value", "bestf")
        mean = self._column_of_means(numeric, words)
        if self.is_wide:
            is_long = False
        elif mean or self.reading.layout == "long":
            is_long = True
            self._name_the_rows(words)
            if mean:
                self.roles["value"], self.layout = mean, "summary"
        runs, settings = self._long(numeric, words, asked) if is_long else self._wide(words)
        if self.reading.layout == "summary":
            self.layout = "summary"
        places = {role: f"column {name!r}" if name else "the first column" for role, name in self.roles.items()}
        places = {"algorithm": places.get("label", "the file's name"), "replication": "rows"} | places | self.places
        if self.indicator:
            places["value"] += f", where it holds {self.indicator!r}"
        layout = self.layout or ("long" if is_long else "wide")
        if not self.is_ours and (doubt := direction_doubt(self, self.quantity, runs["value"])):
            self.doubts.append(doubt)
        return ImportedTable(
            name=self.name,
            runs=runs.reset_index(drop=True),
            settings=settings,
            notes=self.notes,
            measure=self.measure,
            sense=self.sense,
            layout=layout,
            places=places,
            options=options,
            doubts=self.doubts,
        )

    def _told_apart(self, runs: pd.DataFrame, settings: list[str], spare: list[str], *, is_long: bool) -> pd.DataFrame:
        """The runs that count, with keys that do not repeat. Notes those of the `spare` columns that play no part."""
        scope = ["algorithm", "label", "problem", "dimension", "budget", *settings]
        if self.is_ours and self.reading.settings:
            # A column that the user added to name the study is pooled, and must not hide that numbers repeat.
            added = [c for c in settings if not self._is_asked(c) and runs.groupby("cell")[c].nunique().max() > 1]
            scope = [column for column in scope if column not in added]
        keys = RunKeys(self, runs, scope, spare)
        keys.settle()
        if is_long:
            self._note_unused(keys.unused)
        if keys.used:
            first = [self.roles["replication"]] if "replication" in self.roles else []
            self.places.setdefault("replication", f"by {quoted([*first, *keys.used])}")
        return settle_gaps(self, keys.runs, scope)

    def _column_of_means(self, numeric: list[str], words: list[str]) -> str | None:
        """Mean beside Std sums up runs, unless the rows are runs, and those two describe a population."""
        kinds = {statistic(column): column for column in reversed(numeric)}
        is_chosen = self.reading.measure or "value" in self.reading.columns or self.is_ours
        if is_chosen or not (mean := kinds.get("mean") or kinds.get("median")):
            return None
        if self.reading.layout == "summary":
            return mean
        keys = [*words, *(c for role, c in self.roles.items() if role in ("algorithm", "label", *_KEYS))]
        if "spread" not in kinds or "replication" in self.roles or not keys:
            return None
        return None if self.frame[keys].ffill().duplicated().any() else mean

    def _name_the_rows(self, words: list[str]) -> None:
        """In a table that is known to be long, columns of names with no telling header are problems or algorithms."""
        for column in [column for column in words if not self._is_asked(column)][:2]:
            role = "problem" if all(map(is_problem_name, self.frame[column].dropna().head(20))) else "algorithm"
            if role not in self.roles and not (role == "algorithm" and self.names_algorithms):
                self.roles[role] = column
                words.remove(column)

    def _note_summaries(self, columns: list[str]) -> None:
        if any(is_summary(tidy(cell)) for column in columns for cell in self.frame[column].head(1000)):
            self.layout = self.layout or "summary"
            self.places["value"] = "the first number of each cell"

    def _wide(self, words: list[str]) -> tuple[pd.DataFrame, list[str]]:
        rows_are_guessed = "problem" not in self.roles
        if rows_are_guessed and words and words[0] == self.frame.columns[0]:
            self.roles["problem"] = words.pop(0)
        keys = self._keys()
        taken = [*words, *(self.roles[role] for role in _KEYS if role in self.roles)]
        names = [c for c in self.frame if c not in taken and c and self.frame[c].notna().any()]
        for column in words:
            if any(character.isdigit() for character in str(self.frame[column].dropna().iloc[0])[:2]):
                self.values(column)  # Numbers in a form that cannot be read are an error, not a remark.
        if not names:
            raise InputError(f"{self.name} has no column of numbers; its columns are {quoted(self.frame.columns)}")
        side = side_columns(self, names)
        names = [name for name in names if name not in side]
        keys, joined = with_settings(self, keys, side)
        if side:
            self.notes.append(f"{self.name}: columns that describe the rows, and are no algorithms: {quoted(side)}.")
        if joined:
            self.places["problem"] = f"by {quoted([*filter(None, [self.roles.get('problem')]), *joined])}"
        if self.reading.layout == "problems-in-rows":
            keys = self._a_problem_for_each_row(keys)
        if self.reading.layout is None:
            if kind := self._sums_up(names):
                self.notes.append(f"{self.name}: column {names.pop()!r} is the {kind} of the others, and was skipped.")
            refuse_if_doubtful(self, names, words, rows_are_guessed)
        self.places = {"algorithm": f"columns {quoted(names)}", "value": "the cells"} | self.places
        self._note_summaries(names)
        self._note_unused(words)
        if self.reading.layout != "wide":
            doubt_first_columns(self, names)
        spare = [column for column in side if column not in joined]
        if "replication" not in keys and not any(map(may_be_progress, spare)):
            keys["replication"] = keys.groupby(["problem", "dimension", "budget"], dropna=False).cumcount()
        is_run = self.frame[names].notna() | (self.reading.missing == "failed")
        if blank := int((~is_run).sum().sum()):
            self.notes.append(blank_cells_note(self.name, blank))
        parts = []
        for name in names:
            values = self.values(name)
            part = keys.assign(algorithm=name, label=name, value=values, _gap=find_gaps(self.frame[name], values))
            parts.append(part[is_run[name]])
        runs = pd.concat(parts)
        if keys["problem"].isna().all() and self.reading.layout is None:
            doubt_rows(self, runs, hold_means=self.layout == "summary")
        keys_of_runs = [column for column in spare if is_run_key(column) or may_be_progress(column)]
        return self._told_apart(runs.assign(failed=runs["value"].isna()), [], keys_of_runs, is_long=False), []

    def _a_problem_for_each_row(self, keys: pd.DataFrame) -> pd.DataFrame:
        if "problem" in self.roles:
            return keys
        if "replication" in self.roles and keys["replication"].is_unique:
            names = self.texts(self.roles["replication"])
        else:
            names = pd.Series(range(1, len(keys) + 1), index=keys.index).astype("string")
        self.places["problem"] = "rows"
        return keys.assign(problem="row " + names, replication=0)

    def _sums_up(self, names: list[str]) -> str | None:
        """Whether the last is the mean or the sum of the others. By its numbers too, for "average" is also a level."""
        is_mean = statistic(names[-1]) == "mean"
        if len(names) < 3 or not (is_mean or plain(names[-1]) in ("total", "sum", "итого", "всего", "сумма")):
            return None
        *others, last = map(self.values, names)
        expected = sum(others) / len(others) if is_mean else sum(others)
        if not np.allclose(last, expected, rtol=0.005, atol=0):
            return None
        return "mean" if is_mean else "sum"

    def _long(self, numeric: list[str], words: list[str], asked: list[str]) -> tuple[pd.DataFrame, list[str]]:
        value = self._value_column(numeric)
        self._describe(value, numeric)
        if "value" not in self.places and not is_objective(value):
            self.quantity = self.quantity or value
        self.places.setdefault("value", f"column {value!r}")
        spare: list[str] = []
        self._note_summaries([value])
        if self.is_ours:
            settings = [c for c in self.frame if c not in RUNS.names and c not in CELL_COLUMNS]
            settings = [c for c in settings if c and not c.startswith("Unnamed: ")]  # A saved index is no setting.
        else:
            settings = [column for column in words if column in asked or self._is_setting(column)]
            spare = [column for column in (*numeric, *words) if column not in (*settings, value)]
            self.notes += [
                f"{self.name}: column {column!r} was taken as a setting, so values are compared across it. "
                f"If it tells problems apart, give --column problem={shlex.quote(column)}."
                for column in settings
            ]
        runs = self._keys()
        named = [self.roles[role] for role in ("algorithm", "label") if role in self.roles]
        names = [self._filled_down(self.texts(column), column) for column in named] or [Path(self.name).stem]
        if named and names[-1].isna().any():
            raise InputError(f"{self.name}: column {named[-1]!r} is empty")
        runs = runs.assign(algorithm=names[0], label=names[-1], value=self.values(value))
        if self.is_ours:
            runs["cell"] = self.texts("cell")
        for role in FACTS:
            if role in self.roles:
                runs[role] = self.values(self.roles[role])
        columns = settings
        for column in settings:
            runs[column if column not in runs else f"{column} (setting)"] = self.texts(column)
        settings = list(runs.columns[len(runs.columns) - len(settings) :])

        stated = self._stated_failures(self.roles["status"]) if "status" in self.roles else False
        may_lack_value = self.is_ours or value == self.roles.get("evaluations_to_target")
        blank = runs["value"].isna() & (runs.get("feasible", 1) != 0) & (not may_lack_value)
        gaps = (blank & np.logical_not(stated)).to_numpy() & find_gaps(self.frame[value], runs["value"])
        runs = self._told_apart(runs.assign(failed=blank | stated, _gap=gaps), settings, spare, is_long=True)
        for column, setting in zip(columns, settings, strict=True):
            if not self.is_ours and column not in asked:
                doubt_setting(self, column, runs[setting], runs["label"])
        return runs, settings

    def _stated_failures(self, column: str) -> pd.Series:
        texts = self.texts(column).fillna("").str.lower()
        doubtful = [text for text in texts.unique() if not _FINE.fullmatch(text)]
        if unclear := [text for text in doubtful if not _FAILED.search(text)]:
            self.notes.append(
                f"{self.name}: runs with the status {quoted(unclear)} count as good. Write 'failed' for a failure."
            )
        return texts.isin(set(doubtful) - set(unclear))

    def _describe(self, value: str, numeric: list[str]) -> None:
        """Settle what the column of values measures, and whether the objective's direction applies to it."""
        objective = self._roles(with_measure=False).get("value")
        fact = next((role for role in FACTS if role != "feasible" and self.roles.get(role) == value), None)
        if fact:
            self.measure, self.sense = fact, "other"
        elif is_better_larger(value) or self.sense == "larger":
            self.sense = "larger"
        elif is_time(value):
            self.sense = "other"
        elif objective != value and self.layout != "summary" and (objective or set(numeric) - {value}):
            self.sense = "unknown"

    def _value_column(self, numeric: list[str]) -> str:
        measure = self.reading.measure
        if (
            measure not in (None, "best_f")
            and self._named(measure) is None
            and len(numeric) + ("value" in self.roles) > 1
        ):
            raise unknown(f"column of {self.name}", measure, self.frame.columns)
        if "value" in self.roles:
            column = self.roles["value"]
        elif candidates := _measured(numeric) or [self.roles[role] for role in FACTS if role in self.roles][:1]:
            if len(candidates) > 1:
                raise InputError(
                    f"{self.name} has several columns of numbers ({quoted(candidates)}); choose one with --measure. "
                    "If each is a problem, give --layout transposed; if each is a run, --layout runs-in-columns"
                )
            column = candidates[0]
        else:
            raise InputError(f"{self.name} has no column of values; its columns are {quoted(self.frame.columns)}")
        if measure not in (None, "best_f") and plain(measure) != plain(column):
            if measure not in RUNS.names:
                raise unknown(f"column of {self.name}", measure, self.frame.columns)
            self.notes.append(f"{self.name}: column {column!r} was taken as {measure}.")
        return column

    def _is_setting(self, column: str) -> bool:
        """A setting has a few values, each on several rows. A remark or a time stamp has not."""
        cells: Any = self.frame[column]
        if is_run_key(column) and plain(column) != "split":  # Training and test are splits too.
            return False
        counts = cells.value_counts()
        return bool(cells.notna().all() and 1 < len(counts) <= _MOST_LEVELS and counts.min() > 1)

    def _note_unused(self, columns: list[str]) -> None:
        if columns:
            self.notes.append(
                f"{self.name}: columns not used: {quoted(columns)}. If one tells problems apart, "
                "say so, as in --column problem=NAME."
            )


def _measured(numeric: list[str]) -> list[str]:
    """The columns that may hold the values. A seed or a generation does so only if nothing else can."""
    return [column for column in numeric if not (is_run_key(column) or is_progress(column))] or numeric
