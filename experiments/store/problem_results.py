"""All that a results folder can say of one problem's answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.store.best import best_designs
from experiments.store.design import Design
from experiments.store.design_log import DesignLog
from experiments.store.differing import differing
from experiments.store.folder import Folder
from experiments.store.fronts import logged_costs
from experiments.store.inventory import is_finished
from experiments.store.problem_notes import stored_notes, topic_of
from experiments.store.sensitivity import Sensitivity, sensitivity_of
from experiments.store.stored_problems import StoredProblem
from sga_core.numerics.arrays import Floats

_CANDIDATES = 2000


@dataclass(frozen=True, eq=False)
class ProblemResults:
    folder: Folder
    problem: StoredProblem

    @property
    def path(self) -> Path:
        return self.folder.path

    @property
    def is_unfinished(self) -> bool:
        return not is_finished(self.folder)

    def best(self, top: int, of_a_front: int | None = None) -> list[Design]:
        return best_designs(self.folder, top, [self.problem], of_a_front=of_a_front)

    def log(self) -> DesignLog | None:
        return DesignLog.of(self.folder, self.problem) if self.problem.own else None

    def distinct(self, count: int) -> list[Design]:
        """The best, and after it the best of those that really differ from all before them."""
        if self.problem.form.is_whole:
            return self.best(count)
        return differing(self.best(_CANDIDATES), count)

    def sensitivity(self) -> Sensitivity | None:
        return sensitivity_of(self.folder, self.problem)

    def logged_costs(self) -> Floats:
        return logged_costs(self.folder, self.problem)

    def warnings(self, beside: Sequence[str] = ()) -> list[str]:
        """On other topics than those."""
        known = set(map(topic_of, beside))
        return [note for topic, note in stored_notes(self.folder, self.problem.name).items() if topic not in known]
