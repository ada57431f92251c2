"""Memory shared between a worker and its sandbox."""

import mmap
import os
import tempfile
from typing import IO, Any

import numpy as np

from sga_core.numerics.arrays import Array, Floats
from sga_core.spaces.space import MAX_VARIABLES

_ROW_NUMBERS = 1 << 17
_BYTES = 8 * (2 + _ROW_NUMBERS + MAX_VARIABLES)


def shared_file() -> IO[bytes]:
    file = os.fdopen(os.memfd_create("slate"), "r+b") if hasattr(os, "memfd_create") else tempfile.TemporaryFile()  # noqa: SIM115
    file.truncate(_BYTES)
    return file


def capacity(dimension: int, width: int) -> int:
    """How many points fit."""
    return max(1, min(MAX_VARIABLES // dimension, _ROW_NUMBERS // width))


class SharedArrays:
    """Points cross it with no pickling, a crash loses no finished value, and `position` shows which point caused it."""

    def __init__(self, descriptor: int) -> None:
        memory = memoryview(mmap.mmap(descriptor, _BYTES))
        self.position = memory[:8].cast("q")
        self.halt = memory[8:16].cast("q")  # the worker sets it, to end a batch after the call that is under way
        self.numbers: Any = memory[16 : 8 * (2 + _ROW_NUMBERS)].cast("d")
        self._points = memory[8 * (2 + _ROW_NUMBERS) :]

    def rows(self, count: int, width: int) -> Floats:
        return np.frombuffer(self.numbers, count=count * width).reshape(count, width)

    def points(self, shape: tuple[int, ...], kind: str) -> Array:
        return np.ndarray(shape, kind, self._points)
