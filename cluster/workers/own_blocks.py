"""Whole replications of a user's objective on a worker, for as long as its calls are cheap."""

import time
from dataclasses import dataclass, replace

import numpy as np

from cluster.errors import StudyStopped
from cluster.workers.assignment import Assignment
from cluster.workers.orders import BlockResults, HandedBack, PaidCalls
from cluster.workers.outages import GoodPoint, OutageDetector
from cluster.workers.sandbox import PointResults, Sandbox
from cluster.workers.transcript import Answers, Transcript
from sga_core.engine.block import Block
from sga_core.engine.outcome import Outcome
from sga_core.problems.evaluation import Request


class VoidFailures(Exception):
    """Runs have been told of failures that were the process's own, and so must be made again."""


@dataclass(frozen=True, eq=False)
class OwnBlocks:
    sandbox: Sandbox
    detector: OutageDetector
    good: GoodPoint
    reply: BlockResults

    def run(self, piece: Assignment) -> Outcome | HandedBack:
        started, problem = time.perf_counter(), piece.job.problem
        block, transcript = Block(piece.job, piece.replications), Transcript(len(piece))
        slow: list[PaidCalls] = []
        while (request := block.ask()) is not None:
            answers = piece.answered and piece.answered.generation(block, int(request.spent[0]), len(request))
            turned = False
            if not answers:
                results = self._evaluate(request)
                turned = results.turned_slow or bool(results.outputs)
                if turned or results.slow_seconds:
                    slow.append(_paid_calls(piece, request, results))
                answers = Answers(request.points, results.rows, results.calls, results.errors(), results.seconds)
            if len(answers.rows) == len(request):
                transcript.add(request.counts, answers)
            if turned:
                runs = [replace(piece[i : i + 1], answered=own) for i, own in enumerate(transcript.by_replication())]
                return HandedBack(runs, slow)
            calls = answers.calls if (answers.calls != 1).any() else None
            block.tell(problem.response(answers.rows, calls, answers.errors))
        return block.outcome(time.perf_counter() - started)

    def _evaluate(self, request: Request) -> PointResults:
        checked = self.detector.evaluate(self.sandbox, request.points, request.noise_seeds(), self.good, halt_after=0)
        if checked.voids:
            raise VoidFailures
        objective = self.sandbox.objective
        self.reply.warnings.extend(checked.evaluated.warnings)
        if failure := next(iter(checked.evaluated.failures.values()), None):
            if objective.policy.on_failure == "stop":
                raise StudyStopped(objective.stop_message(failure))
            self.reply.first_failures.setdefault(objective, failure)
        return checked.evaluated


def _paid_calls(piece: Assignment, request: Request, results: PointResults) -> PaidCalls:
    count = len(results.rows)
    replications = np.asarray(piece.replications)[request.owners()[:count]]
    points = np.array(request.points[:count], np.float64, order="C")
    return PaidCalls(piece.cell, replications, request.numbers()[:count], points, results)
