"""Evolutionary programming (Simon, Evolutionary Optimization Algorithms, 2013, section 5.1)."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from sga_core.arrays import Floats
from sga_core.box import Box
from sga_core.operators.opposition import NoOpposition, Opposition
from sga_core.optimiser import Context, Optimiser, Search
from sga_core.problem import Problem
from sga_core.scores import HIGHEST_COST
from sga_core.settings import Count, Positive, Range
from sga_core.streams import normals


@dataclass(frozen=True, kw_only=True)
class EvolutionaryProgramming(Optimiser, name="ep"):
    """Evolutionary programming: each parent has one Gaussian child, and the better half of all survive."""

    variant: Literal["standard", "meta"] = "standard"
    population: Count = 50
    beta: Positive | None = None  # a variance; a tenth of each variable's width unless given
    gamma: Annotated[float, Range(0)] = 0.0
    c: Annotated[float, Range(0, 1_000_000)] = 1.0
    epsilon: Positive | None = None  # the least variance; a hundredth of the width unless given
    opposition: Opposition = NoOpposition()

    def search(self, context: Context) -> Search:
        box, streams = Box(context.space), context.streams
        size, n = self.population, box.dimension
        beta, epsilon = self.beta or box.width / 10, self.epsilon or box.width / 100

        genes = box.random(context.start, size)
        if self.variant == "meta":  # an individual carries its own variances
            genes = np.concatenate([genes, np.broadcast_to(beta, genes.shape)], axis=2)
        parents = yield from box.evaluate(genes)
        parents = yield from self.opposition.start(parents, box, streams)
        while True:
            if self.variant == "meta":
                variance = parents.genes[..., n:]
            else:
                variance = beta * rescaled(parents.scores.merged())[..., None] + self.gamma
            genes = box.clip(parents.genes[..., :n] + normals(streams, size, n) * np.sqrt(variance))
            if self.variant == "meta":
                variance = np.maximum(variance + normals(streams, size, n) * np.sqrt(self.c * variance), epsilon)
                genes = np.concatenate([genes, variance], axis=2)
            children = yield from box.evaluate(genes)
            parents = yield from self.opposition.jump(children.join(parents).fittest(size), box, streams)

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population

    def idle(self) -> dict[str, str]:
        if self.variant == "meta":
            return {"gamma": 'set variant = "standard"'}
        return dict.fromkeys(("c", "epsilon"), 'set variant = "meta"')


def rescaled(cost: Floats) -> Floats:
    """Each generation's costs on [1, 2]. Infinite ones lie at the ends, and do not squeeze the others together."""
    finite, halves = np.abs(cost) < HIGHEST_COST, cost / 2  # whose differences cannot overflow
    low = halves.min(axis=1, keepdims=True, where=finite, initial=HIGHEST_COST / 2)
    high = halves.max(axis=1, keepdims=True, where=finite, initial=-HIGHEST_COST / 2)
    return 1 + np.where(finite, (np.where(finite, halves, low) - low) / np.where(high > low, high - low, 1), cost > 0)
