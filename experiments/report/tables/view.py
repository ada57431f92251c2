"""A table as people read it: texts in columns, with the best marked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from experiments.report.sentences.wording import number
from experiments.report.tables.formats import to_latex

if TYPE_CHECKING:  # printing the result of one run needs no pandas
    import pandas as pd


@dataclass(frozen=True)
class Column:
    heading: str
    texts: list[str]
    # What a column of numbers sorts by, and a spreadsheet gets.
    numbers: np.ndarray | None = None
    is_interval: bool = False


@dataclass(frozen=True)
class View:
    title: str
    columns: list[Column]
    # The (row, column) of the best, and of whatever cannot be told from it.
    marked: set[tuple[int, int]] = field(default_factory=set)
    legend: str = "Bold: the best, and those not significantly worse."

    def __len__(self) -> int:
        return len(self.columns[0].texts)

    def head(self, rows: int) -> "View":
        if not 0 < rows < len(self):
            return self
        columns = [
            Column(c.heading, c.texts[:rows], None if c.numbers is None else c.numbers[:rows], c.is_interval)
            for c in self.columns
        ]
        return View(f"{self.title} (the first {rows:,} of {len(self):,})", columns, self.marked, self.legend)

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(dict(enumerate(column.texts for column in self.columns)), dtype=object)
        frame.attrs["numeric"] = [column.numbers is not None for column in self.columns]
        return frame.set_axis([column.heading for column in self.columns], axis="columns")

    def latex(self) -> str:
        legend = f". {self.legend}" if self.marked else ""
        return to_latex(self.frame(), self.title + legend, self.marked)


def words(heading: str, values: np.ndarray | list[str]) -> Column:
    return Column(heading, [str(value) for value in values])


def numbers(heading: str, values: np.ndarray, write: Callable[[float], str] = number) -> Column:
    values = np.asarray(values, dtype=float)
    return Column(heading, ["" if np.isnan(value) else write(value) for value in values.tolist()], values)
