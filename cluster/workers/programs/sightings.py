"""Where an output stands in a program's text."""

from collections.abc import Sequence
from typing import NamedTuple

MOST_COMPARED = 200  # of the last sightings of an output
ELIDED = "…"  # stands for earlier ones


class Sighting(NamedTuple):
    word: str  # its value, as printed
    position: int

    def line(self, text: str) -> str:
        start, end = text.rfind("\n", 0, self.position) + 1, text.find("\n", self.position)
        return text[start : end if end >= 0 else None].strip()

    def line_number(self, text: str) -> int:
        return text.count("\n", 0, self.position) + 1


class Sightings(NamedTuple):
    last: Sighting  # which counts
    earlier: Sequence[str] = ()  # the words before it, in order
    doubt: tuple[str, str] | None = None  # on its label: a topic and the details
