"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.report.tables.formats import Format

FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.", show_default=False)]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print it.")]
