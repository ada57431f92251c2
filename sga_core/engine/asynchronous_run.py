"""One replication whose driver decides the order: it asks when it likes, and tells each result by its number."""

from dataclasses import replace

import numpy as np

from sga_core.engine.admitting import AdmittingSteadily, NoneAdmitted
from sga_core.engine.books import Books
from sga_core.engine.exchange import Asked
from sga_core.engine.following import same_but_for_rounding
from sga_core.engine.job import Job
from sga_core.engine.optimiser import Arrival, Context, Partial
from sga_core.engine.outcome import Outcome
from sga_core.engine.scores import Population
from sga_core.engine.watchers.choosing import watchers_of
from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.evaluation import Evaluated, Request, Response

_ONE = np.ones(1, np.int64)


class AsynchronousRun:
    """The same calls in the same order give the same run."""

    def __init__(self, job: Job, replication: int) -> None:
        self.job = job
        seeds = job.seeds(np.array([replication]))
        instance = job.problem.objective.instance(seeds)
        self.evaluate = instance.evaluate
        self._books = Books(job, seeds, instance.optimum or job.problem.optimum)
        self.ledger = self._books.ledger
        self.answer = self._books.answer
        self._watchers = watchers_of(job, self._books)
        context = Context(job.problem, job.plan_budget, seeds, self.ledger)
        self.answer.prepare(context)
        self._search = job.optimiser.steady_search(context)
        if job.problem.before:
            self._search = AdmittingSteadily(self._search, context)
        self._open: dict[int, Asked] = {}
        self._genes: dict[int, Array] = {}
        self.asked = 0
        self.told = 0

    @property
    def left(self) -> int:
        """The points that it may still hand out. After a stop, those under way still count."""
        return max(0, int(self.ledger.limit[0]) - self.asked)

    @property
    def is_stopped(self) -> bool:
        return bool(self.ledger.limit[0] < self.job.limit)

    @property
    def is_finished(self) -> bool:
        return not (self.left or self._open)

    def ask(self) -> int | None:
        """The number of a new point, while any is `left`. None if `before` admits no more, which stops the run."""
        number, start = self.asked, self.job.problem.start
        wanted: Array | Partial
        if start is not None and number < len(start):
            genes = self._genes_of(start[number])
            wanted = Partial(start[None, number : number + 1], _ONE, exact=True)
        else:
            try:
                genes = self._search.propose(number, self._genes.values())
            except NoneAdmitted:
                return None
            wanted = self._search.genome.decode(genes)
        asked = self._books.open(wanted, samples=1)
        asked.request = replace(asked.request, spent=np.array([number]))  # which seeds its noise
        self._open[number] = asked
        self._genes[number] = genes
        self.asked += 1
        return number

    def request(self, number: int) -> Request:
        return self._open[number].request

    def follow(self, number: int, point: Floats) -> bool:
        """Put a logged point in the place of that one. True if they differ by more than rounding."""
        asked = self._open[number]
        own = asked.request.points[0]
        if np.array_equal(own, point):
            return False
        asked.request = replace(asked.request, columns=np.array(point, own.dtype)[:, None])
        if same_but_for_rounding(own, point):
            return False
        self._genes[number] = self._genes_of(point)
        return True

    def tell(self, number: int, response: Response) -> None:
        asked = self._open.pop(number)
        asked.request = replace(asked.request, spent=np.array([self.told]))  # a target is reached when that is known
        told = self._books.charge(asked, response)
        scores = self.answer.keep(told)
        for watcher in self._watchers:
            watcher.observe(told)
        self.told += 1
        constraints = np.empty((1, 0)) if response.constraints is None else response.constraints.T
        self._search.learn(Arrival(number, Population(self._genes.pop(number), scores), constraints))

    def tell_evaluated(self, number: int, evaluated: Evaluated) -> None:
        """Also keeps the outputs that a `Result` may need."""
        request = self.request(number)
        self.tell(number, self.job.problem.response(evaluated.rows))
        self.answer.note_outputs(request, evaluated)

    def outcome(self, seconds: float) -> Outcome:
        return Outcome.of(self._books, self._watchers, seconds)

    def _genes_of(self, point: Floats) -> Array:
        coordinates = self.job.problem.space.coordinates(point[:, None]).T
        return self._search.genome.encode(coordinates[None])
