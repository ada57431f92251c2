"""A program, for the terminal and the page."""

import math
import textwrap
from collections.abc import Iterator

from experiments.report.formats import counted, show
from sga_core.errors import InputError
from sga_core.problems.notation import Notation, Point, Written
from sga_core.problems.trees.fitted import FormulaNotation
from sga_core.spaces.expressions import Node, text

_MOST_LINES = 40
_POOR = 0.01  # of the variance, left unexplained
_FAR_WORSE = 10  # times the error on the training rows
_SAME = 1e-5  # for errors that are shown to six digits


def statement(notation: Notation, written: Written) -> str:
    is_fit = isinstance(notation, FormulaNotation)
    return f"{text(Node(notation.cases.column))} = {written.text}" if is_fit else written.text  # type: ignore[attr-defined]


def facts(notation: Notation, written: Written, error: float) -> dict[str, str]:
    """Its size, and for a formula both errors."""
    said = {"size": counted(written.size, "state" if notation.kind == "machine" else "node")}
    if isinstance(notation, FormulaNotation):
        targets, training = notation.cases.targets, notation.cases.training
        parts = ("error", error, targets[:training]), ("held out", written.held_out_error, targets[training:])
        for name, mean, own in (part for part in parts if not math.isnan(part[1])):
            share = f", R² = {1 - mean / own.var():.6g}" if own.var() > 0 else ""
            said[name] = f"{mean:.6g} (mean squared, on {counted(len(own), 'row')}{share})"
    return said | caveats(notation, written, error)


def caveats(notation: Notation, written: Written, error: float) -> dict[str, str]:
    """What to know of a formula before relying on it."""
    if not isinstance(notation, FormulaNotation):
        return {}
    said = {"as printed": _as_printed(notation, written, error), "note": _doubt(notation, written, error)}
    return {name: each for name, each in said.items() if each}


def _doubt(formulas: FormulaNotation, written: Written, error: float) -> str:
    """Why it may not be the law behind the data; empty for a close fit."""
    variance = formulas.cases.targets[: formulas.cases.training].var()
    if variance > 0 and error > _POOR * variance:
        return (
            f"A poor fit: it leaves {error / variance:.1%} of the variance unexplained. Unless that is noise, this is "
            "not the law. In a study, try more replications, other functions, size_penalty = false, scaling = false "
            'or rescale = "size".'
        )
    if written.held_out_error > max(_FAR_WORSE * error, _POOR * variance):
        return "A poor fit on the held-out rows, so it may not hold for new ones. Try more rows, or a smaller max_size."
    return ""


def _as_printed(formulas: FormulaNotation, written: Written, error: float) -> str:
    """Empty unless the rounding of its numbers shows in the errors."""
    try:
        errors = [each for each in formulas.errors_as_printed(written.text) if not math.isnan(each)]
    except InputError:  # it holds a number that is not finite, or is too long to read
        return ""
    pairs = zip(errors, (error, written.held_out_error), strict=False)
    if all(math.isclose(*pair, rel_tol=_SAME, abs_tol=formulas.precision.grain) for pair in pairs):
        return ""
    listed = ", and held out ".join(f"{each:.6g}" for each in errors)
    return f"error {listed}, since its numbers are rounded"


def program_lines(notation: Notation, point: Point, error: float, indent: str = "  ") -> Iterator[str]:
    written = notation.written(point)
    lines = textwrap.wrap(show(statement(notation, written)), 100, break_on_hyphens=False, break_long_words=False)
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["(… which is only the beginning; --format json has all)"]
    for i, line in enumerate([*lines, *(f"({remark})" for remark in notation.remarks(written.text))]):
        yield f"{indent}{notation.kind * (i == 0):<13}{line}"
    for name, said in facts(notation, written, error).items():
        yield from textwrap.wrap(said, 113, initial_indent=f"{indent}{name:<13}", subsequent_indent=indent + " " * 13)
