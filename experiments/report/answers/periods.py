"""The answer to a changing problem: a mean over time, and the best point of the last period."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.report.answers.best_value import AnswerView
from experiments.report.answers.lines import line
from experiments.report.sentences.wording import show
from experiments.store.design import Design
from sga_core.engine.result import Result
from sga_core.problems.changes import Changes
from sga_core.problems.problem import Problem

if TYPE_CHECKING:
    from experiments.store.stored_problems import StoredProblem


class PeriodsView(AnswerView):
    aim: Changes

    def headline(self, design: Design, is_unfinished: bool) -> str:
        return f"{super().headline(design, is_unfinished)}, in the last period of the best run"

    def _sense(self, maximize: bool) -> str:
        return self.aim.measure

    def _result_lines(self, result: Result, problem: Problem, algorithm: str) -> Iterator[str]:
        yield line("measure", f"{result.fun:.8g} ({self.aim.measure})", indent="")
        yield line("last best at", show(result.x.tolist()), indent="")
        yield line("evaluations", f"{result.nfev:,} by {algorithm}", indent="")

    def has_section(self, problem: "StoredProblem") -> bool:
        return False
