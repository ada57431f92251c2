"""Finding numbers in what a program printed or wrote."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cluster.workers.programs.columns import column_of
from cluster.workers.programs.labels import by_label, every_labelled, labelled
from cluster.workers.programs.numerals import NAN, number
from cluster.workers.programs.patterns import by_pattern, every_match
from cluster.workers.programs.sightings import ELIDED, MOST_COMPARED, Sightings
from sga_core.numerics.arrays import Floats
from sga_core.problems.series import MAX_LENGTH

_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_MOST_SHOWN = 6


class Found(NamedTuple):
    number: Any  # or a series
    line: str  # from which it was read; of a series, the first
    lines: tuple[int, int]  # the first and the last, from 1
    doubts: dict[str, str]  # where another reading would give another number: the details, by topic


@dataclass(frozen=True)
class OutputRule:
    name: str
    label: str  # what the program calls it
    file: str | None = None
    pattern: str | None = None

    gives_series = False

    def find(self, text: str) -> Found:
        """The last one counts. A ValueError completes the sentence "the program …"."""
        text = _plain(text)
        seen = by_pattern(self.pattern, text, self.name) if self.pattern else by_label(self.label, text, self.name)
        if seen is None:
            raise ValueError(f"gave no output {self.name!r}{self._hint(text)}")
        value = self._number(seen.last.word)
        line = seen.last.line_number(text)
        return Found(value, seen.last.line(text), (line, line), dict(self._doubts(seen, value)))

    def _number(self, word: str) -> float:
        try:
            return number(word)
        except ValueError:
            raise ValueError(f"gave {word.strip()[:40]!r} for {self.name!r}, which is not a number") from None

    def _series(self, words: Sequence[str]) -> Floats:
        if len(words) > MAX_LENGTH:
            raise ValueError(f"gave {len(words):,} numbers for {self.name!r}, past the limit of {MAX_LENGTH:,}")
        return np.array([self._number(word) for word in words])

    @property
    def _where(self) -> str:
        return f" in {self.file}" if self.file else ""

    def _hint(self, text: str) -> str:
        if not self.pattern and re.search(labelled(self.label), text, re.IGNORECASE):
            return f"{self._where}, but one in another letter case"
        return self._where

    def _doubts(self, seen: Sightings, value: float) -> Iterator[tuple[str, str]]:
        if seen.doubt:
            yield seen.doubt
        if any(word != ELIDED and _differs(word, value) for word in seen.earlier):
            yield (
                f"{self.name!r} is printed more than once",
                f"{_listed([*seen.earlier, seen.last.word])}. Only the last counts, as suits iterations; "
                "for load cases, read them all with all = true",
            )


@dataclass(frozen=True)
class EveryMatchRule(OutputRule):
    gives_series = True

    def find(self, text: str) -> Found:
        text = _plain(text)
        if self.pattern:
            seen = every_match(self.pattern, text, self.name)
        else:
            seen = every_labelled(self.label, text, self.name)
        super().find(text)  # which refuses an output that is missing, or has failed at the last
        series = self._series([each.word for each in seen])
        return Found(series, seen[0].line(text), (seen[0].line_number(text), seen[-1].line_number(text)), {})


@dataclass(frozen=True)
class ColumnRule(OutputRule):
    column: str | int = 1
    after: str | None = None

    gives_series = True

    def find(self, text: str) -> Found:
        lines = _plain(text).split("\n")
        try:
            cells = column_of(lines, self.column, self.after)
        except ValueError as error:
            raise ValueError(f"{error} (reading {self.name!r}{self._where})") from None
        if not cells:
            lacking = f"line with {self.after!r}" if self.after else f"table with a column {self.column!r}"
            raise ValueError(f"gave no {lacking}{self._where}, for the output {self.name!r}")
        series = self._series([cell.word for cell in cells])
        return Found(series, lines[cells[0].line].strip(), (cells[0].line + 1, cells[-1].line + 1), {})


def _plain(text: str) -> str:
    return _COLOURS.sub("", text).replace("\r\n", "\n").replace("\r", "\n")


def _differs(word: str, value: float) -> bool:
    try:
        return number(word) != value
    except ValueError:
        return True


def _listed(words: Sequence[str]) -> str:
    shown = [word.strip()[:40] for word in words]
    if len(shown) == 2:
        return f"twice, as {shown[0]} and then {shown[1]}"
    if len(shown) >= MOST_COMPARED or ELIDED in shown:
        return f"ending with {shown[-2]} and then {shown[-1]}"
    if len(shown) > _MOST_SHOWN:
        shown[2:-2] = [ELIDED]
    return f"{len(words)} times, as {', '.join(shown[:-1])} and then {shown[-1]}"


def read_numbers(output: str) -> list[float]:
    """The numbers on the last line that is not blank, after a label such as `f =` if it has one."""
    if not (lines := output.strip().splitlines()):
        raise ValueError("printed nothing")
    line = re.sub(r"^[^\W\d][\w ()]*=", "", lines[-1].strip()).strip()
    line = re.sub(r"(?<=[\d.]) *([eEdD]) *([-+]) *(?=\d)", r"\1\2", line)  # 1.5 E+02 is one number
    try:
        return [_on_last_line(word) for word in re.split(r"[,;]\s+|[;\s]+", line)]
    except ValueError:
        hint = "; use a decimal point, and spaces between numbers" if re.search(r"\d,\d", lines[-1]) else ""
        raise ValueError(f"ended with {lines[-1].strip()[:80]!r}, which is not a number{hint}") from None


def _on_last_line(word: str) -> float:
    if word.lower() in ("true", "false"):  # which a constraint would take the wrong way round
        raise ValueError(word)
    return math.nan if re.fullmatch(NAN, word) else number(word)
