"""From a worker's results to the evaluations that the recorder keeps."""

from collections.abc import Callable
from dataclasses import replace

from cluster.scheduling.cost import EvaluationCost
from cluster.scheduling.places import Place
from cluster.scheduling.recorder import Evaluation, Recorder
from cluster.workers.call_folders import Files
from cluster.workers.orders import PaidCalls
from cluster.workers.sandbox import PointResults
from cluster.workers.sandboxed import LAST, Rank, SandboxedObjective
from sga_core.numerics.arrays import Floats


def _evaluation(cell: str, replication: int, number: int, point: Floats, results: PointResults, k: int) -> Evaluation:
    return Evaluation(
        cell=cell,
        replication=replication,
        number=number,
        point=point.copy(),
        row=results.rows[k].copy(),
        failure=results.failures.get(k),
        calls=int(results.calls[k]),
        seconds=results.seconds / len(results.rows),
        node=results.node,
        outputs=results.outputs.get(k),
    )


def evaluations_of(paid: PaidCalls) -> list[Evaluation]:
    places = zip(paid.replications.tolist(), paid.numbers.tolist(), paid.points, strict=True)
    return [_evaluation(paid.cell, *place, paid.results, k) for k, place in enumerate(places)]


class EvaluationLog:
    def __init__(
        self, objective: SandboxedObjective, recorder: Recorder, cost: EvaluationCost, best: Evaluation | None
    ) -> None:
        self._objective = objective
        self._recorder = recorder
        self._cost = cost
        self._best = best
        self._waiting: list[Evaluation] = []  # until it is known whether they are worth logging
        self.before_writing: Callable[[Evaluation], Evaluation] = lambda evaluation: evaluation

    @property
    def to_beat(self) -> Rank | None:
        if self._objective.policy.keep == "none":
            return None
        return self._objective.rank(self._best.row) if self._best else LAST

    def evaluations(self, places: list[Place], results: PointResults) -> list[Evaluation]:
        """A failed call's folder is stored at once, and its failure then says where."""
        made = [
            _evaluation(run.assignment.cell, run.replication, run.spent + i, run.points[i], results, k)
            for k, (run, i) in enumerate(places)
        ]
        for k, files in results.folders.items():
            if kept := self._recorder.keep_folder(made[k], files):
                detail = f"{results.failures[k].detail.strip()}\nIts folder is kept: {kept}".strip()
                made[k] = replace(made[k], failure=replace(results.failures[k], detail=detail))
        if results.best_folder:
            self._keep_if_best(made[results.best_folder[0]], results.best_folder[1])
        return made

    def adopt(self, evaluation: Evaluation) -> None:
        """One that was borrowed from another results folder, which these results must not depend on."""
        if self.to_beat:
            self._keep_if_best(evaluation, None)
        self.write([evaluation])

    def _keep_if_best(self, evaluation: Evaluation, files: Files | None) -> None:
        def order(each: Evaluation) -> tuple[Rank, int, int]:
            return self._objective.rank(each.row), each.replication, each.number

        if self._best is None or order(evaluation) < order(self._best):
            self._best = evaluation
            self._recorder.keep_best(evaluation, files)

    def write(self, evaluations: list[Evaluation]) -> None:
        self._waiting += map(self.before_writing, evaluations)
        if self._cost.logged and self._waiting:
            self._recorder.log(self._waiting)
        if self._cost.logged or self._cost.settled:
            self._waiting = []
