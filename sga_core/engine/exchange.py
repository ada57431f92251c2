"""The two halves of a step: what was asked, and what came of it."""

from dataclasses import dataclass

from sga_core.engine.optimiser import Partial
from sga_core.engine.scores import Scores
from sga_core.numerics.arrays import Array
from sga_core.problems.evaluation import Request, Response


@dataclass(slots=True, eq=False)
class Asked:
    """Points that wait for their values. It holds all that telling needs, so that several may be open at once."""

    wanted: Array | Partial  # as the search yielded them
    request: Request  # with each point once
    width: int  # of the scores that the search expects
    samples: int  # the evaluations that each point gets
    estimate: Scores | None  # as in `Partial`


@dataclass(slots=True, eq=False)
class Told:
    asked: Asked
    whole: Response  # with the mean of each point's samples
    response: Response  # the same with one value for each point, as the ledger charged it
    scores: Scores
