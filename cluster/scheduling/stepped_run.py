"""A replication that advances on the driver while workers evaluate its points."""

from collections import Counter, deque
from dataclasses import dataclass, field, replace

import numpy as np

from cluster.scheduling.recorder import Evaluation
from cluster.workers.assignment import Assignment
from cluster.workers.transcript import Answers, Transcript
from sga_core.engine.block import Block
from sga_core.problems.evaluation import kind_of


@dataclass
class Tally:
    """Over the open runs of one objective."""

    missing: int = 0  # points without an answer
    failing: Counter[str] = field(default_factory=Counter)  # the reasons of failed evaluations


class SteppedRun:
    def __init__(self, assignment: Assignment, tally: Tally) -> None:
        self._tally = tally
        self.assignment = assignment
        self.replication = int(assignment.replications[0])
        self.block = Block(assignment.job, assignment.replications)
        self._transcript: Transcript | None = Transcript(1)  # kept while the run may still move to a worker
        self.failures: list[Evaluation] = []
        self.unsent: deque[int] = deque()
        self.missing = self.spent = 0
        self.seconds = 0.0
        self.queued = self.busy = False
        self.held = False  # until the failures of its generation are confirmed
        self.void = False  # it was told of a failure that was not the point's, and is to begin again

    def ask(self) -> bool:
        """Open the next generation that is not paid for yet, if there is one."""
        answered = self.assignment.answered
        while (request := self.block.ask()) is not None:
            answers = answered and answered.generation(self.block, self.spent, len(request))
            if not answers:
                break
            self.seconds += answers.seconds
            self._enter(answers)
        if request is None:
            return False
        self.latest_failures: list[Evaluation] = []
        self._seconds_before = self.seconds
        self.points = np.array(request.points, np.float64, order="C")
        self.seeds = request.noise_seeds()
        self.missing = len(request)
        self._tally.missing += self.missing
        self._rows = np.empty((len(request), self.block.job.problem.width))
        self._calls = np.zeros(len(request), np.int64)
        self._errors: dict[int, str] = {}
        return True

    def answer(self, position: int, evaluation: Evaluation, paid: bool) -> None:
        self._rows[position] = evaluation.row
        if evaluation.failure:
            self._errors[position] = evaluation.failure.reason
            self.failures.append(evaluation)
            self.latest_failures.append(evaluation)
            self._tally.failing[kind_of(evaluation.failure.reason)] += 1
        if paid:
            self._calls[position] = evaluation.calls
            self.seconds += evaluation.seconds
        self.missing -= 1
        self._tally.missing -= 1

    def tell(self, remember: bool) -> None:
        if not remember:
            self._transcript = None
        self._enter(Answers(self.points, self._rows, self._calls, self._errors, self.seconds - self._seconds_before))

    def _enter(self, answers: Answers) -> None:
        if self._transcript:
            self._transcript.add(np.array([len(answers.rows)]), answers)
        self.block.tell(self.block.job.problem.response(answers.rows, answers.calls, answers.errors))
        self.spent += len(answers.rows)

    def rest(self) -> Assignment | None:
        """The run as work for a worker, which replays what has been answered so far; unless that is too much."""
        if not (self._transcript and self._transcript.complete):
            return None
        return replace(self.assignment, answered=next(self._transcript.by_replication()))
