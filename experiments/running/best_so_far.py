"""The best value of each of the user's problems, for the progress line."""

import math

from experiments.report.sentences.wording import show
from sga_core.problems.problem import Problem


def describe_best(value: float | list[float], feasible: bool) -> str:
    text = f"the knee at {show(value)}" if isinstance(value, list) else f"{value:.6g}"
    return text if feasible else f"{text} (not feasible)"


class BestSoFar:
    """It reads as that of the problem which improved last."""

    def __init__(self) -> None:
        self._ranks: dict[tuple[str, int], tuple[float, float]] = {}
        self._latest = "", ""

    def see(self, problem: Problem, violation: float, value: float) -> None:
        key = (problem.name, problem.dimension)
        rank = (violation, problem.sign * value)
        if problem.aim.has_best_value and rank < self._ranks.get(key, (math.inf, math.inf)):
            self._ranks[key] = rank
            self._latest = (problem.name, describe_best(value, violation == 0))

    def __str__(self) -> str:
        name, best = self._latest
        if not best:
            return ""
        return f"best of {name[:20]} {best}" if len(self._ranks) > 1 else f"best {best}"
