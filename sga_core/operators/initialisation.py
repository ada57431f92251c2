"""The first population. Every evaluation that it takes is charged to the budget."""

from abc import ABC, abstractmethod
from typing import Annotated, Any

import numpy as np

from sga_core.engine.optimiser import Evaluating, evaluated
from sga_core.errors import IncompatibleError, InputError, located
from sga_core.numerics.arrays import Floats
from sga_core.numerics.streams import Streams
from sga_core.operators.base import Operator
from sga_core.operators.mutation.positions import OneGene
from sga_core.settings.fields import Count, Range, convert
from sga_core.spaces.space import Genome


class Initialisation(Operator, ABC, kind="initialisation"):
    @abstractmethod
    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating: ...

    def evaluations(self, size: int) -> int:
        return size


class RandomStart(Initialisation, name="random"):
    """Uniform over the domain."""

    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating:
        return evaluated(genome, genome.random(streams, size))


class Oversampled(Initialisation, name="oversampled"):
    """The best N of `factor`·N random individuals."""

    factor: Annotated[int, Range(1, 1000)] = 2

    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating:
        population = yield from evaluated(genome, genome.random(streams, size))
        for _ in range(self.factor - 1):
            more = yield from evaluated(genome, genome.random(streams, size))
            population = population.join(more).fittest(size)
        return population

    def evaluations(self, size: int) -> int:
        return self.factor * size


class LocallyImproved(Initialisation, name="locally_improved"):
    """The best `share` of a random population each try `steps` changes of one gene, and keep those that are better."""

    share: Annotated[float, Range(0, 1, open_low=True)] = 0.2
    steps: Count = 10

    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating:
        population = yield from evaluated(genome, genome.random(streams, size))
        climbers, others = map(population.take, np.split(population.scores.order(), [self._climbers(size)], axis=1))
        for _ in range(self.steps):
            neighbours = yield from evaluated(genome, OneGene().mutate(climbers.genes, genome, streams))
            climbers = neighbours.where(neighbours.scores.beats(climbers.scores), climbers)
        return climbers.join(others)

    def evaluations(self, size: int) -> int:
        return size + self.steps * self._climbers(size)

    def check(self, genome: Genome, size: int) -> None:
        if not genome.has_places:
            raise IncompatibleError(f"locally_improved changes one gene, which would tear {genome.noun} apart")

    def _climbers(self, size: int) -> int:
        return max(1, round(self.share * size))


class Known(Initialisation, name="known", aliases=("directed",)):
    """The given `points`, each at its nearest node where genes are bits, and random individuals for the rest."""

    points: tuple[Any, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        with located("points"):
            one_point = not any(isinstance(item, list | tuple | np.ndarray) for item in self.points)
            rows = convert([self.points] if one_point else self.points, tuple[tuple[float, ...], ...])
            if len({len(row) for row in rows}) > 1 or not rows[0]:
                raise InputError("must be one point, such as [1, 2], or a list of points of equal length")
        object.__setattr__(self, "points", rows)

    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating:
        genes = genome.random(streams, size)
        genes[:, : len(self.points)] = genome.encode(np.array(self.points))
        return evaluated(genome, genes)

    def check(self, genome: Genome, size: int) -> None:
        points: Floats = np.array(self.points)
        space = genome.space
        if points.shape[1] != space.dimension:
            raise IncompatibleError(
                f"the known points have {points.shape[1]} coordinates, and the problem has {space.dimension} "
                "variables; give one coordinate for each"
            )
        if len(points) > size:
            raise IncompatibleError(f"{len(points)} known points do not fit a population of {size}; raise it")
        invalid = (points < space.lower) | (points > space.upper) | (space.integer & (points != np.rint(points)))
        faults = np.argwhere(invalid)
        if len(faults):
            k, i = faults[0]
            raise IncompatibleError(
                f"coordinate {i + 1} of known point {k + 1} is {points[k, i]:g}; give "
                f"{'a whole number' if space.integer[i] else 'a number'} in [{space.lower[i]:g}, {space.upper[i]:g}]"
            )
