"""The answer to several objectives: the designs on a front, and its knee."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from experiments.report.answers.best_value import AnswerView, fit_charts
from experiments.report.answers.lines import block, so_far
from experiments.report.answers.point_view import Columns
from experiments.report.answers.section import MOST_ROWS, AnswerSection, cautions, column, warnings
from experiments.report.sentences.wording import counted, show
from experiments.report.tables.formats import Format
from experiments.report.tables.view import View
from experiments.report.terminal.tables import print_table
from experiments.store.design import Design
from sga_core.engine.result import Result
from sga_core.problems.indicators import spread
from sga_core.problems.problem import Problem
from sga_core.problems.series import split
from sga_core.problems.several import SeveralObjectives

if TYPE_CHECKING:
    from experiments.report.figures.canvas import Chart
    from experiments.store.problem_results import ProblemResults

SHOWN = 20  # designs, unless more are asked for
_MOST_OUTPUTS = 8  # in a row


class FrontView(AnswerView):
    aim: SeveralObjectives
    fits_one_row = False

    def print_designs(self, designs: Sequence[Design], is_unfinished: bool) -> None:
        import pandas as pd

        if not designs[0].among:  # none is feasible
            super().print_designs(designs, is_unfinished)
            return
        columns = self._columns(designs, self.points.shortened(self.points.front_columns(designs)))
        frame = pd.DataFrame({place: values for place, (_, values) in enumerate(columns)})
        frame = frame.set_axis([heading for heading, _ in columns], axis="columns")
        print_table(frame, Format.table, self._title(designs, is_unfinished))
        print("", self.points.knee_headline, *self.lines(_knee(designs)), sep="\n")

    def _title(self, designs: Sequence[Design], is_unfinished: bool) -> str:
        whole = designs[0].among
        count = counted(whole, self.points.form.kind if self.points.form.is_program else "design")
        if len(designs) < whole:
            count = f"{len(designs):,} of {count}"
        return f"The front of {show(designs[0].problem.name)}{so_far(is_unfinished)}: {count}"

    def _columns(self, designs: Sequence[Design], of_points: Columns) -> Columns:
        """The mark of the knee, the objectives with their directions, the points, and the other outputs."""
        mark = "knee" if self.aim.size_price is None else "chosen"
        columns: Columns = [("", [mark if each.is_knee else "" for each in designs])]
        for name, highest in zip(self.aim.names, self.aim.maximize, strict=True):
            columns.append((f"{name} {'↑' if highest else '↓'}", [each.objectives[name] for each in designs]))
        columns += of_points
        outputs = dict.fromkeys(name for each in designs for name in split(each.other_outputs)[0])
        for name in list(outputs)[:_MOST_OUTPUTS]:
            columns.append((name, [each.outputs.get(name) for each in designs]))
        return columns

    def _value_lines(self, design: Design) -> Iterator[str]:
        return block("objectives", design.objectives)

    def print_result(self, result: Result, problem: Problem, algorithm: str, format: Format) -> None:
        import pandas as pd

        front = result.front
        assert front
        frame = pd.DataFrame(front.fun, columns=[f"f{i + 1}" for i in range(front.fun.shape[1])])
        frame["knee"] = frame.index == front.knee
        if format == Format.table:
            title = f"A front of {len(frame):,} points, after {result.nfev:,} evaluations; --format csv has all, with x"
            print_table(frame.iloc[spread(front.fun, SHOWN)], format, title)
        else:
            print_table(frame.assign(x=front.x.tolist()), format)

    def _usual_section(self, results: "ProblemResults") -> AnswerSection | None:
        designs = results.best(1, of_a_front=MOST_ROWS)
        if not designs:
            return None
        if not designs[0].among:
            return self._without_front(designs[0], results)
        knee = _knee(designs)
        sentences = [
            "Shown first is its knee, where a gain in one objective begins to cost most in the others.",
            *(f"Beware: {text}." for text in knee.front_cautions),
            *cautions(knee, results),
        ]
        columns = self._columns(designs, self.points.front_columns(designs))
        return AnswerSection(
            title=self._title(designs, results.is_unfinished),
            text=" ".join(sentences),
            answer=list(self.points.tables(knee)),
            charts=[self._chart(designs, results), *fit_charts(knee)],
            table=View("The designs on the front", [column(name or "mark", values) for name, values in columns]),
            is_long=len(designs) > SHOWN,
            program=self.points.statement(knee.point),
        )

    def _without_front(self, least_violating: Design, results: "ProblemResults") -> AnswerSection:
        return AnswerSection(
            title=self.headline(least_violating, results.is_unfinished),
            text=" ".join(warnings(least_violating, results)),
            answer=list(self.points.tables(least_violating)),
            program=self.points.statement(least_violating.point),
        )

    def _chart(self, designs: Sequence[Design], results: "ProblemResults") -> "Chart":
        from experiments.report.answers.drawings.front import trade_off_chart

        costs = np.array([list(each.objectives.values()) for each in designs]) * self.aim.signs
        knee = designs.index(_knee(designs))
        return trade_off_chart(self.aim, costs, knee, results.logged_costs())


def _knee(designs: Sequence[Design]) -> Design:
    return next(each for each in designs if each.is_knee)
