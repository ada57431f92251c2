"""The kind of answer that each aim calls for."""

from experiments.store.answers.best_point import StoredBest
from experiments.store.answers.front import StoredFront
from experiments.store.answers.periods import StoredPeriods
from sga_core.problems.aim import BestValue
from sga_core.problems.changes import Changes
from sga_core.problems.several import SeveralObjectives

STORED_ANSWERS: dict[str, type[StoredBest]] = {
    BestValue.kind: StoredBest,
    SeveralObjectives.kind: StoredFront,
    Changes.kind: StoredPeriods,
}
