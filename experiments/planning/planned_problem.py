"""A problem with all that running it and storing its results need."""

from dataclasses import dataclass, field
from typing import Any

from cluster.shipping.snapshot import Snapshot
from cluster.workers.programs.program import Program
from experiments.planning.choices import ChoiceDigests
from experiments.planning.fingerprint import Fingerprint, of_data, of_numbers
from experiments.planning.last_digits import ValueDigests, how_changed
from experiments.planning.start_sheet import StartSheet
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.problem import Problem

_MOST_BOUNDS = 1000


@dataclass(frozen=True, eq=False)
class PlannedProblem:
    problem: Problem
    fingerprints: dict[str, Fingerprint]  # by subject: what gives the values, then any for the space
    snapshot: Snapshot | None = None
    program: Program | None = None
    constraint_names: tuple[str, ...] = ()
    is_design: bool = False  # it has named variables, templates or outputs
    start_folder: str | None = None
    start_sheet: StartSheet | None = None
    objective: OwnObjective | None = None  # as it is in the snapshot
    library: str | None = None  # that a suite's problem comes from
    value_name: str | None = None  # of a single objective
    data_notes: tuple[str, ...] = ()  # how its measurements were read
    calibration: dict[str, Any] | None = None  # what it takes to draw a fit
    ordering: dict[str, Any] | None = None  # of a permutation problem: what it takes to show an answer
    notes: tuple[str, ...] = ()  # how its files were understood
    choices: ChoiceDigests = field(default_factory=dict)
    values: dict[str, ValueDigests] = field(default_factory=dict)  # by part of the first fingerprint

    def accounts(self, record: dict[str, Any]) -> dict[str, str]:
        """For each part that holds the script's values: what to say, should it have changed since that record."""
        old = record.get("values", {})
        return {part: how_changed(part, old.get(part), new) for part, new in self.values.items()}

    def ordering_record(self) -> dict[str, Any] | None:
        if self.ordering is None:
            return None
        return self.ordering | {"optimum": self.problem.optimum.f, "notes": self.notes}

    def _bounds(self) -> list[list[float]] | None:
        """Of the user's own variables, where they have no names."""
        space = self.problem.space
        if not self.snapshot or space.variables or space.noun != "numbers" or space.binary:
            return None
        return [space.lower.tolist(), space.upper.tolist()] if space.dimension <= _MOST_BOUNDS else None

    def record(self) -> dict[str, Any]:
        """For the manifest, so that the results can be read without the study."""
        problem, variables = self.problem, self.problem.space.variables
        start = None if problem.start is None else problem.start.tolist()
        return {
            "name": problem.name,
            "dimension": problem.dimension,
            "own": self.snapshot is not None,
            "noisy": problem.noisy,
            "variables": variables and variables.tables(),
            "choices": self.choices,
            "values": self.values,
            "constraints": list(self.constraint_names),
            "inequalities": problem.inequalities,
            "bounds": self._bounds(),
            "value_name": self.value_name,
            "calibration": self.calibration,
            "ordering": self.ordering_record(),
            "notation": problem.notation and problem.notation.record() | {"notes": self.notes},
            "objectives": None,
            "changes": None,
            **problem.aim.record(),
            "start": self.start_folder
            and {"folder": self.start_folder, "space": space_digest(problem), "points": start},
        }


def space_digest(problem: Problem) -> str:
    """Recorded points mean the same only while this stays."""
    space = problem.space
    kinds = space.variables and space.variables.tables() if space.noun == "numbers" else type(space).__name__
    return of_data([of_numbers(space.lower, space.upper, space.integer), kinds])
