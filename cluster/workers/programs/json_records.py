"""Outputs that are keys of a JSON object."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

_ATTEMPTS = 20


class Record(NamedTuple):
    start: int
    values: dict[str, Any]  # by dotted path

    def paths_to(self, label: str) -> list[str]:
        if label in self.values:
            return [label]
        return [path for path in self.values if path.endswith(f".{label}")]


def record_around(text: str, position: int) -> Record | None:
    """The outermost object that begins a line and holds that position."""
    starts = [match.end() - 1 for match in re.finditer(r"(?m)^\{|\A\s*\{", text[:position])]
    for start in starts[-_ATTEMPTS:]:
        with suppress(ValueError, RecursionError):
            record, end = json.JSONDecoder().raw_decode(text, start)
            if end > position:
                return Record(start, dict(_leaves(record)))
    return None


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict | list):
        yield path[1:], value
        return
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield from _leaves(item, f"{path}.{key}")
