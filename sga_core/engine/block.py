"""The engine: ask and tell over a block of replications. Only the caller's `evaluate` differs between uses."""

import dataclasses
import time
from collections.abc import Iterable

import numpy as np

from sga_core.engine.best_point import BestPoint
from sga_core.engine.following import rewrite
from sga_core.engine.front import Front
from sga_core.engine.history import History
from sga_core.engine.job import Job
from sga_core.engine.ledger import Ledger
from sga_core.engine.optimiser import Context, Partial, Search
from sga_core.engine.outcome import Outcome
from sga_core.engine.period_best import PeriodBest, timed
from sga_core.engine.periods import period_by_period
from sga_core.engine.resampling import averaged, repeated
from sga_core.engine.scores import Population, Scores
from sga_core.engine.stopping import StopChecker
from sga_core.numerics.arrays import Array, Flags, Floats, keep_freed_memory
from sga_core.numerics.streams import words
from sga_core.problems.evaluation import NOT_A_NUMBER, Evaluate, Request, Response

keep_freed_memory()


class Block:
    """Some replications of one job, advancing together. No row depends on which others share its block."""

    def __init__(self, job: Job, replications: Iterable[int]) -> None:
        self.job = job
        self._seeds = job.seeds(np.fromiter(replications, np.int64))
        numbers, problem = self._seeds.replications, job.problem
        instance = problem.objective.instance(self._seeds)
        self.evaluate: Evaluate = instance.evaluate
        self.best = (PeriodBest if problem.changes else BestPoint)(
            problem, instance.optimum or problem.optimum, len(numbers)
        )
        self.ledger = Ledger(problem, job.total, len(numbers))
        self.ledger.limit[:] = job.limit
        self._stop_checker = job.optimiser.stop and StopChecker(
            job.optimiser.stop, self.ledger, self.best, job.population
        )
        self.front = Front(problem, job.optimiser, self.best, self.ledger) if problem.several else None
        self._history = History(self.ledger, self.best, self.front, numbers, job.curves, job.every_generation)
        self._noise_keys = words(self._seeds.noise()) if problem.noisy else None
        context = Context(problem, job.plan_budget, self._seeds, self.ledger, job.observer)
        context.objectives = 1 if job.optimiser.is_weighted else problem.value_count
        self._shows_last = bool(job.observer)
        if self.front and self.front.wants_final:
            context.note_final, self._shows_last = self.front.note_final, True
        if problem.changes:
            self._search = period_by_period(job.optimiser, job.search_span, context)
        else:
            self._search = job.optimiser.search(context)
        if problem.start is not None:
            self._search = _after_start(problem.start, self._search, context)
        self._scores: Scores | None = None
        self._searching, self._samples = True, job.optimiser.resample
        self._asked: tuple[Request, int]
        self._proposed: Array | Partial  # what the search yielded for that
        self._estimate: Scores | None = None

    def ask(self) -> Request | None:
        """The next points to evaluate, or None when the block has finished."""
        while self._searching and (wanted := self._wanted()) is not None:
            points = wanted.points if isinstance(wanted, Partial) else wanted
            replications, width, variables = points.shape
            counts = np.minimum(self.ledger.remaining(), wanted.counts if isinstance(wanted, Partial) else width)
            if counts.sum() == replications * width:
                points = points.reshape(-1, variables)
            else:
                points = points[np.arange(width) < counts[:, None]]
            columns = np.ascontiguousarray(points.T, self.job.problem.space.point_type)
            if not (isinstance(wanted, Partial) and wanted.exact):
                columns = self.job.problem.space.points(columns)
            request = Request(columns, counts, self.ledger.accounts["evaluations"].copy(), self._noise_keys)
            self._asked, self._proposed = (request, width), wanted
            self._estimate = wanted.estimate if isinstance(wanted, Partial) else None
            if len(request) and self.job.problem.changes:
                return timed(request, self.job.problem.changes.period)
            if len(request):
                return request if self._samples == 1 else repeated(request, self._samples)
            self.tell(self.job.problem.response(np.empty((0, self.job.problem.width))))
        return None

    def _wanted(self) -> Array | Partial | None:
        """The search's next points; after its last, the answers once more if they are to be scored afresh."""
        if self.ledger.remaining().any():
            try:
                return next(self._search) if self._scores is None else self._search.send(self._scores)
            except StopIteration:
                pass
        elif self._shows_last and self._scores:
            self._search.send(self._scores)  # only so that it forms, and shows, its last population
        self._searching, self._samples = False, self.job.optimiser.rescore
        if not self._samples:
            return None
        self.ledger.limit[:] = self.ledger.evaluations + ~self._failed()
        return Partial(self.best.x[:, None], self.ledger.remaining(), exact=True)

    @property
    def searching(self) -> bool:
        return self._searching

    def follow(self, points: Array) -> None:
        """For a single replication: these were evaluated in the place of the points that it has just asked for."""
        request, width = self._asked
        columns = np.ascontiguousarray(points[:: self._samples, : len(request.columns)].T, request.columns.dtype)
        if not np.array_equal(columns, request.columns):
            rewrite(self._proposed, request.columns, columns, self.job.problem.space)
            self._asked = dataclasses.replace(request, columns=columns), width

    @property
    def samples(self) -> int:
        """How many times in a row each point stands in the latest request."""
        return self._samples

    def tell_first(self, rows: Floats) -> None:
        """For a single replication: the rows of as many of the points as were evaluated. It then stops."""
        request, width = self._asked
        if count := len(rows) // self._samples:
            self._asked = request.head(count), width
            self.tell(self.job.problem.response(rows[: count * self._samples]))
        self.ledger.stop(np.ones(1, bool))

    def tell(self, response: Response) -> None:
        request, width = self._asked
        if not self._searching:
            self.best.forget_scores(request.counts > 0)
        self.ledger.note_troubles(request, response, self._samples)
        if self._samples > 1:
            response = averaged(response, self._samples)
        del self._proposed  # the next generation reuses its memory
        whole, response = response, self.front.as_one(response) if self.front else response
        scores = self.ledger.enter(request, response, width, self._samples)
        self._scores = self.front.enter(request, whole, scores) if self.front else scores
        if self._estimate:
            self.best.adopt(request, response, self._estimate, self._samples)
        else:
            self.best.consider(request, response, scores, self._samples)
        if not self._searching:
            errors = self.ledger.first_errors
            for row in np.flatnonzero(self._failed() & (request.counts > 0)).tolist():
                errors[row] = f"when the answer was scored afresh, {errors.get(row, NOT_A_NUMBER)}"
            return
        self._history.observe(request, response.values)
        if self._stop_checker:
            self._stop_checker.observe(scores)
        if self.job.fail_fast:
            self.ledger.stop(self.ledger.accounts["failed"] > 0)

    def _failed(self) -> Flags:
        return self.best.missing | (self.job.fail_fast & (self.ledger.accounts["failed"] > 0))

    def outcome(self, seconds: float) -> Outcome:
        outcome = Outcome.of(self.ledger, self.best, self._seeds, self._history.curves(), self._failed(), seconds)
        outcome = outcome.with_fronts(self.front, self._failed()) if self.front else outcome
        return outcome.with_programs(notation) if (notation := self.job.problem.notation) else outcome

    def abandon(self, reason: str) -> Outcome:
        """The rows of a block that could not be run."""
        return dataclasses.replace(self.outcome(np.nan), errors=dict.fromkeys(range(len(self.ledger.accounts)), reason))


def _after_start(start: Floats, search: Search, context: Context) -> Search:
    """The user's first points are evaluated exactly as they are, whatever the optimiser can write."""
    shape = context.replications, 1, 1
    scores = yield Partial(np.tile(start, shape), np.full(context.replications, len(start)), exact=True)
    context.given = Population(np.tile(context.space.coordinates(start.T).T, shape), scores)
    yield from search


def run_block(job: Job, replications: Iterable[int], evaluate: Evaluate | None = None) -> Outcome:
    """Run to the end, with the problem's own objective unless another way to evaluate is given."""
    started = time.perf_counter()
    block = Block(job, replications)
    evaluate = evaluate or block.evaluate
    while (request := block.ask()) is not None:
        block.tell(evaluate(request))
    return block.outcome(time.perf_counter() - started)
