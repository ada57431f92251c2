"""Sergienko's standard genetic algorithm and its rivals, on one machine."""

from typing import TYPE_CHECKING

from sga_core.errors import InputError
from sga_core.settings.imports import lazy_exports

if TYPE_CHECKING:
    from sga_core.by_hand import AskTell, ask_tell
    from sga_core.engine.result import Result
    from sga_core.problems.trees.evaluating import predict
    from sga_core.solve import maximize, minimize
    from sga_core.teaching.conversions import binary_to_gray, binary_to_number, gray_to_binary, number_to_binary
    from sga_core.teaching.schemata import Schema
    from sga_core.teaching.tracing import Trace, trace

__all__ = [
    "AskTell",
    "InputError",
    "Result",
    "Schema",
    "Trace",
    "ask_tell",
    "binary_to_gray",
    "binary_to_number",
    "gray_to_binary",
    "maximize",
    "minimize",
    "number_to_binary",
    "predict",
    "trace",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "by_hand": "AskTell ask_tell",
        "engine.result": "Result",
        "problems.trees.evaluating": "predict",
        "solve": "maximize minimize",
        "teaching.conversions": "binary_to_gray binary_to_number gray_to_binary number_to_binary",
        "teaching.tracing": "Trace trace",
        "teaching.schemata": "Schema",
    },
)
