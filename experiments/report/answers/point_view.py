"""What a view of points is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from experiments.report.answers.lines import INDENT
from experiments.report.answers.section import AnswerSection, column
from experiments.report.tables.formats import Format
from experiments.report.tables.view import View, words
from experiments.store.design import Design
from experiments.store.differing import APART
from experiments.store.forms.form import Form, Point
from sga_core.engine.result import Result
from sga_core.problems.problem import Problem

if TYPE_CHECKING:
    from experiments.report.figures.canvas import Chart
    from experiments.store.design_log import DesignLog
    from experiments.store.problem_results import ProblemResults
    from experiments.store.stored_problems import StoredProblem

Columns = list[tuple[str, list[Any]]]
OwnForm = TypeVar("OwnForm", bound=Form)

KNEE_HEADLINE = "Its knee, where a gain in one objective begins to cost most in the others"
_MOST_VALUES = 24  # in a row of a table


class PointView(ABC, Generic[OwnForm]):
    """Shows the points of one form, under any aim."""

    states_its_value = False  # so that no line on the value, the outputs or the constraints need follow
    has_long_table = False

    def __init__(self, form: OwnForm) -> None:
        self.form = form

    # In the terminal

    @abstractmethod
    def lines(self, point: Point, value: float, indent: str = INDENT) -> Iterator[str]: ...

    @abstractmethod
    def brief(self, point: Point) -> str:
        """For one cell of a table."""

    @abstractmethod
    def front_columns(self, designs: Sequence[Design]) -> Columns: ...

    def shortened(self, columns: Columns) -> Columns:
        """Those columns, for the width of a terminal."""
        return columns

    def flat_fields(self, design: Design) -> dict[str, Any]:
        """For a CSV file, beside the columns of `Results.best`."""
        return {}

    def against_optimum(self, value: float, maximize: bool) -> str:
        """A clause to follow the value."""
        return ""

    @property
    def knee_headline(self) -> str:
        return KNEE_HEADLINE

    # Of one run

    @abstractmethod
    def result_lines(self, result: Result, problem: Problem) -> Iterator[str]: ...

    def evaluations_remark(self, result: Result, algorithm: str) -> str:
        return f" by {algorithm}"

    def record(self, result: Result, format: Format) -> dict[str, Any]:
        return {}

    # On the page

    @abstractmethod
    def tables(self, design: Design) -> Iterator[View]:
        """Those that stand above the figures."""

    def statement(self, point: Point) -> str:
        """A text that stands before all else."""
        return ""

    def charts(
        self, best: Design | None, log: "DesignLog | None", problem: "StoredProblem"
    ) -> Iterable["Chart | None"]:
        from experiments.report.answers.drawings.design import design_charts

        return design_charts(log, best, []) if log else ()

    def last_table(self, designs: Sequence[Design]) -> View | None:
        """Of the best designs, best first."""
        if len(designs) < 2:
            return None
        columns = []
        if designs[0].problem.constraints:
            columns.append(words("feasible", ["yes" if each.feasible else "no" for each in designs]))
        columns.append(column(designs[0].problem.value_name, [each.value for each in designs]))
        columns += [column(name, values) for name, values in self.by_name(designs)[:_MOST_VALUES]]
        differing = "" if self.form.is_whole else f" that differ by {APART:.0%} of some variable's range"
        return View(f"The best {len(designs)} designs{differing}", columns)

    def by_name(self, designs: Sequence[Design]) -> Columns:
        """An idle variable's place is empty."""
        values = [self.form.values(each.point) for each in designs]
        return [(name, [own.get(name, "") for own in values]) for name in designs[0].problem.ranges or values[0]]

    def section_notes(self) -> Sequence[str]:
        return ()

    def own_section(self, results: "ProblemResults") -> AnswerSection | None:
        """In the place of the one that the aim would make."""
        return None
