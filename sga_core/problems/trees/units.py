"""The units in which a search sees the columns of a table.

Constants are drawn near 1, and a divisor below 1e-20 counts as 0. So a column of masses in kilograms, or of times since
1970, may be out of a tree's reach until it is brought near 1. Formulas are printed in the table's own units.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.spaces.programs.expressions import SMALLEST_DIVISOR, Node
from sga_core.spaces.programs.language import Units

Rescale = Literal["if_needed", "size", "size_and_origin"]

FLAT = 1e-20  # of the outputs' mean square: with a smaller variance they count as constant
_NARROW = 0.1  # of a column's distance from 0: with a smaller range, it is measured from its lowest value
_ALIKE = 1.5  # decades between columns that may well share a unit
_LARGEST_POWER = 300


def units_for(inputs: Mapping[str, Floats], rescale: Rescale) -> Units:
    """Only of the columns that change."""
    origins = {name: _origin(column, rescale) for name, column in inputs.items()}
    decades = {name: _decade(column - origins[name]) for name, column in inputs.items()}
    has_tiny_column = min(decades.values(), default=0) < np.log10(SMALLEST_DIVISOR)
    if rescale == "if_needed" and not has_tiny_column and not any(origins.values()):
        return {}
    factors = _factors(decades)
    return {name: (origins[name], factors[name]) for name in inputs if origins[name] or factors[name] != 1}


def with_factors(node: Node, units: Units) -> Node:
    """The tree over columns that are measured from their origins."""
    if node.arguments:
        return Node(node.symbol, tuple(with_factors(each, units) for each in node.arguments))
    _, factor = units.get(str(node.symbol), (0, 1))
    if factor == 1 or not isinstance(node.symbol, str):
        return node
    return Node("*", (Node(factor), node))


def with_origins(node: Node, units: Units) -> Node:
    """Such a tree over the table's own columns."""
    if node.arguments:
        return Node(node.symbol, tuple(with_origins(each, units) for each in node.arguments))
    origin, _ = units.get(str(node.symbol), (0, 1))
    if not origin or not isinstance(node.symbol, str):
        return node
    return Node("-" if origin > 0 else "+", (node, Node(abs(origin))))


def _origin(column: Floats, rescale: Rescale) -> float:
    lowest, width, distance = float(column.min()), np.ptp(column), np.abs(column).min()
    if not 0 < width < _NARROW * distance:
        return 0.0
    passes_for_constant = np.var(column / distance) <= FLAT
    return lowest if passes_for_constant or rescale == "size_and_origin" else 0.0


def _decade(column: Floats) -> float:
    sizes = np.abs(column[column != 0])
    return float(np.log10(np.median(sizes))) if len(sizes) else 0.0


def _factors(decades: Mapping[str, float]) -> dict[str, float]:
    """Columns of a like size share one power of ten, so that their sums keep their meaning."""
    names = sorted(decades, key=decades.__getitem__)
    ordered = np.array([decades[name] for name in names])
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > _ALIKE) + 1)
    powers = [min(-int(np.floor(np.median(group))), _LARGEST_POWER) for group in groups for _ in group]
    return {name: float(f"1e{power}") for name, power in zip(names, powers, strict=True)}
