"""One run in the caller's own process, which the caller may watch, stop or interrupt."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sga_core.engine.block import Block
from sga_core.engine.history import Curves
from sga_core.engine.job import Job
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.evaluation import Outputs, Request
from sga_core.problems.front_cautions import outlier_cautions, unit_cautions
from sga_core.problems.halt import Halt
from sga_core.problems.own_objective import Evaluated, OwnObjective
from sga_core.settings.usercode import warn
from sga_core.spaces.language import Program


@dataclass(frozen=True, eq=False)
class FrontPoints:
    """Feasible points of which none is better than another in every objective, by the first objective."""

    x: Array  # a row for each
    fun: Floats  # likewise
    knee: int | None  # its row, unless there is none
    hypervolume: float  # NaN without a reference point
    variables: list[dict[str, Any]] = field(repr=False)
    outputs: list[Outputs] = field(repr=False)
    programs: list[Program | None] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Result:
    """The best point of a run. When no point was feasible, it is the least violating one.

    With several objectives, it is the knee of the `front`, or the best by the weights, and `fun` is an array.
    With a `period`, it is the best since the last change, and `fun` is the mean of such values over the run.
    """

    x: Array  # with named variables: their numbers in order, and the index of a choice
    fun: Any
    nfev: int
    feasible: bool
    violation: float
    seed: int  # gives the same run again
    history: Curves = field(repr=False)  # arrays: evaluations, best_f, mean_f and diversity
    failed_evaluations: int = 0  # that gave NaN or a masked value
    variables: dict[str, Any] = field(default_factory=dict)  # the values of named variables
    outputs: Outputs = field(default_factory=dict)  # the dict that the objective returned there
    front: FrontPoints | None = field(default=None, repr=False)
    program: Program | None = None  # to call or print, where `program` was given


Callback = Callable[[Result], Any]


class SingleRun:
    def __init__(self, job: Job, callback: Callback | None, deadline: float | None) -> None:
        self._job, self._block, self._callback = job, Block(job, [0]), callback
        self._halt = Halt(deadline, holds_interrupt=True)
        self._outputs: Outputs = {}
        self._all_outputs: dict[bytes, Outputs] = {}  # by point, where any may come to be on a front

    def run(self) -> Result:
        try:
            while (request := self._block.ask()) is not None:
                self._step(request)
        except KeyboardInterrupt as interrupt:
            interrupt.result = result = None if self._block.best.missing[0] else self._result()  # type: ignore[attr-defined]
            if result:
                place = result.variables or np.array2string(result.x, separator=", ", threshold=50)
                interrupt.add_note(
                    f"The best of {result.nfev:,} evaluations is {result.fun!r}, at {place}"
                    f"{'' if result.feasible else ', and not feasible'}. It is this exception's `result`."
                )
            raise
        result = self._result()
        for caution in self._cautions(result):
            warn(caution)
        return result

    def _cautions(self, result: Result) -> list[str]:
        several, optimiser = self._job.problem.several, self._job.optimiser
        if not (several and result.front):
            return []
        costs = result.front.fun * several.signs
        cautions = outlier_cautions(several, costs)
        if optimiser.depends_on_units and not cautions:
            return unit_cautions(several, costs, optimiser.name)
        return cautions

    def _step(self, request: Request) -> None:
        block, objective = self._block, self._job.problem.objective
        if not isinstance(objective, OwnObjective):
            block.tell(block.evaluate(request))
        else:
            # The time limit does not part the samples of a point, nor cut short scoring the answer afresh.
            timed = block.searching and self._job.optimiser.resample == 1
            evaluated = objective.evaluate(request, halt := self._halt if timed else Halt(holds_interrupt=True))
            before = block.best.records["value"][0], block.best.records["violation"][0]
            if len(evaluated.rows) == len(request):
                block.tell(self._job.problem.response(evaluated.rows))
            else:
                block.tell_first(evaluated.rows)
            self._note_outputs(request, evaluated, before)
            if halt.interrupt:
                raise halt.interrupt
        if block.searching and (self._called_off() or self._halt.overdue):
            block.ledger.stop(np.ones(1, bool))

    def _note_outputs(self, request: Request, evaluated: Evaluated, before: tuple[float, float]) -> None:
        best = self._block.best
        if self._block.front:
            self._all_outputs |= {_key(request.points[i]): found for i, found in evaluated.outputs.items()}
        elif (evaluated.outputs or self._outputs) and before != (
            best.records["value"][0],
            best.records["violation"][0],
        ):
            at_best = [i for i in evaluated.outputs if (request.points[i, : best.x.shape[1]] == best.x[0]).all()]
            exact = [i for i in at_best if evaluated.rows[i, 0] == best.records["value"][0]]
            self._outputs = (
                evaluated.outputs[(exact or at_best)[-1 if self._job.problem.changes else 0]] if at_best else {}
            )

    def _called_off(self) -> bool:
        if self._callback is None or self._block.best.missing[0]:
            return False
        try:
            answer = self._callback(self._result())
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)  # not whatever a logging call returns

    def _result(self) -> Result:
        outcome, space = self._block.outcome(np.nan), self._job.problem.space
        if outcome.errors:
            raise InputError(f"{outcome.errors[0]}; check that the objective is defined within the bounds")
        x, violation = outcome.best_x[0].astype(space.user_type), float(outcome.violation[0])
        fun: Any = float(outcome.best_f[0])
        front, outputs = None, self._outputs
        if kept := self._block.front:
            points, costs = kept.of(0)
            fun, outputs = kept.chosen(0, points, costs)[1], self._all_outputs.get(_key(x), {})
            several = self._job.problem.several
            assert outcome.fronts and several
            front = FrontPoints(
                points.astype(space.user_type), outcome.fronts.values, several.chosen(costs) if len(costs) else None,
                float(outcome.hypervolume[0]), list(map(self._named, points)),
                [dict(self._all_outputs.get(_key(point), {})) for point in points], list(map(self._program, points)),
            )  # fmt: skip
        return Result(
            x, fun, int(outcome.evaluations[0]), violation == 0, violation, self._job.seed, outcome.history,
            int(outcome.failed_evaluations[0]), self._named(x), dict(outputs), front, self._program(x),
        )  # fmt: skip

    def _program(self, point: Array) -> Program | None:
        objective = self._job.problem.objective
        task = objective.calls[0].calling.task if isinstance(objective, OwnObjective) else None
        return task.program(point) if task else None

    def _named(self, point: Array) -> dict[str, Any]:
        variables = self._job.problem.space.variables
        return variables.values(point) if variables else {}


def _key(point: Array) -> bytes:
    return point.astype(np.float64).tobytes()
