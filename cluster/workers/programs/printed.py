"""Finding numbers in what a program printed or wrote."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cluster.workers.programs.labels import by_label, labelled
from cluster.workers.programs.numerals import NAN, number
from cluster.workers.programs.patterns import by_pattern
from cluster.workers.programs.sightings import ELIDED, MOST_COMPARED, Sightings

_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_MOST_SHOWN = 6


class Found(NamedTuple):
    number: float
    line: str  # from which it was read
    doubts: dict[str, str]  # where another reading would give another number: the details, by topic


@dataclass(frozen=True)
class OutputRule:
    name: str
    label: str  # what the program calls it
    file: str | None = None
    pattern: str | None = None

    def find(self, text: str) -> Found:
        """The last one counts. A ValueError completes the sentence "the program …"."""
        text = _COLOURS.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
        seen = by_pattern(self.pattern, text, self.name) if self.pattern else by_label(self.label, text, self.name)
        if seen is None:
            raise ValueError(f"gave no output {self.name!r}{self._hint(text)}")
        try:
            value = number(seen.last.word)
        except ValueError:
            raise ValueError(f"gave {seen.last.word.strip()[:40]!r} for {self.name!r}, which is not a number") from None
        return Found(value, seen.last.line(text), dict(self._doubts(seen, value)))

    def _hint(self, text: str) -> str:
        where = f" in {self.file}" if self.file else ""
        if not self.pattern and re.search(labelled(self.label), text, re.IGNORECASE):
            return f"{where}, but one in another letter case"
        return where

    def _doubts(self, seen: Sightings, value: float) -> Iterator[tuple[str, str]]:
        if seen.doubt:
            yield seen.doubt
        if any(word != ELIDED and _differs(word, value) for word in seen.earlier):
            yield (
                f"{self.name!r} is printed more than once",
                f"{_listed([*seen.earlier, seen.last.word])}. Only the last counts, as suits iterations; "
                "for load cases, give each an output with a pattern of its own",
            )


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
