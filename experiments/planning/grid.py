"""A table whose lists stand for every combination of their items."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, get_args, get_origin

from sga_core.errors import InputError, located
from sga_core.settings.fields import Settings, annotations, bare
from sga_core.settings.registry import Part, split_name

MAX_CELLS = 100_000


def expand(table: Mapping[str, Any], settings: type[Settings] | None) -> list[dict[str, Any]]:
    """`settings` tells which keys take a list as their one value. A list of lists of numbers is a grid of those."""
    if settings and issubclass(settings, Part):
        name, rest = split_name(table)
        if isinstance(name, list | tuple):
            return _limited(row for each in name for row in expand({"name": each, **rest}, settings))
        try:
            settings = settings.named(str(name))
        except InputError:  # the user's own code, or a mistake that building it will report
            settings = None
    known = annotations(settings) if settings else {}
    choices = []
    for key, value in table.items():
        with located(key):
            choices.append(_limited(_choices(value, bare(known.get(str(key).lower())))))
    count = math.prod(map(len, choices))
    if count > MAX_CELLS:
        raise too_many_cells(count)
    return [dict(zip(table, row, strict=True)) for row in product(*choices)]


def too_many_cells(count: int | None = None) -> InputError:
    size = f"{count:,} cells, " if count else "cells "
    return InputError(f"the grid has {size}past the limit of {MAX_CELLS:,}; split it into several studies")


def _choices(value: Any, annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is tuple:
        flat = bare(get_args(annotation)[0]) in (int, float)
        yield from value if flat and _is_list(value) and value and all(map(_is_list, value)) else [value]
        return
    items = value if _is_list(value) else [value]
    if not items:
        raise InputError("the list is empty; give a value, or leave the key out")
    nested = annotation if isinstance(annotation, type) and issubclass(annotation, Settings) else None
    for item in items:
        yield from expand(item, nested) if isinstance(item, Mapping) else [item]


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range)


def _limited(items: Iterator[Any]) -> list[Any]:
    listed = []
    for item in items:
        listed.append(item)
        if len(listed) > MAX_CELLS:
            raise too_many_cells()
    return listed
