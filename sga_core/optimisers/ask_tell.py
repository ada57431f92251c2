"""Running plain ask/tell objects, one for each replication, as a search over a block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sga_core.engine.optimiser import Context, Partial, Search
from sga_core.engine.scores import HIGHEST_COST, FrontScores, Scores
from sga_core.numerics.arrays import Flags, Floats
from sga_core.numerics.isolation import one_thread
from sga_core.spaces.numbers.real_genes import RealGenome


@dataclass(frozen=True, eq=False)
class Setup:
    """What one replication's optimiser may know. The arrays are its own."""

    lower: Floats
    upper: Floats
    integer: Flags
    dimension: int
    start: Floats  # the best of the user's first points, or a uniform one that is the same for every algorithm
    budget: int
    rng: np.random.Generator
    seed: int
    objectives: int  # with more than one, a point's costs are a row


class AskTell(Protocol):
    def ask(self) -> Floats | None:
        """Points as rows, or None to end the run."""

    def tell(self, points: Floats, costs: Floats, violations: Floats) -> None:
        """The points as they were evaluated: within the bounds, and whole where they must be."""


def drive(make: Callable[[Setup], AskTell], context: Context) -> Search:
    """An ask that the budget cuts short, or that spends the last of it, is not told."""
    box, ledger = context.box, context.ledger
    with one_thread():
        running = dict(enumerate(map(make, _setups(context, box))))
        asked = _asks(running)
    while True:
        counts = np.array([len(asked.get(r, ())) for r in range(context.replications)])
        ledger.stop(counts == 0)
        if not asked:
            return
        points = np.tile(box.lower, (len(counts), counts.max(), 1))
        points[np.arange(counts.max()) < counts[:, None]] = np.concatenate(list(asked.values()))
        points = box.decode(box.clip(points))
        scores: Scores = yield Partial(points, counts)

        remaining, costs, violations = ledger.remaining(), scores.cost, scores.violation
        if isinstance(scores, FrontScores):
            usable = violations < HIGHEST_COST
            costs, violations = (
                np.where(usable, scores.table[2:], violations).transpose(1, 2, 0),
                np.where(usable, violations, 0),
            )
        running = {r: running[r] for r in asked if remaining[r] > 0}
        with one_thread():  # never across the yield, for the objective keeps its threads
            for r, optimiser in running.items():
                optimiser.tell(*(part[r, : counts[r]].copy() for part in (points, costs, violations)))
            asked = _asks(running)


def _asks(running: dict[int, AskTell]) -> dict[int, Floats]:
    return {r: points for r, optimiser in running.items() if (points := optimiser.ask()) is not None}


def _setups(context: Context, box: RealGenome) -> Iterator[Setup]:
    space = context.space
    for start, rng in zip(box.decode(context.origin()), context.generators, strict=True):
        lower, upper, integer = space.lower.copy(), space.upper.copy(), space.integer.copy()
        seed = int(rng.integers(1, 2**31))  # what every library accepts; some take 0 to mean the clock
        yield Setup(lower, upper, integer, space.dimension, start.copy(), context.budget, rng, seed, context.objectives)
