"""The answer to several objectives: a front, with its indicators."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sga_core.engine.answers.answer import Describe
from sga_core.engine.answers.archive import Archives
from sga_core.engine.answers.best_point import BestPoint
from sga_core.engine.exchange import Told
from sga_core.engine.ledger import Ledger
from sga_core.engine.optimiser import Context, Optimiser
from sga_core.engine.result import FrontPoints, Result
from sga_core.engine.scores import HIGHEST_COST, FrontScores, Population, Scores, beats
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Flags, Floats, Ints, row_sum
from sga_core.numerics.compiling import kernel
from sga_core.problems.evaluation import Evaluated, Outputs, Request, Response
from sga_core.problems.front_cautions import outlier_cautions, unit_cautions
from sga_core.problems.indicators import INDICATORS, Yardstick, undominated
from sga_core.problems.problem import Optimum, Problem
from sga_core.problems.several import LARGEST_VALUE, SeveralObjectives
from sga_core.spaces.space import Genome

_CURVE_ROWS = 20  # a hypervolume is dear


@dataclass(frozen=True, eq=False)
class Fronts:
    """The columns of the fronts table."""

    replication: Ints
    point: Floats
    values: Floats


@kernel
def _follow_the_best(table: Floats, records: Array, costs: Floats) -> None:
    for r in range(len(records)):
        cost, violation = records[r].cost, records[r].violation
        for i in range(table.shape[2]):
            if beats(table[0, r, i], table[1, r, i], cost, violation) and table[0, r, i] < np.inf:
                cost = table[0, r, i]
                violation = table[1, r, i]
                for row in range(costs.shape[1]):
                    costs[r, row] = table[2 + row, r, i]


def _check_weights(problem: Problem, optimiser: Optimiser) -> None:
    count = problem.value_count
    for key, given in (("weights", optimiser.weights), ("goal", optimiser.goal)):
        if len(given) not in (0, count):
            message = f"{key}: {problem.name} has {count} objectives, not {len(given)}"
            if any(optimiser.user_code()) and len(given) == 1:  # a flat list was taken for a grid
                message += f"; for a class of your own, write [{[1] * count}]"
            raise IncompatibleError(message)
    if not (optimiser.is_weighted or optimiser.takes("several")):
        message = (
            f"{optimiser.name} follows one objective, and {problem.name} has {count}; use nsga2, or give it "
            f"weights = {[1] * count} or a `goal`"
        )
        if isinstance(type(optimiser).name, property):
            message += ", or let your class take `objectives` and a row of costs"
        raise IncompatibleError(message)


class Front(BestPoint):
    """The ledger and the leading point see one cost: the weighted one, or else the first."""

    def __init__(self, problem: Problem, optimiser: Optimiser, optimum: Optimum, ledger: Ledger) -> None:
        super().__init__(problem, optimiser, optimum, ledger)
        several = SeveralObjectives.of(problem.aim)
        replications = len(self.x)
        self._several = several
        self._signs = several.signs
        reference = None if several.reference is None else several.signs * several.reference
        true_front = None if several.true_front is None else several.signs * several.true_front
        self._yardstick = Yardstick(reference, true_front)
        self._archives = Archives(replications, len(several), problem.space.point_length, several.front_size)
        self._best_costs = np.full((replications, len(several)), np.nan)
        self._final: Population | None = None
        self._running = np.ones(replications, bool)
        self._outputs_by_point: dict[bytes, Outputs] = {}  # any point may come to be on the front

    @classmethod
    def check(cls, problem: Problem, optimiser: Optimiser, budget: int) -> None:
        _check_weights(problem, optimiser)
        wants_final = SeveralObjectives.of(problem.aim).front == "final" and not optimiser.is_weighted
        if wants_final and optimiser.takes("one"):
            raise IncompatibleError(f'{optimiser.name} has no final set; compare it under front = "archive"')
        if optimiser.rescore:
            raise IncompatibleError("rescore: is for a run's one answer, not for a front; use resample")
        rules = optimiser.stop.rules_on_values() if optimiser.stop else []
        if optimiser.is_weighted:
            rules = [rule for rule in rules if rule in ("target", "success")]
        if rules:
            raise IncompatibleError(
                f"stop: {rules[0]} is about one objective; with several, stop on generations or evaluations"
            )

    def prepare(self, context: Context) -> None:
        if self._optimiser.is_weighted:
            context.objectives = 1
        elif self._several.front == "final":
            context.note_final = self._note_final
            context.shows_last = True

    def as_one(self, response: Response) -> Response:
        costs = self._signs[:, None] * response.values
        with np.errstate(all="ignore"):
            cost = self._one_cost(costs)
        largest = np.abs(costs).max(axis=0)
        values = np.where(largest <= LARGEST_VALUE, cost, largest + np.inf)  # NaN stays NaN
        return replace(response, values=values, exact=None)

    def _one_cost(self, costs: Floats) -> Floats:
        weights, goal = self._optimiser.weights, self._optimiser.goal
        if goal:
            shortfalls = costs - (self._signs * goal)[:, None]
            return (shortfalls / np.array(weights or [1.0])[:, None]).max(axis=0)
        if weights:
            return row_sum(map(np.multiply, weights, costs))
        return costs[0]

    def keep(self, told: Told) -> Scores:
        request, scores = told.asked.request, told.scores
        table = self._table(told)
        _follow_the_best(table, self.records, self._best_costs)  # while the records are still the old ones
        unusable = scores.cost >= HIGHEST_COST
        if unusable.any():
            table[1, unusable] = scores.cost[unusable]
            table[2:, unusable] = LARGEST_VALUE
        self._archives.offer(request, table)
        self._running = request.counts > 0
        super().keep(told)
        return scores if self._optimiser.is_weighted else FrontScores(table)

    def _table(self, told: Told) -> Floats:
        """That of `FrontScores`."""
        request, scores = told.asked.request, told.scores
        table = np.full((2 + len(self._signs), *scores.cost.shape), LARGEST_VALUE)
        table[:2] = scores.table[:2]
        costs = self._signs[:, None] * told.whole.values
        if len(request) == scores.cost.size:
            table[2:] = costs.reshape(table[2:].shape)
        else:
            table[2:, np.arange(table.shape[2]) < request.counts[:, None]] = costs
        return table

    def _note_final(self, genome: Genome, population: Population) -> None:
        """Of the replications that have just spent their last evaluation."""
        ending = self._running & (self._ledger.remaining() <= 0)
        if not ending.any():
            return
        coordinates = genome.decode(population.genes)
        replications, size, variables = coordinates.shape
        columns = self._problem.space.points(coordinates.reshape(-1, variables).T)
        points = np.array(columns.T.reshape(replications, size, -1), np.float64)
        latest = Population(points, FrontScores(population.scores.table.copy()))
        self._final = latest.where(ending[:, None], self._final or latest)

    def _front_of(self, r: int) -> tuple[Floats, Floats]:
        """Its points and their costs, as rows in the order of the costs. None is infeasible."""
        if self._final is not None:
            feasible = self._final.scores.violation[r] == 0
            points = self._final.genes[r, feasible]
            costs = self._final.scores.table[2:, r, feasible].T
        elif self._several.front == "final" and self._optimiser.is_weighted:
            feasible = [r] if self._archives.sizes[r] else []
            points = self.x[feasible]
            costs = self._best_costs[feasible]
        else:
            points, costs = self._archives.of(r)
        order = undominated(costs)
        return points[order], costs[order]

    def _chosen(self, r: int, points: Floats, costs: Floats) -> tuple[Floats, Floats]:
        """One point and its values: the best by the weights, the knee of that front, or the least infeasible."""
        if self._optimiser.is_weighted or not len(costs):
            return self.x[r], self._signs * self._best_costs[r]
        place = self._several.chosen(costs)
        return points[place], self._signs * costs[place]

    @property
    def curve_gap(self) -> float:
        return self._ledger.budget / _CURVE_ROWS

    def curve_columns(self, positions: Ints) -> dict[str, Array]:
        """The hypervolume of each archive; or where there is no reference point, its values."""
        hypervolume = np.full(len(positions), np.nan)
        front_values = np.full(len(positions), None, object)
        for row, r in enumerate(positions):
            _, costs = self._archives.of(r)
            if self._yardstick.reference is None:
                front_values[row] = (self._signs * costs).ravel()
            else:
                hypervolume[row] = self._yardstick.hypervolume(costs)
        unknown = np.full(len(positions), np.nan)
        return {"best_f": unknown, "mean_f": unknown, "hypervolume": hypervolume, "front_values": front_values}

    def columns(self, replications: Ints, failed: Flags) -> dict[str, Any]:
        all_points = []
        all_costs = []
        chosen = []
        measures = []
        for r in range(len(failed)):
            points, costs = self._front_of(r)
            if failed[r]:
                points = points[:0]
                costs = costs[:0]
            all_points.append(points)
            all_costs.append(costs)
            chosen.append(self._chosen(r, points, costs)[0])
            measures.append(self._yardstick.measure(costs))
        fronts = Fronts(
            replication=np.repeat(replications, [len(points) for points in all_points]),
            point=np.concatenate(all_points),
            values=self._signs * np.concatenate(all_costs),
        )
        indicators = np.where(failed, np.nan, np.array(measures).T)
        columns = super().columns(replications, failed) | dict(zip(INDICATORS, indicators, strict=True))
        del columns["best_f"]  # several objectives have no best value
        return columns | {"best_x": np.array(chosen), "fronts": fronts}

    def note_outputs(self, request: Request, evaluated: Evaluated) -> None:
        for i, outputs in evaluated.outputs.items():
            self._outputs_by_point[_key(request.points[i])] = outputs

    def _outputs_at(self, point: Array) -> Outputs:
        return dict(self._outputs_by_point.get(_key(point), {}))

    def completed(self, result: Result, describe: Describe) -> Result:
        points, costs = self._front_of(0)
        described = [describe(point) for point in points]
        front = FrontPoints(
            x=points.astype(self._problem.space.user_type),
            fun=self._signs * costs,
            knee=self._several.chosen(costs) if len(costs) else None,
            hypervolume=float(self._yardstick.hypervolume(costs)),
            variables=[variables for variables, _ in described],
            outputs=[self._outputs_at(point) for point in points],
            programs=[program for _, program in described],
        )
        _, values = self._chosen(0, points, costs)
        return replace(result, fun=values, outputs=self._outputs_at(result.x), front=front)

    def cautions(self, result: Result) -> list[str]:
        assert result.front
        costs = result.front.fun * self._signs
        cautions = outlier_cautions(self._several, costs)
        if self._optimiser.depends_on_units and not cautions:
            return unit_cautions(self._several, costs, self._optimiser.name)
        return cautions


def _key(point: Array) -> bytes:
    return point.astype(np.float64).tobytes()
