from types import SimpleNamespace

import numpy as np
import pytest

from sga_core.engine.block import Block
from sga_core.engine.scores import Population, Scores
from sga_core.problems.own.definition import define_problem
from sga_core.settings.usercode import UserCode
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.numbers.real_genes import RealGenome


@pytest.fixture(scope="session")
def make_problem():
    """A problem from a function of points as rows."""
    return lambda function, **options: define_problem("test", UserCode.of(function), vectorized=True, **options)


@pytest.fixture(scope="session")
def make_box():
    return lambda bounds, dimension=None, **options: RealGenome(BoxSpace.of(bounds, dimension, **options))


@pytest.fixture(scope="session")
def make_population():
    """The same individuals in each of some replications."""

    def make(genes, costs, replications=1, dtype=float):
        table = np.zeros((2, replications, len(costs)))
        table[0] = costs
        return Population(np.tile(np.array(genes, dtype).reshape(len(costs), -1), (replications, 1, 1)), Scores(table))

    return make


@pytest.fixture(scope="session")
def watch():
    """Run a job, and give for each replication what the objective saw: `asks`, `points`, `values` and `constraints`."""

    def run(job, replications=(0,)):
        block, seen = Block(job, replications), [[] for _ in replications]
        while (request := block.ask()) is not None:
            answers = block.evaluate(request)
            limits = () if answers.constraints is None else answers.constraints
            table, end = np.column_stack([request.points, answers.values, *limits]), 0
            for asks, count in zip(seen, request.counts, strict=True):
                end += count
                asks.extend([table[end - count : end]] if count else [])
            block.tell(answers)
        n, runs = job.problem.space.dimension, []
        for asks in seen:
            table = np.concatenate(asks)
            parts = {"points": table[:, :n], "values": table[:, n], "constraints": table[:, n + 1 :]}
            runs.append(SimpleNamespace(asks=[ask[:, :n] for ask in asks], **parts))
        return block.outcome(0.0), runs

    return run
