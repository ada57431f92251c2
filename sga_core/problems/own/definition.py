"""Making a problem from what the user says of it, in a study file or in a call."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from sga_core.errors import InputError, located
from sga_core.problems.aim import Aim, BestValue
from sga_core.problems.changes import Changes
from sga_core.problems.notation import TreeNotation
from sga_core.problems.own.calling import Calling
from sga_core.problems.own.calls import CallMaker, declared_names, formulas_of
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.own.space_keys import SpaceKeys
from sga_core.problems.own.task import OwnTask
from sga_core.problems.problem import Optimum, Problem
from sga_core.problems.several import SeveralObjectives, directions
from sga_core.settings.fields import Count, convert
from sga_core.settings.usercode import UserCode
from sga_core.spaces.variables import Variables


def define_problem(
    name: str,
    objective: UserCode | str | tuple[str, ...],
    *,
    bounds: Any = None,
    dimension: int | None = None,
    bits: int | None = None,
    permutation: int | None = None,
    program: Any = None,
    period: int | None = None,
    variables: Variables | None = None,
    integer: Any = False,
    tolerance: Any = None,
    maximize: bool | tuple[bool, ...] = False,
    optimum: Mapping[str, Any] | None = None,
    target: float | None = None,
    vectorized: bool = False,
    noisy: bool = False,
    inequalities: Any = (),
    equalities: Any = (),
    require: Any = (),
    value: Any = None,
    outputs: Any = (),
    arguments: Any = None,
    data: Any = None,
    cases: Any = None,
    before: Any = (),
    args: tuple[Any, ...] = (),
    is_program: bool = False,
) -> Problem:
    """A text as the objective is a formula. With several objectives, that, `maximize` or `value` has an item for each.

    Constraints are formulas or functions, or the number of them that the objective returns after its value.
    """
    codes = objective if isinstance(objective, tuple) else (objective,)
    is_formula = isinstance(codes[0], str)
    with located("value"):
        value = () if value is None else convert(value, tuple[str, ...])
    highest = directions(maximize, {"formula": codes if is_formula else (), "value": value})
    with located("period"):
        period = convert(period, Count | None)
    with located("program"):
        task = None if program is None else OwnTask.parse(program)
        if task and (is_formula or is_program or vectorized):
            raise InputError("needs an objective that is a Python function of one program at a time")

    may_have_outputs = not (is_formula or is_program) and bool(variables or value)
    names = declared_names(variables, arguments, outputs, data, cases, may_have_outputs, timed=bool(period))
    if is_formula:
        for key, given in (("value", value), ("args", args), ("outputs", names.outputs), ("cases", cases)):
            if given:
                raise InputError(f"{key}: a formula has none; leave it out")
    if cases and (vectorized or not value or (is_program and not outputs)):
        raise InputError(
            "cases: each is one call that gives named outputs, so they need `outputs`, no `vectorized`, and a `value` "
            'that reduces them, such as "max(sag)"'
        )
    calling = Calling(variables, args, names.arguments, task, names.timed, names.data, names.cases)
    maker = CallMaker(names, calling, vectorized, noisy)
    calls = maker.calls(
        codes,
        value,
        len(highest),
        {"inequalities": inequalities, "equalities": equalities, "require": require},
    )
    if is_program:  # which fills in its own arguments
        calls[0] = dataclasses.replace(calls[0], calling=Calling())

    formulas = formulas_of(calls)
    keys = SpaceKeys(
        bounds=bounds,
        dimension=dimension,
        bits=bits,
        permutation=permutation,
        task=task,
        variables=variables,
        integer=integer,
        tolerance=tolerance,
        optimum=optimum or {},
    )
    space = keys.space(formulas if is_formula else None)
    for formula in formulas:
        with located(f"formula {formula.text[:40]!r}"):
            formula.check(space.dimension)
    with located("optimum"):
        known = keys.known_optimum(space, highest[0], target)

    with located("before"):
        conditions = dataclasses.replace(maker, noisy=False).before(before, space.user_type)
        if conditions and (period or task):
            raise InputError("does not go with a period or a program; use `require`")
        for formula in formulas_of(conditions.conditions.calls) if conditions else ():
            formula.check(space.dimension)

    aim: Aim = BestValue()
    if len(highest) > 1:
        for key, given in (("optimum", optimum), ("target", target)):
            if given is not None:
                raise InputError(f"{key}: is for one objective; several are measured from a `reference` point")
        objective_names = tuple(map(str, codes)) if is_formula else value or names.outputs
        aim = SeveralObjectives.named(objective_names, highest)
    whole = OwnObjective(tuple(calls), space.user_type)
    equality_count = whole.roles.count("equality")
    problem = Problem(
        name,
        space,
        whole,
        maximize=highest == (True,),
        optimum=known,
        inequalities=whole.width - len(highest) - equality_count,
        equalities=equality_count,
        noisy=noisy,
        aim=aim,
        notation=TreeNotation(task.language) if task else None,
        before=conditions,
    )
    if period is None:
        return problem
    with located("period"):
        return _changing(problem, period, target)


def _changing(problem: Problem, period: int, target: float | None) -> Problem:
    if problem.width > 1:
        others = "several objectives" if problem.value_count > 1 else "constraints"
        raise InputError(
            f"does not go with {others}, for the measure is a mean of one best value over time; "
            "fold them into that value"
        )
    if target is not None or problem.optimum.x is not None:
        raise InputError("no target or optimal point holds across changes; give only `optimum`, if that value stays")
    known = Optimum(f=problem.optimum.f)
    return dataclasses.replace(problem, optimum=known, aim=Changes(period, knows_optimum=known.f is not None))
