"""Numbered lines of the plain formats in which benchmark instances are published."""

import gzip
import io
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from experiments.reading.text import UnknownEncodingError, decode, read_bytes
from sga_core.errors import InputError
from sga_core.numerics.arrays import Flags, Floats

MAX_BYTES = 128 << 20
LARGEST = 1e10  # so that the length of any tour with whole distances is exact


def instance_text(path: Path) -> str:
    """Also of a gzipped file. Only comments hold letters past ASCII, so any code page will do."""
    data = read_bytes(path, max_bytes=MAX_BYTES)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file ({error})") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"{path} is too large: it unpacks to more than {MAX_BYTES:,} bytes")
    try:
        text = decode(data, path)
    except UnknownEncodingError:
        text = decode(data, path, "latin-1")
    return text.replace("\x1a", "").replace("\ufeff", "")


def fault(path: Path, line: int, cause: str) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")


@dataclass
class NumberLines:
    """A stream of numbers that can still say on which line each one stood."""

    path: Path
    first: int  # the line to blame when there is no other
    lines: dict[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, path: Path) -> "NumberLines":
        return cls(path, 1, dict(enumerate(instance_text(path).split("\n"), 1)))

    def numbers(self) -> Floats:
        try:
            return np.array(" ".join(self.lines.values()).split(), np.float64)
        except ValueError:
            number, word = next((n, w) for n, line in self.lines.items() for w in line.split() if not _is_float(w))
            raise fault(self.path, number, f"{word[:40]!r} is not a number") from None

    def counts(self) -> dict[int, int]:
        """Of the numbers on each line that has any."""
        return {number: count for number, line in self.lines.items() if (count := len(line.split()))}

    def fault(self, position: int, cause: str) -> InputError:
        """At the number in that position, or at the last line if there are fewer."""
        counts = self.counts() or {self.first: 0}
        row = min(int(np.searchsorted(np.cumsum([*counts.values()]), position, "right")), len(counts) - 1)
        return fault(self.path, [*counts][row], cause)

    def refuse(self, numbers: Floats, wrong: Flags, rule: str) -> None:
        faults = np.flatnonzero(wrong)
        if len(faults):
            position = faults[0]
            raise self.fault(int(position), f"{numbers.flat[position]:.12g} {rule}")

    def expect(self, found: int, wanted: int, why: str) -> None:
        if found != wanted:
            raise self.fault(wanted, f"there are {found:,} numbers, and {why} {wanted:,}")

    def size(self, value: float, what: str, least: int, most: int) -> int:
        if not least <= value <= most or value % 1:
            raise self.fault(0, f"the number of {what} must be from {least} to the limit of {most:,}, not {value:.12g}")
        return int(value)

    def order(self, numbers: Floats, start: int, size: int) -> Floats:
        """The permutation at that position, counted from 0. One that is written from 1 holds no 0."""
        order = numbers[start : start + size]
        order = order - (0 not in order)
        wrong = np.ones(size, bool)
        wrong[np.unique(order, return_index=True)[1]] = False
        wrong |= ~np.isin(order, np.arange(size))
        self.refuse(numbers, np.pad(wrong, (start, 0)), f"is repeated, or is not one of the {size:,} items")
        return order


def _is_float(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
