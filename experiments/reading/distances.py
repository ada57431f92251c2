"""What the gaps and the zeros among listed distances mean."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.reading.number_lines import LARGEST
from experiments.reading.numbers import is_error
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Flags, Floats


@dataclass
class Distances:
    """From each row to each column, as the sheet has them."""

    names: tuple[str, ...]
    values: Floats  # NaN where there is no number
    cells: Array  # as they were written; None where nothing was
    lines: Array
    fault: Callable[[int, str], InputError]

    def completed(self, keep_zeros: bool) -> tuple[Floats, list[str]]:
        """The whole matrix, and sentences on what was assumed."""
        matrix, said = self.values.copy(), []
        np.fill_diagonal(matrix, 0)
        self._check_marks(matrix)
        if not keep_zeros and _blank_zero_triangle(matrix):
            said.append(
                "The zeros on one side of the diagonal were taken for blanks, and each for the distance of the way "
                "back; if they are real, give --keep-zeros."
            )
        elif np.isnan(matrix).any():
            said.append(self._on_gaps(matrix))
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
        wrong = ~((matrix >= 0) & (matrix <= LARGEST))
        if wrong.any():
            raise self._refusal(wrong, f"must be a number from 0 to {LARGEST:g}; for no road, a large one")
        zeros = (matrix == 0) & ~np.eye(len(matrix), dtype=bool)
        if zeros.any() and not keep_zeros:
            said.append(f"A 0, as {self._pair(zeros)}, is a way that costs nothing; for no road, write a large number.")
        return matrix, said

    def _check_marks(self, matrix: Floats) -> None:
        """A cross or a dash may fill the half that is left out, but elsewhere it may be a road that is closed."""
        gaps = np.isnan(matrix)
        marked = gaps & np.not_equal(self.cells, np.array(None))
        errors = self._where(marked, is_error)
        if errors.any():
            raise self._refusal(errors, f"is {self._cell(errors)!r}, a spreadsheet's error; mend its formula")
        pairs = len(matrix) * (len(matrix) - 1) // 2
        differs_by_direction = (~gaps & ~gaps.T & (matrix != matrix.T)).any()
        fills_a_half = 2 * marked.sum() > pairs and not differs_by_direction
        if marked.any() and not fills_a_half:
            raise self._refusal(
                marked,
                f"is {self._cell(marked)!r}. If there is no road, write a large number; if it is as long as the way "
                "back, leave the cell empty",
            )

    def _on_gaps(self, matrix: Floats) -> str:
        gaps = np.isnan(matrix)
        if (gaps | gaps.T).sum() == gaps.size - len(gaps):
            return "One that is missing is that of the way back."
        return (
            f"One that is missing, as {self._pair(gaps)}, is that of the way back; for no road, write a large number."
        )

    def _where(self, among: Flags, holds: Callable[[Any], bool]) -> Flags:
        cells = self.cells[among].tolist()
        fitting = {cell for cell in set(cells) if holds(cell)}
        found = np.zeros_like(among)
        found[among] = [cell in fitting for cell in cells]
        return found

    def _cell(self, where: Flags) -> Any:
        return self.cells[_first(where)]

    def _pair(self, where: Flags) -> str:
        start, end = _first(where)
        return f"from {self.names[start]!r} to {self.names[end]!r}"

    def _refusal(self, where: Flags, cause: str) -> InputError:
        return self.fault(self.lines[_first(where)], f"the distance {self._pair(where)} {cause}")


def _first(where: Flags) -> tuple[int, int]:
    return divmod(int(where.argmax()), len(where))


def _blank_zero_triangle(matrix: Floats) -> bool:
    """Programs fill the half that they leave out with zeros."""
    for half in np.triu_indices(len(matrix), 1), np.tril_indices(len(matrix), -1):
        if not matrix[half].any():
            matrix[half] = np.nan
            return True
    return False
