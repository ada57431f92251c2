"""The built-in problems, by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, Literal

from sga_core.errors import InputError, located, unknown
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Settings, convert
from sga_core.settings.imports import import_all
from sga_core.spaces.space import MAX_VARIABLES

_families: dict[str, "Family"] = {}


@dataclass(frozen=True)
class Family:
    """One problem in all its dimensions."""

    name: str
    summary: str
    make: Callable[[str, int, Any], Problem]  # from its name with options, a dimension and the options
    dimensions: tuple[int, ...]  # those that a study gets when it names none
    lowest: int = 1
    highest: int = MAX_VARIABLES
    options: type[Settings] = Settings
    several: bool = False  # objectives
    kind: Literal["plain", "programs", "changing"] = "plain"
    usual_dimension: Callable[[Any], int] | None = None  # where that follows from the options
    library: str | None = None  # of a suite that is an extra

    def is_covered_by(self, pattern: str) -> bool:
        """An extra only by a pattern that spells out its suite, so that "c*" means what it always has."""
        suite = self.name.partition("/")[0]
        return fnmatchcase(self.name, pattern) and (self.library is None or pattern.startswith(suite))

    def has(self, dimension: int) -> bool:
        return self.lowest <= dimension <= self.highest

    def build(self, dimension: int, options: Mapping[str, Any] | None = None) -> Problem:
        with located("dimension"):
            dimension = convert(dimension, Count)
        if not self.has(dimension):
            span = f"{self.lowest} only" if self.lowest == self.highest else f"{self.lowest} to {self.highest:,}"
            raise InputError(f"{self.name} has no dimension {dimension}; it has {span}")
        chosen = self.options.from_mapping(options or {})
        return self.make(chosen.describe(self.name), dimension, chosen)


def register(family: Family) -> None:
    _families[family.name] = family


def families() -> dict[str, Family]:
    import_all("sga_core.problems.builtin")
    return dict(sorted(_families.items()))


def matching(pattern: str) -> list[Family]:
    """The family of that name, or all that a pattern such as `harrix/*` covers."""
    found = [family for family in families().values() if family.is_covered_by(pattern.strip().lower())]
    if not found:
        raise unknown("problem", pattern, families())
    return found
