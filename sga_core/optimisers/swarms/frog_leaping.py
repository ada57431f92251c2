"""Shuffled frog leaping (Simon, Evolutionary Optimization Algorithms, 2013, chapter 17)."""

from typing import Annotated, Literal

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Optimiser, Search
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats, Ints, gather
from sga_core.numerics.draws import shuffled
from sga_core.numerics.streams import Streams, uniforms
from sga_core.optimisers.members import moved, put
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Range
from sga_core.spaces.numbers.real_genes import RealGenome


class FrogLeaping(Optimiser, name="frog_leaping"):
    """Shuffled frog leaping: the worst of each group leaps towards its best, or the overall best, or anywhere."""

    # a multiple of `group_size`; unless given, 20 groups, but at most budget/50 frogs, and at least 2 groups
    population: Annotated[int, Range(2)] | None = None
    group_size: Annotated[int, Range(2)] = 10
    grouping: Literal["random", "rank"] = "random"  # `rank` deals the frogs out from best to worst
    leaps: Count = 10  # in each group, before the groups are formed anew
    reach: Annotated[float, Range(0, 100, open_low=True)] = 2.0  # of a leap, over the distance to its aim; 1 stalls

    def search(self, context: Context) -> Search:
        box, streams = context.box, context.streams
        frogs = yield from context.first(box, self.population_size(context.problem, context.budget))
        while True:
            deck = frogs.scores.order() if self.grouping == "rank" else shuffled(streams, frogs.size)
            groups, overall = deck.reshape(len(deck), self.group_size, -1), frogs.fittest(1).genes
            for _ in range(self.leaps):  # the groups leap side by side, so that one ask serves them all
                best, worst = extremes(frogs, groups)
                aims = gather(frogs.genes, best), overall
                put(frogs, worst, (yield from self.leap(frogs.take(worst), aims, box, streams)))

    def leap(self, frogs: Population, aims: tuple[Floats, Floats], box: RealGenome, streams: Streams) -> Evaluating:
        """Each takes the first of its leaps that gains, or failing both a random point."""
        failed = np.ones(frogs.scores.cost.shape, bool)
        for aim in aims:
            landing = frogs.genes + self.reach * uniforms(streams, frogs.size, 1) * (aim - frogs.genes)
            landed = yield from moved(frogs, box.clip(landing), failed, box)
            gained = landed.scores.beats(frogs.scores)
            frogs, failed = landed.where(gained, frogs), failed & ~gained
        return (yield from moved(frogs, box.random(streams, frogs.size), failed, box))

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or self.group_size * max(2, min(20, budget // 50 // self.group_size))

    def ask_size(self, population: int) -> int:
        return max(1, population // self.group_size)

    def check(self, problem: Problem, budget: int) -> None:
        if self.population and self.population % self.group_size:
            raise IncompatibleError(
                f"a population of {self.population} does not split into groups of {self.group_size}; "
                "make it a multiple of `group_size`"
            )


def extremes(frogs: Population, groups: Ints) -> tuple[Ints, Ints]:
    """The best and the worst of each group, whose members stand in a column."""
    order, rows = frogs.scores.order(), np.arange(len(groups))[:, None]
    ranks = np.argsort(order)[rows[..., None], groups]
    return order[rows, ranks.min(axis=1)], order[rows, ranks.max(axis=1)]
