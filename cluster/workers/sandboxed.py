"""A user's objective as the engine and the scheduler see it. The code itself travels apart, once to each worker."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import Request, Response, violations
from sga_core.problems.problem import Instance

if TYPE_CHECKING:
    from sga_core.numerics.streams import Seeds


Rank = tuple[float, float]  # the violation, then the cost; lower is better
LAST: Rank = (math.inf, math.inf)


@dataclass(frozen=True)
class Policy:
    timeout: float | None = None
    retries: int = 1
    on_failure: Literal["worst", "fail_run", "stop"] = "worst"
    cache: bool | None = None  # None: where evaluations are costly
    distribute: Literal["auto", "replications", "evaluations"] = "auto"
    cpus: float = 1
    gpus: float = 0
    keep: Literal["best", "none"] = "none"

    @property
    def timeout_reason(self) -> str:
        return f"no answer within {self.timeout or 0:g} s"


@dataclass(frozen=True)
class Failure:
    status: str  # error, nan, crash, timeout or lost
    reason: str  # the same wherever it happened, since it may end up in a run's row
    detail: str = ""  # a traceback, standard error, a kept folder

    @property
    def spares_process(self) -> bool:
        return self.status in ("error", "nan")

    @property
    def error_type(self) -> str:
        return self.reason.partition(":")[0]

    def __str__(self) -> str:
        return f"{self.reason}\n{self.detail}".strip()


@dataclass(frozen=True)
class SandboxedObjective:
    name: str
    snapshot_key: str
    width: int  # of a row
    is_program: bool
    policy: Policy
    inequalities: int = 0
    sign: float = 1.0
    always_logged: bool = False
    value_count: int = 1

    def rank(self, row: Floats) -> Rank:
        """Of several objectives, only the first counts here."""
        numbers = row.tolist()
        if any(map(math.isnan, numbers)):
            return LAST
        constraints = row[self.value_count :]
        violation = float(violations(constraints, self.inequalities).sum()) if len(constraints) else 0.0
        return violation, self.sign * numbers[0]

    def instance(self, seeds: "Seeds") -> Instance:
        return Instance(self._refuse)

    def _refuse(self, request: Request) -> Response:
        raise RuntimeError(f"{self.name} is evaluated in a sandbox, not in this process")

    def stop_message(self, failure: Failure) -> str:
        return f'an evaluation of {self.name!r} failed, and on_failure is "stop":\n{failure}'
