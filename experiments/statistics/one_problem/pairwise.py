"""Who beats whom on one problem, with the chance of any false claim held at alpha."""

from functools import cached_property

import numpy as np

from experiments.statistics.one_problem.power import family_size, fewest, least_p
from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.statistics.one_problem.significance import Contrast, Omnibus, Procedure, holm
from sga_core.numerics.arrays import Flags, Floats, Ints

# Beyond this many groups, only the pairs with a reference are computed. They are still corrected as members of the
# family of all pairs, which errs on the safe side.
ALL_PAIRS_LIMIT = 30

BETTER, WORSE, UNDECIDED, UNTESTED = "better", "worse", "not significant", "too few runs"


class PairwiseTests:
    def __init__(self, ranked: RankedCosts, procedure: Procedure, alpha: float, rank_by: str | None = None) -> None:
        self.ranked, self.procedure, self.alpha = ranked, procedure, alpha
        self._contrasts: dict[int, Contrast] = {}
        self.is_tested = bool(len(ranked) > 1 and ranked.count.max() > 1)
        self.merit = self._merit(rank_by)
        self.order: Ints = np.argsort(self.merit, kind="stable")
        self.best = int(self.order[0])
        self.omnibus: Omnibus | None = procedure.omnibus(ranked) if procedure.omnibus and self.is_tested else None

    def _merit(self, rank_by: str | None) -> Floats:
        if rank_by == "rank" or self.ranked.count.max() == 1:
            return self.ranked.mean_rank
        if rank_by:
            return self.ranked.standing(rank_by).cost
        merit = self.procedure.merit(self.ranked)
        if not self.procedure.is_paired or len(self.ranked) > ALL_PAIRS_LIMIT:
            return merit
        # Signed ranks also weigh the sizes of the differences, so they decide, and the paired rank only breaks ties.
        return merit + sum(np.sign(-self.against(reference).lead) for reference in range(len(self.ranked)))

    def against(self, reference: int) -> Contrast:
        if reference not in self._contrasts:
            contrast, blank = self.procedure.contrast(self.ranked, reference), np.full(len(self.ranked), np.nan)
            self._contrasts[reference] = contrast if self.is_tested else Contrast(blank, blank, blank, contrast.lead)
        return self._contrasts[reference]

    def adjusted(self, reference: int, *, planned: bool = False) -> Floats:
        """Holm's p-values against `reference`.

        A reference picked from the data might have been any group, so the family is all pairs. Only a `planned`
        one, named beforehand, earns the smaller family of its own pairs.
        """
        size = len(self.ranked)
        if not planned and size <= ALL_PAIRS_LIMIT:
            return self._all_pairs[reference]
        others = np.arange(size) != reference
        adjusted = np.full(size, np.nan)
        adjusted[others] = holm(self.against(reference).p[others], None if planned else size * (size - 1) // 2)
        return adjusted

    @cached_property
    def _all_pairs(self) -> Floats:
        size = len(self.ranked)
        upper = np.triu_indices(size, 1)
        adjusted = np.full((size, size), np.nan)
        raw = np.array([self.against(reference).p for reference in range(size)])
        adjusted[upper] = adjusted.T[upper] = holm(raw[upper])
        return adjusted

    def significant(self, reference: int, *, planned: bool = False) -> Flags:
        passed_omnibus = self.omnibus is None or bool(self.omnibus.p <= self.alpha)
        return (self.adjusted(reference, planned=planned) <= self.alpha) & passed_omnibus

    def verdicts(self, reference: int, *, planned: bool = False) -> np.ndarray:
        contrast, significant = self.against(reference), self.significant(reference, planned=planned)
        untested = np.isnan(contrast.p) | (not self.can_tell(planned=planned))
        if self.procedure.symbol == "U":
            # Ties cost a small sample its exact test, and then even runs that do not overlap may fall short.
            untested |= 2 * np.abs(contrast.lead) == self.ranked.count * self.ranked.count[reference]
        cases = [significant & (contrast.lead > 0), significant & (contrast.lead < 0), untested]
        return np.select(cases, [BETTER, WORSE, UNTESTED], UNDECIDED).astype(object)

    def raw_verdicts(self, reference: int) -> np.ndarray:
        """By the order alone, for groups of one value."""
        cases = [self.merit < self.merit[reference], self.merit > self.merit[reference]]
        return np.select(cases, [BETTER, WORSE], UNDECIDED).astype(object)

    def can_tell(self, *, planned: bool = False) -> bool:
        """Whether any results of this many runs could pass the first step of Holm's procedure."""
        if len(self.ranked) < 2:
            return True
        first, second = np.sort(self.ranked.count)[-2:].tolist()
        with_ties = len(self.ranked.ties) < len(self.ranked.cost)
        return self._passes(least_p(self.procedure, first, second, with_ties=with_ties), planned)

    def runs_needed(self, *, planned: bool = False) -> int:
        return fewest(lambda runs: self._passes(least_p(self.procedure, runs, runs, with_ties=False), planned))

    def _passes(self, p: float, planned: bool) -> bool:
        return p * family_size(len(self.ranked), planned=planned) <= self.alpha

    @cached_property
    def among_best(self) -> Flags:
        """The first group, and those that are not significantly worse."""
        return self.verdicts(self.best) != WORSE
