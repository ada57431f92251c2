"""What an optimiser is: settings, and a search that hands out points and is told their scores."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Protocol

import numpy as np

from sga_core.engine.ledger import Ledger
from sga_core.engine.on_change import NoResponse, OnChange
from sga_core.engine.scores import Population, Scores
from sga_core.engine.stopping import Stopping
from sga_core.errors import IncompatibleError, InputError, located
from sga_core.numerics.arrays import Array, Flags, Floats, Ints, gather
from sga_core.numerics.streams import Seeds, Streams, generators
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Range, convert
from sga_core.settings.registry import Part
from sga_core.spaces.numbers.real_genes import RealGenome
from sga_core.spaces.space import Genome, Space


@dataclass(frozen=True, slots=True, eq=False)
class Partial:
    """Points of which each replication wants only its first `counts` evaluated."""

    points: Array
    counts: Ints
    exact: bool = False  # they are points as the objective sees them, rather than a search's coordinates
    # Under noise: what the search believes of each first point, which then becomes the answer whatever is observed.
    estimate: Scores | None = None


# `scores = yield points` is one ask and its tell. Points have the shape (replications, individuals, variables).
# The engine cuts them off at the budget, and ends the search when no replication has any budget left.
Search = Generator[Array | Partial, Scores, None]

Evaluating = Generator[Array | Partial, Scores, Population]

# Is shown each population of a genetic algorithm: the evaluations so far, the genome, genes, points and true scores.
Observer = Callable[[int, Any, Array, Array, Scores], None]


class Context:
    """What a search may know of its block. No replication's draws or choices may depend on another's."""

    def __init__(
        self, problem: Problem, budget: int, seeds: Seeds, ledger: Ledger, observer: Observer | None = None
    ) -> None:
        self.problem = problem
        self.space: Space = problem.space
        self.budget = budget
        self.ledger = ledger
        self.seeds = seeds
        self.observer = observer
        self.shows_last = observer is not None  # it is told its last scores too, so that it forms a last population
        self.time = 0  # the period that it is for, where a search begins again at each change
        self.objectives = problem.value_count  # that the search is told of
        self.replications = len(seeds.replications)
        self.start: Streams = seeds.start()  # for the initial population alone
        self.streams: Streams = seeds.variation()
        self.given: Population | None = None  # the user's first points, scored before the search begins
        # A search for a front shows each of its sets here, for the last may be what the run gives.
        self.note_final: Callable[[Genome, Population], None] = lambda genome, population: None

    def part(self, seeds: Seeds, ledger: Ledger, before: int = 0) -> "Context":
        """For a search inside this one, with its own streams and accounts, that begins after so many evaluations."""
        observer = self.observer

        def shifted(evaluations: int, *shown: Any) -> None:
            assert observer
            observer(before + evaluations, *shown)

        context = Context(self.problem, self.budget, seeds, ledger, shifted if observer else None)
        context.objectives = self.objectives
        return context

    @property
    def progress(self) -> Floats:
        """The share of the budget that each replication has spent. It rests at 1 in a run that is continued."""
        return np.minimum(self.ledger.evaluations / self.budget, 1)

    def first(self, genome: Genome, size: int, rest: Callable[[int], Evaluating] | None = None) -> Evaluating:
        """A first population: the best of the given points, then as many random ones, or of `rest`, as are lacking."""
        rest = rest or (lambda count: evaluated(genome, genome.random(self.start, count)))
        if self.given is None:
            return (yield from rest(size))
        best = self.given.fittest(size)
        best = Population(genome.encode(best.genes), best.scores)
        if best.size == size:
            return best
        others = yield from rest(size - best.size)
        return best.join(others)

    def first_point(self, genome: Genome | None = None) -> Evaluating:
        genome = genome or self.box
        here = yield from self.first(genome, 1)
        return Population(genome.decode(here.genes), here.scores)

    def origin(self) -> Floats:
        """For a search that only samples around it: the best given point of each replication, or a random one."""
        points = self.box.random(self.start, 1) if self.given is None else self.given.fittest(1).genes
        return points[:, 0]

    @cached_property
    def box(self) -> RealGenome:
        """The space as real genes, whatever its kind."""
        return RealGenome(self.space)

    @cached_property
    def generators(self) -> list[np.random.Generator]:
        return generators(self.streams)

    def show(self, genome: Genome, genes: Array, scores: Scores, points: Array | None = None) -> None:
        """A population with its true scores, for a trace."""
        if self.observer:
            points = genome.decode(genes) if points is None else points
            self.observer(int(self.ledger.evaluations[0]), genome, genes, points, scores)


_OF_SOME_AIMS = {"weights", "goal", "on_change"}


@dataclass(frozen=True, slots=True, eq=False)
class Arrival:
    """One result for each replication."""

    number: int  # of its point, in the order of asking
    individual: Population
    constraints: Floats  # their values, as (replications, constraints)


class SteadySearch(Protocol):
    """A search that has a next point at any moment. Genes have the shape (replications, 1, genes)."""

    @property
    def genome(self) -> Genome: ...

    def propose(self, number: int, under_way: Collection[Array]) -> Array:
        """The first numbers may have gone to the user's own points."""

    def learn(self, arrival: Arrival) -> None: ...


