"""All that the rows of a user's own problem rest on."""

import pkgutil
from contextlib import suppress

import numpy as np

from cluster.shipping.snapshot import Snapshot
from cluster.workers.programs.program import Program
from experiments.planning import fingerprint
from experiments.planning.fingerprint import Fingerprint
from experiments.planning.last_digits import ValueDigests, value_digests
from experiments.planning.measured_data import MeasuredData
from experiments.planning.study import ProblemEntry
from sga_core.problems.formula.formula import Formula
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.problem import Problem
from sga_core.spaces.variable_kinds import Ordered


def given_values(entry: ProblemEntry, objective: OwnObjective, snapshot: Snapshot) -> dict[str, ValueDigests]:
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


def fingerprints_of(
    entry: ProblemEntry,
    problem: Problem,
    objective: OwnObjective,
    snapshot: Snapshot,
    program: Program | None,
    data: MeasuredData,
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
        "its stdin": entry.stdin,
        "its fail_if": program and program.alarms and repr([(each.pattern, each.file) for each in program.alarms]),
        "its cases": entry.cases and fingerprint.of_data(entry.cases),
        "its data": data.series and repr(list(data.series)) + fingerprint.of_arrays(*data.series.values()),
        "the names of its variables": variables and repr(list(variables.by_name)),
    }
    kinds = variables and [
        each.items if isinstance(each, Ordered) else each.table() for each in variables.by_name.values()
    ]
    kind_digest = " permuted" if entry.permutation else ""
    if kinds:
        kind_digest = fingerprint.of_data(kinds)
    # These decide which points are asked for, and not what any of them gives.
    narrowing = {
        "its before": "".join(";".join(entry.before).split()),
        "its when": variables and variables.conditions and fingerprint.of_data(variables.conditions),
    }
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
            **{part: str(digest) for part, digest in narrowing.items() if digest},
        },
    }
