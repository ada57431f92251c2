"""Differential evolution (Storn and Price, 1997), with every trial built from the old generation."""

from functools import partial
from typing import Annotated, Literal

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search, SteadySearch, evaluated
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError, InputError
from sga_core.numerics.arrays import Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Stream, Streams, below, uniform, uniforms
from sga_core.operators.opposition import NoOpposition, Opposition
from sga_core.operators.survival.better_and_elites import keep_better
from sga_core.optimisers.evolution.steady_de import SteadyDE
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Probability, Range
from sga_core.spaces.numbers.real_genes import RealGenome

Weight = Annotated[float, Range(0, 2)]

# A mutant is x[a] + F·(x[b] − x[c] + x[d] − x[e]). These name a to e: the target, the best, or one of up to five
# random others, which differ from each other and from the target.
_TARGET, _R1, _R2, _R3, _R4, _R5, _BEST = range(7)
_STRATEGIES = {
    "rand/1": (_R1, _R2, _R3, _TARGET, _TARGET),
    "best/1": (_BEST, _R1, _R2, _TARGET, _TARGET),
    "target/1": (_TARGET, _R1, _R2, _TARGET, _TARGET),
    "rand/2": (_R1, _R2, _R3, _R4, _R5),
    "best/2": (_BEST, _R1, _R2, _R3, _R4),
    "target-to-best/1": (_TARGET, _BEST, _TARGET, _R1, _R2),
    "either-or": (_R1, _R2, _R3, _TARGET, _TARGET),
}
_BIN, _EXP, _L = range(3)
_MIDPOINT, _RESAMPLE, _CLIP = range(3)
_CROSSOVERS = {"bin": _BIN, "exp": _EXP, "l": _L}
_REPAIRS = {"midpoint": _MIDPOINT, "resample": _RESAMPLE, "clip": _CLIP}


