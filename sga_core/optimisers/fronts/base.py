"""What the optimisers for several objectives share: the GA's loop, in which each says who mates and who survives."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Optimiser, Search, evaluated
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Floats, Ints, gather
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.brood import Brood, Matings
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.duplicates import DuplicateRemoval, Duplicates, Keep
from sga_core.operators.fronts.choosing import duel_winners
from sga_core.operators.fronts.ranking import costs_of, usable, with_cost
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.mutation.positions import Inversion
from sga_core.operators.own import loaded
from sga_core.optimisers.genetic.algorithm import check_budget, evolve
from sga_core.optimisers.genetic.extensions import without_duplicates
from sga_core.optimisers.genetic.steps import Steps
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Probability, Range
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome

USUAL_SIZE = 100
Size = Annotated[int, Range(2, 1000)]  # most of these methods hold a table of all pairs


@dataclass(eq=False)
class Run:
    """What a search knows beside its population."""

    context: Context
    genome: Genome
    size: int
    streams: Streams
    mutation: Mutation
    crossover: Crossover
    first: Population = None  # type: ignore[assignment]
    ideal: Floats = None  # type: ignore[assignment]  # each objective's least cost so far, as columns
    generation: int = 0  # or step, where there is one child at a time

    @property
    def objectives(self) -> int:
        return self.context.objectives

    def stage(self, stages: int) -> int:
        """Of so many equal parts of the budget, the one that the next generation falls in."""
        return min(stages - 1, (self.generation + 1) * self.size * stages // self.context.budget)

    def within_bounds(self, genes: Array) -> Array:
        return self.genome.clip(genes) if isinstance(self.genome, RealGenome) else genes


class FrontSearch(Optimiser):
    """A population may carry an archive behind it. Its costs are the method's own ranking."""

    searches: ClassVar[tuple[str, ...]] = ("numbers", "permutations", "trees")
    objective_counts = ("several",)
    one_child: ClassVar[bool] = False  # at a time, rather than a generation

    # polynomial for numbers, average for bits, one inversion for permutations, assorted for trees
    mutation: Mutation | None = None
    duplicates: Duplicates = Keep()

    def begin(self, first: Population, run: Run) -> Population:
        return first

    def parents(self, population: Population, count: int, run: Run) -> Ints:
        return duel_winners(population.scores.cost, count, run.streams)

    @abstractmethod
    def survivors(self, population: Population, children: Population, run: Run) -> Population: ...

    def select(self, population: Population, children: int, run: Run) -> Matings:
        return Matings(population, self.parents(population, children, run)[..., None], children)

    def cross(self, matings: Matings, run: Run) -> Brood:
        lineage = matings.parents[..., 0]
        return Brood(gather(matings.population.genes, lineage), lineage, matings)

    def genome(self, problem: Problem) -> Genome:
        return problem.space.genome()

    def operators(self, genome: Genome) -> tuple[Mutation, Crossover]:
        usual = genome.usual_operators
        crossover = {"mixed": "bounded_sbx", "uniform": "single_point"}.get(usual["crossover"], usual["crossover"])
        mutation = Inversion(probability=1) if usual["mutation"] == "inversion" else Mutation.parse(usual["mutation"])
        return self.mutation or mutation, Crossover.parse(crossover)

    def search(self, context: Context) -> Search:
        return evolve(self.loop_steps(context))

    def loop_steps(self, context: Context) -> Steps:
        use, genome = loaded(self), self.genome(context.problem)
        size = self.population_size(context.problem, context.budget)
        run = Run(context, genome, size, context.streams, *use.operators(genome))

        def populate() -> Evaluating:
            run.first = yield from context.first(genome, size)
            run.ideal = costs_of(run.first).min(axis=2, keepdims=True)
            return concluded(self.begin(run.first, run))

        def mutate(brood: Brood) -> Brood:
            genes = run.mutation.mutate_newborn(brood.genes, genome, run.streams)
            return brood._replace(genes=run.within_bounds(genes) if self.mutation else genes)

        def replace(population: Population, children: Population, lineage: Ints) -> Evaluating:
            yield from ()
            run.ideal = np.minimum(run.ideal, costs_of(children).min(axis=2, keepdims=True))
            population = self.survivors(population, children, run)
            run.generation += 1
            return concluded(population)

        def concluded(population: Population) -> Population:
            context.note_final(genome, population)
            return population

        steps = Steps(
            populate=populate,
            select=lambda population, count: self.select(population, count, run),
            cross=lambda matings: self.cross(matings, run),
            mutate=mutate,
            evaluate=lambda brood: evaluated(genome, brood.genes),
            replace=replace,
            genome=genome,
            size=size,
            brood_size=self.ask_size(size),
            context=context,
        )
        if isinstance(self.duplicates, DuplicateRemoval):
            steps = without_duplicates(steps, self.duplicates)
        return steps

    def idle(self) -> dict[str, str]:
        return dict.fromkeys(("weights", "goal"), "use an algorithm for one objective")

    def population_size(self, problem: Problem, budget: int) -> int:
        return 1

    def ask_size(self, population: int) -> int:
        return 1 if self.one_child else population

    def length(self, problem: Problem) -> int:
        archive = (getattr(self, "archive", 0) or 0) // (getattr(self, "population", 1) or USUAL_SIZE)
        return problem.space.dimension * (1 + archive)

    def check(self, problem: Problem, budget: int) -> None:
        genome, size = self.genome(problem), self.population_size(problem, budget)
        check_budget(budget, size)
        for operator in self.operators(genome):
            operator.check(genome, size)


