"""A problem's program, with its command, templates and outputs checked before any work."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from cluster.shipping.included import included_files
from cluster.workers.programs.field_widths import DECK_WIDTH, is_deck_solver, takes_any_width
from cluster.workers.programs.printed import OutputRule
from cluster.workers.programs.program import Program, program_files
from cluster.workers.programs.templates import MAX_BYTES, argument_placeholders, check_format, checked_placeholders
from experiments.planning.output_rules import alarms_of, inside
from experiments.planning.study import ProblemEntry
from sga_core.errors import InputError, located
from sga_core.problems.formula.names import Names
from sga_core.problems.own.calls import formulas_of
from sga_core.problems.own.cases import checked_cases
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.problem import Problem
from sga_core.spaces.space import Space

_TAKEN = ("input", "output", "x")


def planned_program(
    entry: ProblemEntry, problem: Problem, rules: tuple[OutputRule, ...], home: Path
) -> tuple[Program, set[Path]]:
    """Also the files that travel with it."""
    space = problem.space
    fixed = dict(entry.arguments or {})
    if problem.aim.is_timed:
        fixed["time"] = 0
    cases = checked_cases(entry.cases, fixed)
    given = {name: [value] for name, value in fixed.items()} | Names(arguments=fixed, cases=cases).case_arguments()
    variables = _samples(space)
    samples = variables | given
    for name in _TAKEN:
        if name in samples:
            key = "variables" if name in variables else "arguments"
            raise InputError(f"{key}: a command has its own {{{name}}}; rename it")
    with located("command"):
        used = _in_command(entry, space, samples, declared=samples if space.variables else given)
    with located("template"):
        templates = {name: _in_template(name, home, samples) for name in map(inside, entry.template)}
        bare = [name for name, names in templates.items() if not names]
        if bare:
            remedy = "a file that is only to travel goes under `include`"
            raise InputError(f"{bare[0]}: has no placeholder such as {{{{width}}}}; {remedy}")
    stdin = None
    if entry.stdin is not None:
        with located("stdin"):
            stdin = inside(entry.stdin)
            templates[stdin] = _in_template(stdin, home, samples)
    used = used.union(*templates.values())
    if (templates or (space.variables and used & variables.keys())) and used.isdisjoint({"input", "x"}):
        _refuse_unused("the variable", variables, used | _in_formulas(problem))
    _refuse_unused("cases: the argument", Names(cases=cases).case_arguments(), used | _in_formulas(problem))
    with located("fail_if"):
        alarms = alarms_of(entry.fail_if)
    files = program_files(entry.steps, home) | {home / name for name in templates}
    program = Program(
        entry.steps,
        integer=() if space.variables else tuple(space.integer.tolist()),
        variables=space.variables,
        fixed=fixed,
        templates=tuple(templates),
        outputs=rules,
        stdin=stdin,
        alarms=alarms,
        cases=cases,
        timed=problem.aim.is_timed,
        widest=_widest(entry, tuple(templates), files, home),
    )
    return program, files


def _samples(space: Space) -> dict[str, list[Any]]:
    """Values of every type that each variable takes."""
    if not space.variables:
        return {f"x{i}": [0 if whole else 0.0] for i, whole in enumerate(space.integer.tolist(), 1)}
    samples = {name: variable.samples() for name, variable in space.variables.by_name.items()}
    with located("variables"):
        for name, values in samples.items():
            check_format(name, None, values)
    return samples


def _in_command(
    entry: ProblemEntry, space: Space, samples: Mapping[str, list[Any]], declared: Mapping[str, list[Any]]
) -> set[str]:
    used = set()
    words = [word for step in entry.steps for word in step]
    for name, form in (each for word in words for each in argument_placeholders(word, declared)):
        if name in declared:
            check_format(name, form, samples[name])
        elif not form and name not in samples and re.fullmatch(r"x0*[1-9]\d*", name):
            how = "the variables have names" if space.variables else f"there are {space.dimension} variables"
            raise InputError(f"it uses {{{name}}}, but {how}")
        if name in declared or not form:
            used.add(name)
    return used


def _in_template(name: str, home: Path, samples: Mapping[str, list[Any]]) -> set[str]:
    if not (home / name).is_file():
        raise InputError(f"there is no file {name} in {home}")
    if (home / name).stat().st_size > MAX_BYTES:
        raise InputError(f"{name} is past the limit of {MAX_BYTES >> 20} MiB; move its fixed part to another")
    with located(name):
        return checked_placeholders((home / name).read_bytes(), samples)


def _refuse_unused(what: str, names: Iterable[str], used: set[str]) -> None:
    for name in names:
        if name not in used:
            raise InputError(
                f"{what} {name} is used nowhere; write {{{{{name}}}}} in a template or {{{name}}} in the command"
            )


def _widest(entry: ProblemEntry, templates: tuple[str, ...], files: set[Path], home: Path) -> int | None:
    decks = {name: (home / name).read_bytes() for name in templates if not takes_any_width(name)}
    if not decks:
        return None
    others = files | included_files(entry.include, home).files
    return DECK_WIDTH if is_deck_solver(chain(*entry.steps), decks, others) else None


def _in_formulas(problem: Problem) -> set[str]:
    assert isinstance(problem.objective, OwnObjective)
    return {name for formula in formulas_of(problem.objective.calls) for name in formula.uses}
