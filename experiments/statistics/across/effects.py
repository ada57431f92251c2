"""How each level of each setting of a grid fares, on average over the other settings and the problems."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from experiments.statistics.groups import Grouping
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics


class Effect(NamedTuple):
    setting: str
    # For each level and problem, the share of the runs on that problem which the level's runs beat.
    scores: dict[str, list[float]]
    # After a correction for the terms and for the problems. None if there was no test.
    is_significant: bool | None

    @property
    def means(self) -> dict[str, float]:
        return {level: float(np.mean(own)) for level, own in self.scores.items()}

    @property
    def best_levels(self) -> list[str]:
        means = self.means
        return [level for level, mean in means.items() if mean >= max(means.values()) - 1e-12]


def main_effects(
    per_problem: list[ProblemStatistics], grouping: Grouping, families: np.ndarray, family: str
) -> list[Effect]:
    """The strongest first."""
    scores: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    p_values: dict[str, list[float]] = defaultdict(list)
    problems = [stats for stats in per_problem if family in stats.factors]
    for stats in problems:
        own = {cell: share for cell, share in stats.shares_beaten.items() if families[cell] == family}
        for term in stats.factors[family]:
            if term.best_level is None:
                continue
            p_values[term.term] += [] if np.isnan(term.p_holm) else [term.p_holm * len(problems)]
            at = defaultdict(list)
            for cell, share in own.items():
                at[grouping.levels[cell][term.term] or "none"].append(share)
            for level, shares in at.items():
                scores[term.term][level].append(float(np.mean(shares)))
    alpha = per_problem[0].options.alpha
    effects = [
        Effect(name, dict(own), bool(min(p_values[name]) <= alpha) if p_values[name] else None)
        for name, own in scores.items()
    ]
    return sorted(effects, key=lambda effect: -np.ptp(list(effect.means.values())))
