"""The page on the Python interface, from signatures and docstrings."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import experiments
import sga_core

_KEYWORD = re.compile(r"^((?:\w+, )*\w+): ", re.MULTILINE)


def python_interface(comments: Callable[[type], dict[str, str]]) -> str:
    sections, seen = [], set()
    for package in (sga_core, experiments):
        for name in sorted(package.__all__, key=lambda name: (name[0].isupper(), name)):
            if name not in seen:
                seen.add(name)
                parts = _parts(getattr(package, name), comments)
                sections.append("\n\n".join([f"## `{package.__name__}.{name}`", *parts]))
    return "\n\n".join(sections) + "\n"


def _parts(item: Any, comments: Callable[[type], dict[str, str]]) -> Iterator[str]:
    if inspect.isfunction(item):
        yield f"```text\n{_signature(item)}\n```"
    for paragraph in inspect.getdoc(item).split("\n\n"):
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        elif _KEYWORD.match(paragraph):
            yield _KEYWORD.sub(lambda found: f"- `{found[1].replace(', ', '`, `')}`: ", paragraph)
        else:
            yield paragraph
    if inspect.isclass(item) and (members := "\n".join(_members(item, comments))):
        yield members


def _signature(function: Any) -> str:
    """As it is written, since annotations that are evaluated print differently from one version to the next."""
    source = inspect.getsource(function)
    return source[len("def ") : source.index(":\n")]


def _members(kind: type, comments: Callable[[type], dict[str, str]]) -> Iterator[str]:
    if dataclasses.is_dataclass(kind):
        for name, comment in comments(kind).items():
            yield f"- `{name}`: {comment}."
    for name, member in vars(kind).items():
        is_method = inspect.isfunction(member)
        if name.startswith(("_", "model_")) or not (is_method or isinstance(member, property | cached_property)):
            continue
        call = f"({', '.join(list(inspect.signature(member).parameters)[1:])})" if is_method else ""
        yield f"- `{name}{call}`: {' '.join(inspect.getdoc(member).split())}"
