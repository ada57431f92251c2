"""The best designs in a results folder, finished or not."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.folder import Folder
from experiments.store.fronts import PooledFront
from experiments.store.journal import log_pieces
from experiments.store.stored_problems import StoredProblem, stored_problems
from sga_core.numerics.arrays import Flags, Floats, Ints
from sga_core.problems.evaluation import Outputs
from sga_core.problems.front_cautions import outlier_cautions
from sga_core.problems.indicators import spread
from sga_core.problems.notation import Written

MARKER = "sga-point.json"  # in a kept folder: the point of its call
WHOLE_FRONT = 10**9

_OF_RUNS = ["cell", "replication", "best_f", "violation", "best_x"]
_OF_LOG = ["cell", "replication", "evaluation", "point", "value", "constraints", "outputs", "values"]

Accept = Callable[[tuple[float, ...]], bool]


@dataclass(frozen=True, eq=False)
class Design:
    problem: StoredProblem
    point: tuple[float, ...]
    value: float
    violation: float
    cell: str
    replication: int
    evaluation: int | None = None  # unknown, like what follows, where it was not logged
    constraints: dict[str, float] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=dict)
    folder: Path | None = None
    objectives: dict[str, float] = field(default_factory=dict)  # in the place of `value`, where there are several
    is_knee: bool = False
    among: int = 0  # the designs on the whole front
    front_cautions: Sequence[str] = ()  # about that front

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @cached_property
    def written(self) -> Written:
        assert self.problem.notation
        return self.problem.notation.written(self.point)

    @property
    def error(self) -> float:
        """Of a formula."""
        return self.objectives.get("error", self.value)

    @property
    def about_program(self) -> dict[str, Any]:
        if not self.problem.notation:
            return {}
        text, size, held_out_error = self.written
        fit = {} if math.isnan(held_out_error) else {"held_out_error": held_out_error}
        return {"program": text, "program_size": size} | fit

    @property
    def other_outputs(self) -> Outputs:
        """Than those that are optimised."""
        return {name: number for name, number in self.outputs.items() if name not in (self.objectives or ["value"])}

    def record(self) -> dict[str, Any]:
        several = self.problem.several
        return (
            {
                "problem": self.problem.name,
                "value": list(self.objectives.values()) if several else self.value,
                "feasible": self.feasible,
                "x": self.problem.values(self.point),
                "outputs": self.outputs,
                "constraints": self.constraints,
                "violation": self.violation,
                "dimension": self.problem.dimension,
                "direction": several.directions if several else "maximize" if self.problem.maximize else "minimize",
                "noisy": self.problem.noisy,
                "cell": self.cell,
                "replication": self.replication,
                "evaluation": self.evaluation,
                "folder": self.folder and str(self.folder),
            }
            | ({"objectives": self.objectives, "knee": self.is_knee} if several else {})
            | self.about_program
        )


def best_designs(
    folder: Folder,
    top: int = 1,
    problems: Sequence[StoredProblem] | None = None,
    accept: Accept | None = None,
    of_a_front: int | None = None,
) -> list[Design]:
    """For each problem, its `top` distinct points, best first.

    With several objectives: as many, or `of_a_front`, spread over the front of all runs, with its knee among them.
    """
    problems = stored_problems(folder) if problems is None else problems
    arguments = folder, top, problems, accept, of_a_front or top
    try:
        return _best_designs(*arguments)
    except FileNotFoundError:  # the driver has just swapped a table for its compacted copy
        return _best_designs(*arguments)


def _best_designs(
    folder: Folder, top: int, problems: Sequence[StoredProblem], accept: Accept | None, of_a_front: int
) -> list[Design]:
    boards = [_Leaders(problem, top, accept, folder.best_call(problem.name, problem.dimension)) for problem in problems]
    for board in (board for board in boards if board.problem.several):
        board.designs = _front_designs(folder, board.problem, of_a_front, accept)
    searching = [board for board in boards if not board.designs]  # with no feasible point, for the least violating
    for rows in folder.runs.row_groups(_OF_RUNS) if searching else ():
        present = {cell for chunk in rows["cell"].chunks for cell in chunk.dictionary.to_pylist()}
        for board in (board for board in searching if not present.isdisjoint(board.problem.cells)):
            board.add_runs(board.problem.own_rows(rows))
    own = [board for board in boards if board.problem.own and not board.problem.changes]
    # A noisy run's answer may be a mean of samples, and then says more than any single one in the log.
    open_to_log = [board for board in searching if board in own and not (board.problem.noisy and board.designs)]
    for rows in log_pieces(folder, _OF_LOG) if open_to_log else ():
        for board in open_to_log:
            board.add_log(board.problem.own_rows(rows))
    for rows in log_pieces(folder, _OF_LOG) if own else ():
        for board in own:
            board.add_details(board.problem.own_rows(rows))
    return [design for board in boards for design in board.finished()]


def _front_designs(folder: Folder, problem: StoredProblem, count: int, accept: Accept | None) -> list[Design]:
    assert problem.several
    front = PooledFront.of(folder, problem)
    places = np.arange(len(front.rows))
    if accept:
        places = places[[accept(tuple(point)) for point in front.rows["point"].to_pylist()]]
    if not len(places):
        return []
    costs = front.costs[places]
    bend = places[chosen := problem.several.chosen(costs)]
    shown = places[spread(costs, count, chosen)]
    outliers = outlier_cautions(problem.several, costs)
    return [
        Design(
            problem, tuple(row["point"]), math.nan, 0.0, row["cell"], row["replication"], is_knee=bool(place == bend),
            objectives=dict(zip(problem.several.names, row["values"], strict=True)), among=len(places),
            front_cautions=outliers,
        )
        for place, row in zip(shown, front.rows.take(shown).to_pylist(), strict=True)
    ]  # fmt: skip


class _Leaders:
    """Among equals, the one whose folder is kept comes first; then runs' answers; then the earliest."""

    def __init__(self, problem: StoredProblem, top: int, accept: Accept | None, kept: Path) -> None:
        self.problem, self._top, self._accept, self._kept = problem, top, accept, kept
        self.designs: list[Design] = []
        self._names = problem.several.names if problem.several else ()
        self._detailed: set[tuple[float, ...]] = set()
        try:
            self._kept_point = tuple(json.loads((kept / MARKER).read_bytes()))
        except (OSError, ValueError):
            self._kept_point = ()

    def _order(self, design: Design) -> tuple[Any, ...]:
        place = design.evaluation is not None, design.replication, design.evaluation or 0, design.cell
        size = np.count_nonzero(design.point) if self.problem.notation else 0
        return design.violation, self.problem.merit(design.value, size), size, design.point != self._kept_point, *place

    def add_runs(self, rows: pa.Table) -> None:
        violations = rows["violation"].to_numpy()
        self._add(rows, "best_x", violations if self.problem.several else rows["best_f"].to_numpy(), violations)

    def add_log(self, rows: pa.Table) -> None:
        self._add(rows, "point", rows["value"].to_numpy(), self.problem.violation(rows))

    def _add(self, rows: pa.Table, points: str, values: Floats, violations: Floats) -> None:
        numbers = [rows["evaluation"].to_numpy()] if points == "point" else []
        sizes = _sizes(rows[points]) if self.problem.notation else np.zeros(len(rows))
        merits = self.problem.merit(values, sizes)
        order = np.lexsort((*numbers, rows["replication"].to_numpy(), sizes, merits, violations))
        order, fresh = order[~np.isnan(values[order])], dict[tuple[float, ...], Design]()
        # The kept folder's point may lie anywhere among many that tie.
        kept = order[self._may_be(rows[points].take(order), [self._kept_point] * bool(self._kept_point))]
        for candidates, most in ((order, self._top), (kept, math.inf)):
            for i, row in _in_turn(rows, candidates):
                point = self.problem.ordering.canonical(row[points]) if self.problem.ordering else tuple(row[points])
                if point not in fresh and (self._accept is None or self._accept(point)):
                    place = row["cell"], row["replication"], row.get("evaluation")
                    fresh[point] = Design(self.problem, point, float(values[i]), float(violations[i]), *place)
                if len(fresh) >= most:
                    break
        distinct: dict[tuple[float, ...], Design] = {}
        for design in sorted([*self.designs, *fresh.values()], key=self._order):
            distinct.setdefault(design.point, design)
        self.designs = list(distinct.values())[: self._top]

    def add_details(self, rows: pa.Table) -> None:
        wanted = {design.point: i for i, design in enumerate(self.designs) if design.point not in self._detailed}
        alike = self._may_be(rows["point"], list(wanted)) & rows["value"].is_valid().to_numpy()
        for _, row in _in_turn(rows, np.flatnonzero(alike)):
            if (i := wanted.pop(tuple(row["point"]), None)) is not None:
                design = self.designs[i]
                self._detailed.add(design.point)
                self.designs[i] = replace(
                    design,
                    evaluation=row["evaluation"] if design.evaluation is None else design.evaluation,
                    constraints=dict(zip(self.problem.constraints, row["constraints"], strict=True)),
                    outputs=dict(row["outputs"] or ()),
                    objectives=design.objectives or dict(zip(self._names, row["values"] or (), strict=True)),
                )

    def _may_be(self, points: pa.ChunkedArray, wanted: list[tuple[float, ...]]) -> Flags:
        """A quick sieve, by their first numbers."""
        if not (wanted and len(points)):
            return np.zeros(len(points), bool)
        return np.isin(pc.list_element(points, 0).to_numpy(), [point[0] for point in wanted])

    def finished(self) -> list[Design]:
        return [replace(each, folder=self._kept) if each.point == self._kept_point else each for each in self.designs]


def _sizes(programs: pa.ChunkedArray) -> Ints:
    owners, numbers = pc.list_parent_indices(whole := programs.combine_chunks()), pc.list_flatten(whole)
    return np.bincount(owners.to_numpy()[numbers.to_numpy() != 0], minlength=len(programs))


def _in_turn(rows: pa.Table, order: Any) -> Iterator[tuple[int, dict[str, Any]]]:
    """Usually only the first few are wanted."""
    start = 0
    while start < len(order):
        part = order[start : 2 * start + 4]
        yield from zip(part.tolist(), rows.take(part).to_pylist(), strict=True)
        start += len(part)


def lucky_draw(problem: str) -> str:
    return (
        f"{problem!r} is noisy, so its best value is partly a lucky draw, and the design will do worse on average; "
        "evaluate it again before you rely on it"
    )


def cautions_about(designs: Sequence[Design]) -> list[str]:
    """Once for each noisy problem, and for each outlier on a front."""
    noisy = [lucky_draw(each.problem.name) for each in designs if each.problem.noisy]
    outliers = [f"on {each.problem.name}, {text}" for each in designs for text in each.front_cautions]
    return list(dict.fromkeys(noisy + outliers))
