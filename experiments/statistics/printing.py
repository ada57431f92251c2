"""A comparison as text: for the terminal, for Markdown or for LaTeX."""

import shutil
import sys
import textwrap
from collections.abc import Iterator

from experiments.output import Format, escape_latex, escape_markdown, print_table, show, write
from experiments.statistics import display
from experiments.statistics.analysis import Analysis
from experiments.statistics.findings import FEW_PROBLEMS, findings


def print_analysis(analysis: Analysis, format: Format, top: int) -> None:
    sentences = [*findings(analysis), *(f"Note: {note}" for note in analysis.notes)]
    write("\n\n".join(_paragraph(sentence, format) for sentence in sentences) + "\n")
    for view in _views(analysis, top):
        print()
        if format == Format.latex:
            write(view.latex())
        else:
            print_table(view.frame(), format, view.title)
    if format == Format.table and top and len(analysis.outcomes) > FEW_PROBLEMS:
        print("\nFor a problem's own tables, give --where problem=NAME, or --top 0 for all.")


def _paragraph(text: str, format: Format) -> str:
    if format == Format.latex:
        return "% " + escape_latex(text)
    if format == Format.markdown:
        return escape_markdown(text)
    if not sys.stdout.isatty():
        return show(text)
    return textwrap.fill(show(text), min(shutil.get_terminal_size().columns, 100), break_on_hyphens=False)


def _views(analysis: Analysis, top: int) -> Iterator[display.View]:
    outcomes = analysis.outcomes
    if analysis.standings:
        yield display.ranks_view(analysis.standings).head(top)
    if len(outcomes) > 1:
        yield display.problems_view(analysis)
    if len(outcomes) <= FEW_PROBLEMS or not top:
        if omnibus := display.omnibus_view(analysis):
            yield omnibus
        for outcome in outcomes:
            yield display.groups_view(outcome).head(top)
            if len(outcomes) == 1 or not top:
                if outcome.samples.count.max() > 1 and (
                    1 < len(outcome.names) <= 5 or (len(outcome.names) > 1 and not top)
                ):
                    yield display.pairs_view(outcome)
                if len((effort := display.effort_view(outcome)).columns) > 2:
                    yield effort.head(top)
    for family in analysis.factor_shares:
        yield display.factors_view(analysis, family).head(top)
