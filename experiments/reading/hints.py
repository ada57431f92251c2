"""What is known about a table before it is read: the user's hints, and the usual names of columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from sga_core.errors import InputError, unknown

# For each role, the earlier name wins where a table has several.
_NAMES = {
    "algorithm": "algorithm algorithms algorithmname alg algo algid method optimiser optimizer solver group "
    "алгоритм метод",
    "label": "label",
    "problem": "problem problems problemname function functionname func funcid fid benchmark task dataset instance "
    "задача функция",
    "dimension": "dimension dimensions dim dims problemdimension nvar размерность",
    "budget": "budget maxevaluations maxevals бюджет",
    "direction": "direction",
    "replication": "replication run runs runid runno runnumber rep repeat repetition replicate trial executionid seed "
    "fold cvfold foldid foldno # № no index id запуск прогон номер",
    "value": "value bestf result fitness bestfitness bestvalue best objective indicatorvalue score cost error "
    "значение результат",
    "status": "status",
    "success": "success",
    "feasible": "feasible",
    "violation": "violation",
    "error_f": "errorf",
    "evaluations": "evaluations evals nfev",
    "evaluations_to_target": "evaluationstotarget",
}
ROLES = {role: names.split() for role, names in _NAMES.items()}
LAYOUTS = ("long", "wide", "transposed", "runs-in-columns", "problems-in-rows", "summary")
MISSING = ("failed", "skip")
# What the user calls a first column that has no name.
FIRST = "(first)"
# And a column that holds the name of the file.
FILE = "(file)"


def plain(name: object) -> str:
    """A column's name without case, spaces, punctuation and a unit in brackets."""
    return re.sub(r"(?<=\S)\s+[(\[].*[)\]]\s*$|[\s_.:*-]", "", str(name).casefold())


@dataclass(frozen=True)
class Reading:
    # From a role to the table's name for it.
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    # The column of values, and the columns that the user groups or filters by.
    measure: str | None = None
    settings: tuple[str, ...] = ()
    layout: str | None = None
    direction: str | None = None
    # From a role to the several columns that fill it together.
    joined: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # What a cell without a value means, if it does not say that its run failed.
    missing: str | None = None

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise unknown("layout", str(self.layout), LAYOUTS)
        if self.missing not in (None, *MISSING):
            raise unknown("meaning of a missing value", str(self.missing), MISSING)
        for role, names in self.joined.items():
            if role in ROLES and role not in ("problem", "algorithm"):
                raise InputError(f"only a problem or an algorithm may have several columns; {role} has {len(names)}")
        for role in (*self.columns, *self.joined):
            if role not in ROLES:
                raise unknown("kind of column", role, ROLES)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal!r}")

    def column_names(self) -> list[str]:
        return [*self.columns.values(), *(name for names in self.joined.values() for name in names)]

    def known_names(self) -> set[str]:
        return {name for names in ROLES.values() for name in names} | set(map(plain, self.column_names()))
