"""One run of a genetic algorithm with every population kept: to see its niches, or to follow a schema."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sga_core.engine.job import MAX_GENES, Job
from sga_core.engine.optimiser import Optimiser
from sga_core.engine.result import Result
from sga_core.engine.scores import HIGHEST_COST, Scores
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.operators.fitness import fitness
from sga_core.optimisers.genetic.algorithm import GeneticAlgorithm
from sga_core.optimisers.genetic.cell_ga import CellGA
from sga_core.optimisers.genetic.lab_ga import LabGA
from sga_core.solve import DEFAULT_BUDGET, prepare, solve
from sga_core.spaces.space import Genome
from sga_core.teaching.schemata import Schema


@dataclass(frozen=True, eq=False)
class Generation:
    """A population, with a row for each individual."""

    evaluations: int  # of points, so far
    x: Array
    f: Floats  # NaN where the evaluation failed, or the budget had ended
    violation: Floats
    genes: Array  # bits, real numbers or a permutation
    fitness: Floats  # what proportional selection goes by


@dataclass(frozen=True, eq=False)
class SchemaHistory:
    """Columns with a row for each generation whose strings are as long as the schema."""

    generation: Ints  # counted from 0
    count: Ints
    mean_f: Floats  # of the instances; NaN when there are none
    mean_fitness: Floats
    bound: Floats  # on the expected count of the next generation; NaN where bits do not mutate independently


@dataclass(frozen=True, eq=False)
class Trace:
    """A run with all its populations.

    >>> from sga_core import trace
    >>> run = trace(sum, bits=8, maximize=True, budget=100, seed=1)
    >>> run.schema("********").count
    array([10, 10, 10, 10, 10, 10, 10, 10, 10, 10])
    """

    result: Result  # as `minimize` gives it
    generations: list[Generation] = field(repr=False)  # each with evaluations, x, f, violation, genes and fitness
    _optimiser: Optimiser = field(repr=False)

    def schema(self, pattern: str) -> SchemaHistory:
        """Follow a schema, such as `"10**1"`, through the run."""
        schema = Schema(pattern)
        if self.generations[0].genes.dtype != np.uint8:
            raise InputError(
                "schemata are patterns of bits, and this run had real genes or permutations; use sga or cell_ga"
            )
        lengths = [generation.genes.shape[1] for generation in self.generations]
        if len(pattern) not in lengths:
            had = ", ".join(map(str, sorted(set(lengths))))
            raise InputError(f"the schema has {len(pattern)} positions and the strings had {had}; make them equal")
        numbers = np.flatnonzero(np.equal(lengths, len(pattern)))
        rows = [self._measure(schema, self.generations[number]) for number in numbers]
        return SchemaHistory(numbers, *map(np.array, zip(*rows, strict=True)))

    def _measure(self, schema: Schema, generation: Generation) -> tuple[int, float, float, float]:
        optimiser, matches = self._optimiser, schema.matches(generation.genes)
        rate = math.nan
        if isinstance(optimiser, GeneticAlgorithm | CellGA):
            rate = optimiser.mutation.gene_rate(len(schema.pattern))
        crossing = optimiser.crossover_rate if isinstance(optimiser, GeneticAlgorithm) else 1.0
        bound = rate if math.isnan(rate) else schema.bound(generation.genes, generation.fitness, crossing, rate)
        valid = matches & ~np.isnan(generation.f)
        return int(matches.sum()), _mean(generation.f[valid]), _mean(generation.fitness[matches]), bound


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan


def trace(
    f: Callable[..., Any] | str,
    bounds: Any = None,
    *,
    maximize: bool = False,
    budget: int = DEFAULT_BUDGET,
    seed: int | None = None,
    algorithm: Any = "sga",
    **options: Any,
) -> Trace:
    """The run that `minimize` or `maximize` makes with these arguments, and each generation's population.

    >>> from sga_core import trace
    >>> run = trace(sum, bits=8, maximize=True, budget=100, seed=1)
    >>> len(run.generations), run.generations[0].genes.shape
    (10, (10, 8))
    """
    problem, optimiser, watching = prepare(f, bounds, maximize, algorithm, options)
    if not isinstance(optimiser, GeneticAlgorithm | CellGA | LabGA):
        raise InputError(
            f"{optimiser} shows no populations; trace takes sga, real_ga, permutation_ga, gp, cell_ga or lab_ga"
        )
    if optimiser.asynchronous:
        raise InputError("an asynchronous run has no generations to trace; leave `asynchronous` out")
    job = Job(problem, optimiser, budget, 0)
    if job.budget * (optimiser.genome(problem).length + problem.space.dimension) > MAX_GENES:
        raise InputError(f"the populations would hold more than {MAX_GENES:,} numbers; lower the budget")
    scaled = getattr(getattr(optimiser, "selection", None), "scaled", True)
    generations: list[Generation] = []

    def record(evaluations: int, genome: Genome, genes: Array, points: Array, scores: Scores) -> None:
        # A steady-state GA shows a population at every step: keep the first of each generation, and the last of all.
        if len(generations) > 1 and len({each.evaluations // job.population for each in generations[-2:]}) == 1:
            generations.pop()
        cost = scores.cost[0]
        values = problem.sign * np.select([cost == np.inf, cost == HIGHEST_COST], [np.nan, np.inf], cost)
        x: Array = problem.space.points(points[0].T).T.astype(problem.space.user_type, order="C")
        unpacked = np.array(genome.unpack(genes[0]))
        weights = fitness(scores.merged(), scaled)[0]
        generations.append(Generation(evaluations, x, values, scores.violation[0].copy(), unpacked, weights))

    return Trace(solve(problem, optimiser, budget, seed, record, **watching), generations, job.optimiser)
