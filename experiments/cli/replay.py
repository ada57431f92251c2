"""sga replay"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import FolderArgument, FormatOption
from experiments.report.tables.formats import Format
from experiments.report.terminal.tables import print_table
from experiments.running.announce import announced


def replay(
    folder: FolderArgument,
    cell: Annotated[str, typer.Option(metavar="ID", help="As `sga summary` shows it.", show_default=False)],
    replication: Annotated[int, typer.Option(metavar="N", min=0, max=2**31, help="Counted from 0.")] = 0,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Call the objective even where the log has the value.")
    ] = False,
    code: Annotated[Path | None, typer.Option(metavar="DIR", help="The study's folder, if it has moved.")] = None,
    format: FormatOption = Format.table,
) -> None:
    """Run one stored replication again, verify it against its row, and print its full history."""
    from experiments.running.replay import replay as run_again

    with announced("Running it again"):
        again = run_again(folder, cell, replication, code and code.resolve(), fresh)
    print_table(again.history.to_pandas(), format)
    if again.mismatches:
        print("The replay DIFFERS from the stored row:", *again.mismatches, sep="\n  ", file=sys.stderr)
        raise typer.Exit(1)
    source = f" {again.from_log:,} values came from the evaluation log; --fresh calls the objective instead."
    print(f"The replay matches the stored row.{source if again.from_log else ''}", file=sys.stderr)
