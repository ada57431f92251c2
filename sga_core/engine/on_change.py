"""How a search responds when its problem changes (Simon 2013, section 21.2)."""

from typing import Annotated, ClassVar

import numpy as np

from sga_core.numerics.arrays import Floats
from sga_core.numerics.streams import Streams, normals
from sga_core.settings.fields import Count, Fraction, Probability, Range
from sga_core.settings.registry import Part
from sga_core.spaces.numbers.real_genes import RealGenome


class OnChange(Part, kind="on_change"):
    """All but `none` begin the search again at each change, from points that are first evaluated afresh.

    Points have the shape (replications, any, coordinates).
    """

    needs_breeding: ClassVar[bool] = False
    needs_numbers: ClassVar[bool] = False

    def remembered(self, bests: Floats, newest: Floats, box: RealGenome) -> Floats:
        """Of the best points of the periods so far."""
        return newest

    def carried(self, latest: Floats, bests: Floats, box: RealGenome, streams: Streams) -> Floats:
        """Into the next period. `latest` are the last points of this one, a population's worth."""
        return latest[:, :0]


class NoResponse(OnChange, name="none"):
    """The search is not told, and keeps its stale values."""


class Restart(OnChange, name="restart"):
    """It starts from nothing."""


class Reevaluate(OnChange, name="reevaluate"):
    """It goes on from the last period's best point."""

    keep: Probability = 0.0  # the share of the last population that goes with it; random points fill the rest

    def carried(self, latest: Floats, bests: Floats, box: RealGenome, streams: Streams) -> Floats:
        return np.concatenate([bests, latest[:, : int(self.keep * latest.shape[1])]], axis=1)


class Memory(Reevaluate, name="memory"):
    """As `reevaluate`, with the best points of earlier periods too. In a full memory, the newest ousts its nearest."""

    size: Annotated[int, Range(1, 1000)] = 10

    def remembered(self, bests: Floats, newest: Floats, box: RealGenome) -> Floats:
        if bests.shape[1] < self.size:
            return np.concatenate([bests, newest], axis=1)
        nearest = np.minimum((box.space.places(bests) - box.space.places(newest)) ** 2, 1).sum(axis=2).argmin(axis=1)
        return np.where((np.arange(self.size) == nearest[:, None])[..., None], newest, bests)


class Prediction(Reevaluate, name="prediction"):
    """As `reevaluate`, with points at and around where the best would be if it moved as it last did."""

    needs_numbers = True

    points: Annotated[int, Range(1, 1000)] = 10  # they scatter by half of that move

    def remembered(self, bests: Floats, newest: Floats, box: RealGenome) -> Floats:
        return np.concatenate([bests[:, -1:], newest], axis=1)

    def carried(self, latest: Floats, bests: Floats, box: RealGenome, streams: Streams) -> Floats:
        move = bests[:, -1:] - bests[:, :1]
        scatter = normals(streams, self.points, box.dimension) * (np.arange(self.points) > 0)[:, None]
        guesses = box.decode(box.clip(bests[:, -1:] + move + scatter * move / 2))
        hopes = np.concatenate([bests[:, -1:], guesses[:, : self.points * (bests.shape[1] > 1)]], axis=1)
        return super().carried(latest, hopes, box, streams)


class Hypermutation(Reevaluate, name="hypermutation"):
    """As `reevaluate`, and the children of the first `generations` after a change mutate once more. GAs only."""

    needs_breeding = True

    keep: Probability = 1.0
    rate: Fraction = 0.5  # of each gene, or of each tree
    generations: Count = 2


class Immigrants(Reevaluate, name="immigrants"):
    """As `reevaluate`, and in every generation newcomers replace the worst: random, mutated elites and opposites.

    GAs only.
    """

    needs_breeding = True

    keep: Probability = 1.0
    share: Annotated[float, Range(0, 0.9, open_low=True)] = 0.3  # of the population
    adaptive: bool = True  # the source of the best newcomer gains from the other two; otherwise each has a third
