"""The steps of a genetic algorithm, for one search."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated, NamedTuple

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Optimiser, evaluated
from sga_core.engine.scores import Population, Scores
from sga_core.numerics.arrays import Array, Ints, gather
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.brood import Brood, Matings
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.initialisation import Initialisation, RandomStart
from sga_core.operators.mating import Mating, Unrestricted
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.selection.base import Selection
from sga_core.operators.selection.tournament import Tournament
from sga_core.operators.survival.niching import Niching, NoNiching
from sga_core.operators.survival.replacement import Replacement, ReplacementContext
from sga_core.settings.fields import Probability, Range
from sga_core.spaces.space import Genome


class Steps(NamedTuple):
    """An extension takes these, and returns them with some wrapped in work of its own."""

    populate: Callable[[], Evaluating]
    select: Callable[[Population, int], Matings]
    cross: Callable[[Matings], Brood]
    mutate: Callable[[Brood], Brood]  # it may overwrite the brood's genes
    evaluate: Callable[[Brood], Evaluating]
    replace: Callable[[Population, Population, Ints], Evaluating]  # from parents, children and their lineage
    genome: Genome
    size: int  # of the population
    brood_size: int
    context: Context

    def cross_again(self, brood: Brood) -> Brood:
        """As many children, of newly selected parents."""
        return self.cross(self.select(brood.matings.population, brood.matings.children))


class PlainGA(Optimiser):
    """With these defaults, every step is the standard's."""

    selection: Selection = Tournament()
    crossover: Crossover
    mutation: Mutation
    replacement: Replacement
    population: Annotated[int, Range(2)] | None = None  # N; from the budget unless given
    crossover_rate: Probability = 1.0  # the probability that a mating crosses; otherwise the child copies its parent
    siblings: bool = False  # keep both children of a mating
    initialisation: Initialisation = RandomStart()
    mating: Mating = Unrestricted()
    niching: Niching = NoNiching()

    def repaired(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        return genes


class PlainSteps:
    def __init__(self, operators: PlainGA, genome: Genome, context: Context) -> None:
        self._use = operators
        self._genome = genome
        self._context = context
        self._streams = context.streams
        self._size = operators.population_size(context.problem, context.budget)
        self._brood_size = operators.replacement.brood_size(self._size)
        keeps_both = operators.siblings or operators.replacement.siblings
        self._per_mating = 2 if keeps_both else 1  # children
        self._niche_cost = lru_cache(1)(lambda population: operators.niching.cost(population, genome))

    def steps(self) -> Steps:
        return Steps(
            populate=self.populate,
            select=self.select,
            cross=self.cross,
            mutate=self.mutate,
            evaluate=self.evaluate,
            replace=self.replace,
            genome=self._genome,
            size=self._size,
            brood_size=self._brood_size,
            context=self._context,
        )

    def populate(self) -> Evaluating:
        def newcomers(count: int) -> Evaluating:
            return self._use.initialisation.populate(self._genome, count, self._context.start)

        return self._context.first(self._genome, self._size, newcomers)

    def select(self, population: Population, children: int) -> Matings:
        use = self._use
        matings = math.ceil(children / self._per_mating)
        if use.replacement.selects:
            parents = use.replacement.parents(population.size, matings, self._streams)
        else:
            cost = self._niche_cost(population)
            mates = use.crossover.mates(self._genome)
            draw = partial(use.selection.parents, cost, matings, mates, self._streams)
            parents = use.mating.match(draw, population.genes, self._genome)
        return Matings(population, parents, children)

    def cross(self, matings: Matings) -> Brood:
        """The children, or the candidates for them when the crossover keeps the best of several."""
        crossover = self._use.crossover
        genes, parents = matings.population.genes, matings.parents
        cross = crossover.cross if self._per_mating == 1 else crossover.cross_both
        children = cross(genes, parents, self._genome, self._streams)
        children = self._use.repaired(children, self._genome, self._streams)

        per_mating = crossover.candidates or self._per_mating
        lineage = _lineage(parents, per_mating)
        if self._use.crossover_rate < 1:
            draws = uniforms(self._streams, parents.shape[1]).repeat(per_mating, axis=1)
            crossed = draws < self._use.crossover_rate
            children = np.where(crossed[..., None], children, gather(genes, lineage))

        count = matings.children
        if not crossover.candidates and lineage.shape[1] != count:  # the last mating has a sibling to spare
            children = np.ascontiguousarray(children[:, :count])
            lineage = lineage[:, :count]
        return Brood(children, lineage, matings)

    def mutate(self, brood: Brood) -> Brood:
        genes = self._use.mutation.mutate_newborn(brood.genes, self._genome, self._streams)
        genes = self._use.repaired(genes, self._genome, self._streams)
        return Brood(genes, brood.lineage, brood.matings)

    def evaluate(self, brood: Brood) -> Evaluating:
        return evaluated(self._genome, brood.genes)

    def replace(self, parents: Population, children: Population, lineage: Ints) -> Evaluating:
        yield from ()  # only an extension evaluates anything here
        if self._use.crossover.candidates:
            children, lineage = self._best_candidates(children, lineage)
        context = ReplacementContext(lineage, self._genome, self._use.niching, self._streams)
        return self._use.replacement.replace(parents, children, context)

    def _best_candidates(self, children: Population, lineage: Ints) -> tuple[Population, Ints]:
        """The best one or two of each mating."""
        candidates, replications = self._use.crossover.candidates, len(lineage)
        table = children.scores.table
        by_mating = Scores(table.reshape(len(table), -1, candidates))
        order = by_mating.order().reshape(replications, -1, candidates)
        firsts = np.arange(0, children.size, candidates)[:, None]
        best = (firsts + order[..., : self._per_mating]).reshape(replications, -1)
        places = (firsts + np.arange(self._per_mating)).ravel()
        return children.take(best[:, : self._brood_size]), lineage[:, places[: self._brood_size]]


def _lineage(parents: Ints, per_mating: int) -> Ints:
    """Each child's own parent: the first and the second of its mating, in turn."""
    if per_mating == 1:
        return parents[..., 0]
    return parents[..., np.arange(per_mating) % 2].reshape(len(parents), -1)
