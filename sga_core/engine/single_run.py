"""One run in the caller's own process, which the caller may watch, stop or interrupt."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from sga_core.engine.asynchronous_run import AsynchronousRun
from sga_core.engine.block import Block
from sga_core.engine.evaluators import Evaluator, evaluator_for
from sga_core.engine.job import Job
from sga_core.engine.result import Result
from sga_core.engine.result_so_far import result_of
from sga_core.errors import located
from sga_core.problems.evaluation import Request
from sga_core.problems.own.halt import Halt
from sga_core.problems.own.objective import OwnObjective
from sga_core.settings.usercode import warn

Callback = Callable[[Result], Any]


def single_run(job: Job, callback: Callback | None, deadline: float | None, workers: Any = None) -> Result:
    objective = job.problem.objective
    if not isinstance(objective, OwnObjective):
        return _ByGenerations(job, None, callback, deadline).result()
    with located("workers"):
        evaluator = evaluator_for(objective, workers)
    driver = _ByArrival if job.optimiser.asynchronous else _ByGenerations
    with closing(evaluator):
        return driver(job, evaluator, callback, deadline).result()


class _Driver(ABC):
    def __init__(self, run: Block | AsynchronousRun, callback: Callback | None, deadline: float | None) -> None:
        self._watched = run
        self._callback = callback
        self._halt = Halt(deadline, holds_interrupt=True)

    @abstractmethod
    def _drive(self) -> None: ...

    def result(self) -> Result:
        try:
            self._drive()
        except KeyboardInterrupt as interrupt:
            self._attach_result(interrupt)
            raise
        result = result_of(self._watched)
        for reason in self._watched.ledger.cut_off.values():
            warn(f"the run stopped early: {reason}")
        for caution in self._watched.answer.cautions(result):
            warn(caution)
        return result

    def _attach_result(self, interrupt: KeyboardInterrupt) -> None:
        result = None if self._watched.answer.missing[0] else result_of(self._watched)
        interrupt.result = result  # type: ignore[attr-defined]
        if result is None:
            return
        place = result.variables or np.array2string(result.x, separator=", ", threshold=50)
        infeasible = "" if result.feasible else ", and not feasible"
        interrupt.add_note(
            f"The best of {result.nfev:,} evaluations is {result.fun!r}, at {place}{infeasible}. "
            "It is this exception's `result`."
        )

    def _stop_if_wanted(self) -> None:
        if self._called_off() or self._halt.overdue:
            self._watched.ledger.stop(np.ones(1, bool))

    def _called_off(self) -> bool:
        if self._callback is None or self._watched.answer.missing[0]:
            return False
        try:
            answer = self._callback(result_of(self._watched))
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)  # not whatever a logging call returns


class _ByGenerations(_Driver):
    """A built-in objective has no evaluator."""

    def __init__(
        self, job: Job, evaluator: Evaluator | None, callback: Callback | None, deadline: float | None
    ) -> None:
        self._block = Block(job, [0])
        self._evaluator = evaluator
        super().__init__(self._block, callback, deadline)

    def _drive(self) -> None:
        block = self._block
        while (request := block.ask()) is not None:
            if self._evaluator:
                self._evaluate_own(self._evaluator, request)
            else:
                block.tell(block.evaluate(request))
            if block.searching:
                self._stop_if_wanted()

    def _evaluate_own(self, evaluator: Evaluator, request: Request) -> None:
        block = self._block
        # The time limit does not part the samples of a point, nor cut short scoring the answer afresh.
        may_be_cut = block.searching and block.samples == 1
        halt = self._halt if may_be_cut else Halt(holds_interrupt=True)
        evaluated = evaluator.evaluate(request, halt)
        if len(evaluated.rows) == len(request):
            block.tell(block.job.problem.response(evaluated.rows))
        else:
            block.tell_first(evaluated.rows)
        block.answer.note_outputs(request, evaluated)
        if halt.interrupt:
            raise halt.interrupt


class _ByArrival(_Driver):
    def __init__(self, job: Job, evaluator: Evaluator, callback: Callback | None, deadline: float | None) -> None:
        self._run = AsynchronousRun(job, 0)
        self._evaluator = evaluator
        super().__init__(self._run, callback, deadline)

    def _drive(self) -> None:
        run, evaluator = self._run, self._evaluator
        width = run.job.most_under_way or evaluator.size
        while True:
            while run.left and run.asked - run.told < width:
                number = run.ask()
                if number is not None:
                    evaluator.start(number, run.request(number))
            finished = evaluator.next_finished()
            if finished is None:
                return
            run.tell_evaluated(*finished)
            self._stop_if_wanted()
            if run.is_stopped:
                evaluator.drop_unstarted()
