"""Letters in the place of the long names of a grid's groups, and the key that gives each setting a column."""

import re
from string import ascii_uppercase

from experiments.report.tables.view import View, words
from experiments.statistics.groups import Grouping

_LONG = 50  # characters
_QUOTED = re.compile("“([^“”]+)”")


class Letters:
    """They are given in the order in which the names come up."""

    def __init__(self, grouping: Grouping) -> None:
        self._settings: dict[str, dict[str, str]] = {}
        for name, levels in zip(grouping.names, grouping.levels, strict=True):
            settings = {key: value for key, value in levels.items() if value is not None}
            spelt = ", ".join(f"{key}={value}" for key, value in settings.items())
            if len(spelt) > _LONG and name.endswith(spelt):
                family = name.removesuffix(spelt).removesuffix(": ")
                self._settings[name] = {"algorithm": family} | settings if family else settings
        taken = set(grouping.names)
        self._free = [letter for letter in ascii_uppercase if letter not in taken]
        self._given: dict[str, str] = {}

    def of(self, name: str) -> str:
        if name in self._settings and name not in self._given and self._free:
            self._given[name] = self._free.pop(0)
        return self._given.get(name, name)

    def within(self, sentence: str) -> str:
        return _QUOTED.sub(lambda quoted: f"“{self.of(quoted[1])}”", sentence)

    def key(self) -> View | None:
        if not self._given:
            return None
        rows = [self._settings[name] for name in self._given]
        headings = dict.fromkeys(heading for row in rows for heading in row)
        columns = [words(heading, [row.get(heading, "") for row in rows]) for heading in headings]
        return View("What the letters stand for", [words("", list(self._given.values())), *columns])
