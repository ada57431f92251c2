"""The asynchronous form of the genetic algorithms: a newcomer takes the place of the worst member, if it is better."""

from collections.abc import Collection

import numpy as np

from sga_core.engine.optimiser import Arrival
from sga_core.engine.scores import Population, Scores
from sga_core.numerics.arrays import Array
from sga_core.operators.initialisation import Initialisation
from sga_core.operators.survival.niching import Niching
from sga_core.optimisers.genetic.steps import Steps
from sga_core.optimisers.steady import BROOD, FEWEST_PARENTS, Novelty, filled


class SteadyBreeding:
    """It selects, crosses and mutates by the usual steps. A subclass says who survives."""

    def __init__(self, steps: Steps) -> None:
        self.genome = steps.genome
        self._steps = steps
        self._members: Population | None = None
        self._novelty = Novelty(steps.genome, steps.context.replications)
        self._first = self._first_genes()

    def _first_genes(self) -> Array:
        return self.genome.random(self._steps.context.start, self._steps.size)

    def propose(self, number: int, under_way: Collection[Array]) -> Array:
        steps, members = self._steps, self._members
        if number < steps.size:
            candidates = self._first[:, number : number + 1]
        elif members is None or members.size < min(FEWEST_PARENTS, steps.size):  # there are more workers than members
            candidates = self.genome.random(steps.context.start, BROOD)
        else:
            matings = steps.select(filled(members, steps.size), BROOD)
            candidates = steps.mutate(steps.cross(matings)).genes
        return self._novelty.first_new(candidates)

    def learn(self, arrival: Arrival) -> None:
        everyone = arrival.individual if self._members is None else arrival.individual.join(self._members)
        self._members = self._survivors(everyone, min(everyone.size, self._steps.size))

    def _survivors(self, everyone: Population, count: int) -> Population:
        raise NotImplementedError


class SteadyGA(SteadyBreeding):
    def __init__(self, steps: Steps, initialisation: Initialisation, niching: Niching) -> None:
        self._initialisation = initialisation
        self._niching = niching
        super().__init__(steps)

    def _first_genes(self) -> Array:
        """An initialisation that waits for no values shows its genes whatever it is told."""
        context, size = self._steps.context, self._steps.size
        populating = self._initialisation.populate(self.genome, size, context.start)
        next(populating)
        try:
            populating.send(Scores(np.zeros((2, context.replications, size))))
        except StopIteration as end:
            return np.array(end.value.genes)
        raise AssertionError("an initialisation in several steps is refused beforehand")

    def _survivors(self, everyone: Population, count: int) -> Population:
        if everyone.size == count:
            return everyone
        return everyone.take(self._niching.survivors(everyone, self.genome, count))
