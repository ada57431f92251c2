"""A point as a program or a state machine."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from experiments.report.answers.lines import INDENT, MOST_LINES, headed, line
from experiments.report.answers.point_view import Columns, PointView
from experiments.report.answers.section import (
    result_tables,
)
from experiments.report.sentences.wording import counted, show
from experiments.report.tables.formats import Format
from experiments.report.tables.view import View, words
from experiments.store.design import Design
from experiments.store.forms.form import Point
from experiments.store.forms.programs import Programs
from sga_core.engine.result import Result
from sga_core.problems.problem import Problem

if TYPE_CHECKING:
    pass

_WIDEST = 90  # characters of a program in a row


class ProgramView(PointView[Programs]):
    has_long_table = True

    def facts(self, point: Point, value: float) -> dict[str, str]:
        noun = "state" if self.form.kind == "machine" else "node"
        return {"size": counted(self.form.written(point).size, noun)}

    def _remarks(self, point: Point) -> list[str]:
        return self.form.notation.remarks(self.form.written(point).text)

    def lines(self, point: Point, value: float, indent: str = INDENT) -> Iterator[str]:
        texts = textwrap.wrap(show(self.statement(point)), 100, break_on_hyphens=False, break_long_words=False)
        if len(texts) > MOST_LINES:
            texts[MOST_LINES:] = ["(… which is only the beginning; --format json has all)"]
        texts += [f"({remark})" for remark in self._remarks(point)]
        yield from headed(self.form.kind, texts, indent)
        for name, said in self.facts(point, value).items():
            yield from headed(name, textwrap.wrap(said, 100 - len(indent)), indent)

    def brief(self, point: Point) -> str:
        return textwrap.shorten(show(self.form.written(point).text), 80, placeholder=" …")

    def front_columns(self, designs: Sequence[Design]) -> Columns:
        written = [self.form.written(each.point) for each in designs]
        columns: Columns = [(self.form.kind, [each.text for each in written])]
        if not math.isnan(written[0].held_out_error):
            columns.insert(0, ("held out", [each.held_out_error for each in written]))
        return columns

    def shortened(self, columns: Columns) -> Columns:
        *others, (heading, texts) = columns
        return [*others, (heading, [textwrap.shorten(text, _WIDEST, placeholder=" …") for text in texts])]

    def result_lines(self, result: Result, problem: Problem) -> Iterator[str]:
        if not self.states_its_value:
            yield line("minimum", f"{result.fun:.8g}", indent="")
        yield from self.lines(tuple(result.x.tolist()), result.fun, indent="")

    def record(self, result: Result, format: Format) -> dict[str, Any]:
        return self.form.about(tuple(result.x.tolist()))

    def statement(self, point: Point) -> str:
        return self.form.written(point).text

    def tables(self, design: Design) -> Iterator[View]:
        said = self.facts(design.point, design.error)
        if remarks := self._remarks(design.point):
            said = {"where": "; ".join(remarks)} | said
        yield View("The program", [words("", list(said)), words(self.form.kind, list(said.values()))])
        if not self.states_its_value:
            yield from result_tables(design)
