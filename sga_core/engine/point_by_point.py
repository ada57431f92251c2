"""A run in generations, with the interface of an asynchronous one: points go out and come back one by one."""

from dataclasses import replace

import numpy as np

from sga_core.engine.block import Block
from sga_core.engine.job import Job
from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import Evaluated, Request


class PointByPoint:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.block = Block(job, [0])
        self.asked = 0
        self.told = 0
        self._open_generation()

    def _open_generation(self) -> None:
        self._request = self.block.ask()
        self._first = self.told  # the number of its first point
        self._answers: dict[int, Evaluated] = {}
        if self._request:
            self._points = np.array(self._request.points, np.float64)

    @property
    def left(self) -> int:
        """At most."""
        return max(0, self.job.evaluations - self.asked) if self._request else 0

    @property
    def waits(self) -> bool:
        """For the rest of its generation."""
        return self.asked == self._first + len(self._points)

    def ask(self) -> int:
        self.asked += 1
        return self.asked - 1

    def request(self, number: int) -> Request:
        assert self._request
        columns = self._points[number - self._first, :, None].astype(self._request.columns.dtype)
        return Request(columns, np.ones(1, np.int64), np.array([number]), self._request.noise_keys)

    def follow(self, number: int, point: Floats) -> None:
        self._points[number - self._first] = point

    def tell_evaluated(self, number: int, evaluated: Evaluated) -> None:
        assert self._request
        self._answers[number - self._first] = evaluated
        self.told += 1
        if len(self._answers) < len(self._points):
            return
        rows = np.concatenate([self._answers[i].rows for i in range(len(self._points))])
        outputs = {i: each.outputs[0] for i, each in sorted(self._answers.items()) if each.outputs}
        self.block.follow(self._points)
        self.block.tell(self.job.problem.response(rows))
        self.block.answer.note_outputs(replace(self._request, columns=self._points.T), Evaluated(rows, outputs))
        self._open_generation()
