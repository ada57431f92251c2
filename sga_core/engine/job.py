"""A problem, an optimiser and a budget that are known to work together."""

import dataclasses
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sga_core.engine.answers.answer import Answer
from sga_core.engine.answers.best_point import defines_success
from sga_core.engine.answers.kinds import ANSWERS
from sga_core.engine.asynchronous.checks import check_asynchronous
from sga_core.engine.optimiser import Observer, Optimiser
from sga_core.engine.stopping import Stopping
from sga_core.errors import IncompatibleError, InputError, located
from sga_core.numerics.arrays import Ints
from sga_core.numerics.streams import Seeds
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, convert, defaults

MAX_BUDGET = 10**12
MAX_GENES = 200_000_000  # population × length

# Enough points at a time to hide the cost of Python, and few enough numbers to stay in the processor's cache.
_BLOCK_POINTS = 16_384
_BLOCK_BYTES = 2 << 20
_INSTANCE_BYTES = 32 << 20
_BLOCK_GENES = 32 << 20  # an optimiser may hold far more than it asks for


def _without_ignored(optimiser: Optimiser, problem: Problem) -> Optimiser:
    ignored = optimiser.ignored(problem) & optimiser.changes().keys()
    if not ignored:
        return optimiser
    usual = defaults(type(optimiser))
    return dataclasses.replace(optimiser, **{key: usual[key] for key in ignored})


@dataclass(frozen=True, eq=False)
class Job:
    """Everything that decides the rows of one cell."""

    problem: Problem
    optimiser: Optimiser
    budget: int
    seed: int
    curves: int = 0  # replications numbered below this keep their history
    every_generation: bool = False  # of that history, rather than about a hundred rows
    fail_fast: bool = False  # a failed evaluation fails its run
    observer: Observer | None = None
    continue_to: int | None = None  # the run that `budget` plans goes on to this many evaluations

    def __post_init__(self) -> None:
        with located("budget"):
            object.__setattr__(self, "budget", convert(self.budget, Count))
            if self.total > MAX_BUDGET:
                raise InputError(f"{self.total:,} is past the limit of {MAX_BUDGET:,}")
        self.optimiser.check_space(self.problem)
        if own_budget := self.optimiser.own_budget(self.problem):
            object.__setattr__(self, "budget", own_budget)
            object.__setattr__(self, "continue_to", None)
        self.answer_kind.check(self.problem, self.optimiser, self.budget)
        object.__setattr__(self, "optimiser", _without_ignored(self.optimiser, self.problem))
        if self.optimiser.asynchronous:
            check_asynchronous(self.problem, self.optimiser)
        self._check_sampling()
        length = self.optimiser.length(self.problem)
        if self.population * length > MAX_GENES:
            raise InputError(
                f"population × length is {self.population:,} × {length:,}, past the limit of {MAX_GENES:,}; "
                "set a smaller population"
            )
        with nullcontext() if self.search_budget == self.budget else located(self._sampling_note()):
            self.optimiser.check(self.problem, self.plan_budget)
        if self.optimiser.stop:
            with located("stop"):
                self._check_stopping(self.optimiser.stop)

    def check_start(self) -> None:
        """For points that the user has listed, of which none may be left out."""
        if self.problem.start is not None and len(self.problem.start) > self.limit:
            raise InputError(
                f"there are {len(self.problem.start):,} points to start from, and a run evaluates {self.limit:,}; "
                "raise the budget"
            )

    def _check_sampling(self) -> None:
        optimiser = self.optimiser
        keys = optimiser.sampling_keys()
        if keys and not self.problem.noisy:
            raise IncompatibleError(
                f"{keys[0]} would repeat the same value, for {self.problem.name} has no noise; "
                "leave it out, or set noisy = true for your own objective, or noise for a built-in one"
            )
        if self.search_budget < 1:
            raise InputError(f"{self._sampling_note()}; raise the budget, or lower resample or rescore")
        if keys and self._widest_ask * self.problem.space.dimension > MAX_GENES:
            raise InputError(
                f"{self._widest_ask:,} samples at a time of {self.problem.space.dimension:,} variables are past "
                f"the limit of {MAX_GENES:,} numbers; lower resample or rescore"
            )

    def _sampling_note(self) -> str:
        return f"resample and rescore leave {max(self.search_budget, 0):,} points of the budget of {self.budget:,}"

    def _check_stopping(self, rules: Stopping) -> None:
        rules.check(self.population)
        if self.limit < 1:
            raise InputError(f"evaluations must allow one point's {self.optimiser.resample} samples; raise it")
        if rules.success:
            instance = self.problem.objective.instance(self.seeds(np.arange(1)))
            if not defines_success(instance.optimum or self.problem.optimum, self.problem.space):
                raise IncompatibleError(
                    f"{self.problem.name} has no rule of success; give it an optimum and a tolerance, "
                    "or stop at a target"
                )

    @property
    def answer_kind(self) -> type[Answer]:
        return ANSWERS[self.problem.aim.kind]

    @property
    def total(self) -> int:
        """The budget of its rows."""
        return self.continue_to or self.budget

    @cached_property
    def search_budget(self) -> int:
        return (self.budget - self.optimiser.rescore) // self.optimiser.resample

    @property
    def plan_budget(self) -> int:
        """The points that the search may plan with."""
        span = self.answer_kind.search_span(self.problem, self.optimiser, self.total)
        return min(self.search_budget, span)

    @cached_property
    def limit(self) -> int:
        """The points after which it is cut off."""
        optimiser = self.optimiser
        if self.continue_to or self.answer_kind.spends_whole_budget or optimiser.asynchronous:
            points = (self.total - optimiser.rescore) // optimiser.resample
        else:  # a variant of the standard that spends its evaluations differently still gets exactly as many
            points = optimiser.planned_evaluations(self.problem, self.search_budget)
        if optimiser.stop:
            return optimiser.stop.limit(self.population, optimiser.resample, points)
        return points

    @cached_property
    def population(self) -> int:
        return self.optimiser.population_size(self.problem, self.plan_budget)

    @property
    def ask_size(self) -> int:
        return self.optimiser.ask_size(self.population)

    @property
    def most_under_way(self) -> int | None:
        """The points of a run that can be evaluated at once; None for as many as there are workers."""
        if self.optimiser.asynchronous is True:
            return None
        return self.optimiser.asynchronous or self.ask_size * self.optimiser.resample

    @cached_property
    def evaluations(self) -> int:
        return self.limit * self.optimiser.resample + self.optimiser.rescore

    @property
    def _widest_ask(self) -> int:
        return max(self.population * self.optimiser.resample, self.optimiser.rescore)

    @cached_property
    def identity(self) -> tuple[str, str]:
        """What the run is: its problem, and the algorithm on it."""
        return f"{self.problem.name} in {self.problem.dimension}", f"{self.optimiser} for {self.budget}"

    @property
    def block_size(self) -> int:
        """The number of replications that advance fastest together."""
        if self.problem.before or self.optimiser.runs_alone:
            return 1
        space = self.problem.space
        points = min(_BLOCK_POINTS, _BLOCK_BYTES // (space.dimension * np.dtype(space.point_type).itemsize))
        instances = _INSTANCE_BYTES // max(1, self.problem.instance_bytes + 16 * self.problem.answer_numbers)
        populations = _BLOCK_GENES // max(1, self.population * self.optimiser.length(self.problem))
        return max(1, min(points // self._widest_ask, instances, populations))

    def seeds(self, replications: Ints) -> Seeds:
        return Seeds(self.seed, *self.identity, replications)
