"""Differential evolution that learns F and CR from its successes, and shrinks its population as the budget runs out."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar, NamedTuple

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search, evaluated
from sga_core.engine.scores import Population, beats
from sga_core.numerics.arrays import Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Stream, Streams, normal, pick, uniform
from sga_core.operators.survival.better_and_elites import keep_better
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Fraction, Range

_LAST_SIZE = 4
_SPREAD = 0.1  # of F and CR around what is remembered
_TERMINAL = -1.0  # a remembered CR that stays 0
_LARGEST_GAIN = 1e290  # so that their sum is finite
_F, _CR = range(2)


class Rules(NamedTuple):
    """Of one generation."""

    elite: float  # the share of the population that leads the others
    most_f: float = 1.0
    least_cr: float = 0.0
    pull: float = 1.0  # times F, towards the leader
    needs_other_leader: bool = False  # than the target itself


class SuccessHistory(Optimiser):
    population: Annotated[int, Range(_LAST_SIZE)] | None = None  # at first; 18n in lshade, 25 √n ln n in jso

    first_memory: ClassVar[tuple[float, float]]  # F and CR
    fixed_memory: ClassVar[tuple[float, float] | None] = None  # of the last slot
    inertia: ClassVar[float] = 0.0  # the share of a slot that an update keeps

    memory: int = 1
    archive: float = 0.0

    @abstractmethod
    def rules(self, progress: float) -> Rules: ...

    def search(self, context: Context) -> Search:
        box, streams, count = context.box, context.streams, context.replications
        first_size = self.population_size(context.problem, context.budget)
        memory = np.tile(self.first_memory, (count, self.memory, 1))
        archive = np.empty((count, self._room(first_size), box.dimension))
        archived, slots = np.zeros(count, np.int64), np.zeros(count, np.int64)

        population = yield from context.first(box, first_size)
        while True:
            if self.fixed_memory:
                memory[:, -1] = self.fixed_memory
            rules = self.rules(_progress(context))
            leaders = population.scores.order()[:, : max(2, _rounded(rules.elite * population.size))].copy()
            genes, drawn = _trials(
                population.genes, leaders, archive, archived, memory, *rules[1:], box.lower, box.upper, streams
            )
            trials = yield from evaluated(box, genes)
            old, new = population.scores.table, trials.scores.table
            _archive_losers(population.genes, old, new, archive, archived, self._room(population.size), streams)
            _remember(old, new, drawn, memory, slots, self.inertia)
            keep_better(population, trials, ties=True)

            size = _rounded(first_size + (_LAST_SIZE - first_size) * _progress(context))
            if size < population.size:
                population = _without_worst(population, size)
                np.minimum(archived, self._room(size), out=archived)

    def _room(self, size: int) -> int:
        return _rounded(self.archive * size)

    def length(self, problem: Problem) -> int:
        return math.ceil(problem.space.dimension * (1 + self.archive))


class LShade(SuccessHistory, name="lshade"):
    """L-SHADE (Tanabe and Fukunaga), the winner of CEC 2014: DE that adapts F and CR, and shrinks its population."""

    memory: Annotated[int, Range(1, 10_000)] = 6  # generations whose successful F and CR are remembered
    archive: Annotated[float, Range(0, 100)] = 2.6  # replaced parents that still serve in differences, per member
    elite: Fraction = 0.11  # the share of the population that leads the others

    first_memory = (0.5, 0.5)

    def rules(self, progress: float) -> Rules:
        return Rules(self.elite)

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or _within_budget(18 * problem.space.dimension, budget)


class Jso(SuccessHistory, name="jso"):
    """jSO (Brest, Maučec and Bošković), second at CEC 2017: L-SHADE that holds F down and CR up early in the run."""

    memory: Annotated[int, Range(2, 10_000)] = 5  # as in lshade; the last slot always holds 0.9
    archive: Annotated[float, Range(0, 100)] = 1.0  # as in lshade
    elite: Fraction = 0.25  # at first; it halves over the run

    first_memory = (0.3, 0.8)
    fixed_memory = (0.9, 0.9)
    inertia = 0.5

    def rules(self, progress: float) -> Rules:
        return Rules(
            elite=self.elite * (1 - progress / 2),
            most_f=_staged(progress, {0.6: 0.7}, 1.0),
            least_cr=_staged(progress, {0.25: 0.7, 0.5: 0.6}, 0.0),
            pull=_staged(progress, {0.2: 0.7, 0.4: 0.8}, 1.2),
            needs_other_leader=progress < 0.5,
        )

    def population_size(self, problem: Problem, budget: int) -> int:
        n = max(2, problem.space.dimension)
        return self.population or _within_budget(_rounded(25 * math.sqrt(n) * math.log(n)), budget)


def _within_budget(size: int, budget: int) -> int:
    """The published sizes assume thousands of evaluations for each variable."""
    return max(_LAST_SIZE, min(size, budget // 10))


def _staged(progress: float, until: dict[float, float], later: float) -> float:
    return next((value for end, value in until.items() if progress < end), later)


def _rounded(number: float) -> int:
    return math.floor(number + 0.5)


def _progress(context: Context) -> float:
    """All the replications that still run have spent the same."""
    return float(context.progress.max())


def _without_worst(population: Population, size: int) -> Population:
    return population.take(np.sort(population.scores.order()[:, :size], axis=1))


@inline
def _drawn_f(centre: float, stream: Stream) -> float:
    """From Cauchy's distribution, as the ratio of two normals."""
    f = 0.0
    while not f > 0:
        f = centre + _SPREAD * normal(stream) / normal(stream)
    return f


