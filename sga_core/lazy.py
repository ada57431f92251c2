"""Keeping imports cheap."""

import atexit
import gc
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_exports(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A module `__getattr__` that imports each name from its home module when it is first used."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return find


def start_quickly() -> None:
    """For processes of our own. Importing Numba, pandas or Ray spends a third of its time looking for garbage."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # and so does exiting
