"""What follows from the failures of one objective: they stop the study, wait to be confirmed, or stand."""

from collections.abc import Callable, Iterator

from cluster.errors import StudyStopped
from cluster.scheduling.log import EvaluationLog
from cluster.scheduling.places import Place
from cluster.scheduling.recorder import Evaluation, Recorder
from cluster.scheduling.unconfirmed import CheckTask, UnconfirmedFailures
from cluster.workers.orders import CheckForOutage
from cluster.workers.outages import CheckedResults, GoodPoint
from cluster.workers.sandboxed import Failure, SandboxedObjective
from sga_core.problems.evaluation import kind_of

FIRST_EVALUATIONS = 16  # when all of these fail, the study stops
_MOST_KINDS = 20  # of failure that are waited for; messages may quote anything


class FailureHandler:
    def __init__(
        self,
        objective: SandboxedObjective,
        log: EvaluationLog,
        recorder: Recorder,
        good: GoodPoint | None,
        voided: Callable[[set[Evaluation]], None],
    ) -> None:
        self._objective = objective
        self._log = log
        self._recorder = recorder
        self.good = good
        self.unconfirmed = UnconfirmedFailures(self._confirmed, self._void)
        self._voided = voided
        self._harmless: set[str] = set()  # kinds of failure after which a process has worked again
        self._sticky: set[str] = set()  # types of error after which one has not
        self._first_sent: dict[Place, bool] = {}  # by run and evaluation number: whether it failed

    @property
    def tried(self) -> bool:
        return self.good is not None or len(self._first_sent) >= FIRST_EVALUATIONS

    def note_sent(self, places: list[Place]) -> None:
        for run, i in places[: FIRST_EVALUATIONS - len(self._first_sent)]:
            self._first_sent[run, run.spent + i] = False

    def checks(self, idle: bool, last_chance: bool) -> Iterator[CheckTask]:
        if self.good and self.unconfirmed:
            yield from self.unconfirmed.checks(CheckForOutage(self._objective, self.good), idle, last_chance)

    def suspect(self, evaluations: list[Evaluation]) -> set[Evaluation]:
        """The failures that a run should not be told of yet, since its process may have gone bad."""
        return {
            each for each in evaluations if each in self.unconfirmed and each.failure and self._is_new(each.failure)
        }

    def _is_new(self, failure: Failure) -> bool:
        if self._objective.is_program or not failure.spares_process:
            return False
        untried = kind_of(failure.reason) not in self._harmless and len(self._harmless) < _MOST_KINDS
        return untried or failure.error_type in self._sticky

    def _confirmed(self, evaluations: list[Evaluation]) -> None:
        for evaluation in evaluations:
            if evaluation.failure and len(self._harmless) < _MOST_KINDS:
                self._harmless.add(kind_of(evaluation.failure.reason))
        self._log.write(evaluations)

    def _void(self, evaluations: set[Evaluation]) -> None:
        self._sticky |= {each.failure.error_type for each in evaluations if each.failure}
        self._voided(evaluations)

    def judge_earlier(self, checked: CheckedResults) -> None:
        """What these results say of the failures that their worker had before."""
        if checked.voids:
            self.unconfirmed.void_all(checked.worker)
        elif checked.confirms:
            self.unconfirmed.confirm_all(checked.worker)

    def enter(self, places: list[Place], evaluations: list[Evaluation], checked: CheckedResults) -> None:
        """Log them, apart from the failures that may be an outage's."""
        worked = checked.evaluated.last_worked
        if worked >= 0 and (not self.good or evaluations[worked].seconds < self.good.seconds):
            run, i = places[worked]
            seed = None if run.seeds is None else run.seeds[i]
            self.good = GoodPoint(evaluations[worked].point, seed, evaluations[worked].seconds)
        doubtful = checked.doubtful if self.good else set()  # with no valid point, nothing could confirm them
        for k in doubtful:
            self.unconfirmed.add(evaluations[k], checked.worker)
        self._log.write([evaluation for k, evaluation in enumerate(evaluations) if k not in doubtful])
        for (run, _), evaluation in zip(places, evaluations, strict=True):
            if evaluation.failure:
                self._stop_if_due((run, evaluation.number), evaluation.failure)
                self._recorder.failed(self._objective.name, evaluation.failure)

    def _stop_if_due(self, place: Place, failure: Failure) -> None:
        if self._objective.policy.on_failure == "stop":
            raise StudyStopped(self._objective.stop_message(failure))
        if place in self._first_sent:
            self._first_sent[place] = True
        if not self.good and sum(self._first_sent.values()) == FIRST_EVALUATIONS:
            advice = "If most points are expected to be invalid, return inf for them"
            if failure.status == "timeout":
                advice = "If calls need more time, raise `timeout`"
            raise StudyStopped(
                f"the first {FIRST_EVALUATIONS} evaluations of {self._objective.name!r} all failed. ({advice}.) "
                f"The last one:\n{failure}"
            )
