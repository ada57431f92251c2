"""Colourings of a graph. A search moves orders of the vertices, and a point is the colours that an order gives them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.settings.fields import convert
from sga_core.spaces.orders.permutations import ITEM, Move, PermutationGenome, PermutationSpace


@kernel
def _greedy(orders: Array, offsets: Ints, adjacent: Array, most: int, out: Array) -> None:
    """Each vertex in turn gets the lowest colour that no neighbour has, or 0 if that is past `most`."""
    size, count = orders.shape
    colours, barred = np.empty(size, np.int32), np.empty(size + 2, np.int32)
    for k in range(count):
        for i in range(size):
            colours[i], barred[i + 1] = 0, -1
        for i in range(size):
            vertex, colour = orders[i, k], 1
            for edge in range(offsets[vertex], offsets[vertex + 1]):
                barred[colours[adjacent[edge]]] = vertex
            while barred[colour] == vertex:
                colour += 1
            colours[vertex] = out[vertex, k] = colour if colour <= most else 0


class ColouringGenome(PermutationGenome):
    noun = "colourings"
    space: "ColouringSpace"


@dataclass(frozen=True, eq=False, kw_only=True)
class ColouringSpace(PermutationSpace):
    offsets: Ints  # where each vertex's neighbours begin in `adjacent`
    adjacent: Array
    weights: Floats
    colours: int  # that may be used

    @classmethod
    def over(cls, edges: Ints, weights: Floats, colours: int | None) -> "ColouringSpace":
        """An edge may be listed both ways, and a loop is dropped."""
        size, (first, second) = len(weights), edges[edges[:, 0] != edges[:, 1]].T
        starts, ends = np.divmod(np.union1d(first * size + second, second * size + first), size)
        graph = {"offsets": np.searchsorted(starts, np.arange(size + 1)), "adjacent": ends.astype(ITEM)}
        return cls.of(size, **graph, weights=weights, colours=min(colours or size, size), moves=("insertion",))

    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return {"name": "permutation_ga", "initialisation": "largest_first", "mutation": "insertion"}

    def genome(self, move: Move | None = None) -> ColouringGenome:
        return ColouringGenome(self, move)

    def points(self, coordinates: Array) -> Array:
        out = np.empty_like(coordinates)
        _greedy(coordinates, self.offsets, self.adjacent, self.colours, out)
        return out

    def coordinates(self, points: Array) -> Array:
        """Colour by colour, and the blank ones last: an order whose colouring is at least as good."""
        order = np.argsort(np.where(points > 0, points, np.inf), axis=0, kind="stable")
        return np.ascontiguousarray(order, ITEM)

    def checked_point(self, given: Any) -> Floats:
        colours, lowest = np.array(convert(given, tuple[int, ...]), np.float64), int(self.colours == self.dimension)
        if len(colours) != self.dimension or not lowest <= colours.min() <= colours.max() <= self.colours:
            raise InputError(
                f"must give each of the {self.dimension} vertices a colour from {lowest} to {self.colours}"
            )
        starts = np.repeat(np.arange(self.dimension), np.diff(self.offsets))
        faults = np.flatnonzero((colours[starts] == colours[self.adjacent]) & (colours[starts] > 0))
        if len(faults):
            edge = faults[0]
            raise InputError(f"the neighbours {starts[edge] + 1} and {self.adjacent[edge] + 1} have the same colour")
        return colours
