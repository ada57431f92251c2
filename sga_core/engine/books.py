"""The books of a block: its ledger and its answers. They make requests of points, and scores of responses."""

import numpy as np

from sga_core.engine.exchange import Asked, Told
from sga_core.engine.job import Job
from sga_core.engine.ledger import Ledger
from sga_core.engine.optimiser import Partial
from sga_core.engine.resampling import averaged, repeated
from sga_core.numerics.arrays import Array, Flags, Ints
from sga_core.numerics.streams import Seeds, words
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Optimum


class Books:
    def __init__(self, job: Job, seeds: Seeds, optimum: Optimum) -> None:
        self.seeds = seeds
        self.ledger = Ledger(job.problem, job.total, len(seeds.replications))
        self.ledger.limit[:] = job.limit
        self.answer = job.answer_kind(job.problem, job.optimiser, optimum, self.ledger)
        self._space = job.problem.space
        self._fail_fast = job.fail_fast
        self._noise_keys = words(seeds.noise()) if job.problem.noisy else None

    def open(self, wanted: Array | Partial, samples: int) -> Asked:
        """As many of the points as the budget allows."""
        if isinstance(wanted, Partial):
            points, most, is_exact, estimate = wanted.points, wanted.counts, wanted.exact, wanted.estimate
        else:
            points, most, is_exact, estimate = wanted, wanted.shape[1], False, None
        counts = np.minimum(self.ledger.remaining(), most)
        columns = np.ascontiguousarray(_first_of_each(points, counts).T, self._space.point_type)
        if not is_exact:
            columns = self._space.points(columns)
        request = Request(columns, counts, self.ledger.accounts["evaluations"].copy(), self._noise_keys)
        return Asked(wanted, request, points.shape[1], samples, estimate)

    def posed(self, asked: Asked) -> Request:
        """As the objective gets it."""
        request = self.answer.posed(asked.request)
        return request if asked.samples == 1 else repeated(request, asked.samples)

    def charge(self, asked: Asked, response: Response) -> Told:
        self.ledger.note_troubles(asked.request, response, asked.samples)
        whole = response if asked.samples == 1 else averaged(response, asked.samples)
        as_one = self.answer.as_one(whole)
        scores = self.ledger.enter(asked.request, as_one, asked.width, asked.samples)
        return Told(asked, whole, as_one, scores)

    def failed(self) -> Flags:
        """The replications whose runs count as failed."""
        if self._fail_fast:
            return self.answer.missing | (self.ledger.accounts["failed"] > 0)
        return self.answer.missing


def _first_of_each(points: Array, counts: Ints) -> Array:
    """As rows, replication after replication."""
    replications, width, variables = points.shape
    if counts.sum() == replications * width:
        return points.reshape(-1, variables)
    return points[np.arange(width) < counts[:, None]]
