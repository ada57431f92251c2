"""The watchers that a job calls for."""

from sga_core.engine.books import Books
from sga_core.engine.exchange import Told
from sga_core.engine.job import Job
from sga_core.engine.ledger import Ledger
from sga_core.engine.watchers.history import History
from sga_core.engine.watchers.stop_checker import StopChecker
from sga_core.engine.watchers.watcher import Watcher


class _StopAtFailure(Watcher):
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def observe(self, told: Told) -> None:
        self._ledger.stop(self._ledger.accounts["failed"] > 0)


class _StopAtTheFloor(Watcher):
    def __init__(self, books: Books) -> None:
        self._ledger = books.ledger
        self._records = books.answer.records

    def observe(self, told: Told) -> None:
        self._ledger.stop(self._records["success"] > 0)


def watchers_of(job: Job, books: Books) -> list[Watcher]:
    watchers: list[Watcher] = [History(books, job.curves, job.every_generation)]
    if job.optimiser.stop:
        watchers.append(StopChecker(job.optimiser.stop, books, job.population))
    if job.problem.floor is not None:
        watchers.append(_StopAtTheFloor(books))
    if job.fail_fast:
        watchers.append(_StopAtFailure(books.ledger))
    return watchers
