"""The options that the textbook, constrained and binary problems share."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated

from sga_core.errors import IncompatibleError
from sga_core.problem import Problem
from sga_core.problems.analytic import NoiseKind, Noisy
from sga_core.settings import Range, Settings

Size = Annotated[float, Range(0, 1e100)]

ALREADY_RANDOM = "every replication already draws an instance of its own"


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    shift: bool = False
    rotate: bool = False
    noise: Size = 0.0
    noise_kind: NoiseKind = "gaussian"

    def refuse(self, label: str, *keys: str, because: str) -> None:
        for key in keys:
            if getattr(self, key):
                raise IncompatibleError(f"{label.partition('(')[0]} cannot {key}: {because}; leave {key} out")

    def add_noise(self, problem: Problem) -> Problem:
        if self.noise:
            objective = Noisy(problem.objective, self.noise, self.noise_kind)
            return dataclasses.replace(problem, objective=objective, noisy=True)
        if "noise_kind" in self.changes():
            raise IncompatibleError("noise_kind means nothing without noise; set noise above 0, or leave it out")
        return problem


@dataclass(frozen=True, kw_only=True)
class RealOptions(Options):
    precision: Size = 1e-4  # a run succeeds when it comes this near the optimal value
