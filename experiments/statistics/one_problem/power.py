"""Whether a design can show a difference at all, however clear its results."""

from collections.abc import Callable
from functools import lru_cache
from itertools import count

import numpy as np

from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.statistics.one_problem.significance import Procedure

# So many runs reach any level that the options allow, in any family that fits in memory.
_PLENTY = 80


def family_size(groups: int, *, planned: bool) -> int:
    return groups - 1 if planned else groups * (groups - 1) // 2


@lru_cache(maxsize=1024)
def least_p(procedure: Procedure, first: int, second: int, *, with_ties: bool) -> float:
    """What the test gives two samples of these sizes that do not overlap."""
    if min(first, second) > _PLENTY or (procedure.is_parametric and first + second > 2):
        return 0.0
    group = np.repeat([0, 1], [first, second])
    tied = group - 1.0
    # Unequal steps keep the differences of pairs from tying.
    apart = tied if procedure.difference else np.arange(len(group)) ** 2.0
    samples = (apart, tied) if with_ties else (apart,)
    return min(float(np.nan_to_num(procedure.contrast(RankedCosts(group, c), 0).p[1], nan=1)) for c in samples)


def fewest(is_enough: Callable[[int], bool]) -> int:
    """The least size from which on all suffice. Where a test turns from exact to approximate, one more may not."""
    return next(size for size in count(2) if is_enough(size) and is_enough(size + 1) and is_enough(size + 2))
