"""What a user may choose about a comparison."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from experiments.statistics.significance import PROCEDURES, Procedure
from sga_core.errors import InputError, unknown


@dataclass(frozen=True)
class Options:
    measure: str | None = None
    by: tuple[str, ...] = ()
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    baseline: str | None = None
    test: str = "kruskal"
    alpha: float = 0.05
    direction: str | None = None
    precision: float = 0.05
    precision_is_relative: bool = True

    @property
    def procedure(self) -> Procedure:
        return PROCEDURES[self.test]

    @property
    def confidence(self) -> float:
        return 1 - self.alpha


def check_options(
    *,
    measure: str | None = None,
    by: str | Iterable[str] | None = None,
    where: Mapping[str, Any] | None = None,
    baseline: str | None = None,
    test: str = "kruskal",
    alpha: float = 0.05,
    direction: str | None = None,
    precision: float | str = "5%",
) -> Options:
    test = "".join(filter(str.isalpha, test.lower())).removesuffix("wallis")
    if test not in PROCEDURES:
        raise unknown("test", test, PROCEDURES)
    if not 1e-9 <= alpha <= 0.5:
        raise InputError(f"alpha is the accepted chance of a false claim, such as 0.05, up to 0.5; got {alpha}")
    if measure in ("cell", "replication", "failed"):
        raise InputError(f"{measure} describes a run and is not a measure; the default is best_f")
    if direction not in (None, "minimize", "maximize"):
        raise unknown("direction", str(direction), ["minimize", "maximize"])
    relative = str(precision).strip().endswith("%")
    try:
        half_width = float(str(precision).strip().removesuffix("%")) / (100 if relative else 1)
    except ValueError:
        half_width = math.nan
    if not 1e-150 < half_width < math.inf:
        raise InputError(f"precision is a positive half-width, such as 0.01 or 5%; got {precision!r}")
    return Options(
        measure=measure,
        by=tuple(dict.fromkeys(name.strip() for names in _texts(by or ()) for name in names.split(","))),
        where={name: _texts(wanted) for name, wanted in (where or {}).items()},
        baseline=None if baseline is None else str(baseline),
        test=test,
        alpha=alpha,
        direction=direction,
        precision=half_width,
        precision_is_relative=relative,
    )


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else (str(value),)
