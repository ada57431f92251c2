"""One run in the caller's own process, which the caller may watch, stop or interrupt."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sga_core.engine.block import Block
from sga_core.engine.job import Job
from sga_core.engine.result import Result
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array
from sga_core.problems.evaluation import Request
from sga_core.problems.own.halt import Halt
from sga_core.problems.own.objective import OwnObjective
from sga_core.settings.usercode import warn
from sga_core.spaces.programs.language import Program

Callback = Callable[[Result], Any]


class SingleRun:
    def __init__(self, job: Job, callback: Callback | None, deadline: float | None) -> None:
        self._job = job
        self._block = Block(job, [0])
        self._callback = callback
        self._halt = Halt(deadline, holds_interrupt=True)

    def run(self) -> Result:
        try:
            while (request := self._block.ask()) is not None:
                self._step(request)
        except KeyboardInterrupt as interrupt:
            self._attach_result(interrupt)
            raise
        result = self._result()
        for caution in self._block.answer.cautions(result):
            warn(caution)
        return result

    def _attach_result(self, interrupt: KeyboardInterrupt) -> None:
        result = None if self._block.answer.missing[0] else self._result()
        interrupt.result = result  # type: ignore[attr-defined]
        if result is None:
            return
        place = result.variables or np.array2string(result.x, separator=", ", threshold=50)
        infeasible = "" if result.feasible else ", and not feasible"
        interrupt.add_note(
            f"The best of {result.nfev:,} evaluations is {result.fun!r}, at {place}{infeasible}. "
            "It is this exception's `result`."
        )

    def _step(self, request: Request) -> None:
        block, objective = self._block, self._job.problem.objective
        if isinstance(objective, OwnObjective):
            self._evaluate_own(objective, request)
        else:
            block.tell(block.evaluate(request))
        if block.searching and (self._called_off() or self._halt.overdue):
            block.ledger.stop(np.ones(1, bool))

    def _evaluate_own(self, objective: OwnObjective, request: Request) -> None:
        block = self._block
        # The time limit does not part the samples of a point, nor cut short scoring the answer afresh.
        may_be_cut = block.searching and block.samples == 1
        halt = self._halt if may_be_cut else Halt(holds_interrupt=True)
        evaluated = objective.evaluate(request, halt)
        if len(evaluated.rows) == len(request):
            block.tell(self._job.problem.response(evaluated.rows))
        else:
            block.tell_first(evaluated.rows)
        block.answer.note_outputs(request, evaluated)
        if halt.interrupt:
            raise halt.interrupt

    def _called_off(self) -> bool:
        if self._callback is None or self._block.answer.missing[0]:
            return False
        try:
            answer = self._callback(self._result())
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)  # not whatever a logging call returns

    def _result(self) -> Result:
        outcome = self._block.outcome(np.nan)
        if outcome.errors:
            raise InputError(f"{outcome.errors[0]}; check that the objective is defined within the bounds")
        x = outcome.best_x[0].astype(self._job.problem.space.user_type)
        violation = float(outcome.violation[0])
        variables, program = self._describe(x)
        result = Result(
            x=x,
            fun=float(outcome.best_f[0]),
            nfev=int(outcome.evaluations[0]),
            feasible=violation == 0,
            violation=violation,
            seed=self._job.seed,
            history=outcome.history,
            failed_evaluations=int(outcome.failed_evaluations[0]),
            variables=variables,
            program=program,
        )
        return self._block.answer.completed(result, self._describe)

    def _describe(self, point: Array) -> tuple[dict[str, Any], Program | None]:
        variables, objective = self._job.problem.space.variables, self._job.problem.objective
        task = objective.calls[0].calling.task if isinstance(objective, OwnObjective) else None
        named = variables.values(point) if variables else {}
        program = task.program(point) if task else None
        return named, program
