"""A guess about a table, with the options that make the other guess."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from experiments.reading.hints import FIRST
from experiments.statistics.options import Options


@dataclass(frozen=True)
class Doubt:
    """`taken` and `other` each complete a sentence that begins with "If". `changes` are keywords of `compare`."""

    taken: str
    other: str
    changes: Mapping[str, Any]

    @property
    def flags(self) -> str:
        flags = []
        for name, value in self.changes.items():
            if name == "direction":
                flags.append(f"--{value}")
            elif name == "columns":
                flags += [column_flags(role, columns) for role, columns in value.items()]
            else:
                flags.append(f"--{name} {value}")
        return " ".join(flags)

    def applied_to(self, options: Options) -> Options:
        columns = {**(options.columns or {}), **self.changes.get("columns", {})}
        return replace(options, **{**self.changes, "columns": columns})


def column_flags(role: str, columns: list[str]) -> str:
    return " ".join(f"--column {role}={shlex.quote(column or FIRST)}" for column in columns)


def as_problems(taken: str, columns: list[str], problem: str | None) -> Doubt:
    """That `columns` tell problems apart, with the column `problem` if there is one."""
    other = f"problems are told apart by {' and '.join(map(repr, columns))}"
    names = columns if problem is None else [problem, *columns]
    return Doubt(taken, other, {"columns": {"problem": [name or FIRST for name in names]}})
