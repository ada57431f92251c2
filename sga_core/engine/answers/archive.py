"""The undominated among all the feasible points that a run has evaluated, thinned where there are too many."""

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.thinning import thinned
from sga_core.problems.evaluation import Request


@inline
def _sign(own: float, newcomers: float) -> int:
    return (own < newcomers) + 2 * (own > newcomers)


@kernel
def _offer(
    columns: Array, counts: Ints, table: Floats, costs: Floats, slots: Ints, points: Floats, sizes: Ints
) -> None:
    """An archive fills twice its room before it is thinned, which spreads that cost over many points."""
    objectives, room, start = costs.shape[1], costs.shape[2], 0
    signs = np.empty(
        room, np.int64
    )  # of each member: 1 if it is better in some objective, plus 2 if it is worse in one
    for r in range(len(counts)):
        size = sizes[r]
        for i in range(counts[r]):
            if table[1, r, i] > 0:
                continue
            all_are, known = 3, 0
            for row in range(2, objectives):
                cost = table[2 + row, r, i]
                for member in range(size):
                    signs[member] = (signs[member] & known) | _sign(costs[r, row, member], cost)
                known = 3
            first = table[2, r, i]
            second = table[3, r, i]
            for member in range(size):
                sign = (signs[member] & known) | _sign(costs[r, 0, member], first) | _sign(costs[r, 1, member], second)
                signs[member] = sign
                all_are = all_are & sign
            if not all_are & 2:
                continue
            for row in range(objectives):
                costs[r, row, size] = table[2 + row, r, i]
            slot = np.uint64(slots[r, size])
            for variable in range(len(columns)):
                points[r, slot, variable] = columns[variable, np.uint64(start + i)]
            signs[size] = 1
            size = size + 1
            if all_are & 1 and size == room:
                stays, all_are = thinned(costs[r], room // 2), 0
                for member in range(size):
                    signs[member] = stays[member]
            for member in range(0 if all_are & 1 else size - 1, -1, -1):
                if not signs[member] & 1:
                    size -= 1
                    slots[r, member], slots[r, size] = slots[r, size], slots[r, member]
                    for row in range(objectives):
                        costs[r, row, member] = costs[r, row, size]
        sizes[r] = size
        start = start + counts[r]


class Archives:
    """Of each replication of a block."""

    def __init__(self, replications: int, objectives: int, dimension: int, size: int) -> None:
        self._size = size
        self.sizes = np.zeros(replications, np.int64)
        self._costs = np.empty((replications, objectives, 2 * size))
        self._points = np.empty((replications, 2 * size, dimension))
        self._slots = np.tile(np.arange(2 * size), (replications, 1))  # where each member's point lies

    def offer(self, request: Request, table: Floats) -> None:
        """`table` is that of `FrontScores`."""
        _offer(request.columns, request.counts, table, self._costs, self._slots, self._points, self.sizes)

    def of(self, r: int) -> tuple[Floats, Floats]:
        """Its points and their costs, as rows."""
        costs = self._costs[r, :, : self.sizes[r]].copy()
        stay = np.flatnonzero(thinned(costs, self._size))
        return self._points[r, self._slots[r, stay]], costs.T[stay]
