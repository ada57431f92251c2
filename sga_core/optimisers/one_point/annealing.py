"""Simulated annealing (Simon, Evolutionary Optimization Algorithms, 2013, chapter 9)."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Partial, Search
from sga_core.engine.scores import HIGHEST_COST, Population, Scores
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Flags, Floats
from sga_core.numerics.streams import normals, uniforms
from sga_core.optimisers.one_point.cooling import Cooling, Exponential
from sga_core.optimisers.one_point.neighbours import Neighbours
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Fraction, Positive
from sga_core.spaces.orders.permutations import Move

_PROBES = 20
_FIRST_ACCEPTANCE = 0.8  # of an average step uphill
_HOTTEST = 1e300


class Annealing(Optimiser, name="annealing"):
    """Simulated annealing: one point, which accepts one that is worse by Δ with probability exp(−Δ/T)."""

    searches = ("numbers", "permutations")

    cooling: Cooling = Exponential()
    temperature: Positive | None = None  # T₀; else up to 20 probes set it to accept an average rise 8 times in 10
    proposal: Literal["gaussian", "cauchy"] = "gaussian"  # on bits, a step flips one
    step: Fraction = 0.2  # the scale of a step at T₀
    # `shrinking` scales `step` by √(T/T₀); `temperature` is the textbook's √T·z or T·Cauchy, in the units of the cost
    step_rule: Literal["shrinking", "constant", "temperature"] = "shrinking"
    barrier: Positive | None = None  # stands for every Δ (the simplified rule)
    reheat: Count | None = None  # go back to T₀ after this many steps without a new best
    # of each variable's own cooling. A worse point is then accepted variable by variable, for one more evaluation
    pace: tuple[Positive, ...] | None = None
    move: Move | None = None  # on permutations; else the one that suits the problem, or any on your own

    def search(self, context: Context) -> Search:
        neighbours = Neighbours(context.space, context.streams, self.move)
        ledger, propose = context.ledger, self._proposer(context, neighbours)
        here = yield from context.first_point(neighbours.genome)

        ones = np.ones((context.replications, 1))
        first = ones * (self.temperature or 1.0)
        if self.temperature is None:
            count = min(_PROBES, 1 + context.budget // 10)
            probes = np.concatenate([propose(here.genes, first, ones) for _ in range(count)], axis=1)
            first = self._first_temperature(here.scores, (yield probes))

        heated = improved = ledger.evaluations[:, None].astype(np.float64)
        record, pace = here.scores, np.array(self.pace or (1.0,))
        last_step = np.maximum(context.budget - heated, 0)  # where the cooling rests in a run that is continued
        while True:
            spent = ledger.evaluations[:, None]
            if self.reheat:
                better = here.scores.beats(record)
                record, improved = here.scores.where(better, record), np.where(better, spent, improved)
                heated = np.where(spent - np.maximum(improved, heated) >= self.reheat, spent, heated)
            left = self.cooling.left(first, np.minimum(spent - heated, last_step) * pace, context.budget)

            point = propose(here.genes, first, left)
            there = Population(point, (yield point))
            taken = self.accepts(here.scores, there.scores, first * left, uniforms(context.streams, len(pace)))
            whole = np.all(taken, axis=1)[:, None]
            if self.pace:  # a point of which only some variables were accepted is new, and costs an evaluation
                mixed = np.any(taken, axis=1)[:, None] & ~whole
                point = np.where(taken[:, None], there.genes, here.genes)
                here = Population(point, (yield Partial(point, mixed[:, 0].astype(np.int64)))).where(mixed, here)
            here = there.where(whole, here)

    def accepts(self, here: Scores, there: Scores, temperature: Floats, draws: Floats) -> Flags:
        """Metropolis's rule. Only cost is traded: a step to a greater violation, or to a failure, is refused."""
        with np.errstate(all="ignore"):
            lucky = draws < np.exp(-(self.barrier or there.cost - here.cost) / temperature)
        return ~here.beats(there) | (lucky & (there.violation == here.violation) & (there.cost < HIGHEST_COST))

    def _proposer(self, context: Context, neighbours: Neighbours) -> Callable[[Array, Floats, Floats], Array]:
        """From a point, the first temperature and the fraction of it that is left, to the next point to try."""
        box, streams = context.box, context.streams
        if not context.space.euclidean:
            return lambda point, first, left: neighbours.along_any(point)
        least, widest = box.least_step, self.step * box.width

        def propose(point: Array, first: Floats, left: Floats) -> Array:
            if self.step_rule == "temperature":
                scale = np.sqrt(first * left) if self.proposal == "gaussian" else first * left
            else:
                scale = widest * np.sqrt(left) if self.step_rule == "shrinking" else widest
            steps = normals(streams, box.dimension) * np.maximum(scale, least)
            if self.proposal == "cauchy":
                with np.errstate(over="ignore"):
                    steps /= np.maximum(np.abs(normals(streams, 1)), 1e-300)
            return box.decode(box.clip(point + steps[:, None]))

        return propose

    def _first_temperature(self, start: Scores, probes: Scores) -> Floats:
        """Every step is uphill in one direction, so all that change the cost count."""
        with np.errstate(over="ignore", invalid="ignore"):
            rises = np.abs(probes.cost - start.cost)
        usable = (rises > 0) & (rises < _HOTTEST)
        total, count = sum(np.where(usable, rises, 0).T), usable.sum(axis=1)
        typical = np.where(count > 0, total / np.maximum(count, 1), 1.0)
        return np.full_like(start.cost, self.barrier or typical[:, None]) / -np.log(_FIRST_ACCEPTANCE)

    def idle(self) -> dict[str, str]:
        return {"step": 'set step_rule = "shrinking" or "constant"'} if self.step_rule == "temperature" else {}

    def ignored(self, problem: Problem) -> set[str]:
        idle = super().ignored(problem) | ({"move"} if problem.space.noun == "numbers" else set())
        return idle if problem.space.euclidean else idle | {"proposal", "step", "step_rule"}

    def check(self, problem: Problem, budget: int) -> None:
        if self.pace and problem.space.noun != "numbers":
            raise IncompatibleError(
                "pace accepts a point variable by variable, which would break a permutation; drop it"
            )
        if self.pace is not None and len(self.pace) != problem.space.dimension:
            raise IncompatibleError(
                f"pace has {len(self.pace)} numbers for {problem.space.dimension} variables; give one for each"
            )
