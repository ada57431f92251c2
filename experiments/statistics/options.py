"""What a user may choose about a comparison. The keywords of `compare` and the commands' flags are made from this.

The command line imports this module to show its help, so it must import nothing heavy.
"""

import inspect
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from experiments.reading.hints import LAYOUTS, Reading
from sga_core.errors import InputError, unknown

TESTS = ("kruskal", "mannwhitney", "wilcoxon", "welch", "anova", "fisher")
ACROSS = ("friedman", "wilcoxon", "bayes")
RANK_BY = ("rank", "mean", "median")


def _option(default: Any, metavar: str, help: str) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": help})


@dataclass(kw_only=True)
class Options:
    measure: str | None = _option(
        None,
        "NAME",
        "best_f (the default; of fronts, hypervolume), error_f, success, igd_plus, seconds, … or a column.",
    )
    by: Any = _option(None, "SETTING", "Group by this setting, pooling the others. Several may be given.")
    where: Any = _option(None, "NAME=VALUES", "Keep matching cells, as in dimension=2,10 or 'problem=harrix/*'.")
    baseline: str | None = _option(None, "GROUP", "Compare the others with this group, not with the best.")
    test: str = _option("kruskal", "NAME", f"One of {', '.join(TESTS)}.")
    across: str | None = _option(None, "NAME", "The test across problems: friedman (the default), wilcoxon or bayes.")
    rope: Any = _option(None, "WIDTH", "For bayes, the difference too small to matter: 0.01, or 1% (the default).")
    rank_by: str | None = _option(None, "NAME", "What orders the groups on a problem: rank, mean or median.")
    alpha: float = _option(0.05, "P", "The accepted chance of any false claim on a problem.")
    direction: str | None = _option(None, "", "Whether to maximize or minimize, for a table that does not say.")
    precision: Any = _option("5%", "WIDTH", "Count the replications that give the mean to ± this much: 0.01, or 5%.")
    layout: str | None = _option(None, "NAME", f"Of a table where it cannot be told: {', '.join(LAYOUTS)}.")
    columns: Any = _option(None, "ROLE=NAME", "What a table's column holds, as in problem=Case or algorithm=Variant.")
    encoding: str | None = _option(None, "NAME", "Of a text file where it cannot be told, such as windows-1250.")
    decimal: str | None = _option(None, "MARK", "The decimal mark of a table where it cannot be told: . or ,")
    sheet: str | None = _option(None, "NAME", "The sheet of a workbook that has several.")
    missing: str | None = _option(None, "NAME", "failed or skip: the runs of a table's NA, NaN and empty cells.")
    digits: str | None = _option(None, "NAME", "all (the default), or fewest: round like the shortest column.")

    def __post_init__(self) -> None:
        self.test = "".join(filter(str.isalpha, self.test.lower())).removesuffix("wallis")
        if self.test not in TESTS:
            raise unknown("test", self.test, TESTS)
        if not 1e-9 <= self.alpha <= 0.5:
            raise InputError(
                f"alpha is the accepted chance of a false claim, such as 0.05, up to 0.5; got {self.alpha}"
            )
        if self.measure in ("cell", "replication", "failed"):
            raise InputError(f"{self.measure} describes a run and is not a measure; the default is best_f")
        if self.direction not in (None, "minimize", "maximize"):
            raise unknown("direction", str(self.direction), ["minimize", "maximize"])
        for name, choice, known in (("test across problems", self.across, ACROSS), ("order", self.rank_by, RANK_BY)):
            if choice not in (None, *known):
                raise unknown(name, str(choice), known)
        if self.digits not in (None, "all", "fewest"):
            raise unknown("choice of digits", str(self.digits), ["all", "fewest"])
        self.confidence = 1 - self.alpha
        width, self.precision_is_relative = _width(self.precision)
        if not 1e-150 < width < math.inf:
            raise InputError(f"precision is a positive half-width, such as 0.01 or 5%; got {str(self.precision)!r}")
        self.precision = width
        self.rope_width, self.rope_is_relative = _width("1%" if self.rope is None else self.rope)
        if not 0 <= self.rope_width < math.inf:
            raise InputError(f"rope is a half-width, such as 0.01 or 1%; got {str(self.rope)!r}")
        self.by = tuple(dict.fromkeys(name.strip() for names in _texts(self.by or ()) for name in names.split(",")))
        self.where = {name: _texts(wanted) for name, wanted in (self.where or {}).items()}
        self.baseline = None if self.baseline is None else str(self.baseline)
        columns = {role: tuple(dict.fromkeys(_texts(names))) for role, names in (self.columns or {}).items()}
        self.reading = Reading(
            columns={role: names[0] for role, names in columns.items() if len(names) == 1},
            joined={role: names for role, names in columns.items() if len(names) > 1},
            encoding=self.encoding,
            decimal=self.decimal,
            sheet=self.sheet,
            measure=self.measure,
            settings=(*self.by, *self.where),
            layout=self.layout,
            direction=self.direction,
            missing=self.missing,
        )


def _width(value: Any) -> tuple[float, bool]:
    """The number, which is NaN if there is none, and whether it was given as a percentage."""
    text = str(value).strip()
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1), text.endswith("%")
    except ValueError:
        return math.nan, False


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else (str(value),)


def with_parameters(function: Any, parameters: Iterable[inspect.Parameter]) -> None:
    """Show these in place of the function's `**options`, after its other parameters."""
    signature = inspect.signature(function, eval_str=True)
    function.__signature__ = signature.replace(parameters=[*list(signature.parameters.values())[:-1], *parameters])
