"""The cell GA of S. Isaev (2003): a short Gray code names a cell, and an individual's point lies anywhere inside it."""

import itertools
from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Partial, Search
from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats, Ints, Words, gather
from sga_core.numerics.streams import Streams, uniforms
from sga_core.operators.constraints.base import ConstraintHandling
from sga_core.operators.constraints.rankings import FeasibilityRules
from sga_core.operators.crossover.base import Crossover
from sga_core.operators.crossover.cuts import SinglePoint
from sga_core.operators.mutation.base import Mutation
from sga_core.operators.mutation.rates import Average
from sga_core.operators.own import loaded
from sga_core.operators.selection.base import Selection
from sga_core.operators.selection.rank import UniformSelection
from sga_core.optimisers.genetic.algorithm import check_budget
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Probability, Range
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.numbers.coding import MAX_BITS, CodedGenome
from sga_core.spaces.numbers.real_genes import RealGenome

_Bits = Annotated[int, Range(1, MAX_BITS)]


class CellGenome(CodedGenome):
    """Each axis of a box, cut into 2^`bits` equal intervals. That of a bit needs only two."""

    def __init__(self, box: RealGenome, bits: int) -> None:
        super().__init__(
            BoxSpace(box.lower, box.upper, np.zeros(box.dimension, bool)), bits=1 if box.space.binary else bits
        )

    def containing(self, positions: Floats) -> Words:
        return self.write(np.floor((positions - self.space.lower) / np.where(self.step > 0, self.step, 1)))

    def inside(self, codes: Words, streams: Streams) -> Floats:
        """A uniform point in each cell."""
        corners = self.decode(codes)
        return np.minimum(corners + uniforms(streams, *corners.shape[1:]) * self.step, self.space.upper, order="C")


class _Best(Selection):
    """The best, each once. That chooses survivors but not parents, so it is not registered as a selection."""

    name = "best"

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        return np.argsort(cost, axis=1, kind="stable")[:, :count]


class CellGA(Optimiser, name="cell_ga"):
    """Isaev's GA, whose short codes name cells of the domain and may grow longer during the run."""

    selection: Selection = UniformSelection()  # of parents
    crossover: Crossover = SinglePoint()
    mutation: Mutation = Average()
    survival: Selection = _Best()  # `best`, or N draws of any selection
    population: Annotated[int, Range(2)] = 50
    pairs: Count | None = None  # matings in a generation; N/2 unless given
    mutant_rate: Probability = 0.3  # the probability that a member adds a mutated copy
    variable_bits: _Bits = 8  # q at the start; always 1 on a binary problem
    final_bits: _Bits | None = None  # q grows to this, a bit at a time
    grow_every: Count | None = None  # generations; or else each length gets an equal share of the run
    constraint_handling: ConstraintHandling = FeasibilityRules()  # `death` needs `retries = 0`

    def genome(self, problem: Problem) -> CellGenome:
        """At its longest."""
        return CellGenome(RealGenome(problem.space), self.final_bits or self.variable_bits)

    def search(self, context: Context) -> Search:
        return loaded(self)._evolve(context)

    def _evolve(self, context: Context) -> Search:
        # Individuals keep only their positions. Codes are read off them, so a longer code loses nothing.
        box, streams, size = context.box, context.streams, self.population
        handler = self.constraint_handling.start(context, size)
        cells, bits = CellGenome(box, self.variable_bits), self.variable_bits

        (population,) = handler.weigh((yield from context.first(box, size)))
        for generation in itertools.count():
            wanted = self.bits_after(generation, context.budget)
            if wanted != bits:
                bits = wanted
                cells = CellGenome(box, bits)
            codes = cells.containing(population.genes)
            context.show(cells, codes, handler.true(population.scores), box.decode(population.genes))

            parents = self.selection.parents(
                population.scores.merged(), self._pairs, self.crossover.mates(cells), streams
            )
            children = self.crossover.cross_both(codes, handler.matched(parents, population), cells, streams)
            members = np.concatenate([codes, children], axis=1)
            copied = uniforms(streams, members.shape[1]) < self.mutant_rate
            mutants = self.mutation.mutate(gather(members, np.argsort(~copied, axis=1, kind="stable")), cells, streams)

            # Every member has a mutant in this array, but only the first ones, of the copied members, are born.
            born = children.shape[1] + copied.sum(axis=1)
            positions = cells.inside(np.concatenate([children, mutants], axis=1), streams)
            newcomers = Population(positions, (yield Partial(box.decode(positions), born)))
            population, newcomers = handler.weigh(population, newcomers)
            population = self._survivors(population.join(newcomers), size + born, streams)

    def _survivors(self, members: Population, counts: Ints, streams: Streams) -> Population:
        cost = members.scores.merged()
        if isinstance(self.survival, _Best):  # those not born cost infinity and stand last
            return members.take(self.survival.select(cost, self.population, streams))
        rows = [
            self.survival.select(cost[r : r + 1, :count].copy(), self.population, streams[r : r + 1])
            for r, count in enumerate(counts)
        ]
        return members.take(np.concatenate(rows))

    @property
    def _pairs(self) -> int:
        return self.pairs or self.population // 2

    def bits_after(self, generations: int, budget: int) -> int:
        """The length of a variable's code once so many generations have been bred."""
        if self.final_bits is None:
            return self.variable_bits
        births = 2 * self._pairs + self.mutant_rate * (self.population + 2 * self._pairs)
        lengths = self.final_bits - self.variable_bits + 1
        period = self.grow_every or max(budget - self.population, 1) / births / lengths
        return min(self.variable_bits + int(generations / period), self.final_bits)

    def length(self, problem: Problem) -> int:
        held = 2 * self.population + 4 * self._pairs  # with the children and a mutant of every member
        return self.genome(problem).length * held // self.population

    def ignored(self, problem: Problem) -> set[str]:
        idle = set() if problem.constraints else {"constraint_handling"}
        if problem.space.binary:
            return idle | {"variable_bits", "final_bits", "grow_every"}
        return idle if self.final_bits else idle | {"grow_every"}

    def __post_init__(self) -> None:
        if str(self.survival).lower() == _Best.name:
            object.__setattr__(self, "survival", _Best())
        super().__post_init__()
        if self.final_bits and self.final_bits < self.variable_bits:
            raise IncompatibleError(
                f"codes only grow, and final_bits = {self.final_bits} is below variable_bits = {self.variable_bits}; "
                "raise the first or lower the second"
            )
        if self.grow_every and not self.final_bits:
            raise IncompatibleError("`grow_every` needs a length to grow to; set `final_bits`")

    def check(self, problem: Problem, budget: int) -> None:
        if self.constraint_handling.extra_broods():
            raise IncompatibleError("cell_ga breeds no child again; set the death penalty's retries to 0")
        check_budget(budget, self.population)
        cells = CellGenome(RealGenome(problem.space), self.variable_bits)
        for part in (self.selection, self.crossover, self.mutation, self.survival):
            part.check(cells, self.population)
