"""The problems that one [[problems]] table stands for."""

import dataclasses
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cluster.workers.sandboxed import SandboxedObjective
from experiments.planning import fingerprint
from experiments.planning.file_problems import file_problems
from experiments.planning.grid import expand
from experiments.planning.own_problems import own_problems, refuse_options
from experiments.planning.planned_problem import PlannedProblem
from experiments.planning.start_sheet import start_sheet
from experiments.planning.study import ProblemEntry
from sga_core.errors import IncompatibleError, InputError, located
from sga_core.numerics.arrays import Floats
from sga_core.problems.builtin.catalogue import matching
from sga_core.problems.several import FRONT_KEYS
from sga_core.problems.start import with_start
from sga_core.settings.fields import annotations
from sga_core.settings.keys import unknown_key

_BUILTIN_KEYS = ("name", "dimension", "budget", "continue_to", "start", *FRONT_KEYS)

FindStart = Callable[[str, PlannedProblem], Floats]  # from a results folder, as the study names it, to points


def planned_problems(
    entry: ProblemEntry, home: Path, find_start: FindStart | None
) -> Iterator[PlannedProblem | IncompatibleError]:
    """An error in place of a problem is a combination to skip."""
    source = file_problems if entry.file_kind else own_problems
    for planned in _builtin(entry) if entry.is_builtin and not entry.file_kind else source(entry, home):
        if not isinstance(planned, IncompatibleError):
            planned = _with_front(planned, entry)
        if entry.start is None or isinstance(planned, IncompatibleError):
            yield planned
            continue
        with located("start"):
            planned = _with_start(planned, entry.start, home, find_start)
        parts = [*planned.fingerprints.values()][-1]
        parts["its start"] = fingerprint.of_numbers(planned.problem.start)
        if planned.start_sheet and planned.start_sheet.paid:
            parts["the outputs of its start"] = fingerprint.of_numbers([each.row for each in planned.start_sheet.paid])
        yield planned


def _with_start(planned: PlannedProblem, start: Any, home: Path, find_start: FindStart | None) -> PlannedProblem:
    problem = planned.problem
    if not isinstance(start, str | os.PathLike):
        return dataclasses.replace(planned, problem=with_start(problem, start))
    path = home / Path(start).expanduser()
    if not (path.is_file() or (path.suffix.lower() in (".csv", ".xlsx") and not path.is_dir())):
        assert find_start is not None
        problem = dataclasses.replace(problem, start=find_start(os.fspath(start), planned))
        return dataclasses.replace(planned, problem=problem, start_folder=os.fspath(start))
    sheet = start_sheet(path, problem, planned.objective)
    objective = problem.objective
    if sheet.paid and isinstance(objective, SandboxedObjective):  # it is the cache that answers them
        if objective.policy.cache is False:
            raise InputError(f"{path.name} has outputs, which cache = false forbids using; drop one")
        objective = dataclasses.replace(objective, policy=dataclasses.replace(objective.policy, cache=True))
    problem = dataclasses.replace(problem, start=sheet.points, objective=objective)
    return dataclasses.replace(planned, problem=problem, start_sheet=sheet)


def _with_front(planned: PlannedProblem, entry: ProblemEntry) -> PlannedProblem:
    problem = planned.problem.with_front(**{key: getattr(entry, key) for key in FRONT_KEYS})
    [*planned.fingerprints.values()][-1].update(problem.aim.fingerprint())
    return dataclasses.replace(planned, problem=problem)


def _builtin(entry: ProblemEntry) -> Iterator[PlannedProblem | IncompatibleError]:
    given = entry.options | ({"period": entry.period} if entry.period else {})
    users_keys = sorted(entry.model_fields_set - {*_BUILTIN_KEYS, *given})
    try:
        with located("name"):
            if entry.name is None:
                raise InputError("is missing; name a built-in problem, or give an objective, a formula or a command")
            families = matching(entry.name)
    except InputError:
        if "file" in entry.options:
            raise InputError(
                'name: a problem that is read from a file is "tsp", "qap", "colouring" or "regression"'
            ) from None
        if users_keys:
            refuse_options(entry)
            raise InputError(f"{users_keys[0]} is given, but no objective, formula or command; add one") from None
        raise
    if users_keys:
        raise InputError(f"{users_keys[0]}: is for your own objectives, and {entry.name} is built in; remove the key")
    known = {key for family in families for key in annotations(family.options)}
    for key in given.keys() - known:
        if key == "period":
            raise InputError(f"period: {entry.name} does not change; see moving_peaks and composition")
        raise unknown_key(key, [*known, *_BUILTIN_KEYS])
    for family in families:
        dimensions = entry.dimension or family.dimensions
        if len(families) > 1:
            dimensions = tuple(dimension for dimension in dimensions if dimension in family.dimensions)
            if lacking := given.keys() - annotations(family.options).keys():
                yield IncompatibleError(f"{family.name} has no option {min(lacking)}")
                continue
        for dimension in dimensions:
            for options in expand(given, family.options):
                try:
                    usual = None if entry.dimension else family.usual_dimension
                    problem = family.build(usual(family.options.from_mapping(options)) if usual else dimension, options)
                except IncompatibleError as error:
                    yield error
                else:
                    parts = {"its objective": "built in"}
                    yield PlannedProblem(problem, {f"the problem {problem.name!r}": parts}, library=family.library)
