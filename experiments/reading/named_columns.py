"""A sheet whose columns are wanted one by one: measured series, or earlier designs."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.reading.data_columns import column_named, is_label, numbers_in, read_table
from experiments.reading.hints import Reading, plain
from experiments.reading.numbers import Numbers
from experiments.reading.sheets import tidy
from experiments.reading.thousands import settle_thousands
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats


class NamedColumns:
    def __init__(self, path: Path, reading: Reading, wanted: Sequence[str]) -> None:
        self._path = path
        self._reading = reading
        self._sheet, self._frame = read_table(path, reading, wanted)
        cells = pd.unique(self._frame.to_numpy(object).ravel())
        self._numbers = Numbers(cells, reading.decimal, self._sheet.delimiter)

    @property
    def notes(self) -> list[str]:
        return list(self._sheet.notes)

    def of_numbers(self) -> list[str]:
        """Their headers."""
        columns = self._frame.items()
        return [str(name) for name, cells in columns if cells.count() and not is_label(str(name), cells)]

    def has(self, wanted: str) -> bool:
        return any(plain(name) == plain(wanted) for name in self._frame.columns)

    def header(self, wanted: str) -> str:
        name = column_named(wanted, self._frame, self._path)
        if Counter(self._frame.columns)[name] > 1:
            raise InputError(f"{self._path.name} has two columns called {name!r}; rename one")
        return name

    def series(self, wanted: str) -> Floats:
        """It may end before the others do."""
        cells = self._settled(wanted)
        return numbers_in(cells.loc[: cells.last_valid_index()], self._numbers, self.place)

    def cells(self, wanted: str) -> dict[int, Any]:
        """As they are written, by line; None where they are empty."""
        cells = self._frame[self.header(wanted)]
        return {line: None if pd.isna(cell) else tidy(cell) for line, cell in zip(cells.index, cells, strict=True)}

    def numbers(self, wanted: str) -> dict[int, float]:
        """By line; NaN where there is none."""
        self._settled(wanted)
        found = {}
        for line, cell in self.cells(wanted).items():
            try:
                found[line] = float("nan") if cell is None else self._numbers.read(cell)
            except InputError as error:
                raise InputError(f"{self.place} {line}, column {wanted}: {error}") from None
        return found

    @property
    def place(self) -> str:
        """To stand before the number of a line."""
        return f"{self._path.name}, {self._sheet.unit}"

    def _settled(self, wanted: str) -> pd.Series:
        name = self.header(wanted)
        if self._reading.decimal is None:
            settle_thousands(self._frame, [name], self._sheet, self._path.name)
        return self._frame[name]
