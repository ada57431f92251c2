"""One number for each run, which sorts by cell and then by replication."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from sga_core.errors import InputError
from sga_core.numerics.arrays import Flags, Ints

_REPLICATION_BITS = 32


class RunKeys:
    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = list(ids)
        self._array = pa.array(self.ids, pa.string())
        self._numbers = {cell: number for number, cell in enumerate(self.ids)}

    def keys(self, rows: pa.Table) -> Ints:
        numbers = [np.empty(0, np.int64)]
        for chunk in rows["cell"].chunks:
            lookup = np.array([self._number(cell) for cell in chunk.dictionary.to_pylist()], np.int64)
            numbers.append(lookup[chunk.indices.to_numpy()])
        return np.concatenate(numbers) << _REPLICATION_BITS | rows["replication"].to_numpy()

    def key(self, cell: str, replication: int) -> int:
        return self._number(cell) << _REPLICATION_BITS | replication

    def run(self, key: int) -> tuple[str, int]:
        return self.ids[key >> _REPLICATION_BITS], int(key) & ((1 << _REPLICATION_BITS) - 1)

    def among(self, keys: Ints, cells: Sequence[str]) -> Flags:
        return np.isin(keys >> _REPLICATION_BITS, [self._number(cell) for cell in cells])

    def column(self, keys: Ints) -> pa.Array:
        return self._array.take(keys >> _REPLICATION_BITS)

    def split(self, keys: Ints) -> Iterator[tuple[str, slice]]:
        """The stretches of `keys` that belong to one cell."""
        if not len(keys):
            return
        numbers = keys >> _REPLICATION_BITS
        starts = np.flatnonzero(np.diff(numbers)) + 1
        for start, end in pairwise([0, *starts, len(keys)]):
            yield self.ids[numbers[start]], slice(start, end)

    def _number(self, cell: str) -> int:
        if cell not in self._numbers:
            raise unlisted_cell(cell)
        return self._numbers[cell]


class GrowingKeys(RunKeys):
    """Numbers the cells as it meets them, and so needs no cells.parquet."""

    def __init__(self) -> None:
        super().__init__([])

    def _number(self, cell: str) -> int:
        if cell not in self._numbers:
            self._numbers[cell] = len(self.ids)
            self.ids.append(cell)
        return self._numbers[cell]


def unlisted_cell(cell: str) -> InputError:
    return InputError(
        f"the results hold rows of the cell {cell}, which their cells.parquet does not list, as when an older copy "
        "is laid over a newer one. Copy cells.parquet and manifest.json again, or run the study that has that cell"
    )
