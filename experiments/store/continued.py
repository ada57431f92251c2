"""Cells whose runs are only the beginnings of another cell's, which `continue_to` has carried on."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from experiments.planning.cell_ids import first_cell


def carried_on(cells: Iterable[Mapping[str, Any]], with_runs: Collection[str]) -> dict[str, str]:
    """For each such cell, the one with the largest budget on its streams that has a finished run."""
    longest: dict[str, str] = {}
    by_budget = sorted(cells, key=lambda row: row["budget"])
    finished = set(with_runs)
    for row in by_budget:
        if row["cell"] in finished:
            longest[first_cell(row["cell"])] = row["cell"]
    budgets = {row["cell"]: row["budget"] for row in by_budget}
    heirs = {cell: longest.get(first_cell(cell), cell) for cell in budgets}
    return {cell: heir for cell, heir in heirs.items() if budgets[heir] > budgets[cell]}
