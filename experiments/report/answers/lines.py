"""The pieces of an answer's lines in the terminal."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from experiments.report.sentences.wording import show
from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import EQUALITY_TOLERANCE

MOST_LINES = 40  # of one kind
MARGIN = 13  # characters, for a heading
INDENT = "  "


def digits(value: Any) -> str:
    """Enough of them to build the design from."""
    if isinstance(value, np.ndarray):
        return _series(value)
    if not isinstance(value, float):
        return show(str(value))
    if value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return f"{value + 0.0:.8g}"


def _series(numbers: Floats) -> str:
    if numbers.size < 2:
        return digits(float(numbers[0])) if numbers.size else "no numbers"
    return f"{numbers.size:,} numbers, from {numbers.min():.6g} to {numbers.max():.6g}"


def so_far(is_unfinished: bool) -> str:
    return " so far" if is_unfinished else ""


def line(heading: str, text: str, indent: str = INDENT) -> str:
    return f"{indent}{heading:<{MARGIN}}{text}"


def headed(heading: str, texts: Iterable[str], indent: str = INDENT) -> Iterator[str]:
    """With the heading beside the first."""
    for i, text in enumerate(texts):
        yield line(heading if i == 0 else "", text, indent)


def block(heading: str, entries: Mapping[str, Any], sign: str = " = ") -> Iterator[str]:
    shown = list(entries.items())[:MOST_LINES]
    width = max((len(show(name)) for name, _ in shown), default=0)
    texts = [f"{show(name):<{width}}{sign}{digits(value)}" for name, value in shown]
    if len(entries) > len(shown):
        texts.append(f"… and {len(entries) - len(shown):,} more")
    return headed(heading, texts)


def margins(constraints: Mapping[str, float], inequalities: int) -> dict[str, str]:
    said = {}
    for i, (name, number) in enumerate(constraints.items()):
        is_inequality = i < inequalities
        is_violated = number > 0 if is_inequality else abs(number) > EQUALITY_TOLERANCE
        if is_violated:
            said[name] = f"VIOLATED by {abs(number):.4g}"
        elif is_inequality and number not in (0, -EQUALITY_TOLERANCE):  # the second is an exact `=` under `require`
            said[name] = f"met, with {-number:.4g} to spare"
        else:
            said[name] = "met"
    return said
