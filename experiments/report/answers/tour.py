"""A point as a tour, or another order: of items, locations or colours."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.report.answers.design import first_few
from experiments.report.answers.lines import INDENT, MOST_LINES, digits, headed, line
from experiments.report.answers.point_view import Columns, PointView
from experiments.report.answers.section import (
    result_tables,
)
from experiments.report.sentences.wording import show
from experiments.report.tables.formats import Format
from experiments.report.tables.view import Column, View, words
from experiments.store.design import Design
from experiments.store.forms.form import Point
from experiments.store.forms.ordering import Ordering
from sga_core.engine.result import Result
from sga_core.problems.problem import Problem

if TYPE_CHECKING:
    from experiments.report.figures.canvas import Chart
    from experiments.store.design_log import DesignLog
    from experiments.store.stored_problems import StoredProblem

_MOST_ITEMS = 2_000
_HEADINGS = {
    "order": ("position", "item"),
    "tour": ("stop", "city"),
    "assignment": ("facility", "location"),
    "colouring": ("vertex", "colour"),
}


class TourView(PointView[Ordering]):
    has_long_table = True

    def lines(self, point: Point, value: float, indent: str = INDENT) -> Iterator[str]:
        texts = textwrap.wrap(show(self.form.text(point)), 100, break_on_hyphens=False)
        remark = self.form.meaning
        if len(texts) > MOST_LINES:
            remark = "… which is only the beginning; --format json has all"
        return headed(self.form.kind, [*texts[:MOST_LINES], f"({remark})"], indent)

    def brief(self, point: Point) -> str:
        return first_few(self.form.shown(point))

    def front_columns(self, designs: Sequence[Design]) -> Columns:
        return [(self.form.kind, [self.form.text(each.point) for each in designs])]

    def flat_fields(self, design: Design) -> dict[str, Any]:
        return {self.form.kind: self.form.text(design.point)}

    def against_optimum(self, value: float, maximize: bool) -> str:
        optimum = self.form.optimum
        if optimum is None:
            return ""
        if math.isclose(value, optimum, rel_tol=1e-12):
            return ", which is the optimum"
        gap = f"{100 * abs(value / optimum - 1):.3g}%" if optimum else digits(abs(value))
        worse = "worse" if (value < optimum) == maximize else "BETTER"
        return f", {gap} {worse} than the known optimum of {digits(optimum)}"

    def result_lines(self, result: Result, problem: Problem) -> Iterator[str]:
        yield line("minimum", digits(result.fun) + self.against_optimum(result.fun, maximize=False), indent="")
        yield from self.lines(tuple(result.x.tolist()), result.fun, indent="")

    def record(self, result: Result, format: Format) -> dict[str, Any]:
        """`x` stays what the results of a study hold."""
        point = result.x.tolist()
        return {self.form.kind: self.form.shown(point) if format == Format.json else self.form.text(point)}

    def tables(self, design: Design) -> Iterator[View]:
        if design.objectives:  # a front's table takes the place of its own
            yield View(
                "Variables", [words("variable", [self.form.kind]), words("best", [self.form.text(design.point)])]
            )
        yield from result_tables(design)

    def charts(
        self, best: Design | None, log: "DesignLog | None", problem: "StoredProblem"
    ) -> Iterable["Chart | None"]:
        from experiments.report.answers.drawings.tour import tour_chart

        if best:
            yield tour_chart(self.form, best.point)
        yield from super().charts(best, log, problem)

    def last_table(self, designs: Sequence[Design]) -> View:
        """The best one, item by item."""
        point = designs[0].point
        place, item = _HEADINGS[self.form.kind]
        first = 0 if self.form.kind == "order" else 1
        numbers = first + np.arange(len(point))
        columns = [Column(place, list(map(str, numbers)), numbers), words(item, self.form.shown(point))]
        return View(f"The {self.form.kind}", columns).head(_MOST_ITEMS)

    def section_notes(self) -> Sequence[str]:
        return self.form.notes
