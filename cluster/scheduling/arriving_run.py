"""An asynchronous replication on the driver. It is told a result as that enters the log, so the log is its state."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cluster.scheduling.recorder import Evaluation, Turn
from cluster.workers.assignment import Assignment
from sga_core.engine.asynchronous_run import AsynchronousRun
from sga_core.numerics.arrays import Floats, Words


class ArrivingRun:
    spent = 0  # a position is a point's number in the run

    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment
        self.replication = int(assignment.replications[0])
        self.engine = AsynchronousRun(assignment.job, self.replication)
        self.points: dict[int, Floats] = {}  # that are not told yet
        self.seeds: dict[int, Words] | None = {} if assignment.job.problem.noisy else None
        self.unsent: deque[int] = deque()
        self.arrived: dict[int, Evaluation] = {}  # failures that are still in doubt, and answers from the cache
        self.seconds = 0.0
        self.queued = self.busy = False
        self.strayed = 0  # logged points that it would not have asked for itself
        self._arrivals = 0

    @property
    def has_room(self) -> bool:
        most = self.assignment.job.most_under_way
        return self.engine.left > 0 and (most is None or len(self.points) - len(self.arrived) < most)

    def ask(self, logged: Evaluation | None = None) -> int | None:
        number = self.engine.ask()
        if number is None:
            return None
        if logged:
            self.strayed += self.engine.follow(number, logged.point)
        request = self.engine.request(number)
        self.points[number] = np.array(request.points[0], np.float64)
        seeds = request.noise_seeds()
        if self.seeds is not None and seeds is not None:
            self.seeds[number] = seeds[0]
        return number

    def answer(self, position: int, evaluation: Evaluation, paid: bool) -> None:
        """One that is logged at once has been told by now."""
        if position in self.points:
            self.arrived[position] = evaluation

    def tell(self, evaluation: Evaluation) -> Evaluation:
        """Returns it with its turn."""
        turn = Turn(self._arrivals, self.engine.asked)
        number, is_paid = evaluation.number, evaluation.origin == "own"
        calls = np.array([evaluation.calls if is_paid else 0])
        errors = {0: evaluation.failure.reason} if evaluation.failure else {}
        self.engine.tell(number, self.assignment.job.problem.response(evaluation.row[None], calls, errors))
        del self.points[number]
        self.arrived.pop(number, None)
        if self.seeds:
            del self.seeds[number]
        if is_paid:
            self.seconds += evaluation.seconds
        self._arrivals += 1
        return replace(evaluation, turn=turn)

    def follow(self, log: Iterable[Evaluation], last_arrival: int) -> None:
        """Ask and tell as the log says. Where it has a gap, as `--retry-failed` leaves, that point is still open."""
        by_number: dict[int, Evaluation] = {}
        for each in log:
            known = by_number.get(each.number)
            if known is None or known.failure:
                by_number[each.number] = each
        for evaluation in sorted(by_number.values(), key=lambda each: each.turn or ()):
            assert evaluation.turn
            while self.engine.left and self.engine.asked < evaluation.turn.asked:
                self.ask(by_number.get(self.engine.asked))
            if evaluation.number in self.points:  # or else it lies beyond this run's budget
                self.tell(evaluation)
        self._arrivals = last_arrival + 1
