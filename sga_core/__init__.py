"""Sergienko's standard genetic algorithm and its rivals, on one machine."""

from typing import TYPE_CHECKING

from sga_core.errors import InputError
from sga_core.lazy import lazy_exports

if TYPE_CHECKING:
    from sga_core.solve import Result, maximize, minimize

__all__ = ["InputError", "Result", "maximize", "minimize"]

__getattr__ = lazy_exports(__name__, dict.fromkeys(("Result", "maximize", "minimize"), "solve"))
