"""Studies of optimisers: run them, load their tables, and compare."""

from typing import TYPE_CHECKING

from cluster.errors import StudyStopped
from sga_core.errors import InputError
from sga_core.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.driver import run
    from experiments.planning.study import Study
    from experiments.report import write_report
    from experiments.results import Results, load
    from experiments.statistics import Comparison, compare

__all__ = ["Comparison", "InputError", "Results", "Study", "StudyStopped", "compare", "load", "run", "write_report"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Comparison": "statistics",
        "Results": "results",
        "Study": "planning.study",
        "compare": "statistics",
        "load": "results",
        "run": "driver",
        "write_report": "report",
    },
)
