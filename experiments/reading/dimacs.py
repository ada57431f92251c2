"""DIMACS graphs."""

from pathlib import Path

import numpy as np

from experiments.reading.number_lines import LARGEST, NumberLines, fault, instance_text
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats, Ints
from sga_core.spaces.orders.permutations import MAX_ITEMS

MAX_EDGES = 10_000_000  # lines


def read_graph(path: Path) -> tuple[Ints, Floats]:
    """Its edges, a row each and counted from 0, and the weight of each vertex."""
    header, edges, weighted = (NumberLines(path, 1) for _ in range(3))
    for number, line in enumerate(instance_text(path).split("\n"), 1):
        kind, *words = line.lower().split() or ["c"]
        if kind in ("e", "n") and len(words) == 2:
            (edges if kind == "e" else weighted).lines[number] = " ".join(words)
        elif kind == "p" and len(words) == 3 and words[0] in ("edge", "edges", "col") and not header.lines:
            header.lines[number] = " ".join(words[1:])
        elif not kind.startswith("c"):
            raise fault(path, number, f"{line.strip()[:40]!r} is not `e u v`, `n v weight`, one `p edge n m` or `c …`")
    if not header.lines:
        raise InputError(f"{path} has no line `p edge n m` with the numbers of vertices and edges")
    size, stated = header.size(header.numbers()[0], "vertices", 2, MAX_ITEMS), header.numbers()[1]
    header.size(len(edges.lines), "edges", 0, MAX_EDGES)
    ends, pairs = edges.numbers().reshape(-1, 2), weighted.numbers().reshape(-1, 2)
    vertices, rule = np.arange(1, size + 1), f"is not a vertex from 1 to {size:,}"
    edges.refuse(ends, ~np.isin(ends, vertices), rule)
    weighted.refuse(pairs, ~np.isin(pairs, vertices) & [True, False], rule)
    whole = (pairs >= 0) & (pairs <= LARGEST) & (pairs == np.floor(pairs))
    weighted.refuse(pairs, ~whole, f"is no whole weight from 0 to {LARGEST:g}")
    # Files count an edge once or twice, and list it once or twice. With fewer still, this one was cut short.
    if len(ends) < stated != 2 * len(ends):
        raise header.fault(0, f"{stated:,.0f} edges are announced, and only {len(ends):,} follow")
    weights = np.ones(size)
    weights[pairs[:, 0].astype(np.int64) - 1] = pairs[:, 1]
    return ends.astype(np.int64) - 1, weights
