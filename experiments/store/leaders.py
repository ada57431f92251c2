"""The best few points of one problem, as its rows go by."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.answers.best_point import StoredBest
from experiments.store.design import Accept, Design
from experiments.store.forms.form import Point
from experiments.store.journal import outputs_in
from sga_core.numerics.arrays import Flags, Floats, Ints

MARKER = "sga-point.json"  # in a kept folder: the point of its call


class Leaders:
    """Among equals, the one whose folder is kept comes first; then runs' answers; then the earliest."""

    def __init__(self, answer: StoredBest, top: int, accept: Accept | None) -> None:
        self.answer = answer
        self.problem = answer.problem
        self.designs: list[Design] = []
        self._top = top
        self._accept = accept
        self._detailed: set[Point] = set()
        self._kept = answer.folder.best_call(self.problem.name, self.problem.dimension)
        try:
            self._kept_point = tuple(json.loads((self._kept / MARKER).read_bytes()))
        except (OSError, ValueError):
            self._kept_point = ()

    def add_runs(self, rows: pa.Table) -> None:
        self._add(rows, "best_x", self.answer.run_values(rows), rows["violation"].to_numpy())

    def add_log(self, rows: pa.Table) -> None:
        self._add(rows, "point", rows["value"].to_numpy(), self.problem.violation(rows))

    def _add(self, rows: pa.Table, points: str, values: Floats, violations: Floats) -> None:
        order = self._ranked(rows, points, values, violations)
        # The kept folder's point may lie anywhere among many that tie.
        kept = order[_may_be(rows[points].take(order), [self._kept_point] if self._kept_point else [])]
        fresh: dict[Point, Design] = {}
        for candidates, most in ((order, self._top), (kept, math.inf)):
            for i, row in _in_turn(rows, candidates):
                point = self.problem.form.canonical(row[points])
                if point not in fresh and (self._accept is None or self._accept(point)):
                    fresh[point] = Design(
                        self.problem,
                        point,
                        value=float(values[i]),
                        violation=float(violations[i]),
                        cell=row["cell"],
                        replication=row["replication"],
                        evaluation=row.get("evaluation"),
                    )
                if len(fresh) >= most:
                    break
        distinct: dict[Point, Design] = {}
        for design in sorted([*self.designs, *fresh.values()], key=self._order):
            distinct.setdefault(design.point, design)
        self.designs = list(distinct.values())[: self._top]

    def _ranked(self, rows: pa.Table, points: str, values: Floats, violations: Floats) -> Ints:
        """The rows that have a value, best first."""
        sizes = _sizes(rows[points]) if self.problem.form.is_program else np.zeros(len(rows))
        keys = [violations, self.problem.merit(values, sizes), sizes, rows["replication"].to_numpy()]
        if "evaluation" in rows.column_names:
            keys.append(rows["evaluation"].to_numpy())
        order = np.lexsort(keys[::-1])
        return order[~np.isnan(values[order])]

    def _order(self, design: Design) -> tuple[Any, ...]:
        size = np.count_nonzero(design.point) if self.problem.form.is_program else 0
        return (
            design.violation,
            self.problem.merit(design.value, size),
            size,
            design.point != self._kept_point,
            design.evaluation is not None,
            design.replication,
            design.evaluation or 0,
            design.cell,
        )

    def add_details(self, rows: pa.Table) -> None:
        """From the log: what else is known of the leading points."""
        wanted = {design.point: i for i, design in enumerate(self.designs) if design.point not in self._detailed}
        alike = _may_be(rows["point"], list(wanted)) & rows["value"].is_valid().to_numpy()
        for _, row in _in_turn(rows, np.flatnonzero(alike)):
            i = wanted.pop(tuple(row["point"]), None)
            if i is None:
                continue
            design = self.designs[i]
            objectives = dict(zip(self.problem.aim.objective_names, row["values"] or (), strict=True))
            self._detailed.add(design.point)
            self.designs[i] = replace(
                design,
                evaluation=row["evaluation"] if design.evaluation is None else design.evaluation,
                constraints=dict(zip(self.problem.constraints, row["constraints"], strict=True)),
                outputs=outputs_in(row["outputs"], row["series"]),
                objectives=design.objectives or objectives,
            )

    def finished(self) -> list[Design]:
        return [replace(each, folder=self._kept) if each.point == self._kept_point else each for each in self.designs]


def _may_be(points: pa.ChunkedArray, wanted: list[Point]) -> Flags:
    """A quick sieve, by their first numbers."""
    if not (wanted and len(points)):
        return np.zeros(len(points), bool)
    return np.isin(pc.list_element(points, 0).to_numpy(), [point[0] for point in wanted])


def _sizes(programs: pa.ChunkedArray) -> Ints:
    whole = programs.combine_chunks()
    owners = pc.list_parent_indices(whole).to_numpy()
    numbers = pc.list_flatten(whole).to_numpy()
    return np.bincount(owners[numbers != 0], minlength=len(programs))


def _in_turn(rows: pa.Table, order: Any) -> Iterator[tuple[int, dict[str, Any]]]:
    """Usually only the first few are wanted."""
    start = 0
    while start < len(order):
        part = order[start : 2 * start + 4]
        yield from zip(part.tolist(), rows.take(part).to_pylist(), strict=True)
        start += len(part)
