"""Starting from another results folder: its best points, and its evaluations where they still hold."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from cluster.scheduling.recorder import Evaluation
from experiments.planning.choices import changed_choices
from experiments.planning.planned_problem import PlannedProblem, space_digest
from experiments.store.best import best_designs
from experiments.store.folder import Folder
from experiments.store.forms.form import Carry
from experiments.store.forms.kinds import planned_form
from experiments.store.journal import logged
from experiments.store.manifest import changed_parts, read_manifest
from experiments.store.stored_problems import StoredProblem, stored_problems
from sga_core.errors import InputError, located, unknown
from sga_core.numerics.arrays import Floats

TAKEN = 10
_KINDS = "its bounds or kind of variables"


class StartFinder:
    """What the results have recorded holds for good, whatever has become of the folder that it was taken from."""

    def __init__(self, home: Path, folder: Folder) -> None:
        self._home = home
        self._folder = folder

    def __call__(self, folder: str, planned: PlannedProblem) -> Floats:
        problem = planned.problem
        records = read_manifest(self._folder.path).get("problems", ()) if self._folder.manifest.exists() else ()
        for start in (record["start"] for record in records if record["name"] == problem.name and record["start"]):
            if (start["folder"], start["space"]) == (folder, space_digest(problem)):
                return np.array(start["points"])
        source = Source(self._home, folder, planned)
        designs = best_designs(source.folder, TAKEN, [source.old], lambda point: source.translated(point) is not None)
        if not designs:
            raise InputError(f"{folder} has no result of {source.old.name!r} that lies within this problem's bounds")
        return np.array([source.translated(design.point) for design in designs])


class Source:
    def __init__(self, home: Path, name: str, planned: PlannedProblem) -> None:
        self.folder = Folder(home / Path(name).expanduser())
        self._planned = planned
        self._problem = problem = planned.problem
        problems = stored_problems(self.folder)
        named = [each for each in problems if each.name == problem.name]
        if not named and len(problems) == 1:
            named = problems
        if not named:
            raise InputError(f"in {name}: {unknown('problem', problem.name, (each.name for each in problems))}")
        with located(f"in {name}"):
            fitting = self._fitting(named)
        if fitting is None:
            had = ", ".join(named[0].variables.by_name) if named[0].variables else f"{named[0].dimension}, unnamed"
            raise InputError(f"{name} has other variables ({had}); give the points themselves, from `sga best`")
        self.old, self._carry = fitting

    def _fitting(self, problems: list[StoredProblem]) -> tuple[StoredProblem, Carry] | None:
        form = planned_form(self._planned)
        for old in problems:
            goes_by_position = not (old.variables or old.form.is_program)
            if goes_by_position and old.dimension != self._problem.dimension:
                continue
            if carry := old.form.carry_to(form, self._problem.space):
                return old, carry
        return None

    def translated(self, point: tuple[float, ...] | Floats) -> Floats | None:
        """As a point of the new problem, if it is one."""
        try:
            carried = self._carry(tuple(point))
        except InputError:
            return None
        before = self._problem.before
        return None if before and not before.admits(carried[None])[0] else carried

    def changes(self) -> list[str]:
        """Why none of its evaluations holds any longer."""
        if self._problem.noisy:
            return ["the problem is noisy"]
        if self._problem.aim.is_timed:
            return ["the problem changes over time"]
        code = read_manifest(self.folder.path)["code"]
        (subject, new), (_, new_space) = self._planned.fingerprints.items()
        old = code[f"the problem {self.old.name!r}"]["parts"]
        found = changed_parts(subject, old | {"on_failure": ""}, new | {"on_failure": ""})
        if self._planned.choices and self.old.choices is None:  # before format 3, one digest covered all variables
            old_space = code[f"the problem {self.old.name!r} in {self.old.dimension} dimensions"]["parts"]
            if old_space[_KINDS] != new_space[_KINDS]:
                found.append(f"in {subject}, the variables have changed, and so may have the code of their choices")
        return found

    @cached_property
    def outdated_choices(self) -> set[tuple[str, str]]:
        """The variables and labels of those that stand for other code than they did."""
        if self.old.choices is None:
            return set()
        return changed_choices(self.old.choices, self._planned.choices)

    def evaluations(self) -> Iterator[Evaluation]:
        for evaluation in logged(self.folder, self.old.cells):
            if evaluation.failure or self._is_outdated(evaluation.point):
                continue
            point = self.translated(evaluation.point)
            if point is not None:
                yield replace(evaluation, cell="", point=point, origin="start", turn=None)

    def _is_outdated(self, point: Floats) -> bool:
        if not self.outdated_choices:
            return False
        chosen = {(name, str(value)) for name, value in self.old.form.values(tuple(point)).items()}
        return not chosen.isdisjoint(self.outdated_choices)


def lender(planned: PlannedProblem, home: Path) -> tuple[Source | None, str]:
    """The folder whose evaluations that problem may use, and a sentence on it."""
    assert planned.start_folder is not None and planned.problem.start is not None
    said = f"{planned.problem.name!r} starts from the best {len(planned.problem.start)} in {planned.start_folder}"
    if planned.snapshot is None:
        return None, said
    try:
        source = Source(home, planned.start_folder, planned)
        changes = source.changes()
    except InputError as error:
        return None, f"{said}, but evaluates them again: {error}"
    if changes:
        return None, f"{said}, but evaluates them again: {changes[0]}"
    outdated = [
        f"{name} = {text}" for name, text in sorted(source.outdated_choices) if text in planned.choices.get(name, ())
    ]
    if outdated:
        return (
            source,
            f"{said}, and pays for nothing that is logged there but for {', '.join(outdated)}, whose code is new",
        )
    return source, f"{said}, and pays for nothing that is logged there"


def sheet_evaluations(planned: PlannedProblem) -> Iterator[Evaluation]:
    for design in planned.start_sheet.paid if planned.start_sheet else ():
        yield Evaluation(
            cell="",
            replication=0,
            number=0,
            point=design.point,
            row=design.row,
            failure=None,
            calls=0,
            seconds=0.0,
            node="",
            outputs=design.outputs,
            origin="start",
        )
