"""What each column of a table holds, and reading its cells."""

import re
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from experiments.reading.bulk import TEXT
from experiments.reading.hints import FIRST, ROLES, Reading, plain
from experiments.reading.numbers import Numbers, is_numeric
from experiments.reading.sheets import Sheet, tidy
from experiments.reading.vocabulary import (
    heads_algorithms,
    is_better_larger,
    is_named_run,
    is_quality,
    is_setting,
    is_time,
    may_be_progress,
    words,
)
from experiments.statistics.sources.tables.doubts import Doubt
from sga_core.errors import InputError, located, unknown

FACTS = ("success", "feasible", "violation", "error_f", "evaluations", "evaluations_to_target")
_PROBLEM_WORD = re.compile(r"function|problem|benchmark|функци|задач")
_PROBLEM_HEADS = {"dataset", "instance", "task"}
_PROBLEM_NUMBER = re.compile(r"(test|benchmark)?(fn|fun|func|function|problem|benchmark)(no|nr|num|number|id|index|#)?")
_LARGEST_KEY = 10_000

# Whether the values follow the objective's direction, are another quantity, are one known to be better when larger,
# or might be any of these.
Sense = Literal["objective", "other", "larger", "unknown"]


class Columns:
    def __init__(self, frame: pd.DataFrame, name: str, sheet: Sheet, reading: Reading) -> None:
        if frame.columns.has_duplicates:
            raise InputError(f"{name} has two columns named {frame.columns[frame.columns.duplicated()][0]!r}")
        if "cell" in frame and "best_f" in frame and "problem" not in frame:
            raise InputError(f"{name} is a part of a results folder, and does not name its problems; give the folder")
        self.frame = frame.drop(columns="best_x", errors="ignore")
        self.name, self.unit, self.notes, self.reading = name, sheet.unit, sheet.notes, reading
        self.is_ours = {"cell", "label", "best_f"} <= set(frame.columns)
        self.is_wide = reading.layout in ("wide", "problems-in-rows")
        self.measure = reading.measure
        self.sense: Sense = "objective"
        self.indicator: str | None = None
        self.doubts: list[Doubt] = []
        self._choose_indicator()
        self.roles = self._roles()
        self._guess_by_words()
        self._guess_named_problem()
        texts = [c for c in self.frame if self.frame[c].dtype.kind not in "iufb" and c not in self._naming_columns()]
        with located(name):
            try:
                cells = _samples([self.frame[column] for column in texts])
            except TypeError:
                raise InputError("a column holds lists; give one value to a cell") from None
        self.numbers = Numbers(cells, reading.decimal, sheet.delimiter)
        self._guess_numbered_keys()

    def _is_asked(self, column: str) -> bool:
        return column in map(self._named, self.reading.settings)

    def _free_columns(self) -> list[str]:
        return [] if self.is_ours else [c for c in self.frame if c not in self.roles.values() and not self._is_asked(c)]

    def _choose_indicator(self) -> None:
        """Keep the rows of one quantity, where a column says which quantity each row holds."""
        for column in () if self.is_ours else self.frame.columns:
            subject = plain(column).removesuffix("name")
            may_be = subject in ("metric", "measure") and not self._is_asked(column)
            if not (may_be or subject == "indicator") or self._is_numeric(column):
                continue
            names = self._filled_down(self.texts(column), column)
            known = names.dropna().unique().tolist()
            chosen = [name for name in known if name.casefold() == (self.reading.measure or "").casefold()]
            if chosen:
                self.frame, self.reading = self.frame[names == chosen[0]], replace(self.reading, measure=None)
            elif len(known) > 1:
                more = f". If it is a setting, give --by {column}" if may_be else ""
                raise InputError(
                    f"{self.name}: column {column!r} names several quantities ({quoted(known)}), whose values cannot "
                    f"be compared; choose one, as in --measure {known[0][:40]}" + more
                )
            if any(map(is_better_larger, chosen or known)):
                self.sense = "larger"
            self.indicator = next(iter(chosen or known), None)
            self.frame = self.frame.drop(columns=column)

    def _guess(self, role: str, column: str) -> None:
        self.roles[role] = column
        self.notes.append(f"{self.name}: column {column!r} was taken as the {role}.")

    def _guess_by_words(self) -> None:
        """`optimizer_name` heads algorithms if some column, such as `loss`, holds what they achieved."""
        if self.is_wide:
            return
        free = self._free_columns()
        numeric = [column for column in free if self._is_numeric(column)]
        qualities = [column for column in numeric if is_quality(column)]
        has_values = "value" in self.roles or qualities or any(map(is_time, numeric)) or self.reading.layout
        heads = [column for column in free if column not in numeric and heads_algorithms(column)]
        if not self.names_algorithms and len(heads) == 1 and has_values:
            self.roles["algorithm"] = heads[0]
        # A column called "error" may hold messages.
        lacks_value = "value" not in self.roles or not self._is_numeric(self.roles["value"])
        is_chosen = self.reading.measure or "value" in self.reading.columns
        if self.names_algorithms and lacks_value and len(qualities) == 1 and not is_chosen:
            self.roles["value"] = qualities[0]

    @property
    def names_algorithms(self) -> bool:
        return bool({"algorithm", "label"} & set(self.roles))

    @property
    def names_runs(self) -> bool:
        """Whether a column says that the rows are runs, which "No." and "id" do not."""
        column = self.roles.get("replication")
        return "replication" in self.reading.columns or (column is not None and is_named_run(column))

    def _guess_named_problem(self) -> None:
        columns = [c for c in self._free_columns() if not self._is_numeric(c)]
        columns = [c for c in columns if _PROBLEM_WORD.search(plain(c)) or _PROBLEM_HEADS & set(words(c))]
        if "problem" not in self.roles and (columns := [c for c in columns if self.frame[c].notna().any()]):
            self._guess("problem", max(columns, key=lambda column: self.frame[column].nunique()))

    def _guess_numbered_keys(self) -> None:
        """D and F may also be algorithms, and N the number of a run, so their content and place must agree."""
        numeric = [column for column in self._free_columns() if self._is_numeric(column)]
        is_long = self.names_algorithms
        # Beside D, N is the population.
        for column in sorted(numeric, key=lambda column: plain(column) == "n"):
            name = plain(column)
            is_problem = _PROBLEM_NUMBER.fullmatch(name) or (name == "f" and not is_long)
            role = "problem" if is_problem else "dimension" if name in ("d", "n") else None
            if role is None or role in self.roles or not self.is_key(column):
                continue
            free = [c for c in numeric if c not in self.roles.values()]
            # Other settings may stand on either side of it.
            free = [c for c in free if c == column or not (is_setting(c) and self.is_whole(c))]
            others = [c for c in free if c != column]
            has_values = "value" in self.roles or (is_long and any(fact in self.roles for fact in FACTS))
            leads = column == free[0] and len(others) > 1
            stands_out = not all(map(self.is_key, others)) and column in (free[0], free[-1])
            # The last of A, B, C and D is an algorithm even if it alone reaches whole numbers.
            in_alphabet = any(plain(c) == chr(ord(name[0]) - 1) for c in others) and column != free[0]
            distinct = np.unique(self.values(column).dropna())
            counts_runs = name == "n" and len(distinct) > 4 and distinct[0] <= 1 and np.all(np.diff(distinct) == 1)
            is_placed = has_values or (bool(others) if is_long else (leads or stands_out) and not in_alphabet)
            if is_placed and not counts_runs and (is_problem or distinct[0] > 0):
                self._guess(role, column)

    def is_readable(self, column: str) -> bool:
        """Whether every cell of it is a number."""
        if not self._is_numeric(column):
            return False
        try:
            self.values(column)
        except InputError:
            return False
        return True

    def is_whole(self, column: str) -> bool:
        return self.is_readable(column) and bool((self.values(column).dropna() % 1 == 0).all())

    def is_key(self, column: str) -> bool:
        """Whether it holds only small whole numbers, as a column of problems or dimensions does."""
        try:
            values = self.values(column).dropna()
        except InputError:
            return False
        return len(values) > 0 and bool((values.between(0, _LARGEST_KEY) & (values == values.round())).all())

    def _naming_columns(self) -> list[str]:
        return [self.roles[role] for role in ("algorithm", "label", "problem") if role in self.roles]

    def _named(self, name: str) -> str | None:
        return find_column(self.frame, name)

    def _roles(self, *, with_measure: bool = True) -> dict[str, str]:
        roles = {}
        for role, name in self.reading.columns.items():
            column = self._named(name)
            if column is None:
                raise unknown(f"column of {self.name}", name, self.frame.columns)
            roles[role] = column
        for role, names in ROLES.items():
            if self.is_wide and role in ("algorithm", "label", "value"):
                continue
            free = {plain(column): column for column in reversed(self.frame.columns) if column not in roles.values()}
            if role not in roles and (found := next((free[name] for name in names if name in free), None)):
                roles[role] = found
        if with_measure and self.reading.measure and (column := self._named(self.reading.measure)):
            roles["value"] = column
        return roles

    def _place(self, line: int, column: str) -> str:
        return f"{self.name}, {self.unit} {line}, column {column!r}"

    def values(self, column: str) -> pd.Series:
        cells = self.frame[column]
        if cells.dtype.kind in "iufb":
            return pd.Series(cells.to_numpy(dtype=float, na_value=np.nan), index=cells.index)
        values = self.numbers.read_plain(cells) if cells.dtype == TEXT else np.full(len(cells), np.nan)
        rest = cells[np.isnan(values)]
        codes, distinct = pd.factorize(rest)
        read = np.full(len(distinct) + 1, np.nan)
        for code, cell in enumerate(distinct):
            try:
                read[code] = self.numbers.read(tidy(cell))
            except InputError as error:
                raise InputError(f"{self._place(rest.index[np.argmax(codes == code)], column)}: {error}") from None
        values[np.isnan(values)] = read[codes]
        return pd.Series(values, index=cells.index)

    def _counts(self, column: str) -> pd.Series:
        values = self.values(column)
        wrong = values.notna() & ~((values % 1 == 0) & (values >= 0) & (values < 2**62))
        if wrong.any():
            line = wrong.idxmax()
            raise InputError(f"{self._place(line, column)}: {self.frame[column][wrong].iloc[0]} is not a whole number")
        return values.astype("Int64")

    def texts(self, column: str) -> pd.Series:
        """Names. Those that differ in case alone are one name, spelt as at first."""
        codes, distinct = pd.factorize(self.frame[column])
        spelling: dict[str, str] = {}
        texts = [tidy(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)) for cell in distinct]
        merged = [text and spelling.setdefault(text.casefold(), text) for text in texts]
        if merged != texts and not self.is_ours:
            note = f"{self.name}: names in column {column!r} that differ only in case were taken as one."
            if note not in self.notes:
                self.notes.append(note)
            texts = merged
        return pd.Series(pd.array([*texts, None], dtype="string").take(codes), index=self.frame.index)

    def _filled_down(self, values: pd.Series, column: str) -> pd.Series:
        """Merged cells, and names written once above a block of rows, leave blanks that mean "as above"."""
        if values.isna().any() and values.notna().any():
            if pd.isna(values.iloc[0]):
                raise InputError(f"{self._place(values.index[0], column)} is empty")
            self.notes.append(f"{self.name}: empty cells in column {column!r} were taken to repeat the one above.")
        return values.ffill()

    def _is_numeric(self, column: str) -> bool:
        return is_numeric(self.frame[column])

    def _is_row_number(self, column: str) -> bool:
        if not self._is_numeric(column):
            return False
        if column == "" or column.startswith("Unnamed: "):
            return True
        if may_be_progress(column):  # Its rows may follow one run.
            return False
        values = self.values(column).to_numpy()
        return len(values) > 4 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _samples(columns: list[pd.Series]) -> list[Any]:
    """Enough cells to tell the decimal mark. Of Arrow's texts, which may be millions, one for each pattern."""
    samples = [cell for cells in columns if cells.dtype != TEXT for cell in cells.unique()]
    texts = [cells for cells in columns if cells.dtype == TEXT]
    if any("," in str(cell) for cell in samples) or any(cells.str.contains(",", regex=False).any() for cells in texts):
        samples += [cell for cells in texts for cell in cells.str.replace(r"[1-9]|\B0", "1", regex=True).unique()]
    return samples


def find_column(frame: pd.DataFrame, name: str) -> str | None:
    if name in frame:
        return name
    return frame.columns[0] if name == FIRST else next((c for c in frame if plain(c) == plain(name)), None)


def quoted(names: Any) -> str:
    return ", ".join(repr(name[:40]) for name in list(names)[:12]) + (", …" if len(names) > 12 else "")