class DifferentialEvolution(Optimiser, name="de"):
    """Differential evolution: each point is challenged by one built from the differences of others."""

    strategy: Literal["rand/1", "best/1", "target/1", "rand/2", "best/2", "target-to-best/1", "either-or"] = "rand/1"
    # `bin` takes each variable with probability `cr`, and one surely; `exp` a cyclic run that goes on with probability
    # `cr`; `l` one of uniform length
    crossover: Literal["bin", "exp", "l"] = "bin"
    f: Weight = 0.5  # the weight F of a difference
    cr: Probability = 0.9  # lower it for separable problems; 1 gives the original either-or
    dither: tuple[Weight, ...] | None = None  # [low, high], within which F is drawn
    dither_per: Literal["mutant", "generation", "variable"] = "mutant"
    p_f: Probability = 0.5  # that either-or mutates rather than recombines
    repair: Literal["midpoint", "resample", "clip"] = "midpoint"  # `midpoint` is halfway from the target to the bound
    population: Annotated[int, Range(3)] | None = None  # 5n, but at most budget/50, and at least 20
    opposition: Opposition = NoOpposition()

    can_be_asynchronous = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dither is not None and (len(self.dither) != 2 or self.dither[0] > self.dither[1]):
            raise InputError(f"dither: must be [low, high], such as [0.5, 1], not {list(self.dither)}")

    def search(self, context: Context) -> Search:
        box, streams = context.box, context.streams
        size = self.population_size(context.problem, context.budget)

        population = yield from context.first(box, size)
        population = yield from self.opposition.start(population, box, streams)
        while True:
            trials = yield from evaluated(box, self.trials(population, box, streams))
            keep_better(population, trials, ties=True)
            population = yield from self.opposition.jump(population, box, streams)

    def steady_search(self, context: Context) -> SteadySearch:
        size = self.population_size(context.problem, context.budget)
        trials = partial(self.trials, box=context.box, streams=context.streams)
        return SteadyDE(context, size, self._others + 1, trials)

    def waiting_settings(self) -> set[str]:
        waiting = {"opposition"} & self.changes().keys()
        if self.dither and self.dither_per == "generation":
            waiting.add("dither_per")
        return waiting

    def trials(self, population: Population, box: RealGenome, streams: Streams) -> Floats:
        weights = np.full((len(streams), 1, 1), self.f)
        if self.dither:
            low, high = self.dither
            mutants = 1 if self.dither_per == "generation" else population.size
            variables = box.dimension if self.dither_per == "variable" else 1
            weights = low + (high - low) * uniforms(streams, mutants, variables)
        return _trials(
            population.genes,
            population.scores.best(),
            _STRATEGIES[self.strategy],
            self._others,
            weights,
            self.p_f if self.strategy == "either-or" else 1.0,
            _CROSSOVERS[self.crossover],
            self.cr,
            _REPAIRS[self.repair],
            box.lower,
            box.upper,
            streams,
        )

    @property
    def _others(self) -> int:
        return max(role for role in _STRATEGIES[self.strategy] if role != _BEST)

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or max(20, min(5 * problem.space.dimension, budget // 50))

    def idle(self) -> dict[str, str]:
        idle = {"f": "leave out `dither`, which draws F instead"} if self.dither else {"dither_per": "set `dither`"}
        if self.crossover == "l":
            idle["cr"] = 'set crossover = "bin" or "exp"'
        if self.strategy != "either-or":
            idle["p_f"] = 'set strategy = "either-or"'
        return idle

    def check(self, problem: Problem, budget: int) -> None:
        if self.population_size(problem, budget) <= self._others:
            raise IncompatibleError(
                f"the strategy {self.strategy} needs a population of at least {self._others + 1}, not {self.population}"
            )


@inline
def _draw_others(cast: Ints, others: int, size: int, stream: Stream) -> None:
    role = 1
    while role <= others:
        cast[role] = below(stream, size)
        fresh = True
        for earlier in range(role):
            fresh &= cast[earlier] != cast[role]
        role += fresh


@inline
def _run_length(crossover: int, cr: float, n: int, stream: Stream) -> int:
    """How many variables in a row surely come from the mutant."""
    length = 1
    if crossover == _L:
        length += below(stream, n)
    while crossover == _EXP and length < n and uniform(stream) < cr:
        length += 1
    return length


@kernel
def _trials(
    x: Floats,
    best: Ints,
    roles: tuple[int, ...],
    others: int,
    weights: Floats,
    p_f: float,
    crossover: int,
    cr: float,
    repair: int,
    lower: Floats,
    upper: Floats,
    streams: Streams,
) -> Floats:
    replications, size, n = x.shape
    trials, cast = np.empty_like(x), np.empty(_BEST + 1, np.int64)
    for r in range(replications):
        stream, cast[_BEST] = streams[r], best[r]
        for i in range(size):
            cast[_TARGET] = i
            _draw_others(cast, others, size, stream)
            a, b, c, d, e = cast[roles[0]], cast[roles[1]], cast[roles[2]], cast[roles[3]], cast[roles[4]]
            recombines = p_f < 1 and uniform(stream) >= p_f
            if recombines:  # x[r1] + K·(x[r2] + x[r3] − 2·x[r1])
                c, d, e = a, c, a
            start, length = below(stream, n), _run_length(crossover, cr, n, stream)
            for j in range(n):
                weight = weights[r, min(i, weights.shape[1] - 1), min(j, weights.shape[2] - 1)]
                if recombines:
                    weight = (weight + 1) / 2
                mutant = x[r, a, j] + weight * ((x[r, b, j] - x[r, c, j]) + (x[r, d, j] - x[r, e, j]))
                crosses = j - start + n * (j < start) < length
                if crossover == _BIN:
                    crosses |= uniform(stream) < cr
                value = mutant if crosses else x[r, i, j]
                if value < lower[j] or value > upper[j]:
                    value = lower[j] if value < lower[j] else upper[j]
                    if repair == _MIDPOINT:
                        value = (value + x[r, i, j]) / 2
                    elif repair == _RESAMPLE:
                        value = min(lower[j] + uniform(stream) * (upper[j] - lower[j]), upper[j])
                trials[r, i, j] = value
    return trials
