"""sga best"""

from typing import Annotated

import typer

from experiments.cli.options import FolderArgument, FormatOption
from experiments.report.tables.formats import Format, to_json
from experiments.report.terminal.tables import print_table
from experiments.running.announce import announced, tell


def best(
    folder: FolderArgument,
    top: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="This many distinct designs of each problem.  [default: 1, or a front]"),
    ] = None,
    format: FormatOption = Format.table,
) -> None:
    """Show the best design of each problem, or its front, also while the study runs."""
    from experiments.report.answers.folder import designs_table, print_designs
    from experiments.report.answers.front import SHOWN
    from experiments.store.best import WHOLE_FRONT, best_designs
    from experiments.store.design import cautions_about
    from experiments.store.folder import Folder
    from experiments.store.inventory import is_finished

    with announced("Reading the results"):
        of_a_front = top or (WHOLE_FRONT if format in (Format.csv, Format.json) else SHOWN)
        stored = Folder(folder)
        designs = best_designs(stored, top or 1, of_a_front=of_a_front)
    if format == Format.json:
        print(to_json([design.record() for design in designs]), end="")
    elif format == Format.table:
        print_designs(designs, is_unfinished=not is_finished(stored))
    else:
        print_table(designs_table(designs), format)
    if not designs:
        tell(f"{folder} holds no valid evaluation or finished run yet.")
    for text in cautions_about(designs):
        tell(f"Warning: {text}.")
