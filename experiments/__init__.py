"""Studies of optimisers: run them, load their tables, and compare."""

from typing import TYPE_CHECKING

from cluster.errors import StudyStopped
from sga_core.errors import InputError
from sga_core.settings.imports import lazy_exports

if TYPE_CHECKING:
    from experiments.planning.study import Study
    from experiments.report.comparison import Comparison, compare
    from experiments.report.page.writing import write_report
    from experiments.running.driver import run
    from experiments.store.results import Results, load

__all__ = ["Comparison", "InputError", "Results", "Study", "StudyStopped", "compare", "load", "run", "write_report"]

__getattr__ = lazy_exports(
    __name__,
    {
        "report.comparison": "Comparison compare",
        "report.page.writing": "write_report",
        "store.results": "Results load",
        "planning.study": "Study",
        "running.driver": "run",
    },
)
