"""How a GA weighs cost against violation. Whatever it chooses, the answer is the ledger's best feasible point.

A search uses it like this, and on a problem without constraints each call returns what it was given:

    referee = self.constraint_handling.start(context, size)
    (population,) = referee.judge(population)                         # the initial one
    ...                                                               # select by population.scores.merged()
    children = yield from referee.vet(children, breed, decode)        # may breed and evaluate some again
    population, children = referee.judge(population, children)        # then replace as usual
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sga_core.arrays import Array, Floats, Ints
from sga_core.components import Component
from sga_core.jit import kernel
from sga_core.optimiser import Context, Partial
from sga_core.scores import HIGHEST_COST, Population, Scores
from sga_core.settings import Positive, Probability, Range
from sga_core.streams import Streams, uniform

# From true scores to the cost and the violation by which the GA is to compare them. It may keep state.
Rule = Callable[[Scores], tuple[Floats, Floats | float]]


@dataclass(frozen=True, eq=False)
class Clock:
    """How far each replication has come, as columns. It counts evaluations, so a steady-state GA ages no faster."""

    context: Context
    population: int

    @property
    def generation(self) -> Ints:
        return np.maximum(self.context.ledger.evaluations // self.population, 1)[:, None]

    @property
    def progress(self) -> Floats:
        return self.context.ledger.evaluations[:, None] / self.context.budget


@dataclass(frozen=True, eq=False)
class Referee:
    """The constraint handling of one search."""

    rule: Rule | None  # None leaves the feasibility rules of `Scores` in force
    rows: int  # of a table of true scores
    retries: int = 0

    def judge(self, *groups: Population) -> tuple[Population, ...]:
        """The same groups, scored anew against each other.

        The true cost and violation ride along as two further rows of the table, so survivors can be judged again.
        """
        if self.rule is None:
            return groups
        true = Scores(np.concatenate([self.true(group.scores).table for group in groups], axis=2))
        with np.errstate(all="ignore"):
            cost, violation = self.rule(true)
        table = np.concatenate([true.table, true.table[:2]])
        table[0], table[1] = np.nan_to_num(cost, nan=HIGHEST_COST), violation
        table[:2, true.cost == np.inf] = np.inf
        _put_best_feasible_first(Scores(table), true)
        tables = np.split(table, np.cumsum([group.size for group in groups[:-1]], dtype=int), axis=2)
        return tuple(Population(group.genes, Scores(part.copy())) for group, part in zip(groups, tables, strict=True))

    def true(self, scores: Scores) -> Scores:
        """Scores as the ledger gave them, whether or not they have been judged."""
        if len(scores.table) == self.rows:
            return scores
        return Scores(np.concatenate([scores.table[-2:], scores.table[2:-2]]))

    def vet(
        self, children: Population, breed: Callable[[], Array], decode: Callable[[Array], Array]
    ) -> Generator[Partial, Scores, Population]:
        """Under the death penalty, replace infeasible children. `breed()` gives the genes of a whole new brood."""
        for _ in range(self.retries):  # always all of them, so that no replication's draws depend on another's
            dead = children.scores.violation > 0
            genes = breed()
            brood = Population(genes, (yield Partial(decode(genes), dead.sum(axis=1))))
            children = brood.take(np.maximum(dead.cumsum(axis=1) - 1, 0)).where(dead, children)
        return children


def _put_best_feasible_first(judged: Scores, true: Scores) -> None:
    """Just ahead of the rule's own favourite, so that an elitist replacement never loses it."""
    rows, best, favourite = np.arange(len(true.cost)), true.best(), judged.best()
    behind = (true.violation[rows, best] == 0) & (best != favourite)
    judged.cost[rows[behind], best[behind]] = np.nextafter(judged.cost[rows, favourite], -HIGHEST_COST)[behind]


class ConstraintHandling(Component, kind="constraint_handling"):
    def start(self, context: Context, population: int) -> Referee:
        constraints = context.problem.constraints
        if not constraints:
            return Referee(None, 2)
        return Referee(self.rule(Clock(context, population)), 2 + constraints, self.extra_broods())

    def rule(self, clock: Clock) -> Rule | None:
        raise NotImplementedError

    def extra_broods(self) -> int:
        """How often `Referee.vet` breeds again. When it does, a generation has no fixed number of evaluations."""
        return 0


@dataclass(frozen=True, kw_only=True)
class FeasibilityRules(ConstraintHandling, name="feasibility_rules", aliases=("deb",)):
    """Deb's rules: feasible beats infeasible, then the lower cost or the smaller violation wins."""

    def rule(self, clock: Clock) -> None:
        return None


@dataclass(frozen=True, kw_only=True)
class Death(ConstraintHandling, name="death"):
    """An infeasible child is bred again up to `retries` times; if still infeasible, it ranks last."""

    retries: Annotated[int, Range(0, 1000)] = 3

    def rule(self, clock: Clock) -> Rule:
        return lambda scores: (np.where(scores.violation > 0, HIGHEST_COST, scores.cost), 0.0)

    def extra_broods(self) -> int:
        return self.retries


@kernel
def stochastic_ranks(cost: Floats, violation: Floats, probability: float, streams: Streams) -> Floats:
    """Each individual's place, from 0, after Runarsson and Yao's bubble sort."""
    replications, size = cost.shape
    ranks, order = np.empty((replications, size)), np.empty(size, np.uint64)
    for r in range(replications):
        f, m, stream = cost[r], violation[r], streams[r]
        for i in range(size):
            order[i] = i
        for _ in range(size):
            a, swapped = order[0], False
            for i in range(size - 1):  # without branches, for no processor could predict them
                b = order[i + 1]
                by_cost = ((m[a] == 0) & (m[b] == 0)) | (uniform(stream) < probability)
                swap = (by_cost & (f[a] > f[b])) | ((not by_cost) & (m[a] > m[b]))
                order[i], a = (b, a) if swap else (a, b)
                swapped |= swap
            order[-1] = a
            if not swapped:
                break
        for i in range(size):
            ranks[r, order[i]] = i
    return ranks


@dataclass(frozen=True, kw_only=True)
class StochasticRanking(ConstraintHandling, name="stochastic_ranking"):
    """Runarsson and Yao's sort, which compares infeasible neighbours by cost with `probability`, else by violation."""

    probability: Probability = 0.45

    def rule(self, clock: Clock) -> Rule:
        streams = clock.context.streams
        return lambda scores: (stochastic_ranks(scores.cost, scores.violation, self.probability, streams), 0.0)


@dataclass(frozen=True, kw_only=True)
class EpsilonLevel(ConstraintHandling, name="epsilon_level", aliases=("epsilon",)):
    """Takahama and Sakai's rules: a violation up to ε counts as none, and ε falls to 0 over `until` of the budget."""

    quantile: Probability = 0.2  # of the initial violations, at which ε starts
    until: Annotated[float, Range(0, 1, open_low=True)] = 0.2
    power: Positive = 5.0

    def rule(self, clock: Clock) -> Rule:
        initial = None

        def relax(scores: Scores) -> tuple[Floats, Floats]:
            nonlocal initial
            if initial is None:
                place = max(round(self.quantile * scores.cost.shape[1]), 1) - 1
                initial = np.minimum(np.sort(scores.violation)[:, [place]], HIGHEST_COST)
            level = initial * np.maximum(1 - clock.progress / self.until, 0) ** self.power
            return scores.cost, np.where(scores.violation <= level, 0.0, scores.violation)

        return relax
