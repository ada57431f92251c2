"""SMS-EMOA (Beume, Naujoks and Emmerich, 2007)."""

import numpy as np

from sga_core.engine.scores import Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats, Ints
from sga_core.numerics.draws import samples
from sga_core.operators.fronts.archives import only, put
from sga_core.operators.fronts.ranking import costs_of, levels, usable
from sga_core.optimisers.fronts.base import FrontGA, Run
from sga_core.problems.indicators import EXACT_OBJECTIVES, scaled
from sga_core.problems.problem import Problem
from sga_core.problems.several import SeveralObjectives

# The paper's reference point lies 1 beyond the worst costs, which suits ranges of about 1. With wider ones the front
# loses its edges and shrinks. With narrower ones the contributions fall below 1e-8, which moocore rounds to zero.
_WIDEST = 10.0
_NARROWEST = {3: 0.05, 4: 0.2, 5: 0.5}  # by the number of objectives
_STRETCH = 1024.0  # the range that they are given otherwise, far from that rounding


def _suits_the_paper(worst_level: Floats, everyone: Floats) -> bool:
    """Of rows. With two objectives the reference point plays no part."""
    if worst_level.shape[1] == 2:
        return True
    ranges = np.ptp(everyone, axis=0)
    too_narrow = (ranges > 0) & (ranges < _NARROWEST[len(ranges)])
    return not too_narrow.any() and np.ptp(worst_level, axis=0).max() <= _WIDEST


def least_contributor(costs: Floats, margin: float = 1.0) -> int:
    """Of rows, with the reference point that far beyond the worst. With two objectives both ends stay."""
    import moocore

    with np.errstate(invalid="ignore"):
        exclusive = np.nan_to_num(
            moocore.hv_contributions(costs - costs.max(axis=0), np.full(costs.shape[1], margin)), nan=np.inf
        )
    if costs.shape[1] == 2:
        exclusive[costs.argmin(axis=0)] = np.inf
    return int(exclusive.argmin())


class SmsEmoa(FrontGA, name="sms_emoa"):
    """SMS-EMOA: after each child, the worst level loses the member that adds least to its hypervolume."""

    one_child = True

    def parents(self, population: Population, count: int, run: Run) -> Ints:
        return samples(run.streams, run.size, 1, 2)[:, 0]

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        scores = population.scores.join(children.scores)
        everyone = Population(population.genes, scores)  # only the scores count
        level, costs, valid, leavers = levels(everyone), costs_of(everyone), usable(everyone), []
        several = SeveralObjectives.of(run.context.problem.aim)
        is_benchmark = several.true_front is not None  # whose units the paper had in mind
        for r, worst in enumerate(level == level.max(axis=1, keepdims=True)):
            members = np.flatnonzero(worst)
            own = costs[:, r, members].T
            if len(members) == 1 or scores.violation[r, members[0]]:
                leaver = 0
            elif is_benchmark or _suits_the_paper(own, costs[:, r, valid[r]].T):
                leaver = least_contributor(own)
            else:
                leaver = least_contributor(_STRETCH * scaled(own), margin=_STRETCH)
            leavers.append([members[leaver]])
        put(population, only(np.array(leavers), run.size), children)
        return population

    def check(self, problem: Problem, budget: int) -> None:
        super().check(problem, budget)
        if problem.value_count > EXACT_OBJECTIVES:
            raise IncompatibleError(f"sms_emoa is too slow for more than {EXACT_OBJECTIVES} objectives; use nsga3")
