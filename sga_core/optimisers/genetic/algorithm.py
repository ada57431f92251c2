"""The generation loop that `sga`, `real_ga`, `permutation_ga` and `gp` share."""

import math
from abc import abstractmethod
from dataclasses import field
from typing import Any

from sga_core.engine.optimiser import Context, Search, SteadySearch
from sga_core.errors import IncompatibleError, InputError
from sga_core.operators.base import Operator
from sga_core.operators.constraints.base import ConstraintHandler, ConstraintHandling
from sga_core.operators.constraints.rankings import FeasibilityRules
from sga_core.operators.duplicates import DuplicateRemoval, Duplicates, Keep, Rebreed
from sga_core.operators.initialisation import Known
from sga_core.operators.mating import Unrestricted
from sga_core.operators.own import loaded
from sga_core.operators.screening import NoScreening, Screening
from sga_core.optimisers.genetic import extensions
from sga_core.optimisers.genetic.responses import responding
from sga_core.optimisers.genetic.steady_ga import SteadyGA
from sga_core.optimisers.genetic.steps import PlainGA, PlainSteps, Steps
from sga_core.problems.problem import Problem
from sga_core.settings.registry import Part
from sga_core.spaces.space import Genome

_CHOOSE_PARENTS = {"selection", "mating", "niching"}
_OF_GENERATIONS = {"replacement", "duplicates", "screening", "constraint_handling", "opposition", "local_search"}
_ANY_SIZE = 100


def evolve(steps: Steps) -> Search:
    """The standard's loop."""
    population = yield from steps.populate()
    while True:
        matings = steps.select(population, steps.brood_size)
        brood = steps.cross(matings)
        brood = steps.mutate(brood)
        children = yield from steps.evaluate(brood)
        population = yield from steps.replace(population, children, brood.lineage)
        del matings, brood, children  # the next generation reuses their memory while it is in the cache


def usual(kind: type[Part], genome: type[Genome]) -> Any:
    """A field whose default is the operator that these genes bring."""
    return field(default_factory=lambda: kind.parse(genome.usual_operators[kind.kind]))


class GeneticAlgorithm(PlainGA):
    breeds = True
    can_be_asynchronous = True

    duplicates: Duplicates = Keep()
    constraint_handling: ConstraintHandling = FeasibilityRules()  # ignored on a problem without constraints
    screening: Screening = NoScreening()

    @abstractmethod
    def genome(self, problem: Problem) -> Genome: ...

    def search(self, context: Context) -> Search:
        steps = PlainSteps(loaded(self), self.genome(context.problem), context).steps()
        steps = responding(steps, self.on_change)
        handler = self.constraint_handling.start(context, steps.size)
        steps = self.extended(steps, handler)
        if isinstance(self.screening, NoScreening):
            return evolve(steps)
        surrogate = self.screening.start(context)
        steps = extensions.with_screening(steps, surrogate, self.screening.factor)
        return extensions.teaching(surrogate, evolve(steps), context)

    def steady_search(self, context: Context) -> SteadySearch:
        use = loaded(self)
        steps = PlainSteps(use, self.genome(context.problem), context).steps()
        handler = self.constraint_handling.start(context, steps.size)
        return SteadyGA(self.extended(steps, handler), use.initialisation, use.niching)

    def waiting_settings(self) -> set[str]:
        waiting = _OF_GENERATIONS & self.changes().keys()
        if self.crossover.candidates:
            waiting.add("crossover")
        if self.initialisation.evaluations(_ANY_SIZE) > _ANY_SIZE:
            waiting.add("initialisation")
        return waiting

    def extended(self, steps: Steps, handler: ConstraintHandler) -> Steps:
        if isinstance(self.duplicates, DuplicateRemoval):
            steps = extensions.without_duplicates(steps, self.duplicates)
        if handler.rule:
            steps = extensions.with_constraints(steps, handler)
        if steps.context.observer:
            steps = extensions.with_tracing(steps, handler)
        return steps

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or budget // math.isqrt(budget)

    def ask_size(self, population: int) -> int:
        return max(1, self.replacement.brood_size(population))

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
        ignored = super().ignored(problem)
        if not problem.constraints:
            ignored.add("constraint_handling")
        return ignored

    def __post_init__(self) -> None:
        super().__post_init__()
        idle = _CHOOSE_PARENTS & self.changes().keys()
        if idle and self.replacement.selects:
            key = min(idle)
            raise IncompatibleError(
                f"{self.replacement.name} chooses parents at random, so `{key}` would have no effect; leave it out"
            )
        if self.crossover.candidates and not isinstance(self.screening, NoScreening):
            raise IncompatibleError(
                f"{self.crossover.name} evaluates every candidate, which screening is there to avoid; drop one"
            )

    def check(self, problem: Problem, budget: int) -> None:
        genome = self.genome(problem)
        size = max(2, self.population_size(problem, budget))
        check_budget(budget, size)
        if self.initialisation.evaluations(size) > budget:
            raise IncompatibleError(
                f"the initialisation {self.initialisation} takes {self.initialisation.evaluations(size):,} "
                f"evaluations, and the budget is {budget:,}; raise the budget, or lower the population"
            )
        plain = problem.space.noun == "numbers" and not problem.space.variables and problem.start is None
        if isinstance(self.initialisation, Known) and not plain:
            raise IncompatibleError("give these known points as the problem's `start`, which every optimiser takes")
        idle = self.ignored(problem)
        for key, part in self.values().items():
            if isinstance(part, Operator) and key not in idle:
                part.check(genome, size)
        self.screening.check(problem)
        self._check_families(genome)

    def _check_families(self, genome: Genome) -> None:
        forms_pairs = self.replacement.selects or self.mating != Unrestricted()
        pairing = self.replacement if self.replacement.selects else self.mating
        if forms_pairs and self.crossover.mates(genome) != 2:
            raise IncompatibleError(
                f"the {pairing.kind} {pairing.name} forms pairs, and {self.crossover.name} needs more parents; "
                "change one of them"
            )
        if forms_pairs and self.constraint_handling.chooses_mates:
            raise IncompatibleError(
                f"the {pairing.kind} {pairing.name} forms pairs, and {self.constraint_handling.name} would part them "
                "to give infeasible parents feasible mates; change one of the two"
            )
        regrouping = {
            "screening": not isinstance(self.screening, NoScreening),
            "duplicates": isinstance(self.duplicates, Rebreed),
            "constraint_handling": self.constraint_handling.extra_broods() > 0,
        }
        for key, regroups in regrouping.items():
            if regroups and self.replacement.families:
                raise IncompatibleError(
                    f"{self.replacement.name} matches two siblings with their own parents, and {key} = "
                    f"{getattr(self, key)} would part them; change one of the two"
                )


def check_budget(budget: int, size: int) -> None:
    if budget < size:
        remedy = "raise the budget" + (" or lower the population" if size > 2 else "")
        raise InputError(f"a budget of {budget} is too small for one generation of {size}; {remedy}")
