"""The engine: ask and tell over a block of replications. Only the caller's `evaluate` differs between uses."""

import dataclasses
import time
from collections.abc import Iterable

import numpy as np

from sga_core.engine.books import Books
from sga_core.engine.exchange import Asked
from sga_core.engine.following import follow
from sga_core.engine.job import Job
from sga_core.engine.outcome import Outcome
from sga_core.engine.stages import stages_of
from sga_core.engine.watchers.choosing import watchers_of
from sga_core.numerics.arrays import Array, Floats, keep_freed_memory
from sga_core.problems.evaluation import Evaluate, Request, Response

keep_freed_memory()


class Block:
    """Some replications of one job, advancing together. No row depends on which others share its block."""

    def __init__(self, job: Job, replications: Iterable[int]) -> None:
        self.job = job
        seeds = job.seeds(np.fromiter(replications, np.int64))
        instance = job.problem.objective.instance(seeds)
        self.evaluate: Evaluate = instance.evaluate
        self._books = Books(job, seeds, instance.optimum or job.problem.optimum)
        self.ledger = self._books.ledger
        self.answer = self._books.answer
        self._watchers = watchers_of(job, self._books)
        self._stages = stages_of(job, self._books, self._watchers)
        self._stage = 0
        self._asked: Asked

    def ask(self) -> Request | None:
        """The next points to evaluate, or None when the block has finished."""
        while self._stage < len(self._stages):
            asked = self._stages[self._stage].ask()
            if asked is None:
                self._stage += 1
                continue
            self._asked = asked
            if len(asked.request):
                return self._books.posed(asked)
            self._tell_rows(np.empty((0, self.job.problem.width)))
        return None

    def tell(self, response: Response) -> None:
        self._stages[self._stage].tell(self._asked, response)
        del self._asked  # the next generation reuses its memory

    def outcome(self, seconds: float) -> Outcome:
        return Outcome.of(self._books, self._watchers, seconds)

    @property
    def searching(self) -> bool:
        return self._stage == 0

    @property
    def samples(self) -> int:
        """How many times in a row each point stands in the open request."""
        return self._asked.samples

    def follow(self, points: Array) -> None:
        """For a single replication: these were evaluated in the place of the points that it has just asked for."""
        follow(self._asked, points, self.job.problem.space)

    def tell_first(self, rows: Floats) -> None:
        """For a single replication: the rows of as many of the points as were evaluated. It then stops."""
        count = len(rows) // self.samples
        if count:
            self._asked.request = self._asked.request.head(count)
            self._tell_rows(rows[: count * self.samples])
        self.ledger.stop(np.ones(1, bool))

    def abandon(self, reason: str) -> Outcome:
        """The rows of a block that could not be run."""
        errors = dict.fromkeys(range(len(self.ledger.accounts)), reason)
        return dataclasses.replace(self.outcome(np.nan), errors=errors)

    def _tell_rows(self, rows: Floats) -> None:
        self.tell(self.job.problem.response(rows))


def run_block(job: Job, replications: Iterable[int], evaluate: Evaluate | None = None) -> Outcome:
    """Run to the end, with the problem's own objective unless another way to evaluate is given."""
    started = time.perf_counter()
    block = Block(job, replications)
    evaluate = evaluate or block.evaluate
    while (request := block.ask()) is not None:
        block.tell(evaluate(request))
    return block.outcome(time.perf_counter() - started)
