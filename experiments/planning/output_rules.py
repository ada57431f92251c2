"""How a program's text is to be read: its outputs, and its signs of failure."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cluster.workers.programs.alarms import Alarm
from cluster.workers.programs.columns import blanks_aside
from cluster.workers.programs.printed import ColumnRule, EveryMatchRule, OutputRule
from experiments.planning.study import ProblemEntry
from sga_core.errors import InputError, located
from sga_core.problems.outputs import MAX_OUTPUTS
from sga_core.settings.fields import Count, Settings, convert


class _Rule(Settings):
    pattern: str | None = None
    file: str | None = None
    label: str | None = None
    all: bool = False
    column: Any = None
    after: str | None = None


class _Alarm(Settings):
    text: str | None = None
    pattern: str | None = None
    file: str | None = None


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
            rules.append(_output_rule(name, rule))
    return tuple(rules)


def _output_rule(name: str, rule: _Rule) -> OutputRule:
    label, file = rule.label or name, rule.file and inside(rule.file)
    if not label.strip() or (rule.pattern and rule.label):
        raise InputError("needs a name, and then either a `label` or a `pattern` if the program uses another")
    if rule.column is None:
        if rule.after is not None:
            raise InputError("`after` says where a table begins; give its `column` too")
        kind = EveryMatchRule if rule.all else OutputRule
        return kind(name, label, file, _with_one_group(rule.pattern))
    if rule.pattern or rule.label or rule.all:
        raise InputError("a `column` is read whole, so it takes no label, pattern or all; leave one out")
    with located("column"):
        column = rule.column.strip() if isinstance(rule.column, str) else convert(rule.column, Count)
    if column == "" or (rule.after is not None and not rule.after.strip()):
        raise InputError("`column` and `after` need some text, by which they are found")
    return ColumnRule(name, label, file, column=column, after=rule.after)


def alarms_of(given: Any) -> tuple[Alarm, ...]:
    alarms = []
    for item in given if isinstance(given, list | tuple) else [given]:
        rule = _Alarm.parse({"text": item} if isinstance(item, str) else item)
        if (rule.text is None) == (rule.pattern is None):
            raise InputError("each is a text, or a table with either `text` or `pattern`, and perhaps `file`")
        pattern = rule.pattern or blanks_aside(rule.text or "")
        if _compiled(pattern).search(""):
            raise InputError(f"{pattern!r} matches even an empty text, so every call would fail")
        alarms.append(Alarm(pattern, rule.file and inside(rule.file)))
    return tuple(alarms)


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except re.error as error:
        raise InputError(f"the pattern is no regular expression: {error}") from None


def _with_one_group(pattern: str | None) -> str | None:
    groups = 1 if pattern is None else _compiled(pattern).groups
    if groups != 1:
        raise InputError(f"the pattern needs one group, around the number, as in 'mass is (\\S+)'; it has {groups}")
    return pattern


def inside(name: str) -> str:
    path = Path(os.path.normpath(name))
    if path.is_absolute() or ".." in path.parts:
        raise InputError(f"{name} must lie in the study's folder or below it, of which each call has its own copy")
    return str(path)