@kernel
def _trials(
    x: Floats,
    leaders: Ints,
    archive: Floats,
    archived: Ints,
    memory: Floats,
    most_f: float,
    least_cr: float,
    pull: float,
    needs_other_leader: bool,
    lower: Floats,
    upper: Floats,
    streams: Streams,
) -> tuple[Floats, Floats]:
    """By current-to-pbest/1 and binomial crossover. Also the F and CR of each."""
    replications, size, n = x.shape
    trials = np.empty_like(x)
    drawn = np.empty((replications, size, 2))
    for r in range(replications):
        stream = streams[r]
        for i in range(size):
            slot = pick(stream, memory.shape[1])
            cr = 0.0
            if memory[r, slot, _CR] >= 0:
                cr = min(memory[r, slot, _CR] + _SPREAD * normal(stream), 1.0)
            cr = max(cr, least_cr)
            f = min(_drawn_f(memory[r, slot, _F], stream), most_f)
            drawn[r, i, _F] = f
            drawn[r, i, _CR] = cr

            leader = leaders[r, pick(stream, leaders.shape[1])]
            while needs_other_leader and leader == i:
                leader = leaders[r, pick(stream, leaders.shape[1])]
            first = second = i
            while first == i:
                first = pick(stream, size)
            while second == i or second == first:  # noqa: SIM109 (a tuple is slower in a kernel)
                second = pick(stream, size + archived[r])

            surely = pick(stream, n)
            for j in range(n):
                own = value = x[r, i, j]
                if uniform(stream) < cr or j == surely:
                    other = x[r, second, j] if second < size else archive[r, second - size, j]
                    value = own + pull * f * (x[r, leader, j] - own) + f * (x[r, first, j] - other)
                    if value < lower[j]:
                        value = (lower[j] + own) / 2
                    elif value > upper[j]:
                        value = (upper[j] + own) / 2
                trials[r, i, j] = value
    return trials, drawn


@kernel
def _archive_losers(
    parents: Floats, old: Floats, new: Floats, archive: Floats, archived: Ints, room: int, streams: Streams
) -> None:
    """Once it is full, each takes the place of a random one."""
    for r in range(len(parents)):
        for i in range(parents.shape[1]):
            if room == 0 or not beats(new[0, r, i], new[1, r, i], old[0, r, i], old[1, r, i]):
                continue
            if archived[r] < room:
                place = archived[r]
                archived[r] += 1
            else:
                place = pick(streams[r], room)
            for j in range(parents.shape[2]):
                archive[r, place, j] = parents[r, i, j]


@kernel
def _remember(old: Floats, new: Floats, drawn: Floats, memory: Floats, slots: Ints, inertia: float) -> None:
    """Lehmer's means of the successful F and CR, weighted by their gains: in violation, or else in cost."""
    for r in range(len(drawn)):
        f_sum = f_squares = cr_sum = cr_squares = 0.0
        for i in range(drawn.shape[1]):
            if beats(new[0, r, i], new[1, r, i], old[0, r, i], old[1, r, i]):
                row = 0 if new[1, r, i] == old[1, r, i] else 1
                gain = min(old[row, r, i] - new[row, r, i], _LARGEST_GAIN)
                f_sum += gain * drawn[r, i, _F]
                f_squares += gain * drawn[r, i, _F] ** 2
                cr_sum += gain * drawn[r, i, _CR]
                cr_squares += gain * drawn[r, i, _CR] ** 2
        if f_sum == 0:
            continue
        slot = slots[r]
        slots[r] = (slot + 1) % memory.shape[1]
        cr = _TERMINAL if cr_sum == 0 or memory[r, slot, _CR] == _TERMINAL else cr_squares / cr_sum
        memory[r, slot, _F] = inertia * memory[r, slot, _F] + (1 - inertia) * f_squares / f_sum
        memory[r, slot, _CR] = inertia * memory[r, slot, _CR] + (1 - inertia) * cr
