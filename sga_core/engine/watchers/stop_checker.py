"""Applying the rules of `stop` to a block, after each tell."""

import numpy as np

from sga_core.engine.books import Books
from sga_core.engine.exchange import Told
from sga_core.engine.scores import HIGHEST_COST
from sga_core.engine.stopping import Stopping
from sga_core.engine.watchers.watcher import Watcher
from sga_core.numerics.arrays import Flags, Floats, Ints


class _Record:
    """The lowest that a measure has been, and the generation in which it got there."""

    def __init__(self, replications: int, improvement: float) -> None:
        self._improvement = improvement
        self._lowest = np.full(replications, np.inf)
        self._since = np.zeros(replications, np.int64)

    def age(self, value: Floats, due: Flags, generation: Ints) -> Ints:
        better = due & (value < self._lowest - self._improvement)
        self._lowest[better] = value[better]
        self._since[better] = generation[better]
        return generation - self._since


class _Moments:
    """The mean and the spread of the costs of a generation, which may arrive over several asks."""

    def __init__(self, replications: int) -> None:
        self._count, self._mean, self._squares = np.zeros((3, replications))

    def add(self, cost: Floats) -> None:
        owners, places = np.nonzero(np.abs(cost) < HIGHEST_COST)
        values = cost[owners, places]
        size = len(cost)
        # Welford's update for a batch. `bincount` adds in order, so the sums do not depend on the block.
        self._count += np.bincount(owners, minlength=size)
        before = values - self._mean[owners]
        self._mean += np.bincount(owners, before, size) / np.maximum(self._count, 1)
        self._squares += np.bincount(owners, before * (values - self._mean[owners]), size)

    def take(self, due: Flags) -> tuple[Floats, Floats]:
        """NaN where there are too few valid points. The replications that are due start afresh."""
        mean = np.where(self._count > 0, self._mean, np.nan)
        spread = np.where(self._count > 1, np.sqrt(np.maximum(self._squares, 0) / (self._count - 1)), np.nan)
        self._count[due] = self._mean[due] = self._squares[due] = 0
        return mean, spread


class StopChecker(Watcher):
    def __init__(self, rules: Stopping, books: Books, population: int) -> None:
        self._rules = rules
        self._ledger = books.ledger
        self._best = books.answer.records
        self._population = population
        size = len(self._best)
        self._generation = np.zeros(size, np.int64)
        needs_moments = rules.spread or rules.spread_stagnation or rules.mean_stagnation
        self._moments = _Moments(size) if needs_moments else None
        self._cost = _Record(size, rules.improvement)
        self._violation = _Record(size, rules.improvement)
        self._mean = _Record(size, rules.improvement)
        self._spread = _Record(size, rules.improvement)

    def observe(self, told: Told) -> None:
        rules, ledger, best = self._rules, self._ledger, self._best
        if rules.target is not None:
            sign = ledger.problem.sign
            ledger.stop((best["violation"] == 0) & (sign * best["value"] <= sign * rules.target))
        if rules.success:
            ledger.stop(best["success"] > 0)
        generation = ledger.evaluations // self._population
        due = generation > self._generation
        self._generation = generation
        if rules.stagnation:
            # Until a point is feasible, progress is a smaller violation.
            feasible = best["violation"] == 0
            by_cost = self._cost.age(best["cost"], due & feasible, generation)
            by_violation = self._violation.age(best["violation"], due & ~feasible, generation)
            ledger.stop(due & (np.where(feasible, by_cost, by_violation) >= rules.stagnation))
        if self._moments:
            with np.errstate(all="ignore"):
                self._moments.add(told.scores.cost)
                mean, spread = self._moments.take(due)
                ledger.stop(due & self._settled(mean, spread, due))

    def _settled(self, mean: Floats, spread: Floats, due: Flags) -> Flags:
        rules = self._rules
        settled = spread < (rules.spread or 0)
        if rules.mean_stagnation:
            settled |= self._mean.age(mean, due, self._generation) >= rules.mean_stagnation
        if rules.spread_stagnation:
            settled |= self._spread.age(spread, due, self._generation) >= rules.spread_stagnation
        return settled
