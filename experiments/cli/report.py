"""`sga report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from experiments.cli.comparing import Sources, analyse, prefer_system_memory, with_option_flags
from experiments.running.announce import announced
from sga_core.errors import InputError


class FigureFormat(StrEnum):
    svg = "svg"
    pdf = "pdf"


@with_option_flags
def report(
    sources: Sources,
    out: Annotated[
        Path | None, Option(help="The page to write. By default DIR/report.html, or TABLE.html.", metavar="FILE")
    ] = None,
    export: Annotated[
        FigureFormat | None,
        Option(help="Also write the figures in this format, and the tables as LaTeX, to a folder beside the page."),
    ] = None,
    **flags: Any,
) -> None:
    """Write the findings, tables and figures as one HTML page that needs no network."""
    prefer_system_memory()
    from experiments.report.page.writing import write_page

    if out is None:
        out = sources[0] / "report.html" if sources[0].is_dir() else sources[0].parent / f"{sources[0].stem}.html"
    elif out.is_dir():
        out /= "report.html"
    if out.suffix.lower() not in (".html", ".htm") or out.resolve() in map(Path.resolve, sources):
        raise InputError(f"the report cannot be written to {out}; give --out a new name that ends in .html")
    analysis = analyse(sources, flags)
    with announced("Writing the report"):
        print(*write_page(analysis, out, export and export.value), sep="\n")
