"""The report of a study: one HTML page that needs no network."""

from os import PathLike
from pathlib import Path

__all__ = ["write_report"]


def write_report(folder: str | PathLike[str]) -> Path:
    """Write `report.html` in a results folder, finished or not, and return its path."""
    from experiments.report.page import write_page
    from experiments.results import Results
    from experiments.statistics.analysis import Analysis
    from experiments.statistics.dataset import load_dataset
    from experiments.statistics.options import Options
    from experiments.tables import Reading

    analysis = Analysis(load_dataset([Results(folder)], Options(), Reading()), Options())
    return write_page(analysis, Path(folder) / "report.html")[0]
