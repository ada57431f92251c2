"""Dolan and Moré's performance profiles: on what share of the problems is a group within a factor of the best?"""

from dataclasses import dataclass

import numpy as np

from experiments.statistics.across.across_problems import AcrossProblems
from experiments.statistics.one_problem.problem_statistics import Columns
from sga_core.numerics.arrays import Floats


@dataclass(frozen=True)
class Profiles:
    names: np.ndarray
    # A row per problem and a column per group; at least 1.
    ratios: Floats
    # The problems whose values have both signs or the wrong one, and so no ratio.
    left_out: list[str]

    def steps(self, group: int) -> tuple[Floats, Floats]:
        own = np.sort(self.ratios[:, group])
        ratio = np.unique(np.r_[1.0, own[np.isfinite(own)]])
        return ratio, np.searchsorted(own, ratio, side="right") / len(own)

    def table(self) -> Columns:
        if not len(self.ratios):
            return {}
        ratios, shares = zip(*map(self.steps, range(len(self.names))), strict=True)
        groups = np.repeat(self.names, list(map(len, ratios)))
        return {"group": groups, "ratio": np.concatenate(ratios), "share": np.concatenate(shares)}


@np.errstate(all="ignore")
def performance_profiles(across: AcrossProblems) -> Profiles:
    """Of the distance from the optimum where that is known, and otherwise of the values themselves."""
    ratios, left_out = [], []
    for stats, cost in zip(across.per_problem, across.costs[:, across.order], strict=True):
        problem = stats.problem
        if np.isneginf(cost).any():  # no factor reaches a perfect score
            size = np.where(np.isneginf(cost), 1.0, np.inf)
        elif problem.measure == "best_f" and problem.optimum is not None:
            size = np.maximum(cost - problem.sign * problem.optimum, 0)
        elif np.all(problem.sign * cost[np.isfinite(cost)] >= 0):
            size = cost if problem.sign > 0 else np.where(np.isposinf(cost), np.inf, 1 / np.abs(cost))
        else:
            left_out.append(problem.title)
            continue
        ratios.append(np.where(np.isinf(size), np.inf, np.where(size == size.min(), 1.0, size / size.min())))
    return Profiles(across.names[across.order], np.reshape(ratios, (-1, len(across.names))), left_out)
