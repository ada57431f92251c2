"""Which errors of a fit are only rounding."""

from typing import NamedTuple

import numpy as np

from sga_core.numerics.arrays import Floats

EXACT = 1e-26  # of the target's mean square: no larger error counts as 0
AGREEMENT = 5e-7  # between the errors of a tree and of its printed formula
_UNSEEN = 1e-16  # of the target's variance, which an offset does not change
_LAST_BITS = (2 * np.finfo(float).eps) ** 2  # of its mean square
_LOOSEST_AGREEMENT = 1e-3
_MOST_DIGITS = 14


class Precision(NamedTuple):
    """Mean squared errors, for one column."""

    grain: float  # what floats of its size cannot tell from 0
    zero: float  # a smaller error is stated as 0
    slack: float  # what a formula may lose by the rounding of its numbers

    @classmethod
    def of(cls, targets: Floats) -> "Precision":
        square = float(np.mean(targets**2))
        grain = _LAST_BITS * square
        unseen = _UNSEEN * float(targets.var())
        zero = min(EXACT * square, max(unseen, grain))
        return cls(grain, zero, min(unseen, (_last_place(targets) / 10) ** 2))

    def agree(self, printed: Floats, stated: Floats) -> bool:
        """Whether a formula with those errors may stand for a tree with these."""
        slack = np.where(stated > 0, np.fmin(self.slack, _LOOSEST_AGREEMENT * stated), self.slack)
        return bool(np.all(np.isclose(printed, stated, AGREEMENT, slack, equal_nan=True)))

    def agree_but_for_last_bits(self, printed: Floats, stated: Floats) -> bool:
        """Another order of the same operations moves each row by that much."""
        return bool(np.allclose(np.sqrt(printed), np.sqrt(stated), AGREEMENT, np.sqrt(self.grain), equal_nan=True))


def _last_place(targets: Floats) -> float:
    """Such as 0.01 for sums of money; infinite for numbers that fill a float."""
    largest = np.abs(targets).max()
    if largest < 2**53 and np.all(targets == np.rint(targets)):
        return 1.0
    for decimals in range(1, _MOST_DIGITS + 1):
        if largest < 10.0 ** (_MOST_DIGITS - decimals) and np.all(targets == np.round(targets, decimals)):
            return 10.0**-decimals
    return np.inf
