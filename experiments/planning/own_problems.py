"""The user's own problems, from a [[problems]] table."""

import dataclasses
from collections.abc import Iterator, Mapping
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

from cluster.shipping.packing import pack
from cluster.workers.programs.printed import OutputRule
from cluster.workers.programs.program import Program
from cluster.workers.sandboxed import Policy, SandboxedObjective
from experiments.planning.choices import choice_digests
from experiments.planning.measured_data import MeasuredData, measured_data
from experiments.planning.objective_names import with_names
from experiments.planning.output_rules import output_rules
from experiments.planning.own_fingerprints import fingerprints_of, given_values
from experiments.planning.planned_problem import PlannedProblem
from experiments.planning.programs import planned_program
from experiments.planning.study import ProblemEntry, Study
from sga_core.errors import InputError, located
from sga_core.problems.formula.names import Names
from sga_core.problems.own.before import Before
from sga_core.problems.own.calling import Calling
from sga_core.problems.own.calls import CallMaker, formulas_of
from sga_core.problems.own.definition import define_problem
from sga_core.problems.own.objective import OwnObjective
from sga_core.settings.fields import convert
from sga_core.settings.keys import unknown_key
from sga_core.settings.usercode import UserCode, is_reference
from sga_core.spaces.numbers.named import NamedSpace
from sga_core.spaces.space import Space
from sga_core.spaces.variables import Variables

_AS_GIVEN = (
    *("bounds", "integer", "tolerance", "optimum", "target", "vectorized", "noisy"),
    *("inequalities", "equalities", "require", "value", "arguments", "program", "cases", "before"),
)


def refuse_options(entry: ProblemEntry) -> None:
    for key in entry.options:
        if key in Study.model_fields:
            raise InputError(f"unknown key {key!r} here; it belongs to the study, above the first [[problems]]")
        raise unknown_key(key, ProblemEntry.model_fields)


def own_problems(entry: ProblemEntry, home: Path) -> Iterator[PlannedProblem]:
    refuse_options(entry)
    code, default_name = _objective(entry)
    policy, variables = _policy(entry), _variables(entry)
    with located("outputs"):
        rules = output_rules(entry)
    with located("data"):
        data = measured_data(entry, home)
    with located("before"):
        if any(map(is_reference, entry.before)):
            raise InputError("takes formulas; a function would have to run on the driver, so give it under `require`")
    shared = {key: getattr(entry, key) for key in _AS_GIVEN}
    maximize = (
        entry.direction == "maximize"
        if isinstance(entry.direction, str)
        else tuple(word == "maximize" for word in entry.direction)
    )
    sizes = (each or [None] for each in (entry.dimension, entry.bits, entry.permutation, entry.period))
    for dimension, bits, permutation, period in product(*sizes):
        name = entry.name or default_name
        if period:
            name += f"(period={period})"
        problem = define_problem(
            name,
            code,
            dimension=dimension,
            bits=bits,
            permutation=permutation,
            period=period,
            variables=variables,
            maximize=maximize,
            outputs=[rule.name for rule in rules],
            data=data.series,
            is_program=entry.command is not None,
            **shared,
        )
        if entry.names:
            with located("names"):
                problem = with_names(problem, entry.names, _taken_names(entry, variables, rules))
        objective, program, files = problem.objective, None, set[Path]()
        assert isinstance(objective, OwnObjective)
        if entry.command:
            program, files = planned_program(entry, problem, rules, home)
            first = dataclasses.replace(objective.calls[0], code=UserCode(entry.steps[0][0], program))
            objective = dataclasses.replace(objective, calls=(first, *objective.calls[1:]))
        written = [rule.file for rule in rules] + [alarm.file for alarm in (program.alarms if program else ())]
        stale = {home / name for name in written if name and name not in entry.template}
        task = objective.calls[0].calling.task
        codes = [*(call.code for call in objective.calls), *(task.code.values() if task else ())]
        snapshot = pack(objective, codes, home, entry.include, files, without=stale)
        sandboxed = SandboxedObjective(
            problem.name,
            snapshot.key,
            objective.width,
            program is not None,
            policy,
            problem.inequalities,
            problem.sign,
            value_count=problem.value_count,
        )
        fingerprints = fingerprints_of(entry, problem, objective, snapshot, program, data)
        # The user's objects among the choices stay in the snapshot, for only a sandbox can load them.
        space = NamedSpace.over(Variables.parse(variables.tables())) if variables else problem.space
        yield PlannedProblem(
            dataclasses.replace(problem, objective=sandboxed, space=space, before=_before(entry, space)),
            fingerprints,
            snapshot=snapshot,
            program=program,
            constraint_names=tuple(objective.constraint_names()),
            is_design=bool(variables or rules or entry.template or entry.stdin or data.series),
            objective=objective,
            value_name=entry.names[0] if len(entry.names) == 1 else None,
            calibration=_calibration(entry, objective, data),
            data_notes=data.notes,
            ordering={"kind": "order"} if permutation else None,
            choices=choice_digests(variables),
            values=given_values(entry, objective, snapshot),
        )


