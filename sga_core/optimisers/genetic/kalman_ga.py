"""Stroud's Kalman GA, which spends part of each generation on its least certain members (Simon 2013, section 21.3)."""

from typing import Annotated, NamedTuple

import numpy as np

from sga_core.engine.optimiser import Context, Partial, Search
from sga_core.engine.scores import HIGHEST_COST, Population, Scores
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Flags, Floats, Ints
from sga_core.operators.fitness import total
from sga_core.optimisers.genetic.algorithm import evolve
from sga_core.optimisers.genetic.real_variant import RealVariant, bred
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Fraction, Range


class Beliefs(NamedTuple):
    """Individuals whose scores are estimates."""

    members: Population
    variance: Floats  # of each estimate, in units of the noise's own, which therefore need not be known

    @classmethod
    def first(cls, observed: Population) -> "Beliefs":
        return cls(observed, np.ones(observed.scores.cost.shape))

    def take(self, indices: Ints) -> "Beliefs":
        return Beliefs(self.members.take(indices), np.take_along_axis(self.variance, indices, axis=1))

    def join(self, other: "Beliefs") -> "Beliefs":
        return Beliefs(self.members.join(other.members), np.hstack([self.variance, other.variance]))

    @np.errstate(all="ignore")
    def updated(self, observed: Scores) -> "Beliefs":
        """The Kalman filter's step, for violations too. An observation that failed changes nothing."""
        old, gain = self.members.scores, self.variance / (self.variance + 1)
        valid = (old.cost < np.inf) & (observed.cost < np.inf)
        new = Scores(np.minimum((1 - gain) * old.table + gain * observed.table, HIGHEST_COST)).where(valid, old)
        return Beliefs(Population(self.members.genes, new), np.where(valid, (1 - gain) * self.variance, self.variance))

    @np.errstate(all="ignore")
    def noise(self, observed: Scores) -> Floats:
        """The variance of an observation, judged by how far these fall from the estimates."""
        squares = (observed.cost - self.members.scores.cost) ** 2 / (self.variance + 1)
        return _mean(squares, np.isfinite(squares))

    @np.errstate(all="ignore")
    def favourite(self, caution: float, noise: Floats) -> Ints:
        scores = self.members.scores
        return Scores(np.array([scores.cost + caution * np.sqrt(noise * self.variance), scores.violation])).best()

    @np.errstate(all="ignore")
    def by_need(self, favourite: Ints) -> Ints:
        """The favourite; then the least certain first, among those better than the mean plus a deviation."""
        cost = self.members.scores.merged()
        finite = np.abs(cost) < HIGHEST_COST
        mean = _mean(cost, finite)
        promising = cost < mean + np.sqrt(_mean((cost - mean) ** 2, finite))
        return np.lexsort((cost, -self.variance, ~promising, np.arange(self.members.size) != favourite[:, None]))


def _mean(values: Floats, among: Flags) -> Floats:
    return total(np.where(among, values, 0) / np.maximum(among.sum(axis=1, keepdims=True), 1))


class KalmanGA(RealVariant, name="kalman_ga"):
    """A real-coded GA for noisy problems. It compares its members by the means of their observations, and evaluates
    the promising but uncertain ones again. Its answer is the member with the best estimate, allowing for its error,
    and `best_f` is that estimate. Without noise it is a plain `real_ga`.
    """

    child_share: Fraction = 0.5  # of a generation's N evaluations; the rest, at least one, go to members again
    caution: Annotated[float, Range(0, 100)] = 3.0  # standard errors added to each estimate to choose the answer
    # the variance that a true value gains in a generation, over that of the noise; above 0, old observations fade
    drift: Annotated[float, Range(0, 1e6)] = 0.0

    def search(self, context: Context) -> Search:
        return self._filtered(context) if context.problem.noisy else evolve(self.steps(context))

    def _filtered(self, context: Context) -> Search:
        steps = self.steps(context)
        size, counts = steps.size, np.full(context.replications, steps.size)
        repeats = min(max(size - round(self.child_share * size), 1), size - 1)
        beliefs = Beliefs.first((yield from steps.populate()))
        noise = np.zeros((context.replications, 1))
        while True:
            beliefs = beliefs._replace(variance=beliefs.variance + self.drift)
            again, rest = map(
                beliefs.take, np.hsplit(beliefs.by_need(beliefs.favourite(self.caution, noise)), [repeats])
            )
            genes = np.concatenate([again.members.genes, bred(steps, beliefs.members, size - repeats)], axis=1)
            # The favourite thus becomes the answer. A changing problem has a measure of its own, from observations.
            estimate = None if context.problem.aim.is_timed else Scores(again.members.scores.table[..., :1])
            observed = Population(genes, (yield Partial(context.box.decode(genes), counts, estimate=estimate)))
            repeated, children = map(observed.take, np.hsplit(np.tile(np.arange(size), (len(genes), 1)), [repeats]))
            noise = again.noise(repeated.scores)
            everyone = Beliefs.first(children).join(again.updated(repeated.scores)).join(rest)
            beliefs = everyone.take(everyone.members.scores.order()[:, :size])

    def ignored(self, problem: Problem) -> set[str]:
        return super().ignored(problem) | (set() if problem.noisy else {"child_share", "caution", "drift"})

    def check(self, problem: Problem, budget: int) -> None:
        if problem.noisy and problem.value_count > 1:
            raise IncompatibleError(
                f"kalman_ga estimates one value, and the front of {problem.name} would still hold single observations; "
                "use real_ga with `resample`"
            )
        super().check(problem, budget)
