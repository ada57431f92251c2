"""The usual answer: the point with the best value. The views of other aims override what differs."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.report.answers.lines import block, digits, line, margins, so_far
from experiments.report.answers.point_view import PointView
from experiments.report.answers.section import AnswerSection, at_bounds, cautions, doubts_of
from experiments.report.sentences.wording import show
from experiments.report.tables.formats import Format, to_json
from experiments.report.terminal.tables import print_table
from experiments.store.design import Design
from sga_core.engine.result import Result
from sga_core.problems.aim import Aim
from sga_core.problems.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

    from experiments.report.figures.canvas import Chart
    from experiments.store.problem_results import ProblemResults
    from experiments.store.stored_problems import StoredProblem

_RUNNERS_UP = 10


class AnswerView:
    fits_one_row = True  # of a table of many problems

    def __init__(self, aim: Aim, points: PointView[Any]) -> None:
        self.aim = aim
        self.points = points

    # In the terminal

    def print_designs(self, designs: Sequence[Design], is_unfinished: bool) -> None:
        """One is shown in full, and several as a table, unless they are too long for a row."""
        if len(designs) == 1:
            print(self.headline(designs[0], is_unfinished), *self.lines(designs[0]), sep="\n")
            return
        form, name = self.points.form, show(designs[0].problem.name)
        title = f"The best {len(designs)} {form.kind}s of {name}{so_far(is_unfinished)}"
        if form.is_whole:
            print(title)
            print(*("\n".join(self.lines(each)) for each in designs), sep="\n\n")
        else:
            frame = flat_frame(designs, [self.points.flat_fields(each) for each in designs])
            print_table(frame.drop(columns="problem"), Format.table, title)

    def headline(self, design: Design, is_unfinished: bool) -> str:
        noun = self.points.form.kind
        what = f"The best {noun}" if design.feasible else f"No feasible {noun} was found. The least violating one"
        return f"{what} of {show(design.problem.name)}{so_far(is_unfinished)}"

    def lines(self, design: Design) -> Iterator[str]:
        problem = design.problem
        yield from self.points.lines(design.point, design.error)
        if self.points.states_its_value:
            return
        yield from self._value_lines(design)
        yield from block("outputs", design.other_outputs)
        yield from block("constraints", margins(design.constraints, problem.inequalities), ": ")
        if not design.constraints and (problem.constraints or not design.feasible):
            yield line("constraints", "all met" if design.feasible else f"VIOLATED by {design.violation:.4g} in all")
        if design.folder:
            yield line("its files", str(design.folder))
        if pressed := at_bounds(design):
            yield line("NOTE", show(pressed))
        for doubt in doubts_of(design):
            yield line("NOTE", show(doubt))

    def _value_lines(self, design: Design) -> Iterator[str]:
        maximize = design.problem.maximize
        gap = self.points.against_optimum(design.value, maximize)
        name = f"{show(design.problem.value_name)} = " if design.problem.has_value_name else ""
        yield line("value", f"{name}{digits(design.value)} ({self._sense(maximize)}){gap}")

    def _sense(self, maximize: bool) -> str:
        return "maximised" if maximize else "minimised"

    # Of one run

    def print_result(self, result: Result, problem: Problem, algorithm: str, format: Format) -> None:
        if format == Format.table:
            print(*self._result_lines(result, problem, algorithm), sep="\n")
        elif format == Format.json:
            print(to_json(self._record(result, problem, format)), end="")
        else:
            import pandas as pd

            print_table(pd.DataFrame([self._record(result, problem, format)]), format)

    def _result_lines(self, result: Result, problem: Problem, algorithm: str) -> Iterator[str]:
        yield from self.points.result_lines(result, problem)
        yield line("evaluations", f"{result.nfev:,}{self.points.evaluations_remark(result, algorithm)}", indent="")
        if not result.feasible:
            yield f"No feasible point was found. This one violates the constraints least, by {result.violation:.3g}."

    def _record(self, result: Result, problem: Problem, format: Format) -> dict[str, Any]:
        record: dict[str, Any] = {"fun": result.fun, "x": result.x.tolist(), "nfev": result.nfev, "seed": result.seed}
        record |= self.points.record(result, format)
        if problem.constraints:
            record |= {"feasible": result.feasible, "violation": result.violation}
        if result.failed_evaluations:
            record["failed_evaluations"] = result.failed_evaluations
        return record

    # On the page

    def has_section(self, problem: "StoredProblem") -> bool:
        """A built-in function's best point says nothing that its value does not."""
        return problem.own or problem.form.is_whole

    def section(self, results: "ProblemResults") -> AnswerSection | None:
        return self.points.own_section(results) or self._usual_section(results)

    def _usual_section(self, results: "ProblemResults") -> AnswerSection | None:
        problem, log = results.problem, results.log()
        if not (log or problem.variables or problem.form.is_whole or results.warnings()):
            return None
        designs = results.distinct(_RUNNERS_UP)
        if not designs:
            charts = self.points.charts(None, log, problem)
            return AnswerSection(problem.name, "No evaluation has given a valid value yet.", charts=charts)
        best = designs[0]
        return AnswerSection(
            title=self.headline(best, results.is_unfinished),
            text=" ".join([self._on_value(best), *cautions(best, results), *self.points.section_notes()]),
            answer=list(self.points.tables(best)),
            charts=chain(fit_charts(best), self.points.charts(best, log, problem)),
            table=self.points.last_table(designs),
            is_long=self.points.has_long_table,
            program=self.points.statement(best.point),
        )

    def _on_value(self, best: Design) -> str:
        problem = best.problem
        gap = self.points.against_optimum(best.value, problem.maximize)
        link = f"{gap};" if gap else ", where"
        better = "higher" if problem.maximize else "lower"
        sentence = f"Its {problem.value_name} is {digits(best.value)}{link} {better} is better."
        if problem.constraints and best.feasible:
            sentence += " It meets every constraint."
        return sentence


def fit_charts(design: Design) -> Iterator["Chart"]:
    if design.problem.calibration:
        from experiments.report.answers.drawings.fit import charts_of_fits

        yield from charts_of_fits(design)


def flat_frame(designs: Sequence[Design], fields: list[dict[str, Any]]) -> "pd.DataFrame":
    """A column for each variable, output and further field, and nothing nested."""
    import pandas as pd

    from experiments.store.results import designs_frame

    frame = designs_frame(designs)
    columns = list(frame.columns[: list(frame.columns).index("x")])
    series = [name for name in columns if frame[name].map(lambda cell: isinstance(cell, np.ndarray)).any()]
    flat = pd.concat([frame[columns[:3]], pd.DataFrame(fields), frame[columns[3:]]], axis="columns")
    return flat.drop(columns=series)
