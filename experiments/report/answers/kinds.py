"""The view that each aim and each form of points calls for."""

from typing import Any

from experiments.report.answers.best_value import AnswerView
from experiments.report.answers.design import DesignView
from experiments.report.answers.formula import FormulaView
from experiments.report.answers.front import FrontView
from experiments.report.answers.periods import PeriodsView
from experiments.report.answers.point_view import PointView
from experiments.report.answers.program import ProgramView
from experiments.report.answers.tour import TourView
from experiments.store.forms.form import Form
from sga_core.problems.aim import Aim, BestValue
from sga_core.problems.changes import Changes
from sga_core.problems.several import SeveralObjectives

_OF_AIMS: dict[str, type[AnswerView]] = {
    BestValue.kind: AnswerView,
    SeveralObjectives.kind: FrontView,
    Changes.kind: PeriodsView,
}
_OF_FORMS: dict[str, type[PointView[Any]]] = {
    "design": DesignView,
    "order": TourView,
    "tour": TourView,
    "assignment": TourView,
    "colouring": TourView,
    "program": ProgramView,
    "machine": ProgramView,
    "formula": FormulaView,
}


def view_of(aim: Aim, form: Form) -> AnswerView:
    return _OF_AIMS[aim.kind](aim, _OF_FORMS[form.kind](form))
