"""Named parts (algorithms and operators) that a study can choose. Defining one registers it."""

import importlib
import inspect
import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Self, cast

from sga_core.errors import InputError, located, unknown
from sga_core.settings import Settings
from sga_core.usercode import UserCode, is_reference

_registry: dict[str, dict[str, type["Component"]]] = {}


@cache
def import_all(package: str) -> None:
    """Import every module of a package, so that adding a part touches only its own file."""
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)


def registry() -> dict[str, dict[str, type["Component"]]]:
    """Every part, by kind and name."""
    import_all("sga_core.operators")
    import_all("sga_core.optimisers")
    return _registry


class Component(Settings):
    """`class Selection(Component, kind="selection")` opens a kind; `class Rank(Selection, name="rank")` joins it."""

    kind: ClassVar[str]
    name: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls, kind: str = "", name: str = "", aliases: tuple[str, ...] = ()) -> None:
        if kind:
            cls.kind = kind
            _registry[kind] = {}
        if name:
            cls.name, cls.aliases = name, aliases
            _registry[cls.kind][name] = cls

    def __str__(self) -> str:
        return self.describe(self.name)

    @classmethod
    def summary(cls) -> str:
        """The first paragraph of the docstring."""
        return " ".join((inspect.getdoc(cls) or "").split("\n\n")[0].split())

    @classmethod
    def named(cls, name: str) -> type[Self]:
        parts = registry()[cls.kind]
        for part in parts.values():
            if name.strip().lower() in (part.name, *map(str.lower, part.aliases)):
                return cast(type[Self], part)
        raise unknown(cls.kind, name, parts)

    @classmethod
    def parse(cls, value: Any) -> Self:
        """Build from a name, or from a table of `name` and parameters. The name may be the user's own code."""
        if isinstance(value, cls):
            return value
        name, parameters = split_name(value)
        if callable(name) or is_reference(name):
            return cls.from_user_code(UserCode.of(name), parameters)
        if not isinstance(name, str):
            raise InputError(f"must be a name, or a table with a name and parameters, not {value!r}")
        part = cls.named(name)
        with located(part.name):
            return part.from_mapping(parameters)

    @classmethod
    def from_user_code(cls, code: UserCode, parameters: Mapping[str, Any]) -> Self:
        """Overridden by the kinds that users may write themselves."""
        raise InputError(f"{code} cannot stand for {cls.kind}; choose from {', '.join(registry()[cls.kind])}")


def split_name(value: Any) -> tuple[Any, dict[str, Any]]:
    if not isinstance(value, Mapping):
        return value, {}
    name = next((item for key, item in value.items() if str(key).lower() == "name"), None)
    return name, {key: item for key, item in value.items() if str(key).lower() != "name"}
