"""The Pareto archived evolution strategy (Knowles and Corne, 2000)."""

from typing import Annotated

import numpy as np

from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Ints
from sga_core.numerics.streams import uniforms
from sga_core.operators.fronts.archives import admit, covered, empty_archive, part, put, vacate
from sga_core.operators.fronts.ranking import dominance, normalised, usable
from sga_core.optimisers.fronts.base import FrontSearch, Run, Size
from sga_core.settings.fields import Range


class Paes(FrontSearch, name="paes"):
    """PAES: one parent, which gives way to a child that dominates it or lies in an emptier cell of the archive."""

    one_child = True

    archive: Size = 100
    cells: Annotated[int, Range(1, 1000)] = 16  # of the grid along each objective, over its present range

    def begin(self, first: Population, run: Run) -> Population:
        archive = empty_archive(first, self.archive + 1)
        admit(archive, first, np.ones((len(run.streams), 1), bool))
        return first.join(archive)

    def parents(self, population: Population, count: int, run: Run) -> Ints:
        return np.zeros((len(run.streams), 1), np.int64)

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        parent, archive = part(population, slice(1)), part(population, slice(1, None))
        admitted = ~covered(population, children)
        place = admit(archive, children, admitted)
        grid = np.minimum(normalised(population) * self.cells, self.cells - 1).astype(np.int16)
        cells, present, draws = grid[..., 1:], usable(archive), uniforms(run.streams, 1)
        others = present & ~place
        childs = np.take_along_axis(cells, place.argmax(axis=1)[None, :, None], axis=2)
        beside_child, beside_parent = (
            ((cells == own).all(axis=0) & others).sum(axis=1) for own in (childs, grid[..., :1])
        )
        better = dominance(children, parent)[:, 0] | (children.scores.violation > 0)
        put(parent, admitted & (better | (beside_child < beside_parent)[:, None]), children)
        for r in np.flatnonzero(present.all(axis=1)):
            crowd = (cells[:, r, :, None] == cells[:, r, None]).all(axis=0).sum(axis=1)
            fullest = np.flatnonzero(crowd == crowd.max())
            vacate(archive, (r, fullest[(draws[r] * len(fullest)).astype(np.int64)]))
        return population
