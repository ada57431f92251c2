"""From a long or a wide table to a row per run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.schema import CELL_COLUMNS, RUNS
from experiments.tables.files import Sheet, read_file, tidy
from experiments.tables.header import find_table
from experiments.tables.numbers import Numbers, is_number
from experiments.tables.reading import ROLES, Reading, plain
from sga_core.errors import InputError, located, unknown

_KEYS = ("problem", "dimension", "budget", "direction", "replication")
_FACTS = ("success", "feasible", "violation", "error_f", "evaluations", "evaluations_to_target")
_FAILED = ("failed", "fail", "failure", "error", "crash", "crashed", "timeout", "aborted", "killed")
_MOST_LEVELS = 100


@dataclass
class Table:
    """`runs` has problem, dimension, budget, direction, algorithm, label, value, failed, the `settings`, and
    whichever other columns of a study's runs the table gave."""

    name: str
    runs: pd.DataFrame
    settings: list[str]
    notes: list[str]


def read_table(source: Path | pd.DataFrame, reading: Reading) -> Table:
    name = source.name if isinstance(source, Path) else "the DataFrame"
    content = read_file(source, reading) if isinstance(source, Path) else source
    if isinstance(content, Sheet):
        return _Layout(find_table(content, name, reading), name, content, reading).table()
    if content.empty:
        raise InputError(f"{name} is empty")
    has_index = any(content.index.names) or content.index.dtype.kind not in "iu"
    frame = (
        content.reset_index(names=[n or "" for n in content.index.names], allow_duplicates=True)
        if has_index
        else content
    )
    frame = frame.set_axis(range(1, len(frame) + 1)).set_axis([tidy(str(c)) or "" for c in frame.columns], axis=1)
    return _Layout(frame, name, Sheet({}, "row"), reading).table()


