"""Solvers that read only so many characters of a number, and drop the rest in silence."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

DECK_WIDTH = 20  # of CalculiX and Abaqus

_DECK_SOLVER = re.compile(r"\b(?:ccx|calculix|abaqus|abq\d)", re.IGNORECASE)
_DECK_KEYWORD = re.compile(
    rb"^[ \t]*\*(?:node|element|material|elastic|step|boundary|[cd]load|(?:solid|shell|beam) ?section)[ \t]*(?:,|\r?$)",
    re.IGNORECASE | re.MULTILINE,
)
_SEARCHED_BYTES = 1 << 16
_ANY_WIDTH = (
    *(".py", ".sh", ".awk", ".pl", ".r", ".m", ".jl", ".js", ".lua", ".tcl", ".c", ".cpp", ".geo", ".edp", ".mo"),
    *(".json", ".toml", ".yaml", ".yml", ".xml", ".csv", ".cir", ".sp", ".net"),
)


def takes_any_width(template: str) -> bool:
    """Whether it is in a language whose numbers are known to have no limit."""
    return template.lower().endswith(_ANY_WIDTH)


def is_deck_solver(arguments: Iterable[str], templates: Mapping[str, bytes], others: Iterable[Path]) -> bool:
    """A template may be only a fragment of its deck, which then lies among the `others`."""
    if any(_DECK_SOLVER.search(word) for word in arguments):
        return True
    if any(_DECK_KEYWORD.search(content) for content in templates.values()):
        return True
    for path in others:
        with suppress(OSError), path.open("rb") as file:  # packing will say what cannot be read
            if _DECK_KEYWORD.search(file.read(_SEARCHED_BYTES)):
                return True
    return False


def fitted(value: float, width: int) -> str:
    """With as many digits as fit."""
    word = format(value)
    if len(word) <= width:
        return word
    if "e" not in word:  # the very digits that the solver would have kept
        return word[:width]
    mantissa = word.partition("e")[0]
    decimals = len(mantissa.partition(".")[2]) - (len(word) - width)
    return f"{value:.{decimals}e}"
