"""Biogeography-based optimisation for several objectives (Simon 2013, section 20.5).

A variable immigrates with probability λ = rank/(N + 1), from a donor drawn in proportion to 1 − λ.
"""

from abc import abstractmethod
from typing import Annotated

import numpy as np

from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Floats, Ints
from sga_core.numerics.draws import integers
from sga_core.numerics.roulette import spin
from sga_core.numerics.streams import uniforms
from sga_core.operators.brood import Brood, Matings
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.duplicates import Duplicates, Random
from sga_core.operators.fitness import ranks
from sga_core.operators.fronts.archives import empty_archive, merged, part
from sga_core.operators.fronts.choosing import niched_winners
from sga_core.operators.fronts.ranking import levels, one_objective, order_by, strengths, usable
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.mutation.real_steps import UniformGlobal
from sga_core.operators.survival.replacement import check_elites
from sga_core.optimisers.fronts.base import FrontPopulation, Run, Size, in_their_place
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Fraction, Positive, Range
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome


def _immigration(cost: Floats) -> Floats:
    return ranks(-cost.astype(np.float64)) / (cost.shape[1] + 1)


class _Migration(FrontPopulation):
    searches = ("numbers",)

    mutation: Mutation = UniformGlobal(rate=0.01)  # after the migration
    duplicates: Duplicates = Random(every=100)

    @abstractmethod
    def rates(self, population: Population, run: Run) -> Floats:
        """λ, of shape (kinds, replications, individuals). Each variable's receiver and donor draw a kind."""

    def parents(self, population: Population, count: int, run: Run) -> Ints:
        """The islands, of which the first N receive."""
        return np.tile(np.arange(population.size), (len(run.streams), 1))

    def cross(self, matings: Matings, run: Run) -> Brood:
        islands = matings.population.take(matings.parents[..., 0])
        rates, shape = self.rates(islands, run), (run.size, run.genome.length)
        receiving, giving = (integers(run.streams, len(rates), *shape)[None] for _ in range(2))
        donors = np.array([spin(1 - own, shape[0] * shape[1], run.streams).reshape(-1, *shape) for own in rates])
        migrants = np.take_along_axis(islands.genes, np.take_along_axis(donors, giving, axis=0)[0], axis=1)
        chances = np.take_along_axis(rates[:, :, : run.size, None], receiving, axis=0)[0]
        genes = np.where(uniforms(run.streams, *shape) < chances, migrants, islands.genes[:, : run.size])
        return Brood(genes, matings.parents[:, : run.size, 0], matings)

    def genome(self, problem: Problem) -> Genome:
        return RealGenome(problem.space)

    def operators(self, genome: Genome) -> tuple[Mutation, Crossover]:
        return self.mutation, super().operators(genome)[1]


class _WithElites(_Migration):
    elites: Annotated[int, Range(0)] = 2  # random ones of the undominated, which replace children of the worst level

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        children = in_their_place(children, population)
        elites = population.take(order_by(levels(population), uniforms(run.streams, run.size))[:, : self.elites])
        order = order_by(levels(children), uniforms(run.streams, run.size))
        return elites.join(children.take(order[:, : run.size - self.elites]))

    def check(self, problem: Problem, budget: int) -> None:
        super().check(problem, budget)
        check_elites(self.elites, self.population_size(problem, budget))


class VectorEvaluated(_WithElites, name="vebbo"):
    """Biogeography in which each migration goes by the ranks in a random objective."""

    def rates(self, population: Population, run: Run) -> Floats:
        return np.array([_immigration(one_objective(population, i)) for i in range(run.objectives)])


class NondominatedSorting(_WithElites, name="nsbbo"):
    """Biogeography that goes by the level of dominance."""

    def rates(self, population: Population, run: Run) -> Floats:
        return _immigration(levels(population))[None]  # type: ignore[arg-type]


class NichedPareto(_WithElites, name="npbbo"):
    """Biogeography among the winners of NPGA's tournaments, which all rank alike."""

    radius: Positive = 0.1  # σ of a niche, where each objective runs from 0 to 1
    sample: Fraction = 0.1  # of the population

    def parents(self, population: Population, count: int, run: Run) -> Ints:
        return niched_winners(population, run.size, self.sample, self.radius, run.streams)

    def rates(self, population: Population, run: Run) -> Floats:
        return np.full((1, *population.scores.cost.shape), 0.5)


class StrengthPareto(_Migration, name="spbbo"):
    """Biogeography with SPEA's costs. The undominated move to an archive, which only gives, and leave random ones."""

    archive: Size = 100

    def begin(self, first: Population, run: Run) -> Population:
        return first.join(merged(empty_archive(first, self.archive), first))

    def rates(self, population: Population, run: Run) -> Floats:
        strength, cost = strengths(part(population, slice(run.size, None)), part(population, slice(run.size)))
        rates = _immigration(np.where(usable(population), np.hstack([cost, 1 - strength]), np.inf))
        return np.where(usable(population) | (np.arange(population.size) < run.size), rates, 1.0)[None]

    def cross(self, matings: Matings, run: Run) -> Brood:
        brood, moved = super().cross(matings, run), levels(matings.population)[:, : run.size, None] == 0
        return brood._replace(genes=np.where(moved, run.genome.random(run.streams, run.size), brood.genes))

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        islands, archive = part(population, slice(run.size)), part(population, slice(run.size, None))
        return in_their_place(children, islands).join(merged(archive, children))
