"""What misleads on a front: a penalty taken for a value, and objectives of unlike size where nothing scales them."""

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.problems.several import SeveralObjectives

_FAR = 30  # times the range of the other values
_FAR_ALONE = 1000  # from three objectives on, where a true corner may stand well apart from points along the far edge
_FEWEST = 4  # of the other values
_UNLIKE = 10  # the ratio of two objectives' ranges


def _outliers(values: Floats, factor: float) -> tuple[Floats, Floats]:
    """Of distinct values in either order: the bulk, which is the first half or more, and those far beyond it."""
    reach, gaps = np.abs(values[:-1] - values[0]), np.abs(np.diff(values))
    before = np.arange(1, len(values))
    cuts = before[(gaps > factor * reach) & (before >= max(_FEWEST, len(values) / 2))]
    cut = cuts[0] if len(cuts) else len(values)
    return values[:cut], values[cut:]


def outlier_cautions(several: SeveralObjectives, costs: Floats) -> list[str]:
    """Of a front's costs, as rows. Built-in problems and the errors of formulas hold no penalties."""
    if several.true_front is not None or several.size_price is not None or not len(costs):
        return []
    cautions = []
    for name, values in zip(several.names, (costs * several.signs).T, strict=True):
        distinct, counts = np.unique(values, return_counts=True)
        for ordered, repeats in ((distinct, counts[-1]), (distinct[::-1], counts[0])):
            bulk, far = _outliers(ordered, _FAR if len(several) == 2 or repeats > 1 else _FAR_ALONE)
            if len(far):
                cautions.append(
                    f"{name} has an outlier of {far[-1]:.6g} on the front, where most values lie from {bulk.min():.6g} "
                    f"to {bulk.max():.6g}. Scaled by that range, {name} hardly counts, so the knee and any ranking of "
                    "fronts may be wrong. If it is a penalty, return inf in its place, or make it a constraint, "
                    "and run again"
                )
    return cautions


def unit_cautions(several: SeveralObjectives, costs: Floats, algorithm: str) -> list[str]:
    """For an algorithm that takes the objectives in their own units. Built-in problems are meant to be taken so."""
    if several.true_front is not None or len(costs) < _FEWEST:
        return []
    ranges = {name: span for name, span in zip(several.names, np.ptp(costs, axis=0), strict=True) if span > 0}
    if not ranges:
        return []
    narrow, wide = min(ranges, key=ranges.__getitem__), max(ranges, key=ranges.__getitem__)
    if ranges[wide] <= _UNLIKE * ranges[narrow]:
        return []
    return [
        f"{wide} spans {ranges[wide]:.3g} on the front and {narrow} {ranges[narrow]:.3g}. Unless `scaled` is true, "
        f"{algorithm} takes them in these units, and spreads its points with little regard to {narrow}"
    ]
