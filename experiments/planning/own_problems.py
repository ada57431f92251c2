"""The user's own problems, from a [[problems]] table."""

import dataclasses
import pkgutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np

from cluster.shipping.packing import pack
from cluster.shipping.snapshot import Snapshot
from cluster.workers.programs.program import Program
from cluster.workers.sandboxed import Policy, SandboxedObjective
from experiments.planning import fingerprint
from experiments.planning.choices import choice_digests
from experiments.planning.fingerprint import Fingerprint
from experiments.planning.last_digits import ValueDigests, value_digests
from experiments.planning.planned_problem import PlannedProblem
from experiments.planning.programs import output_rules, planned_program
from experiments.planning.study import ProblemEntry, Study
from sga_core.errors import InputError, located
from sga_core.problems.formula.formula import Formula
from sga_core.problems.own.definition import define_problem
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.problem import Problem
from sga_core.settings.keys import unknown_key
from sga_core.settings.usercode import UserCode
from sga_core.spaces.numbers.named import NamedSpace
from sga_core.spaces.variable_kinds import Ordered
from sga_core.spaces.variables import Variables

_AS_GIVEN = (
    *("bounds", "integer", "tolerance", "optimum", "target", "vectorized", "noisy"),
    *("inequalities", "equalities", "require", "value", "arguments", "program"),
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
            is_program=entry.command is not None,
            **shared,
        )
        objective, program, files = problem.objective, None, set[Path]()
        assert isinstance(objective, OwnObjective)
        if entry.command:
            program, files = planned_program(entry, problem, rules, home)
            first = dataclasses.replace(objective.calls[0], code=UserCode(entry.command[0], program))
            objective = dataclasses.replace(objective, calls=(first, *objective.calls[1:]))
        stale = {home / rule.file for rule in rules if rule.file and rule.file not in entry.template}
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
        fingerprints = _fingerprints(entry, problem, objective, snapshot, program)
        # The user's objects among the choices stay in the snapshot, for only a sandbox can load them.
        space = NamedSpace.over(Variables.parse(variables.tables())) if variables else problem.space
        yield PlannedProblem(
            dataclasses.replace(problem, objective=sandboxed, space=space),
            fingerprints,
            snapshot=snapshot,
            program=program,
            constraint_names=tuple(objective.constraint_names()),
            is_design=bool(variables or rules or entry.template),
            ordering={"kind": "order"} if permutation else None,
            choices=choice_digests(variables),
            values=_values(entry, objective, snapshot),
        )


def _objective(entry: ProblemEntry) -> tuple[UserCode | str | tuple[str, ...], str]:
    given = [key for key in ("objective", "formula", "command") if getattr(entry, key) is not None]
    if len(given) > 1:
        raise InputError(f"{given[1]}: give only one of objective, formula and command")
    if entry.command is None and (entry.template or entry.keep == "best"):
        raise InputError(f"{'template' if entry.template else 'keep'}: is for a program; give a `command`, or drop it")
    with located(given[0]):
        if entry.formula is not None:
            return entry.formula, "formula"
        if entry.command is None:
            code = UserCode.of(entry.objective)
            return code, code.reference.rpartition(":")[2].strip("<>")
        if not entry.command or entry.vectorized:
            raise InputError("needs a program, which gets one point at a time and so cannot be vectorized")
        return UserCode(entry.command[0], Program(entry.command)), Path(entry.command[0]).stem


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


def _values(entry: ProblemEntry, objective: OwnObjective, snapshot: Snapshot) -> dict[str, ValueDigests]:
    """What the script has given, by the part of the fingerprint that covers it."""
    functions: dict[str, list[object]] = {}
    for call in objective.calls:
        if not isinstance(call.code.given, Formula | Program | None):
            part = "its objective" if "value" in call.roles else "its constraints"
            functions.setdefault(part, []).append(call.code.given)
    values = {part: value_digests({"": given}) for part, given in functions.items()}
    if entry.arguments:
        values["its arguments"] = value_digests(entry.arguments)
    for name in snapshot.state:
        with suppress(ImportError, AttributeError, ValueError):
            values[fingerprint.state_part(name)] = value_digests({name: pkgutil.resolve_name(name)})
    return values


def _fingerprints(
    entry: ProblemEntry, problem: Problem, objective: OwnObjective, snapshot: Snapshot, program: Program | None
) -> dict[str, Fingerprint]:
    space, optimum, variables = problem.space, problem.optimum, problem.space.variables
    codes = [fingerprint.of_code(call.code, snapshot.home) for call in objective.calls]
    count = sum("value" in call.roles for call in objective.calls)
    first, constraints = "; ".join(codes[:count]), codes[count:]
    # The same function means the opposite under `inequalities`.
    required = entry.require and (entry.require if isinstance(entry.require, int) else np.size(entry.require))
    task = objective.calls[0].calling.task
    later = {
        "its period": problem.aim.record().get("changes", {}).get("period"),
        "its functions or terminals": task
        and fingerprint.of_data(
            [task.language.record(), [fingerprint.of_code(code, snapshot.home) for code in task.code.values()]]
        ),
        "require": required and str(required),
        "its value": entry.value and "".join(str(entry.value).split()),
        "its outputs": entry.outputs and fingerprint.of_data(entry.outputs),
        "its arguments": entry.arguments and fingerprint.of_data(dict(entry.arguments)),
        "its templates": program and program.templates and repr(sorted(program.templates)),
        "the names of its variables": variables and repr(list(variables.by_name)),
    }
    kinds = variables and [
        each.items if isinstance(each, Ordered) else each.table() for each in variables.by_name.values()
    ]
    kind_digest = " permuted" if entry.permutation else ""
    if kinds:
        kind_digest = fingerprint.of_data(kinds)
    return {
        f"the problem {problem.name!r}": {
            "its objective": first,
            "its constraints": f"{problem.inequalities} + {problem.equalities} {constraints}",
            "its direction": problem.direction,
            "noisy": str(problem.noisy).lower(),
            "on_failure": entry.on_failure,
            **fingerprint.of_snapshot(snapshot),
            **{part: str(digest) for part, digest in later.items() if digest},
        },
        f"the problem {problem.name!r} in {problem.dimension} dimensions": {
            "its bounds or kind of variables": fingerprint.of_numbers(
                space.lower, space.upper, space.integer, space.binary
            )
            + kind_digest,
            "its tolerance": fingerprint.of_numbers(space.tolerance),
            "its optimum or target": fingerprint.of_numbers(optimum.x, optimum.f, optimum.target),
        },
    }
