"""The usual answer: a run's best point, with the measures of that against a known optimum."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from sga_core.engine.answers.answer import Describe
from sga_core.engine.asynchronous.oldest_first import oldest_first
from sga_core.engine.exchange import Asked, Told
from sga_core.engine.ledger import Ledger
from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.engine.result import Result
from sga_core.engine.scores import HIGHEST_COST, Scores, any_beats, beats
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Flags, Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.problems.evaluation import Evaluated, Outputs, Request, Response
from sga_core.problems.problem import Optimum, Problem
from sga_core.spaces.space import Space

RECORD = np.dtype(
    [
        ("cost", np.float64),  # infinite while there is no valid point
        ("violation", np.float64),
        ("value", np.float64),
        ("exact", np.float64),
        ("success", np.int64),
        ("to_target", np.int64),  # 0 until the target is reached
    ]
)
_NOTHING_YET = np.array((np.inf, np.inf, np.nan, np.nan, 0, 0), RECORD)
CURVE_ROWS = 100


@inline
def reached(columns: Array, k: int, cost: float, target: float, optima: Floats, tolerance: Floats) -> bool:
    """Whether point `k`, if feasible, is a success."""
    if not np.isnan(target):
        return cost <= target
    for optimum in range(len(optima)):
        for i in range(len(tolerance)):
            if not abs(columns[i, k] - optima[optimum, i]) <= tolerance[i]:
                break
        else:
            return True
    return False


@kernel
def _improve(
    columns: Array,
    counts: Ints,
    spent: Ints,
    samples: int,
    values: Floats,
    exact: Floats,
    sign: float,
    table: Floats,
    records: Array,
    x: Floats,
    target: Floats,
    optima: Floats,
    tolerance: Floats,
) -> None:
    start = 0
    for r in range(len(counts)):
        record = records[r]
        best = -1
        best_cost = record.cost
        best_violation = record.violation
        if any_beats(table, r, counts[r], best_cost, best_violation):
            for i in range(counts[r]):
                k = start + i
                cost = table[0, r, i]
                violation = table[1, r, i]
                if beats(cost, violation, best_cost, best_violation) and cost < np.inf:
                    best, best_cost, best_violation = k, cost, violation
                    found = violation == 0 and reached(columns, k, sign * exact[k], target[r], optima[r], tolerance)
                    record.success = found
                    if found and record.to_target == 0:
                        record.to_target = spent[r] + (i + 1) * samples
        if best >= 0:
            record.cost = best_cost
            record.violation = best_violation
            record.value = values[best]
            record.exact = exact[best]
            for variable in range(len(columns)):
                x[r, variable] = columns[variable, best]
        start += counts[r]


def _tolerance(space: Space) -> Floats:
    """NaN where the space has none."""
    return np.where(space.integer, 0.0, np.nan) if space.tolerance is None else space.tolerance


def defines_success(optimum: Optimum, space: Space) -> bool:
    if optimum.target is not None:
        return True
    return optimum.x is not None and not np.isnan(_tolerance(space)).any()


class BestPoint:
    """An `Answer`, on which the others build. NaN is unknown."""

    spends_whole_budget: ClassVar[bool] = False

    def __init__(self, problem: Problem, optimiser: Optimiser, optimum: Optimum, ledger: Ledger) -> None:
        self._problem = problem
        self._optimiser = optimiser
        self._ledger = ledger
        space, replications = problem.space, len(ledger.accounts)
        self.records = np.full(replications, _NOTHING_YET)
        self.x = np.full((replications, space.point_length), np.nan)

        self._f = np.nan if optimum.f is None else optimum.f
        self._target = np.full(replications, np.nan if optimum.target is None else problem.sign * optimum.target)
        optima = np.empty((0, space.point_length)) if optimum.x is None else optimum.x
        self._optima = np.broadcast_to(optima, (replications, *optima.shape[-2:])).astype(np.float64, order="C")
        self._tolerance = _tolerance(space)
        self._defines_success = defines_success(optimum, space)

        self._outputs: Outputs = {}
        self._outputs_belong_to = (np.nan, np.inf)  # a value and a violation

    @classmethod
    def check(cls, problem: Problem, optimiser: Optimiser, budget: int) -> None:
        if not optimiser.takes("one"):
            raise IncompatibleError(
                f"{optimiser.name} looks for a front, and {problem.name} has one objective; "
                "use another algorithm, or give `direction` as a list"
            )

    @classmethod
    def search_span(cls, problem: Problem, optimiser: Optimiser, budget: int) -> int:
        return budget

    def prepare(self, context: Context) -> None:
        pass

    def search(self, context: Context) -> Search:
        self.prepare(context)
        if self._optimiser.asynchronous:
            return oldest_first(self._optimiser, context)
        return self._optimiser.search(context)

    def posed(self, request: Request) -> Request:
        return request

    def as_one(self, response: Response) -> Response:
        return response

    def keep(self, told: Told) -> Scores:
        if told.asked.estimate is None:
            self._consider(told.asked, told.response, told.scores)
        else:
            self._adopt(told.asked, told.response, told.asked.estimate)
        return told.scores

    def _consider(self, asked: Asked, response: Response, scores: Scores) -> None:
        request = asked.request
        exact = response.values if response.exact is None else response.exact
        _improve(
            request.columns,
            request.counts,
            request.spent,
            asked.samples,
            response.values,
            exact,
            self._problem.sign,
            scores.table,
            self.records,
            self.x,
            self._target,
            self._optima,
            self._tolerance,
        )

    def _adopt(self, asked: Asked, response: Response, estimate: Scores) -> None:
        """Each replication's first point in the place of its answer, unless its `estimate` is that of a failure."""
        request = asked.request
        self.forget_scores((request.counts > 0) & (estimate.cost[:, 0] < np.inf))
        costs = np.where(estimate.cost < HIGHEST_COST, estimate.cost, np.inf)
        values = self._problem.sign * costs[request.owners(), 0]
        table = np.full((2, len(self.x), request.counts.max()), np.inf)
        table[:, :, :1] = estimate.table[:2]
        self._consider(asked, replace(response, values=values), Scores(table))

    def forget_scores(self, which: Flags) -> None:
        self.records["cost"][which] = np.inf
        self.records["violation"][which] = np.inf

    @property
    def missing(self) -> Flags:
        return self.records["cost"] == np.inf

    @property
    def curve_gap(self) -> float:
        return self._ledger.budget / CURVE_ROWS

    def curve_columns(self, positions: Ints) -> dict[str, Array]:
        return {}

    def columns(self, replications: Ints, failed: Flags) -> dict[str, Any]:
        measures = {name: np.where(failed, np.nan, values) for name, values in self._measures().items()}
        return measures | {"best_x": self.x}

    def _measures(self) -> dict[str, Floats]:
        """`error_x` is the distance to the nearest optimum, over the dimension."""
        records, space = self.records, self._problem.space
        measures = {
            "best_f": records["value"],
            "violation": records["violation"],
            "error_f": np.abs(records["exact"] - self._f),
            "evaluations_to_target": np.where(records["to_target"] > 0, records["to_target"], np.nan),
        }
        if self._problem.floor is not None:
            measures["error_f"][records["success"] > 0] = 0
        if self._defines_success:
            measures["success"] = records["success"]
        squares = ((self.x[:, None] - self._optima) ** 2).sum(axis=2)
        if squares.size:
            measures["error_x"] = space.distance(squares.min(axis=1)) / space.dimension
        return measures

    def note_outputs(self, request: Request, evaluated: Evaluated) -> None:
        value, violation = self.records["value"][0], self.records["violation"][0]
        has_changed = (value, violation) != self._outputs_belong_to
        self._outputs_belong_to = value, violation
        if not has_changed or not (evaluated.outputs or self._outputs):
            return
        length = self.x.shape[1]
        at_best = [i for i in evaluated.outputs if (request.points[i, :length] == self.x[0]).all()]
        with_its_value = [i for i in at_best if evaluated.rows[i, 0] == value]
        self._outputs = evaluated.outputs[self._standing(with_its_value or at_best)] if at_best else {}

    def _standing(self, evaluations: list[int]) -> int:
        """Of several evaluations of the best point, the one that made it the best."""
        return evaluations[0]

    def completed(self, result: Result, describe: Describe) -> Result:
        return replace(result, outputs=dict(self._outputs))

    def cautions(self, result: Result) -> list[str]:
        return []
