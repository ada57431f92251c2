"""A search inside another, such as that of one period. The wrapper that holds it keeps its accounts."""

import numpy as np

from sga_core.engine.optimiser import Context, Partial, Search, next_points
from sga_core.engine.scores import Scores


class PartOfSearch:
    """Its context comes from `Context.part`. A wrapper may hold several, and yield their points together."""

    def __init__(self, search: Search, context: Context) -> None:
        self._search = search
        self._context = context
        self._scores: Scores | None = None

    def wanted(self) -> Partial | None:
        """Its next points, cut off at its own budget. None when it has ended."""
        wanted = next_points(self._search, self._scores, self._context)
        if wanted is None:
            return None
        remaining = self._context.ledger.remaining()
        if isinstance(wanted, Partial):
            return Partial(wanted.points, np.minimum(remaining, wanted.counts))
        return Partial(wanted, np.minimum(remaining, wanted.shape[1]))

    def tell(self, wanted: Partial, scores: Scores) -> None:
        self._context.ledger.evaluations += wanted.counts
        self._scores = scores