class _Layout:
    def __init__(self, frame: pd.DataFrame, name: str, sheet: Sheet, reading: Reading) -> None:
        if frame.columns.has_duplicates:
            raise InputError(f"{name} has two columns named {frame.columns[frame.columns.duplicated()][0]!r}")
        if "cell" in frame and "best_f" in frame and "problem" not in frame:
            raise InputError(f"{name} is a part of a results folder, and does not name its problems; give the folder")
        self.frame = frame.drop(columns="best_x", errors="ignore")
        self.name, self.unit, self.notes, self.reading = name, sheet.unit, sheet.notes, reading
        self.is_ours = {"cell", "label", "best_f"} <= set(frame.columns)
        self.roles = self._roles()
        texts = [c for c in self.frame if self.frame[c].dtype.kind not in "iufb" and c not in self._naming_columns()]
        with located(name):
            try:
                cells = [cell for column in texts for cell in self.frame[column].unique()]
            except TypeError:
                raise InputError("a column holds lists; give one value to a cell") from None
        self.numbers = Numbers(cells, reading.decimal, sheet.delimiter)

    def _naming_columns(self) -> list[str]:
        return [self.roles[role] for role in ("algorithm", "label", "problem") if role in self.roles]

    def _named(self, name: str) -> str | None:
        return name if name in self.frame else next((c for c in self.frame if plain(c) == plain(name)), None)

    def _roles(self) -> dict[str, str]:
        roles = {}
        for role, name in self.reading.columns.items():
            if (column := self._named(name)) is None:
                raise unknown(f"column of {self.name}", name, self.frame.columns)
            roles[role] = column
        for role, names in ROLES.items():
            free = {plain(column): column for column in reversed(self.frame.columns) if column not in roles.values()}
            if role not in roles and (found := next((free[name] for name in names if name in free), None)):
                roles[role] = found
        if self.reading.measure and (column := self._named(self.reading.measure)):
            roles["value"] = column
        return roles

    def _place(self, line: int, column: str) -> str:
        return f"{self.name}, {self.unit} {line}, column {column!r}"

    def _values(self, column: str) -> pd.Series:
        cells = self.frame[column]
        if cells.dtype.kind in "iufb":
            return pd.Series(cells.to_numpy(dtype=float, na_value=np.nan), index=cells.index)
        codes, distinct = pd.factorize(cells)
        values = np.full(len(distinct) + 1, np.nan)
        for code, cell in enumerate(distinct):
            try:
                values[code] = self.numbers.read(tidy(cell))
            except InputError as error:
                raise InputError(f"{self._place(cells.index[np.argmax(codes == code)], column)}: {error}") from None
        return pd.Series(values[codes], index=cells.index)

    def _counts(self, column: str) -> pd.Series:
        values = self._values(column)
        if (wrong := values.notna() & ~((values % 1 == 0) & (values >= 0) & (values < 2**62))).any():
            line = wrong.idxmax()
            raise InputError(f"{self._place(line, column)}: {self.frame[column][line]} is not a whole number")
        return values.astype("Int64")

    def _texts(self, column: str) -> pd.Series:
        """Names. Those that differ in case alone are one name, spelt as at first."""
        codes, distinct = pd.factorize(self.frame[column])
        spelling: dict[str, str] = {}
        texts = [tidy(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)) for cell in distinct]
        merged = [text and spelling.setdefault(text.casefold(), text) for text in texts]
        if merged != texts and not self.is_ours:
            note = f"{self.name}: names in column {column!r} that differ only in case were taken as one."
            self.notes += [note] * (note not in self.notes)
            texts = merged
        return pd.Series(np.array([*texts, None], dtype=object)[codes], index=self.frame.index, dtype="string")

    def _filled_down(self, values: pd.Series, column: str) -> pd.Series:
        """Merged cells, and names written once above a block of rows, leave blanks that mean "as above"."""
        if values.isna().any() and values.notna().any():
            if pd.isna(values.iloc[0]):
                raise InputError(f"{self._place(values.index[0], column)} is empty")
            self.notes.append(f"{self.name}: empty cells in column {column!r} were taken to repeat the one above.")
        return values.ffill()

    def _is_numeric(self, column: str) -> bool:
        """Mostly numbers, so that a stray word in it is reported and does not turn the column into names."""
        cells = self.frame[column].dropna().head(1000)
        return cells.dtype.kind in "iufb" or 2 * sum(is_number(tidy(cell)) for cell in cells) >= len(cells) > 0

    def _is_row_number(self, column: str) -> bool:
        if not self._is_numeric(column):
            return False
        if column == "" or column.startswith("Unnamed: "):
            return True
        values = self._values(column).to_numpy()
        return len(values) > 4 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))

    def _keys(self) -> pd.DataFrame:
        keys = pd.DataFrame(dict.fromkeys(_KEYS[:-1]), index=self.frame.index)
        for role in _KEYS:
            if (column := self.roles.get(role)) is None:
                continue
            if role == "replication":
                keys[role] = self._replications(column)
            elif role == "budget":
                keys[role] = self._counts(column)
            else:
                read = self._counts if role == "dimension" else self._texts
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
            return pd.Series(pd.factorize(self._texts(column))[0], index=self.frame.index)

    def table(self) -> Table:
        others = [c for c in self.frame if c not in self.roles.values() and self.frame[c].notna().any()]
        if others and others[0] == self.frame.columns[0] and self._is_row_number(others[0]):
            numbering = others.pop(0)
            if not {"algorithm", "label"} & set(self.roles):
                self.roles.setdefault("replication", numbering)
            if numbering and not numbering.startswith("Unnamed: "):
                self.notes.append(f"{self.name}: column {numbering!r} was taken to number the rows.")
        asked = [column for column in others if column in map(self._named, self.reading.settings)]
        numeric = [column for column in others if column not in asked and self._is_numeric(column)]
        words = [column for column in others if column not in numeric]
        is_long = bool({"algorithm", "label"} & set(self.roles) or asked)
        if not is_long and "value" in self.roles:
            # Beside other columns of numbers, "best" or "cost" is the name of one more algorithm.
            is_long = not numeric or bool(self.reading.measure) or plain(self.roles["value"]) in ("value", "bestf")
        runs, settings = self._long(numeric, words, asked) if is_long else self._wide(words)
        return Table(self.name, runs.reset_index(drop=True), settings, self.notes)

    def _wide(self, words: list[str]) -> tuple[pd.DataFrame, list[str]]:
        if "problem" not in self.roles and words and words[0] == self.frame.columns[0]:
            self.roles["problem"] = words.pop(0)
        keys = self._keys()
        taken = [*words, *(self.roles[role] for role in _KEYS if role in self.roles)]
        names = [c for c in self.frame if c not in taken and c and self.frame[c].notna().any()]
        for column in words:
            if any(character.isdigit() for character in str(self.frame[column].dropna().iloc[0])[:2]):
                self._values(column)  # Numbers in a form that cannot be read are an error, not a remark.
        if not names:
            raise InputError(f"{self.name} has no column of numbers; its columns are {_quoted(self.frame.columns)}")
        self._note_unused(words)
        if "replication" not in keys:
            keys["replication"] = keys.groupby(["problem", "dimension", "budget"], dropna=False).cumcount()
        parts = [
            keys.assign(algorithm=name, label=name, value=self._values(name))[self.frame[name].notna()]
            for name in names
        ]
        if blank := int(self.frame[names].isna().sum().sum()):
            self.notes.append(
                f"{self.name}: empty cells ({blank:,}) count as runs that were not made. Write 'failed' for a failure."
            )
        runs = pd.concat(parts)
        return runs.assign(failed=runs["value"].isna()), []

    def _long(self, numeric: list[str], words: list[str], asked: list[str]) -> tuple[pd.DataFrame, list[str]]:
        value = self._value_column(numeric)
        if self.is_ours:
            settings = [c for c in self.frame if c not in RUNS.names and c not in CELL_COLUMNS]
        else:
            settings = [column for column in words if column in asked or self._is_setting(column)]
            self._note_unused([column for column in (*numeric, *words) if column not in (*settings, value)])
        runs = self._keys()
        named = [self.roles[role] for role in ("algorithm", "label") if role in self.roles]
        names = [self._filled_down(self._texts(column), column) for column in named] or [Path(self.name).stem]
        if named and names[-1].isna().any():
            raise InputError(f"{self.name}: column {named[-1]!r} is empty")
        runs = runs.assign(algorithm=names[0], label=names[-1], value=self._values(value))
        if self.is_ours:
            runs["cell"] = self._texts("cell")
        for role in _FACTS:
            if role in self.roles:
                runs[role] = self._values(self.roles[role])
        for column in settings:
            runs[column if column not in runs else f"{column} (setting)"] = self._texts(column)
        settings = list(runs.columns[len(runs.columns) - len(settings) :])

        stated = self._texts(self.roles["status"]).str.lower().isin(_FAILED) if "status" in self.roles else False
        may_lack_value = self.is_ours or value == self.roles.get("evaluations_to_target")
        blank = runs["value"].isna() & (runs.get("feasible", 1) != 0) & (not may_lack_value)
        return runs.assign(failed=blank | stated), settings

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
        elif candidates := numeric or [self.roles[role] for role in _FACTS if role in self.roles][:1]:
            if len(candidates) > 1:
                raise InputError(
                    f"{self.name} has several columns of numbers ({_quoted(candidates)}); choose one with --measure"
                )
            column = candidates[0]
        else:
            raise InputError(f"{self.name} has no column of values; its columns are {_quoted(self.frame.columns)}")
        if measure not in (None, "best_f") and plain(measure) != plain(column):
            if measure not in RUNS.names:
                raise unknown(f"column of {self.name}", measure, self.frame.columns)
            self.notes.append(f"{self.name}: column {column!r} was taken as {measure}.")
        return column

    def _is_setting(self, column: str) -> bool:
        """A setting has a few values, each on several rows. A remark or a time stamp has not."""
        cells: Any = self.frame[column]
        counts = cells.value_counts()
        return bool(cells.notna().all() and 1 < len(counts) <= _MOST_LEVELS and counts.min() > 1)

    def _note_unused(self, columns: list[str]) -> None:
        if columns:
            self.notes.append(
                f"{self.name}: columns not used: {_quoted(columns)}. If one tells problems apart, "
                "say so, as in --column problem=NAME."
            )


def _quoted(names: Any) -> str:
    return ", ".join(repr(name[:40]) for name in list(names)[:12])
