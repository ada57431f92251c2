"""The answer of one run, for the terminal. pandas is imported only where needed, since the run may take a second."""

import math
from collections.abc import Iterator
from typing import Any

from experiments.report.formats import Format, print_table, show, to_json
from experiments.report.program_text import caveats, program_lines
from experiments.store.ordering import Ordering
from sga_core.engine.single_run import FrontPoints, Result
from sga_core.problems.indicators import spread
from sga_core.problems.problem import Problem


def print_result(result: Result, problem: Problem, ordering: Ordering | None, algorithm: str, format: Format) -> None:
    if result.front:
        _print_front(result.front, result.nfev, format)
    elif format == Format.table:
        print(*_lines(result, problem, ordering, algorithm), sep="\n")
    elif format == Format.json:
        print(to_json(_row(result, problem, ordering, format)), end="")
    else:
        import pandas as pd

        print_table(pd.DataFrame([_row(result, problem, ordering, format)]), format)


def _row(result: Result, problem: Problem, ordering: Ordering | None, format: Format) -> dict[str, Any]:
    row: dict[str, Any] = {"fun": result.fun, "x": result.x.tolist(), "nfev": result.nfev, "seed": result.seed}
    if ordering:  # `x` stays what the results of a study hold
        row[ordering.kind] = ordering.shown(row["x"]) if format == Format.json else ordering.text(row["x"])
    if problem.notation:
        written = problem.notation.written(result.x)
        row |= {"program": written.text, "program_size": written.size}
        row |= {} if math.isnan(written.held_out_error) else {"held_out_error": written.held_out_error}
        if format == Format.json:
            said = caveats(problem.notation, written, result.fun)
            row |= {name.replace(" ", "_"): each for name, each in said.items()}
    if problem.constraints:
        row |= {"feasible": result.feasible, "violation": result.violation}
    if result.failed_evaluations:
        row["failed_evaluations"] = result.failed_evaluations
    return row


def _lines(result: Result, problem: Problem, ordering: Ordering | None, algorithm: str) -> Iterator[str]:
    point, remark = result.x.tolist(), f" by {algorithm}"
    if ordering:
        from experiments.report.design_text import against_optimum, digits, ordering_lines

        yield f"minimum      {digits(result.fun)}{against_optimum(result.fun, ordering, False)}"
        yield from ordering_lines(ordering, point, indent="")
    elif problem.notation:
        yield from [f"minimum      {result.fun:.8g}"] * (problem.notation.kind != "formula")
        yield from program_lines(problem.notation, point, result.fun, indent="")
    elif problem.changes:
        yield f"measure      {result.fun:.8g} ({problem.changes.measure})\nlast best at {show(point)}"
    else:
        yield f"{'maximum' if problem.maximize else 'minimum'}      {result.fun:.8g}\nat           {show(point)}"
        remark = f", of which {result.failed_evaluations:,} were undefined" * bool(result.failed_evaluations)
    yield f"evaluations  {result.nfev:,}{remark}"
    if not result.feasible:
        yield f"No feasible point was found. This one violates the constraints least, by {result.violation:.3g}."


def _print_front(front: FrontPoints, evaluations: int, format: Format) -> None:
    import pandas as pd

    from experiments.report.front_text import SHOWN

    frame = pd.DataFrame(front.fun, columns=[f"f{i + 1}" for i in range(front.fun.shape[1])])
    frame["knee"] = frame.index == front.knee
    if format == Format.table:
        title = f"A front of {len(frame):,} points, after {evaluations:,} evaluations; --format csv has all, with x"
        print_table(frame.iloc[spread(front.fun, SHOWN)], format, title)
    else:
        print_table(frame.assign(x=front.x.tolist()), format)
