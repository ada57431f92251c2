"""The kind of answer that each aim calls for."""

from sga_core.engine.answers.answer import Answer
from sga_core.engine.answers.best_point import BestPoint
from sga_core.engine.answers.front import Front
from sga_core.engine.answers.period_best import PeriodBest
from sga_core.problems.aim import BestValue
from sga_core.problems.changes import Changes
from sga_core.problems.several import SeveralObjectives

ANSWERS: dict[str, type[Answer]] = {
    BestValue.kind: BestPoint,
    SeveralObjectives.kind: Front,
    Changes.kind: PeriodBest,
}
