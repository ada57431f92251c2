"""Values that were printed with few digits, beside values that have more."""

import numpy as np
import pandas as pd

from experiments.statistics.sources.tables.doubts import Doubt
from sga_core.numerics.arrays import Floats

# A value that needs more digits than this was not rounded for print.
_MOST_DIGITS = 12
_SAMPLE = 20_000


class Digits:
    """`values` has an entry for each run, and `cell` is its row of `cells`. Only a table's cells can be `printed`."""

    def __init__(self, cells: pd.DataFrame, printed: np.ndarray, cell: np.ndarray, values: Floats) -> None:
        self._cell, self._values = cell, values
        self._labels = cells["label"].to_numpy(dtype=object)
        self._problem = cells.groupby(["problem", "dimension"], dropna=False).ngroup().to_numpy()
        # An algorithm's values are printed alike on all problems: with so many digits, or so many decimals.
        self._column = cells.groupby(["_source", "label"], dropna=False).ngroup().to_numpy()
        sample = slice(None, None, 1 + len(values) // max(_SAMPLE, 50 * len(cells)))
        shown = _shown(values[sample]).groupby(self._column[cell[sample]]).max().reindex(self._column)
        self._digits, self._decimals = shown["digits"].to_numpy(), shown["decimals"].to_numpy()
        # Zeros and small whole numbers are more likely exact.
        looks_rounded = (self._digits > 2) | ((self._digits == 2) & (self._decimals > 0))
        self._is_short = printed & looks_rounded & (self._digits <= _MOST_DIGITS)

    def _shortest(self) -> np.ndarray:
        """For each cell, the one on its problem whose digits it must be cut to, or -1."""
        order = np.lexsort((self._decimals, self._digits))
        order = order[self._is_short[order]]
        problems, first = np.unique(self._problem[order], return_index=True)
        of_problem = np.full(self._problem.max() + 1, -1)
        of_problem[problems] = order[first]
        shortest = of_problem[self._problem]
        has_more = (self._digits > self._digits[shortest]) & (self._decimals > self._decimals[shortest])
        has_more |= self._digits > _MOST_DIGITS
        return np.where(has_more, shortest, -1)

    def rounded(self) -> Floats:
        """The values, each with no more digits than the shortest on its problem."""
        shortest = self._shortest()[self._cell]
        rows = np.flatnonzero((shortest >= 0) & np.isfinite(self._values) & (self._values != 0))
        values, model = self._values[rows], shortest[rows]
        decimals = np.minimum(self._decimals[model], self._digits[model] - 1 - _exponent(values))
        rounded = self._values.copy()
        rounded[rows] = _round(values, decimals)
        return rounded

    def doubt(self) -> tuple[Doubt, str] | None:
        """With a note, if a printed value may be the very value that another algorithm has in full."""
        shortest = self._shortest()
        if (shortest < 0).all():
            return None
        rounded = self.rounded()
        changed = np.flatnonzero((rounded != self._values) & np.isfinite(rounded))
        printed = np.flatnonzero(np.isin(self._cell, shortest))
        cut = pd.DataFrame({"short": shortest[self._cell[changed]], "value": rounded[changed]})
        known = pd.DataFrame({"short": self._cell[printed], "value": self._values[printed]})
        ties = cut.merge(known.drop_duplicates())
        if ties.empty:
            return None
        label = min(self._labels[ties["short"].unique()])
        note = (
            f"{label!r} has fewer digits than other groups, and some differences lie only in the digits that it lacks. "
            "--digits fewest rounds the others alike."
        )
        return Doubt(f"the values of {label!r} are exact", "it merely has fewer digits", {"digits": "fewest"}), note


def _exponent(values: Floats) -> Floats:
    return np.floor(np.log10(np.abs(values)))


def _round(values: Floats, decimals: Floats) -> Floats:
    """To the very number that reading the printed text would give."""
    scale = 10.0 ** np.minimum(np.abs(decimals), 22)
    with np.errstate(over="ignore"):
        rounded = np.where(decimals >= 0, np.rint(values * scale) / scale, np.rint(values / scale) * scale)
    # Larger powers of ten are not exact.
    for i in np.flatnonzero(np.abs(decimals) > 22):
        rounded[i] = round(float(values[i]), int(decimals[i]))
    return rounded


def _shown(values: Floats) -> pd.DataFrame:
    """The significant digits and the decimals that each value needs. NaN for zero and for what is not finite."""
    usable = np.where(np.isfinite(values) & (np.abs(values) > 1e-300), values, np.nan)
    exponent = _exponent(usable)
    mantissa = usable / 10.0**exponent
    digits = np.where(np.isnan(usable), np.nan, 17.0)
    for count in range(_MOST_DIGITS, 0, -1):
        digits[np.abs(np.round(mantissa, count - 1) - mantissa) < 1e-14] = count
    return pd.DataFrame({"digits": digits, "decimals": digits - 1 - exponent})
