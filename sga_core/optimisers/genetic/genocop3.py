"""Genocop III, which scores an infeasible point by a feasible one near it (Simon 2013, chapter 19)."""

import itertools
from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Search, evaluated, evaluated_where
from sga_core.engine.scores import Population
from sga_core.numerics.draws import shuffled
from sga_core.numerics.streams import Streams, uniforms
from sga_core.optimisers.genetic.feasible_ga import FeasibleGA, along
from sga_core.optimisers.genetic.real_variant import bred, survivors
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Probability, Range
from sga_core.spaces.numbers.real_genes import RealGenome


class Genocop3(FeasibleGA, name="genocop3"):
    """A real-coded GA with a second population, of feasible references. An infeasible child gets the cost of its
    repair, a random feasible point between it and a reference; a better repair replaces that reference. It takes
    no equalities, and without constraints it is a plain `real_ga`.
    """

    tries: Annotated[int, Range(1, 1000)] = 5  # at a repair, each an evaluation; then the reference itself serves
    replace_rate: Probability = 0.15  # the probability that a child also moves to its repair
    reference_every: Count = 5  # generations, after which the references breed among themselves

    def search_from(self, first: Population, context: Context) -> Search:
        box = context.box
        streams = context.streams
        steps = self.steps(context)
        feasible = np.maximum((first.scores.violation == 0).sum(axis=1, keepdims=True), 1)
        references = first.take(np.arange(steps.size) % feasible)
        population = first
        children = first
        for generation in itertools.count():
            references = references.take(shuffled(streams, steps.size))  # one for each child, so none is contested
            repairs = yield from self.repaired(children, references, box, streams)
            references = repairs.where(repairs.scores.beats(references.scores), references)
            moves = uniforms(streams, steps.size) < self.replace_rate
            children = Population(repairs.where(moves, children).genes, repairs.scores)
            population = survivors(population, children) if generation else children
            if (generation + 1) % self.reference_every == 0:
                references = survivors(references, (yield from evaluated(box, bred(steps, references, steps.size))))
            children = yield from evaluated(box, bred(steps, population, steps.size))

    def repaired(self, children: Population, references: Population, box: RealGenome, streams: Streams) -> Evaluating:
        """A feasible child is its own repair."""
        repairs = children
        # Drawn beforehand, so that no replication's stream depends on how long another keeps trying.
        for shares in uniforms(streams, self.tries, children.size).swapaxes(0, 1):
            infeasible = repairs.scores.violation > 0
            if not infeasible.any():
                break
            tried = yield from evaluated_where(infeasible, box, along(references.genes, children.genes, shares, box))
            repairs = tried.where(infeasible, repairs)
        return references.where(repairs.scores.violation > 0, repairs)

    def evaluations_each(self, problem: Problem) -> int:
        return 1 + self.tries // 2 if problem.constraints else 1

    def ignored(self, problem: Problem) -> set[str]:
        idle = set() if problem.constraints else {"tries", "replace_rate", "reference_every"}
        return super().ignored(problem) | idle
