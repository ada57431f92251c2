"""A design, for the terminal."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from cluster.workers.programs.program import DOUBTS
from experiments.report.formats import Format, print_table, show
from experiments.report.front_text import front_frame, front_title
from experiments.report.program_text import program_lines
from experiments.store.best import Design
from experiments.store.ordering import Ordering
from experiments.store.results import designs_frame
from sga_core.problems.evaluation import EQUALITY_TOLERANCE

_MOST_LINES = 40  # of one kind
_MOST_IN_FULL = 5  # problems


def digits(value: Any) -> str:
    """Enough of them to build the design from."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return f"{value + 0.0:.8g}" if isinstance(value, float) else "None" if value is None else show(str(value))


def margins(constraints: Mapping[str, float], inequalities: int) -> dict[str, str]:
    said = {}
    for i, (name, number) in enumerate(constraints.items()):
        if number > 0 if i < inequalities else abs(number) > EQUALITY_TOLERANCE:
            said[name] = f"VIOLATED by {abs(number):.4g}"
        elif i < inequalities and number not in (0, -EQUALITY_TOLERANCE):  # the second is an exact `=` under `require`
            said[name] = f"met, with {-number:.4g} to spare"
        else:
            said[name] = "met"
    return said


def block(heading: str, entries: Mapping[str, Any], sign: str = " = ") -> Iterator[str]:
    shown = list(entries.items())[:_MOST_LINES]
    width = max((len(show(name)) for name, _ in shown), default=0)
    for i, (name, value) in enumerate(shown):
        yield f"  {heading * (i == 0):<13}{show(name):<{width}}{sign}{digits(value)}"
    if len(entries) > len(shown):
        yield f"  {'':<13}… and {len(entries) - len(shown):,} more"


def _noun(design: Design) -> str:
    whole = design.problem.ordering or design.problem.notation
    return whole.kind if whole else "design"


def against_optimum(value: float, ordering: Ordering | None, maximize: bool) -> str:
    if ordering is None or (optimum := ordering.optimum) is None:
        return ""
    if math.isclose(value, optimum, rel_tol=1e-12):
        return ", which is the optimum"
    gap = f"{100 * abs(value / optimum - 1):.3g}%" if optimum else digits(abs(value))
    worse = "worse" if (value < optimum) == maximize else "BETTER"
    return f", {gap} {worse} than the known optimum of {digits(optimum)}"


def ordering_lines(ordering: Ordering, point: Sequence[float], indent: str = "  ") -> Iterator[str]:
    lines = textwrap.wrap(show(ordering.text(point)), 100, break_on_hyphens=False)
    for i, line in enumerate(lines[:_MOST_LINES]):
        yield f"{indent}{ordering.kind * (i == 0):<13}{line}"
    cut = "… which is only the beginning; --format json has all" if len(lines) > _MOST_LINES else ordering.meaning
    yield f"{indent}{'':<13}({cut})"


def headline(design: Design, so_far: bool) -> str:
    if design.is_knee and design.problem.notation and design.problem.notation.kind == "formula":
        return "The formula whose size is best earned" if design.problem.notation.size_price else "The closest formula"
    if design.is_knee:
        return "Its knee, where a gain in one objective begins to cost most in the others"
    noun = _noun(design)
    what = f"The best {noun}" if design.feasible else f"No feasible {noun} was found. The least violating one"
    when = ", in the last period of the best run" * bool(design.problem.changes)
    return f"{what} of {show(design.problem.name)}{' so far' * so_far}{when}"


def design_lines(design: Design, so_far: bool) -> Iterator[str]:
    problem = design.problem
    yield headline(design, so_far)
    if ordering := problem.ordering:
        yield from ordering_lines(ordering, design.point)
    elif problem.notation:
        yield from program_lines(problem.notation, design.point, design.error)
        if problem.notation.kind == "formula":
            return
    else:
        yield from block("variables", problem.values(design.point))
    gap = against_optimum(design.value, ordering, problem.maximize)
    sense = problem.changes.measure if problem.changes else "maximised" if problem.maximize else "minimised"
    if problem.several:
        yield from block("objectives", design.objectives)
    else:
        yield f"  {'value':<13}{digits(design.value)} ({sense}){gap}"
    yield from block("outputs", design.other_outputs)
    yield from block("constraints", margins(design.constraints, problem.inequalities), ": ")
    if not design.constraints and (problem.constraints or not design.feasible):
        yield f"  {'constraints':<13}{'all met' if design.feasible else f'VIOLATED by {design.violation:.4g} in all'}"
    if design.folder:
        yield f"  {'its files':<13}{design.folder}"
    for doubt in doubts_of(design):
        yield f"  {'NOTE':<13}{show(doubt)}"


def doubts_of(design: Design) -> list[str]:
    """What its own call left in doubt, such as an output that was printed twice."""
    if design.folder is None or not (design.folder / DOUBTS).is_file():
        return []
    return (design.folder / DOUBTS).read_text("utf-8", "replace").splitlines()


def print_designs(designs: Sequence[Design], so_far: bool) -> None:
    """One design of a problem is shown in full, and several as a table."""
    groups = [list(group) for _, group in groupby(designs, lambda design: design.problem)]
    if (
        len(groups) > _MOST_IN_FULL
        and len(groups) == len(designs)
        and not any(each.problem.several for each in designs)
    ):
        rows = [
            (each.problem.name, each.problem.dimension, each.value, each.feasible, _brief(each)) for each in designs
        ]
        print_table(pd.DataFrame(rows, columns=["problem", "dimension", "value", "feasible", "x"]), Format.table)
        return
    for number, group in enumerate(groups):
        print("\n" * bool(number), end="")
        if group[0].among:
            print_table(front_frame(group), Format.table, front_title(group, so_far))
            print("", *design_lines(next(each for each in group if each.is_knee), so_far), sep="\n")
        elif len(group) == 1:
            print(*design_lines(group[0], so_far), sep="\n")
        elif group[0].problem.ordering or group[0].problem.notation:  # too long for a row
            print(f"The best {len(group)} {_noun(group[0])}s of {show(group[0].problem.name)}{' so far' * so_far}")
            print(*("\n".join([*design_lines(each, so_far)][1:]) for each in group), sep="\n\n")
        else:
            title = f"The best {len(group)} designs of {group[0].problem.name}{' so far' * so_far}"
            print_table(flat_frame(group).drop(columns="problem"), Format.table, title)


def _brief(design: Design) -> str:
    if design.problem.notation:
        return textwrap.shorten(show(design.written.text), 80, placeholder=" …")
    ordering = design.problem.ordering
    values = ordering.shown(design.point) if ordering else list(design.problem.values(design.point).values())
    return show(values[:8]).removesuffix("]") + (", …]" if len(design.point) > 8 else "]")


def flat_frame(designs: Sequence[Design]) -> pd.DataFrame:
    """A column for each variable and output, and nothing nested."""
    frame = designs_frame(designs)
    unnamed: list[Any] = [
        {} if each.problem.variables or each.problem.notation else x
        for each, x in zip(designs, frame["x"], strict=True)
    ]
    for i, each in enumerate(designs):
        if ordering := each.problem.ordering:
            unnamed[i] = {ordering.kind: ordering.text(each.point)}
    columns = list(frame.columns[: list(frame.columns).index("x")])
    return pd.concat([frame[columns[:3]], pd.DataFrame(unnamed), frame[columns[3:]]], axis="columns")
