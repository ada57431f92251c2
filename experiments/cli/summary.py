"""sga summary"""

from experiments.cli.options import FolderArgument, FormatOption
from experiments.report.tables.formats import Format
from experiments.report.terminal.tables import print_table
from experiments.running.announce import announced, tell


def summary(folder: FolderArgument, format: FormatOption = Format.table) -> None:
    """Print the statistics of each cell. CSV and JSON have every column."""
    from experiments.store.failures import total_failures
    from experiments.store.folder import Folder
    from experiments.store.results import load

    with announced("Reading the results"):
        table = load(folder).summary
    impaired, several = table["failed_evaluations"].any(), table["direction"].str.contains(",").any()
    if format not in (Format.csv, Format.json):
        counts = [name for name in ("failed", "infeasible", "failed_evaluations") if table[name].any()]
        measures = ["mean", "std", "median", "best", "worst", "reliability", "reliability_low", "reliability_high"]
        names = ["problem", "dimension", "budget", "label", "runs", *counts, *measures]
        of_tables = ["cell"] if format == Format.table else []
        table = table[names + of_tables].dropna(axis="columns", how="all")
    print_table(table, format)
    if several:
        tell("With several objectives, these are of the hypervolume, which needs a reference point; see `sga compare`.")
    if impaired:
        tell(f"{total_failures(Folder(folder))}.")
