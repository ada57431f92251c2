"""The result so far of a single replication."""

from functools import partial
from typing import Any

import numpy as np

from sga_core.engine.asynchronous_run import AsynchronousRun
from sga_core.engine.block import Block
from sga_core.engine.result import Result
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.problem import Problem
from sga_core.spaces.programs.language import Program


def result_of(run: Block | AsynchronousRun) -> Result:
    job, outcome = run.job, run.outcome(np.nan)
    if outcome.errors and outcome.cut_off:
        raise InputError(outcome.errors[0])
    if outcome.errors:
        raise InputError(f"{outcome.errors[0]}; check that the objective is defined within the bounds")
    x = outcome.best_x[0].astype(job.problem.space.user_type)
    violation = float(outcome.violation[0])
    variables, program = described(job.problem, x)
    result = Result(
        x=x,
        fun=float(outcome.best_f[0]),
        nfev=int(outcome.evaluations[0]),
        feasible=violation == 0,
        violation=violation,
        seed=job.seed,
        history=outcome.history,
        failed_evaluations=int(outcome.failed_evaluations[0]),
        variables=variables,
        program=program,
    )
    return run.answer.completed(result, partial(described, job.problem))


def described(problem: Problem, point: Array) -> tuple[dict[str, Any], Program | None]:
    """Its named variables, and its program."""
    variables, objective = problem.space.variables, problem.objective
    task = objective.calls[0].calling.task if isinstance(objective, OwnObjective) else None
    named = variables.values(point) if variables else {}
    program = task.program(point) if task else None
    return named, program
