"""The generation loop that `sga` and `real_ga` share."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np

from sga_core.errors import IncompatibleError, InputError
from sga_core.operators.base import Operator
from sga_core.operators.breeding import Breeder
from sga_core.operators.constraint_handling import ConstraintHandling, FeasibilityRules, Referee
from sga_core.operators.crossover import Crossover, Uniform
from sga_core.operators.duplicates import Duplicates, Keep, Rebreed
from sga_core.operators.genome import Genome, gather
from sga_core.operators.initialisation import Initialisation, RandomStart
from sga_core.operators.mating import Mating, Unrestricted
from sga_core.operators.mutation import Average, Mutation
from sga_core.operators.niching import Niching, NoNiching
from sga_core.operators.opposition import Step
from sga_core.operators.own import loaded
from sga_core.operators.repair import Clip, Repair
from sga_core.operators.replacement import OffspringWithBest, Replacement, Turnover
from sga_core.operators.screening import NoScreening, Screen, Screening
from sga_core.operators.selection import Selection, Tournament
from sga_core.optimiser import Context, Optimiser, Partial, Search
from sga_core.problem import Problem
from sga_core.scores import Population
from sga_core.settings import Probability, Range

_CHOOSE_PARENTS = {"selection", "mating", "niching"}


@dataclass(frozen=True, kw_only=True)
class GeneticAlgorithm(Optimiser):
    """With these defaults, every step of the loop is the standard's."""

    selection: Selection = Tournament()
    crossover: Crossover = Uniform()
    mutation: Mutation = Average()
    replacement: Replacement = OffspringWithBest()
    population: Annotated[int, Range(2)] | None = None
    crossover_rate: Probability = 1.0
    siblings: bool = False
    initialisation: Initialisation = RandomStart()
    mating: Mating = Unrestricted()
    niching: Niching = NoNiching()
    duplicates: Duplicates = Keep()
    constraint_handling: ConstraintHandling = FeasibilityRules()
    screening: Screening = NoScreening()

    @abstractmethod
    def genome(self, problem: Problem) -> Genome: ...

    def search(self, context: Context) -> Search:
        if isinstance(self.screening, NoScreening):
            return loaded(self)._evolve(context, None)
        screen = self.screening.start(context)
        return _teaching(screen, loaded(self)._evolve(context, screen))

    def _evolve(self, context: Context, screen: Screen | None) -> Search:
        genome, size = self.genome(context.problem), self.population_size(context.problem, context.budget)
        breeder, count = self._breeder(genome, context), self.replacement.brood_size(size)
        referee = self.constraint_handling.start(context, size)

        population = yield from self.initialisation.populate(genome, size, context.start)
        (population,) = referee.judge(population)
        born = 0
        while True:
            show(population, genome, context, referee)
            if self._opposes(born, count, size):
                population = yield from self._oppose(population, born, referee, context)

            cost = self.niching.cost(population, genome)
            genes, lineage = breeder.breed(population.genes, cost, count * self.screening.factor)
            if screen:
                promising = screen.shortlist(genome.decode(genes), count)
                genes, lineage = gather(genes, promising), np.take_along_axis(lineage, promising, axis=1)
            children = Population(genes, (yield genome.decode(genes)))
            if referee.retries:
                again = partial(breeder.again, population.genes, cost, count)
                children = yield from referee.vet(children, again, genome.decode)

            population, children = referee.judge(population, children)
            children, lineage = breeder.keep(children, lineage, count)
            turnover = Turnover(lineage, genome, self.niching, context.streams)
            population = self.replacement.replace(population, children, turnover)
            del genes, lineage, children, turnover  # the next generation reuses their memory while it is in the cache
            born += count
            breeder.generation = 2 + born // size

    def _opposes(self, born: int, count: int, size: int) -> bool:
        """Whether `_oppose` has its turn, now that so many children have been born, `count` at a time."""
        return False

    def _oppose(self, population: Population, born: int, referee: Referee, context: Context) -> Step:
        raise NotImplementedError

    def _breeder(self, genome: Genome, context: Context) -> Breeder:
        siblings = self.siblings or self.replacement.siblings
        return Breeder(
            self.selection, self.mating, self.crossover, self.crossover_rate, siblings, self.mutation,
            self.duplicates, self.replacement, self._repair(), genome, context.streams,
        )  # fmt: skip

    def _repair(self) -> Repair:
        return Clip()

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or budget // math.isqrt(budget)

    def length(self, problem: Problem) -> int:
        return self.genome(problem).length * self.screening.factor

    def idle(self) -> dict[str, str]:
        name, idle = self.replacement.name, {}
        if self.replacement.siblings:
            idle["siblings"] = f"change the replacement, for {name} always keeps both"
        if self.replacement.selects:
            idle |= dict.fromkeys(_CHOOSE_PARENTS, f"change the replacement, for {name} chooses parents at random")
        return idle

    def ignored(self, problem: Problem) -> set[str]:
        return super().ignored(problem) | (set() if problem.constraints else {"constraint_handling"})

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.replacement.selects:
            for key in sorted(_CHOOSE_PARENTS & self.changes().keys()):
                raise IncompatibleError(
                    f"{self.replacement.name} chooses parents at random, so `{key}` would have no effect; leave it out"
                )
        if self.crossover.candidates and not isinstance(self.screening, NoScreening):
            raise IncompatibleError(
                f"{self.crossover.name} evaluates every candidate, which screening is there to avoid; drop one"
            )

    def check(self, problem: Problem, budget: int) -> None:
        genome, size = self.genome(problem), max(2, self.population_size(problem, budget))
        check_budget(budget, size)
        if self.initialisation.evaluations(size) > budget:
            raise IncompatibleError(
                f"the initialisation {self.initialisation} takes {self.initialisation.evaluations(size):,} "
                f"evaluations, and the budget is {budget:,}; raise the budget, or lower the population"
            )
        idle = self.ignored(problem)
        for key, part in self.values().items():
            if isinstance(part, Operator) and key not in idle:
                part.check(genome, size)
        self.screening.check(problem)
        self._check_families(genome)

    def _check_families(self, genome: Genome) -> None:
        if self.crossover.mates(genome) != 2 and (self.replacement.selects or self.mating != Unrestricted()):
            pairing = self.replacement if self.replacement.selects else self.mating
            raise IncompatibleError(
                f"the {pairing.kind} {pairing.name} forms pairs, and {self.crossover.name} needs more parents; "
                "change one of them"
            )
        regrouping = {
            "screening": not isinstance(self.screening, NoScreening),
            "duplicates": isinstance(self.duplicates, Rebreed),
            "constraint_handling": self.constraint_handling.extra_broods() > 0,
        }
        for key in (key for key, regroups in regrouping.items() if regroups and self.replacement.families):
            raise IncompatibleError(
                f"{self.replacement.name} matches two siblings with their own parents, and {key} = "
                f"{getattr(self, key)} would part them; change one of the two"
            )


def show(population: Population, genome: Genome, context: Context, referee: Referee | None = None) -> None:
    if context.onlooker:
        scores = referee.true(population.scores) if referee else population.scores
        context.onlooker(
            int(context.ledger.evaluations[0]), genome, population.genes, genome.decode(population.genes), scores
        )


def check_budget(budget: int, size: int) -> None:
    if budget < size:
        remedy = "raise the budget" + (" or lower the population" if size > 2 else "")
        raise InputError(f"a budget of {budget} is too small for one generation of {size}; {remedy}")


def _teaching(screen: Screen, search: Search) -> Search:
    """The same search, with every evaluation shown to the screen."""
    wanted = next(search)
    while True:
        scores = yield wanted
        screen.learn(wanted.points if isinstance(wanted, Partial) else wanted, scores)
        wanted = search.send(scores)