class Optimiser(Part, ABC, kind="algorithm"):
    """The engine carries out these settings. A search never sees them, and its `budget` allows for them."""

    stop: Stopping | None = None  # rules that end a run before its budget is spent
    resample: Annotated[int, Range(1, 1_000_000)] = 1  # evaluations whose mean is a point's value
    rescore: Annotated[int, Range(0, 1_000_000)] = 0  # evaluations kept back to score the answer afresh
    # makes one objective of several: their sum with these weights; or with a goal, how readily each gives way
    weights: tuple[Annotated[float, Range(1e-100, 1e100)], ...] = ()
    goal: tuple[float, ...] = ()  # a value for each: the largest shortfall from it, over its weight, is minimised
    on_change: OnChange = NoResponse()  # ignored on a problem that does not change

    # `true`: [a free worker gets a point at once](../guide/asynchronous.md); or how many may be under way
    asynchronous: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        with located("asynchronous"):
            object.__setattr__(self, "asynchronous", _true_or_count(self.asynchronous))

    @property
    def is_weighted(self) -> bool:
        return bool(self.weights or self.goal)

    @property
    def depends_on_units(self) -> bool:
        """Whether it spreads a front by distances in the objectives' own units."""
        return False

    def sampling_keys(self) -> list[str]:
        """Those that are set."""
        return sorted({"resample", "rescore"} & self.changes().keys())

    def takes(self, objectives: str) -> bool:
        return objectives in self.objective_counts

    searches: ClassVar[tuple[str, ...]] = ("numbers",)  # the `noun` of each kind of space that it takes
    objective_counts: ClassVar[tuple[str, ...]] = ("one",)  # "several" too or instead, where it needs no weights
    can_be_asynchronous: ClassVar[bool] = False
    logs_every_point: ClassVar[bool] = False  # its points are its result, however cheap or often seen
    breeds: ClassVar[bool] = False  # in steps that a response to change can alter

    def check_space(self, problem: Problem) -> None:
        noun = problem.space.noun
        if noun not in self.searches:
            raise IncompatibleError(
                f"{self.name} moves {' or '.join(self.searches)}, and the points of {problem.name} are {noun}; "
                f"use {problem.space.algorithms}"
            )

    def population_size(self, problem: Problem, budget: int) -> int:
        return getattr(self, "population", 1)

    def ask_size(self, population: int) -> int:
        """About how many points one ask holds for each replication."""
        return population

    @abstractmethod
    def search(self, context: Context) -> Search: ...

    def steady_search(self, context: Context) -> SteadySearch:
        """Of one that `can_be_asynchronous`."""
        raise NotImplementedError

    def waiting_settings(self) -> set[str]:
        """Those that are set, and need whole generations."""
        return set()

    def check(self, problem: Problem, budget: int) -> None:
        """Refuse, before any work, what cannot run."""

    def idle(self) -> dict[str, str]:
        """Settings that the others leave without effect on any problem, each with what would give it one."""
        return {}

    def ignored(self, problem: Problem) -> set[str]:
        """Settings that are idle or mean nothing for this problem, and so do not multiply its cells."""
        of_other_aims = _OF_SOME_AIMS - set(problem.aim.settings)
        return {*self.idle(), *of_other_aims}

    def length(self, problem: Problem) -> int:
        """The numbers or bits that one individual holds, for the limit on memory."""
        return problem.space.dimension

    @property
    def runs_alone(self) -> bool:
        """Its replications must not share a block."""
        return False

    def own_budget(self, problem: Problem) -> int | None:
        """In the place of the user's, where its settings decide how many points there are."""
        return None

    def planned_evaluations(self, problem: Problem, budget: int) -> int:
        """How many evaluations a run makes unless it stops early."""
        return budget


def _true_or_count(given: Any) -> int | None:
    if given is None or isinstance(given, bool | np.bool_):
        return True if given else None
    if isinstance(given, str):
        raise InputError(f"must be true, or the number of points that may be under way, not {given!r}")
    return int(convert(given, Count))


def refuse_idle(given: Mapping[str, Any], optimisers: Sequence[Optimiser]) -> None:
    """Every key that the user wrote must have an effect in at least one of the optimisers that came of it."""
    idle = [optimiser.idle() for optimiser in optimisers]
    written = [str(key).lower() for key, value in given.items() if value is not None]
    for key in written:
        if idle and all(key in keys for keys in idle):
            raise InputError(f"{optimisers[0].name}: `{key}` would have no effect; leave it out, or {idle[0][key]}")


def evaluated(genome: Genome, genes: Array) -> Evaluating:
    """Within a search: `population = yield from evaluated(genome, genes)`."""
    scores = yield genome.decode(genes)
    return Population(genes, scores)


def evaluated_where(wanted: Flags, genome: Genome, genes: Array) -> Evaluating:
    """The others are not charged, and score as failures."""
    order = np.argsort(~wanted, kind="stable")
    scores = yield Partial(genome.decode(gather(genes, order)), wanted.sum(axis=1))
    return Population(genes, scores.take(order.argsort()))


def next_points(search: Search, scores: Scores | None, context: Context) -> Array | Partial | None:
    """Tell a search the scores of its last points, if it has had any. None when it or its budget has ended."""
    if not context.ledger.remaining().any():
        if context.shows_last and scores:
            search.send(scores)
        return None
    try:
        return next(search) if scores is None else search.send(scores)
    except StopIteration:
        return None
