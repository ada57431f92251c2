"""The answer to a changing problem: the best point since the last change, and the mean of those over time."""

import numpy as np

from sga_core.engine.answers.best_point import BestPoint
from sga_core.engine.exchange import Asked
from sga_core.engine.ledger import Ledger
from sga_core.engine.on_change import NoResponse
from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.engine.periods import period_by_period
from sga_core.engine.scores import HIGHEST_COST, Scores
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.problems.changes import Changes
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Optimum, Problem

_SUMS = np.dtype([(name, np.float64) for name in ("least", "total", "evaluations", "at_ends", "ends")])
_ROWS_OF_A_PERIOD = 10  # in a curve
_MOST_ROWS = 1000


@kernel
def _follow(
    columns: Array,
    counts: Ints,
    spent: Ints,
    period: int,
    shown: Floats,
    costs: Floats,
    records: Array,
    sums: Array,
    x: Floats,
) -> None:
    start = 0
    for r in range(len(counts)):
        record = records[r]
        own = sums[r]
        best = -1
        for i in range(counts[r]):
            place = (spent[r] + i) % period
            if place == 0:
                own.least = HIGHEST_COST
                record.value = np.nan
            if costs[r, i] < own.least:
                best = start + i
                own.least = record.cost = costs[r, i]
                record.violation = 0.0
                record.value = shown[best]
            if own.least < HIGHEST_COST:
                own.total += record.value
                own.evaluations += 1
                if place == period - 1:
                    own.at_ends += record.value
                    own.ends += 1
        if best >= 0:
            for variable in range(len(columns)):
                x[r, variable] = columns[variable, best]
        start += counts[r]


def _changes_of(problem: Problem) -> Changes:
    assert isinstance(problem.aim, Changes)
    return problem.aim


class PeriodBest(BestPoint):
    """A record's value is the current error, where the optimum is known. Until a period has a value, nothing counts."""

    spends_whole_budget = True

    def __init__(self, problem: Problem, optimiser: Optimiser, optimum: Optimum, ledger: Ledger) -> None:
        super().__init__(problem, optimiser, optimum, ledger)
        self._period = _changes_of(problem).period
        self._knows_optimum = _changes_of(problem).knows_optimum
        self._sums = np.zeros(len(self.x), _SUMS)

    @classmethod
    def check(cls, problem: Problem, optimiser: Optimiser, budget: int) -> None:
        super().check(problem, optimiser, budget)
        if keys := optimiser.sampling_keys():
            raise IncompatibleError(
                f"{keys[0]}: the samples of a point could lie on both sides of a change; leave it out"
            )
        rules = optimiser.stop.rules_on_values() if optimiser.stop else []
        if rules:
            raise IncompatibleError(f"stop: {problem.name} keeps changing, so {rules[0]} would cut its measure short")
        response, period = optimiser.on_change, _changes_of(problem).period
        if response.needs_breeding and not optimiser.breeds:
            raise IncompatibleError(
                f"on_change: {response.name} is for sga, real_ga, permutation_ga and gp; use another"
            )
        if response.needs_numbers and problem.space.noun != "numbers":
            raise IncompatibleError(f"on_change: {problem.space.noun} have no direction to predict; use memory")
        if response == NoResponse():
            return
        population = optimiser.population_size(problem, min(budget, period))
        if period < 2 * population:
            raise IncompatibleError(
                f"on_change: a period of {period:,} evaluations holds no two generations of {population:,}; "
                "lower the population"
            )

    @classmethod
    def search_span(cls, problem: Problem, optimiser: Optimiser, budget: int) -> int:
        return budget if optimiser.on_change == NoResponse() else _changes_of(problem).period

    def search(self, context: Context) -> Search:
        span = self.search_span(self._problem, self._optimiser, self._ledger.budget)
        return period_by_period(self._optimiser, span, context)

    def posed(self, request: Request) -> Request:
        """With the number of each point's period as its last coordinate."""
        columns = np.vstack([request.columns, request.numbers() // self._period], dtype=np.float64)
        return Request(columns, request.counts, request.spent, request.noise_keys)

    def _consider(self, asked: Asked, response: Response, scores: Scores) -> None:
        request, shown = asked.request, response.values
        if self._knows_optimum:
            optimum = self._f if response.optimum is None else response.optimum
            shown = np.abs(shown - optimum)
        _follow(
            request.columns,
            request.counts,
            request.spent,
            self._period,
            shown,
            scores.cost,
            self.records,
            self._sums,
            self.x,
        )

    @property
    def curve_gap(self) -> float:
        within_a_period = max(self._period / _ROWS_OF_A_PERIOD, self._ledger.budget / _MOST_ROWS)
        return min(super().curve_gap, within_a_period)

    def _measures(self) -> dict[str, Floats]:
        sums, measures = self._sums, super()._measures()
        with np.errstate(invalid="ignore"):
            measures["best_f"] = sums["total"] / sums["evaluations"]
            measures["before_change"] = sums["at_ends"] / sums["ends"]
        if self._knows_optimum:
            measures["error_f"] = measures["best_f"]
        else:
            del measures["error_f"]
        return measures

    def _standing(self, evaluations: list[int]) -> int:
        """The others may be of an earlier period."""
        return evaluations[-1]
