"""A problem, an optimiser and a budget that are known to work together."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

from sga_core.arrays import Ints
from sga_core.errors import InputError, located
from sga_core.optimiser import Optimiser
from sga_core.problem import Problem
from sga_core.settings import Count, convert, defaults
from sga_core.streams import Seeds

MAX_BUDGET = 10**12
MAX_GENES = 200_000_000  # population × length

# Enough points at a time to hide the cost of Python, and few enough numbers to stay in the processor's cache.
_BLOCK_POINTS = 16_384
_BLOCK_BYTES = 1 << 20
_INSTANCE_BYTES = 32 << 20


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

    def __post_init__(self) -> None:
        with located("budget"):
            object.__setattr__(self, "budget", convert(self.budget, Count))
            if self.budget > MAX_BUDGET:
                raise InputError(f"{self.budget:,} is past the limit of {MAX_BUDGET:,}")
        if idle := self.optimiser.ignored(self.problem) & self.optimiser.changes().keys():
            usual = {key: defaults(type(self.optimiser))[key] for key in idle}
            object.__setattr__(self, "optimiser", dataclasses.replace(self.optimiser, **usual))
        length = self.optimiser.length(self.problem)
        if self.population * length > MAX_GENES:
            raise InputError(
                f"population × length is {self.population:,} × {length:,}, past the limit of {MAX_GENES:,}; "
                "set a smaller population"
            )
        self.optimiser.check(self.problem, self.budget)

    @cached_property
    def population(self) -> int:
        return self.optimiser.population_size(self.problem, self.budget)

    @cached_property
    def evaluations(self) -> int:
        return self.optimiser.planned_evaluations(self.problem, self.budget)

    @cached_property
    def identity(self) -> tuple[str, str]:
        """What the run is: its problem, and the algorithm on it."""
        return f"{self.problem.name} in {self.problem.space.dimension}", f"{self.optimiser} for {self.budget}"

    @property
    def block_size(self) -> int:
        """The number of replications that advance fastest together."""
        space = self.problem.space
        points = min(_BLOCK_POINTS, _BLOCK_BYTES // (space.dimension * (1 if space.binary else 8)))
        return max(1, min(points // self.population, _INSTANCE_BYTES // max(1, self.problem.instance_bytes)))

    def seeds(self, replications: Ints) -> Seeds:
        return Seeds(self.seed, *self.identity, replications)
