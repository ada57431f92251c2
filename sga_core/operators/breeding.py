"""From a population to its children: select, cross, mutate."""

from dataclasses import dataclass

import numpy as np

from sga_core.arrays import Array, Floats, Ints
from sga_core.operators.crossover import Crossover
from sga_core.operators.duplicates import Brood, Duplicates, Keep
from sga_core.operators.genome import Genome, RealGenome, gather
from sga_core.operators.mating import Mating
from sga_core.operators.mutation import Mutation
from sga_core.operators.repair import Repair
from sga_core.operators.replacement import Replacement
from sga_core.operators.selection import Selection
from sga_core.scores import Population, Scores
from sga_core.streams import Streams, uniforms


@dataclass(eq=False)
class Breeder:
    """The operators of one search, with its genes and streams."""

    selection: Selection
    mating: Mating
    crossover: Crossover
    crossover_rate: float
    siblings: bool
    mutation: Mutation
    duplicates: Duplicates
    replacement: Replacement
    repair: Repair
    genome: Genome
    streams: Streams
    generation: int = 2  # of the children being bred

    def breed(self, genes: Array, cost: Floats, count: int) -> Brood:
        """`count` children, or the candidates for them when the crossover keeps the best of several."""
        if type(self.duplicates) is Keep:  # the usual case, where each further call would show in the time
            children, lineage = self._cross(genes, cost, count)
            return Brood(self._repaired(self.mutation.mutate_newborn(children, self.genome, self.streams)), lineage)

        def mutated() -> Brood:
            brood = self.duplicates.remove(lambda: self._cross(genes, cost, count), "crossover", genes, self)
            return Brood(self.mutate(brood.genes), brood.lineage)

        return self.duplicates.remove(mutated, "mutation", genes, self)

    def again(self, genes: Array, cost: Floats, count: int) -> Array:
        """The genes of another brood, to stand in for children that were rejected."""
        return self.breed(genes, cost, count).genes

    def mutate(self, genes: Array) -> Array:
        return self._repaired(self.mutation.mutate(genes, self.genome, self.streams))

    def keep(self, children: Population, lineage: Ints, count: int) -> tuple[Population, Ints]:
        """Of evaluated candidates, the best one or two of each mating."""
        if not (candidates := self.crossover.candidates):
            return children, lineage
        table, kept = children.scores.table, 1 + self.siblings
        order = Scores(table.reshape(len(table), -1, candidates)).order().reshape(len(lineage), -1, candidates)
        firsts = np.arange(0, children.size, candidates)[:, None]
        best = (firsts + order[..., :kept]).reshape(len(lineage), -1)
        return children.take(best[:, :count]), lineage[:, (firsts + np.arange(kept)).ravel()[:count]]

    def _select(self, genes: Array, cost: Floats, matings: int) -> Ints:
        if self.replacement.selects:
            return self.replacement.parents(genes.shape[1], matings, self.streams)
        mates = self.crossover.mates(self.genome)
        return self.mating.match(lambda: self.selection.parents(cost, matings, mates, self.streams), genes, self.genome)

    def _cross(self, genes: Array, cost: Floats, count: int) -> Brood:
        parents = self._select(genes, cost, -(-count // (1 + self.siblings)))
        cross = self.crossover.cross_both if self.siblings else self.crossover.cross
        children = self._repaired(cross(genes, parents, self.genome, self.streams))
        each = self.crossover.candidates or 1 + self.siblings
        lineage = parents[..., 0] if each == 1 else parents[..., np.arange(each) % 2].reshape(len(genes), -1)
        if self.crossover_rate < 1:
            crossed = uniforms(self.streams, parents.shape[1]).repeat(each, axis=1) < self.crossover_rate
            children = np.where(crossed[..., None], children, gather(genes, lineage))
        if self.crossover.candidates or lineage.shape[1] == count:
            return Brood(children, lineage)
        return Brood(np.ascontiguousarray(children[:, :count]), lineage[:, :count])

    def _repaired(self, genes: Array) -> Array:
        return self.repair.repair(genes, self.genome, self.streams) if isinstance(self.genome, RealGenome) else genes
