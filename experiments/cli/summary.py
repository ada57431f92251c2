"""sga summary"""

from experiments.cli.options import FolderArgument, FormatOption
from experiments.output import Format, print_table


def summary(folder: FolderArgument, format: FormatOption = Format.table) -> None:
    """Print the statistics of each cell. CSV and JSON have every column."""
    from experiments.results import load

    table = load(folder).summary
    if format not in (Format.csv, Format.json):
        counts = [name for name in ("failed", "infeasible") if table[name].any()]
        measures = ["mean", "std", "median", "best", "worst", "reliability", "reliability_low", "reliability_high"]
        names = ["problem", "dimension", "budget", "label", "runs", *counts, *measures]
        table = table[names + ["cell"] * (format == Format.table)].dropna(axis="columns", how="all")
    print_table(table, format)
