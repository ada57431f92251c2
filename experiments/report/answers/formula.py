"""A point as a formula that fits a table."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.report.answers.lines import so_far
from experiments.report.answers.program import ProgramView
from experiments.report.answers.section import (
    AnswerSection,
    column,
)
from experiments.report.sentences.wording import counted
from experiments.report.tables.formats import Format
from experiments.report.tables.view import View
from experiments.store.design import Design
from experiments.store.forms.form import Point
from experiments.store.forms.programs import Programs
from sga_core.engine.result import Result
from sga_core.errors import InputError
from sga_core.problems.notation import Written
from sga_core.problems.trees.fitted import FormulaNotation
from sga_core.spaces.programs.expressions import Node, text

if TYPE_CHECKING:
    from experiments.store.problem_results import ProblemResults

_MOST_FORMULAS = 30
_POOR = 0.01  # of the variance, left unexplained
_FAR_WORSE = 10  # times the error on the training rows
_SAME = 1e-5  # for errors that are shown to six digits


class FormulaView(ProgramView):
    states_its_value = True

    def __init__(self, form: Programs) -> None:
        super().__init__(form)
        assert isinstance(form.notation, FormulaNotation)
        self._formulas = form.notation

    def facts(self, point: Point, value: float) -> dict[str, str]:
        said, cases = super().facts(point, value), self._formulas.cases
        training, held_out = np.split(cases.targets, [cases.training])
        parts = ("error", value, training), ("held out", self.form.written(point).held_out_error, held_out)
        for name, error, targets in parts:
            if math.isnan(error):
                continue
            share = f", R² = {1 - error / targets.var():.6g}" if targets.var() > 0 else ""
            said[name] = f"{error:.6g} (mean squared, on {counted(len(targets), 'row')}{share})"
        return said | self._caveats(point, value)

    def _caveats(self, point: Point, error: float) -> dict[str, str]:
        """What to know of it before relying on it."""
        formulas, written = self._formulas, self.form.written(point)
        said = {"as printed": _as_printed(formulas, written, error), "note": _doubt(formulas, written, error)}
        return {name: each for name, each in said.items() if each}

    @property
    def knee_headline(self) -> str:
        return "The formula whose size is best earned" if self.form.size_price else "The closest formula"

    def record(self, result: Result, format: Format) -> dict[str, Any]:
        record = super().record(result, format)
        if format == Format.json:
            for name, said in self._caveats(tuple(result.x.tolist()), result.fun).items():
                record[name.replace(" ", "_")] = said
        return record

    def statement(self, point: Point) -> str:
        return f"{text(Node(self._formulas.cases.column))} = {super().statement(point)}"

    def own_section(self, results: "ProblemResults") -> AnswerSection | None:
        from experiments.report.answers.drawings.formula import fit_chart, size_chart

        found = results.best(_MOST_FORMULAS)
        if not found:
            return None
        best = next((each for each in found if each.is_knee), found[0])
        by_text = {self.form.written(each.point)[:2]: each for each in found}
        designs = list(by_text.values())
        how = "It was chosen on the training rows alone"
        if self.form.size_price:
            how += ", by its error and its size"
        return AnswerSection(
            title=f"The formula of {results.problem.name}{so_far(results.is_unfinished)}",
            text=" ".join([f"{how}.", *self.form.notes]),
            answer=list(self.tables(best)),
            charts=[fit_chart(self._formulas, best), size_chart(self._formulas, designs, best)],
            table=self._formula_table(designs) if len(designs) > 1 else None,
            program=self.statement(best.point),
        )

    def _formula_table(self, designs: list[Design]) -> View:
        written = [self.form.written(each.point) for each in designs]
        columns = [
            column("size", [each.size for each in written]),
            column("error", [float(f"{each.error:.6g}") for each in designs]),
        ]
        if not math.isnan(written[0].held_out_error):
            columns.append(column("held out", [float(f"{each.held_out_error:.6g}") for each in written]))
        columns.append(column("formula", [each.text for each in written]))
        return View("The best formula of each size" if designs[0].among else "The answers of the best runs", columns)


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
