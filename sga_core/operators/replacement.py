"""The standard's two ways to form the next population."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from sga_core.arrays import Array, Floats
from sga_core.components import Component
from sga_core.jit import kernel
from sga_core.scores import Population, Scores, beats, best_of


class Replacement(Component, ABC, kind="replacement"):
    @abstractmethod
    def replace(self, parents: Population, children: Population) -> Population: ...


@dataclass(frozen=True, kw_only=True)
class Offspring(Replacement, name="offspring", aliases=("OnlyOffspringGenerationForming",)):
    """The children replace the parents."""

    def replace(self, parents: Population, children: Population) -> Population:
        return children


@kernel
def _put_best_first(old_genes: Array, old: Floats, genes: Array, new: Floats) -> None:
    for r in range(len(genes)):
        # The best of the whole run is always among the parents, and stands before its equals.
        parent, child = best_of(old[0, r], old[1, r]), best_of(new[0, r], new[1, r])
        improved = beats(new[0, r, child], new[1, r, child], old[0, r, parent], old[1, r, parent])
        for w in range(genes.shape[2]):
            genes[r, 0, w] = genes[r, child, w] if improved else old_genes[r, parent, w]
        for row in range(len(new)):
            new[row, r, 0] = new[row, r, child] if improved else old[row, r, parent]


@dataclass(frozen=True, kw_only=True)
class OffspringWithBest(Replacement, name="offspring_with_best", aliases=("OnlyOffspringWithBestGenerationForming",)):
    """The children, with the first one overwritten by the best of the whole run."""

    def replace(self, parents: Population, children: Population) -> Population:
        genes, table = children.genes.copy(), children.scores.table.copy()
        _put_best_first(parents.genes, parents.scores.table, genes, table)
        return Population(genes, Scores(table))
