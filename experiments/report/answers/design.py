"""A point as variables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from experiments.report.answers.lines import INDENT, block, digits, line
from experiments.report.answers.point_view import Columns, PointView
from experiments.report.answers.section import MOST_ROWS, result_tables
from experiments.report.sentences.wording import show
from experiments.report.tables.view import View, words
from experiments.store.design import Design
from experiments.store.forms.form import Point
from experiments.store.forms.numbers import Numbers
from sga_core.engine.result import Result
from sga_core.problems.problem import Problem
from sga_core.spaces.variable_kinds import Interval, Ordered, Stepped, Variable

if TYPE_CHECKING:
    from experiments.report.figures.canvas import Chart
    from experiments.store.design_log import DesignLog
    from experiments.store.stored_problems import StoredProblem

_MOST_NAMED, _MOST_UNNAMED = 24, 8  # variables in a row of a front
_MOST_LISTED = 12  # values of a variable


def first_few(values: Sequence[Any]) -> str:
    return show(list(values[:8])).removesuffix("]") + (", …]" if len(values) > 8 else "]")


class DesignView(PointView[Numbers]):
    def lines(self, point: Point, value: float, indent: str = INDENT) -> Iterator[str]:
        return block("variables", self.form.values(point))

    def brief(self, point: Point) -> str:
        return first_few(list(self.form.values(point).values()))

    def front_columns(self, designs: Sequence[Design]) -> Columns:
        if designs[0].problem.dimension > (_MOST_NAMED if self.form.variables else _MOST_UNNAMED):
            return []
        return self.by_name(designs)

    def flat_fields(self, design: Design) -> dict[str, Any]:
        return {} if self.form.variables else self.form.values(design.point)

    def result_lines(self, result: Result, problem: Problem) -> Iterator[str]:
        yield line("maximum" if problem.maximize else "minimum", f"{result.fun:.8g}", indent="")
        yield line("at", show(result.x.tolist()), indent="")

    def evaluations_remark(self, result: Result, algorithm: str) -> str:
        return f", of which {result.failed_evaluations:,} were undefined" if result.failed_evaluations else ""

    def tables(self, design: Design) -> Iterator[View]:
        values = self.form.values(design.point)
        columns = [words("variable", list(values)), words("best", list(map(digits, values.values())))]
        if self.form.variables:
            columns.append(words("range", [_range(self.form.variables.by_name[name]) for name in values]))
        yield View("Variables", columns).head(MOST_ROWS)
        yield from result_tables(design)

    def charts(
        self, best: Design | None, log: "DesignLog | None", problem: "StoredProblem"
    ) -> Iterable["Chart | None"]:
        from experiments.report.answers.drawings.design import design_charts, scales_of

        return design_charts(log, best, scales_of(log, problem, best)) if log else ()


def _range(variable: Variable) -> str:
    if isinstance(variable, Ordered):
        items = list(map(digits, variable.items[:_MOST_LISTED]))
        if len(variable.items) > _MOST_LISTED:
            items.append("…")
        return ", ".join(items)
    assert isinstance(variable, Interval | Stepped)
    text = f"{variable.low:g} to {variable.high:g}"
    if isinstance(variable, Stepped):
        text += f" in steps of {variable.step:g}"
    elif variable.integer:
        text += ", whole"
    if variable.log:
        text += ", logarithmic"
    return text