class FrontPopulation(FrontSearch):
    population: Size | None = None  # 100; or with a budget below 2,500, about twice its square root

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or min(USUAL_SIZE, 2 * math.isqrt(budget))

    def check(self, problem: Problem, budget: int) -> None:
        super().check(problem, budget)
        size = self.population_size(problem, budget)
        if size < problem.value_count:
            raise IncompatibleError(
                f"a population of {size} is too small for {problem.value_count} objectives; raise it, or the budget"
            )


class FrontGA(FrontPopulation):
    # bounded_sbx for numbers, single_point for bits, order for permutations, subtree for trees
    crossover: Crossover | None = None
    crossover_rate: Probability = 0.9  # the probability that a mating crosses; otherwise the children are copies

    def operators(self, genome: Genome) -> tuple[Mutation, Crossover]:
        mutation, usual = super().operators(genome)
        return mutation, self.crossover or usual

    def select(self, population: Population, children: int, run: Run) -> Matings:
        parents = self.parents(population, children + children % 2, run)
        return Matings(population, np.ascontiguousarray(parents).reshape(len(parents), -1, 2), children)

    def cross(self, matings: Matings, run: Run) -> Brood:
        """Both children of each mating, as far as they are wanted."""
        genes, parents, count = matings.population.genes, matings.parents, matings.children
        children, lineage = (
            run.crossover.cross_both(genes, parents, run.genome, run.streams),
            parents.reshape(len(genes), -1),
        )
        rows, places = np.nonzero(uniforms(run.streams, parents.shape[1]).repeat(2, axis=1) >= self.crossover_rate)
        children[rows, places] = genes[rows, lineage[rows, places]]
        children = np.ascontiguousarray(children[:, :count])
        return Brood(run.within_bounds(children) if self.crossover else children, lineage[:, :count], matings)

    def check(self, problem: Problem, budget: int) -> None:
        super().check(problem, budget)
        if self.crossover and (self.crossover.candidates or self.crossover.mates(self.genome(problem)) != 2):
            raise IncompatibleError(
                f"{self.name} takes crossovers that make children of two parents, not {self.crossover}"
            )


class Generational(FrontGA):
    """The children replace everyone. One that has failed leaves the place as it was."""

    def ranking(self, population: Population, run: Run) -> Array:
        """Lower is better."""
        return np.zeros(1)

    def begin(self, first: Population, run: Run) -> Population:
        return with_cost(first, self.ranking(first, run))

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        return self.begin(in_their_place(children, population), run)


def in_their_place(children: Population, parents: Population) -> Population:
    return children.where(usable(children) | ~usable(parents), parents)