def _objective(entry: ProblemEntry) -> tuple[UserCode | str | tuple[str, ...], str]:
    given = [key for key in ("objective", "formula", "command") if getattr(entry, key) is not None]
    if len(given) > 1:
        raise InputError(f"{given[1]}: give only one of objective, formula and command")
    of_programs = {
        "template": entry.template,
        "stdin": entry.stdin,
        "fail_if": entry.fail_if,
        "keep": entry.keep == "best",
    }
    for key, is_given in of_programs.items():
        if is_given and entry.command is None:
            raise InputError(f"{key}: is for a program; give a `command`, or drop it")
    with located(given[0]):
        if entry.formula is not None:
            return entry.formula, "formula"
        if entry.command is None:
            code = UserCode.of(entry.objective)
            return code, code.reference.rpartition(":")[2].strip("<>")
        if not entry.command or entry.vectorized:
            raise InputError("needs a program, which gets one point at a time and so cannot be vectorized")
        return UserCode(entry.steps[0][0], Program(entry.steps)), Path(entry.steps[-1][0]).stem


def _taken_names(entry: ProblemEntry, variables: Variables | None, rules: tuple[OutputRule, ...]) -> set[str]:
    """An output may lend its name to the objective that it is."""
    outputs = [rule.name for rule in rules]
    values = convert(entry.value, tuple[str, ...]) if entry.value else outputs
    own = {name for name, value in zip(entry.names, values, strict=False) if name == value.strip()}
    return {*(variables.by_name if variables else ()), *outputs} - own


def _before(entry: ProblemEntry, space: Space) -> Before | None:
    """With nothing of the user's code in it, for it travels with the job."""
    numeric = {name: value for name, value in (entry.arguments or {}).items() if isinstance(value, Real)}
    names = Names(space.variables, numeric)
    with located("before"):
        return CallMaker(names, Calling(), vectorized=False, noisy=False).before(entry.before, space.user_type)


def _calibration(entry: ProblemEntry, objective: OwnObjective, data: MeasuredData) -> dict[str, Any] | None:
    formulas = [each for each in formulas_of(objective.calls) if each.uses & data.series.keys()]
    if not formulas or entry.period:
        return None
    used = set().union(*(each.uses for each in formulas)) | {next(iter(data.series))}
    names = formulas[0].names
    fixed = {name: float(value) for name, value in names.arguments.items() if name in used}
    return {
        "formulas": [[each.text, each.role] for each in formulas],
        "data": {name: series.tolist() for name, series in data.series.items() if name in used},
        "headers": data.headers,
        "arguments": fixed,
        "outputs": sorted({name for each in formulas for name in each.outputs}),
        "cases": {name: list(map(float, values)) for name, values in names.case_arguments().items() if name in used},
    }


def _policy(entry: ProblemEntry) -> Policy:
    if entry.noisy and entry.cache:
        raise InputError("cache: a noisy objective gives a fresh value each time, so it cannot be cached; drop one key")
    for key in ("cpus", "gpus"):
        amount = getattr(entry, key)
        if amount > 1 and amount % 1:
            raise InputError(f"{key}: above 1 it must be a whole number, not {amount:g}")
    keys = {field.name: getattr(entry, field.name) for field in dataclasses.fields(Policy)}
    has_best = not (entry.lists_objectives or entry.period)
    if entry.keep == "best" and not has_best:
        why = "a period" if entry.period else "several objectives"
        raise InputError(f"keep: with {why} no call is the best; leave it out")
    keys["keep"] = entry.keep or ("best" if entry.command and entry.outputs and has_best else "none")
    return Policy(**keys)


def _variables(entry: ProblemEntry) -> Variables | None:
    try:
        with located("variables"):
            return None if entry.variables is None else Variables.parse(entry.variables)
    except InputError as error:
        names = entry.variables if isinstance(entry.variables, Mapping) else ()
        for name in names:
            if name in ProblemEntry.model_fields and f": {name}: " in str(error):
                raise InputError(
                    f"{error}. As a key of the problem, {name} belongs above [problems.variables]"
                ) from None
        raise
