"""First populations of trees (Koza 1992). A tree that repeats an earlier one is drawn again, up to 20 times."""

from typing import Any, ClassVar

import numpy as np

from sga_core.engine.optimiser import Evaluating, evaluated
from sga_core.numerics.streams import Streams
from sga_core.operators.duplicates import earlier_copies
from sga_core.operators.initialisation import Initialisation
from sga_core.spaces.programs.language import MaxDepth
from sga_core.spaces.programs.trees import NODE, TreeGenome
from sga_core.spaces.space import Genome

_REDRAWS = 20


class _TreeStart(Initialisation):
    works_on: ClassVar[Any] = TreeGenome
    full_share: ClassVar[float]

    depth: MaxDepth = 6

    @property
    def depths(self) -> tuple[int, int]:
        return self.depth, self.depth

    def populate(self, genome: Genome, size: int, streams: Streams) -> Evaluating:
        assert isinstance(genome, TreeGenome)
        genes, which = np.empty((len(streams), size, genome.length), NODE), np.ones((len(streams), size), bool)
        for _ in range(1 + _REDRAWS):
            genome.draw(genes, which, self.depths, self.full_share, streams)
            which = earlier_copies(genome.identities(genes)) > 0
            if not which.any():
                break
        return evaluated(genome, genes)


class Full(_TreeStart, name="full"):
    """Every leaf lies at the `depth`."""

    full_share = 1.0


class Grow(_TreeStart, name="grow"):
    """Below the root, each node is any function or terminal, down to the `depth`."""

    full_share = 0.0


class Ramped(_TreeStart, name="ramped"):
    """Half and half: each tree draws a depth from 2 to `depth`, and is `full` or `grow` by a coin."""

    full_share = 0.5

    @property
    def depths(self) -> tuple[int, int]:
        return 2, self.depth
