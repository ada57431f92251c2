"""The stages of a run: the search, and then scoring its answer afresh."""

from typing import Protocol

import numpy as np

from sga_core.engine.admitting import admitting
from sga_core.engine.books import Books
from sga_core.engine.exchange import Asked
from sga_core.engine.job import Job
from sga_core.engine.optimiser import Context, Partial, Search, next_points
from sga_core.engine.scores import Population, Scores
from sga_core.engine.watchers.watcher import Watcher
from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import NOT_A_NUMBER, Response


class Stage(Protocol):
    def ask(self) -> Asked | None:
        """None when the stage is over."""

    def tell(self, asked: Asked, response: Response) -> None: ...


class Searching:
    def __init__(self, job: Job, books: Books, watchers: list[Watcher]) -> None:
        self._books = books
        self._watchers = watchers
        self._samples = job.optimiser.resample
        self._context = Context(job.problem, job.plan_budget, books.seeds, books.ledger, job.observer)
        self._search = books.answer.search(self._context)
        if job.problem.before:
            self._search = admitting(self._search, self._context)
        if job.problem.start is not None:
            self._search = _after_start(job.problem.start, self._search, self._context)
        self._scores: Scores | None = None

    def ask(self) -> Asked | None:
        wanted = next_points(self._search, self._scores, self._context)
        if wanted is None:
            self._search.close()  # it may hold a thread
            return None
        return self._books.open(wanted, self._samples)

    def tell(self, asked: Asked, response: Response) -> None:
        told = self._books.charge(asked, response)
        self._scores = self._books.answer.keep(told)
        for watcher in self._watchers:
            watcher.observe(told)


def _after_start(start: Floats, search: Search, context: Context) -> Search:
    """The user's first points are evaluated exactly as they are, whatever the optimiser can write."""
    shape = context.replications, 1, 1
    counts = np.full(context.replications, len(start))
    scores = yield Partial(np.tile(start, shape), counts, exact=True)
    coordinates = context.space.coordinates(start.T).T
    context.given = Population(np.tile(coordinates, shape), scores)
    yield from search


class Rescoring:
    """The best of many noisy values flatters its point, so each answer is evaluated again with samples kept back."""

    def __init__(self, books: Books, samples: int) -> None:
        self._books = books
        self._samples = samples
        self._has_asked = False

    def ask(self) -> Asked | None:
        if self._has_asked:
            return None
        self._has_asked = True
        ledger = self._books.ledger
        ledger.limit[:] = ledger.evaluations + ~self._books.failed()
        answers = Partial(self._books.answer.x[:, None], ledger.remaining(), exact=True)
        return self._books.open(answers, self._samples)

    def tell(self, asked: Asked, response: Response) -> None:
        books = self._books
        rescored = asked.request.counts > 0
        books.answer.forget_scores(rescored)
        books.answer.keep(books.charge(asked, response))
        errors = books.ledger.first_errors
        for row in np.flatnonzero(books.failed() & rescored).tolist():
            errors[row] = f"when the answer was scored afresh, {errors.get(row, NOT_A_NUMBER)}"


def stages_of(job: Job, books: Books, watchers: list[Watcher]) -> list[Stage]:
    stages: list[Stage] = [Searching(job, books, watchers)]
    if job.optimiser.rescore:
        stages.append(Rescoring(books, job.optimiser.rescore))
    return stages
