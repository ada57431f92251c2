"""Which runs a study still wants. In a race, that follows from the rows so far."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from cluster.workers.assignment import Assignment
from experiments.planning.plan import Cell, Plan
from experiments.statistics.races.racing import Race
from experiments.store.folder import Folder
from experiments.store.stored_runs import StoredRuns
from sga_core.engine.outcome import Outcome
from sga_core.numerics.arrays import Floats, Ints

_MEASURES = ("best_f", "error_f", "violation", "hypervolume")


class Schedule:
    def __init__(self, plan: Plan, folder: Folder, stored: StoredRuns, retry_failed: bool) -> None:
        self._plan = plan
        self._stored = stored
        self._retry_failed = retry_failed
        fields: dict[tuple[str, int], list[Cell]] = defaultdict(list)
        if plan.study.race:
            for cell in plan.cells.values():
                fields[cell.job.identity[0], cell.job.total].append(cell)
        self._races = [_RunningRace(cells, plan) for cells in fields.values() if len(cells) > 1]
        self._race_of = {cell.id: race for race in self._races for cell in race.cells}
        if self._races:
            for name, rows in _stored_rows(folder, retry_failed):
                if name in self._race_of:
                    self._race_of[name].add(name, rows)
        self._due = [(cell, _joined(self._gaps(cell))) for cell in plan.cells if cell not in self._race_of]
        self._due += [due for race in self._races for due in race.advance()]
        self.changed = False  # by a look

    @property
    def is_racing(self) -> bool:
        return bool(self._races)

    def take(self) -> list[Assignment]:
        """The runs that have become due."""
        due = self._due
        self._due = []
        return [self._assignment(cell, numbers) for cell, numbers in due if len(numbers)]

    def at_most(self) -> list[Assignment]:
        """All that the folder lacked at the start, and that may still be wanted or have been made since."""
        lacking = {cell: _joined(self._gaps(cell)) for cell in self._plan.cells}
        return [self._assignment(cell, numbers) for cell, numbers in lacking.items() if len(numbers)]

    def enter(self, cell: str, outcome: Outcome) -> None:
        if race := self._race_of.get(cell):
            race.add(cell, np.column_stack([outcome.replication, *(getattr(outcome, name) for name in _MEASURES)]))
            race.awaited -= len(outcome)
            if not race.awaited:
                self._due += race.advance()
                self.changed = True

    def planned(self, cell: str) -> int:
        race = self._race_of.get(cell)
        return race.planned(cell) if race else self._plan.study.replications

    def facts(self, cell: str) -> dict[str, Any]:
        """For its row of cells.parquet."""
        race = self._race_of.get(cell)
        replications = max(self.planned(cell), self._stored.reached(cell))
        return {"replications": replications} | (race.facts(cell) if race else {})

    def standing(self) -> str:
        still_in = sum(len(race.race.alive) for race in self._races)
        return f"{still_in:,} of {len(self._race_of):,} cells still in" if self._races else ""

    def _gaps(self, cell: str) -> list[range]:
        return self._stored.missing(cell, self.planned(cell))

    def _assignment(self, cell: str, numbers: range | Ints) -> Assignment:
        retried = () if self._retry_failed else self._stored.failed.get(cell, ())  # then no old failure is left
        return Assignment(cell, self._plan.cells[cell].job, numbers, frozenset(retried))


class _RunningRace:
    """No run past a look starts before that look is decided, so the tables never hold one that was not wanted."""

    def __init__(self, cells: list[Cell], plan: Plan) -> None:
        self.cells = cells
        self._most = plan.study.replications
        self._places = {cell.id: place for place, cell in enumerate(cells)}
        self._rows = [[np.empty((0, 1 + len(_MEASURES)))] for _ in cells]  # a replication, then its measures
        problem = cells[0].job.problem
        self._sign = -1 if problem.direction == "maximize" else 1
        self._measure = ""
        self.race = Race(len(cells), plan.study.race.alpha, plan.study.race.first)
        self.awaited = 0

    def add(self, cell: str, rows: Floats) -> None:
        self._rows[self._places[cell]].append(rows)

    def advance(self) -> list[tuple[str, Ints]]:
        """Decide every look whose rows are all there, and return what the next one lacks."""
        from experiments.statistics.races.race_order import race_costs, race_measure

        race = self.race
        while len(race.alive) > 1:
            wanted = np.arange(race.seen, min(race.next_look, self._most))
            held = [self._sorted(place) for place in race.alive]
            lacking = [np.setdiff1d(wanted, rows[:, 0], assume_unique=True) for rows in held]
            self.awaited = sum(map(len, lacking))
            if self.awaited or race.next_look > self._most:
                return [(self.cells[place].id, numbers) for place, numbers in zip(race.alive, lacking, strict=True)]
            runs = dict(zip(_MEASURES, np.concatenate([rows[: len(wanted), 1:] for rows in held]).T, strict=True))
            self._measure = self._measure or race_measure(runs, self._sign)
            race.look(race_costs(runs, self._measure, self._sign).reshape(len(held), -1))
        return []

    def _sorted(self, place: int) -> Floats:
        """Its rows that no look has used."""
        rows = np.concatenate(self._rows[place])
        rows = rows[rows[:, 0] >= self.race.seen]
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        self._rows[place] = [rows]
        return rows

    def planned(self, cell: str) -> int:
        drop = self.race.drops.get(self._places[cell])
        if drop:
            return drop.after
        return self._most if len(self.race.alive) > 1 else self.race.seen

    def facts(self, cell: str) -> dict[str, Any]:
        if drop := self.race.drops.get(self._places[cell]):
            return {"race": "dropped", "dropped_after": drop.after, "dropped_by": self.cells[drop.by].label}
        return {"race": "in", "dropped_after": None, "dropped_by": None}


def _stored_rows(folder: Folder, retry_failed: bool) -> Iterator[tuple[str, Floats]]:
    """Those that will not be made again."""
    if not (folder.path / "cells.parquet").exists():
        return
    cells = folder.cells()
    for rows in folder.runs.row_groups(["cell", "replication", "status", "failed_evaluations", *_MEASURES]):
        stays = pc.equal(rows["status"], "ok")
        if retry_failed:
            stays = pc.and_(stays, pc.equal(rows["failed_evaluations"], 0))
        rows = rows.filter(stays)
        keys = cells.keys(rows)
        order = np.argsort(keys, kind="stable")
        table = np.column_stack([rows[name].to_numpy() for name in ("replication", *_MEASURES)])[order]
        yield from ((cell, table[part]) for cell, part in cells.split(keys[order]))


def _joined(gaps: list[range]) -> range | Ints:
    if len(gaps) < 2:
        return gaps[0] if gaps else range(0)
    return np.concatenate([np.arange(gap.start, gap.stop) for gap in gaps])
