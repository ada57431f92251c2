"""A problem's program, with its command, templates and outputs checked before any work."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cluster.shipping.included import included_files
from cluster.workers.programs.field_widths import DECK_WIDTH, is_deck_solver, takes_any_width
from cluster.workers.programs.printed import OutputRule
from cluster.workers.programs.program import Program, program_files
from cluster.workers.programs.templates import MAX_BYTES, argument_placeholders, check_format, checked_placeholders
from experiments.planning.study import ProblemEntry
from sga_core.errors import InputError, located
from sga_core.problems.formula.formula import Formula
from sga_core.problems.outputs import MAX_OUTPUTS
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Settings, convert

_TAKEN = ("input", "output", "x")


class _Rule(Settings):
    pattern: str | None = None
    file: str | None = None
    label: str | None = None


def output_rules(entry: ProblemEntry) -> tuple[OutputRule, ...]:
    tables = entry.outputs or ()
    if isinstance(tables, Mapping):
        if entry.command is None:
            raise InputError("patterns and files are for a program; list the names that the function returns")
    else:
        tables = dict.fromkeys(convert(tables, tuple[str, ...]))
    if len(tables) > MAX_OUTPUTS:
        raise InputError(f"{len(tables):,} are past the limit of {MAX_OUTPUTS:,}")
    rules = []
    for name, table in tables.items():
        with located(name):
            rule = _Rule.parse({"pattern": table} if table is None or isinstance(table, str) else table)
            label = rule.label or name
            if not label.strip() or (rule.pattern and rule.label):
                raise InputError("needs a name, and then either a `label` or a `pattern` if the program uses another")
            rules.append(OutputRule(name, label, rule.file and _inside(rule.file), _checked(rule.pattern)))
    return tuple(rules)


def _checked(pattern: str | None) -> str | None:
    try:
        groups = 1 if pattern is None else re.compile(pattern).groups
    except re.error as error:
        raise InputError(f"the pattern is no regular expression: {error}") from None
    if groups != 1:
        raise InputError(f"the pattern needs one group, around the number, as in 'mass is (\\S+)'; it has {groups}")
    return pattern


def _inside(name: str) -> str:
    path = Path(os.path.normpath(name))
    if path.is_absolute() or ".." in path.parts:
        raise InputError(f"{name} must lie in the study's folder or below it, of which each call has its own copy")
    return str(path)


def planned_program(
    entry: ProblemEntry, problem: Problem, rules: tuple[OutputRule, ...], home: Path
) -> tuple[Program, set[Path]]:
    """Also the files that travel with it."""
    assert entry.command is not None
    space, fixed = problem.space, dict(entry.arguments or {}) | ({"time": 0} if problem.aim.is_timed else {})
    if space.variables:
        variables = {name: variable.samples() for name, variable in space.variables.by_name.items()}
    else:
        variables = {f"x{i}": [0 if whole else 0.0] for i, whole in enumerate(space.integer.tolist(), 1)}
    samples: dict[str, list[Any]] = variables | {name: [value] for name, value in fixed.items()}
    for name in _TAKEN:
        if name in samples:
            raise InputError(
                f"{'arguments' if name in fixed else 'variables'}: a command has its own {{{name}}}; rename it"
            )
    with located("variables"):
        for name, values in variables.items():
            check_format(name, None, values)
    used: set[str] = set()
    declared = samples if space.variables else fixed
    with located("command"):
        for name, form in (each for word in entry.command for each in argument_placeholders(word, declared)):
            if name in declared:
                check_format(name, form, samples[name])
            elif not form and name not in samples and re.fullmatch(r"x0*[1-9]\d*", name):
                how = "the variables have names" if space.variables else f"there are {space.dimension} variables"
                raise InputError(f"it uses {{{name}}}, but {how}")
            if name in declared or not form:
                used.add(name)
    with located("template"):
        templates = tuple(dict.fromkeys(map(_inside, entry.template)))
        for name in templates:
            if not (home / name).is_file():
                raise InputError(f"there is no file {name} in {home}")
            if (home / name).stat().st_size > MAX_BYTES:
                raise InputError(f"{name} is past the limit of {MAX_BYTES >> 20} MiB; move its fixed part to another")
            with located(name):
                used |= checked_placeholders((home / name).read_bytes(), samples)
    if (templates or (space.variables and used & variables.keys())) and used.isdisjoint({"input", "x"}):
        used |= _in_formulas(problem)
        if unused := [name for name in variables if name not in used]:
            name = unused[0]
            raise InputError(
                f"the variable {name} is used nowhere; write {{{{{name}}}}} in a template or {{{name}}} in the command"
            )
    integer = () if space.variables else tuple(space.integer.tolist())
    files = program_files(entry.command, home) | {home / name for name in templates}
    program = Program(
        entry.command,
        integer,
        space.variables,
        fixed,
        templates,
        rules,
        timed=problem.aim.is_timed,
        widest=_widest(entry, templates, files, home),
    )
    return program, files


def _widest(entry: ProblemEntry, templates: tuple[str, ...], files: set[Path], home: Path) -> int | None:
    decks = {name: (home / name).read_bytes() for name in templates if not takes_any_width(name)}
    if not decks:
        return None
    others = files | included_files(entry.include, home).files
    return DECK_WIDTH if is_deck_solver(entry.command or (), decks, others) else None


def _in_formulas(problem: Problem) -> set[str]:
    assert isinstance(problem.objective, OwnObjective)
    calls = problem.objective.calls
    formulas = (each for each in (*calls[0].values, *(call.code.given for call in calls)) if isinstance(each, Formula))
    return {name for formula in formulas for name in formula.uses}
