"""Evaluating each point of a noisy problem several times, and taking the mean."""

import numpy as np

from sga_core.arrays import Flags, Floats
from sga_core.problem import Answers, Request


def repeated(request: Request, samples: int) -> Request:
    """Every point `samples` times in a row. Each copy has a number of its own in its run, and so its own noise."""
    columns = np.repeat(request.columns, samples, axis=1)
    return Request(columns, request.counts * samples, request.spent, request.noise_keys)


def averaged(answers: Answers, samples: int) -> Answers:
    """One answer for each point: the mean of its valid samples. It fails only when they all do."""
    valid = ~failures(answers).reshape(-1, samples)

    def mean(rows: Floats) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(valid, rows.reshape(*rows.shape[:-1], -1, samples), 0.0).sum(axis=-1) / valid.sum(axis=1)

    constraints = None if answers.constraints is None else mean(answers.constraints)
    return Answers(
        mean(answers.values), constraints, None if answers.exact is None else answers.exact[::samples].copy()
    )


def failures(answers: Answers) -> Flags:
    failed = np.isnan(answers.values)
    return failed if answers.constraints is None else failed | np.isnan(answers.constraints).any(axis=0)
