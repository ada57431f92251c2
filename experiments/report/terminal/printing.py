"""A comparison as text: for the terminal, for Markdown or for LaTeX."""

import shutil
import sys
import textwrap
from collections.abc import Iterator

from experiments.report.sentences.answer import details, readings
from experiments.report.sentences.doubts import qualified_answer
from experiments.report.sentences.findings import FEW_PROBLEMS
from experiments.report.sentences.notes import notes
from experiments.report.sentences.wording import show
from experiments.report.tables import views
from experiments.report.tables.formats import Format, escape_latex, escape_markdown, to_markdown
from experiments.report.tables.paper import PaperTable
from experiments.report.tables.view import View
from experiments.report.terminal.tables import print_table
from experiments.statistics.analysis import Analysis


def sentences(analysis: Analysis) -> list[str]:
    answer = qualified_answer(analysis).sentences
    return [*readings(analysis), *answer, *details(analysis), *(f"Note: {note}" for note in notes(analysis))]


def print_paper_table(analysis: Analysis, format: Format) -> None:
    table = PaperTable(analysis)
    if format == Format.latex:
        sys.stdout.write(table.latex())
    elif format == Format.markdown:
        view = table.view()
        sys.stdout.write(f"{to_markdown(view.frame(), bold=view.marked)}\n{paragraph(view.legend, format)}\n")
    else:
        print_table(table.frame(), format)
        print(paragraph(table.caption, Format.table), file=sys.stdout if format == Format.table else sys.stderr)


def print_analysis(analysis: Analysis, format: Format, top: int) -> None:
    sys.stdout.write("\n\n".join(paragraph(sentence, format) for sentence in sentences(analysis)) + "\n")
    for view in main_views(analysis, top):
        print()
        if format == Format.latex:
            sys.stdout.write(view.latex())
        else:
            print_table(view.frame(), format, view.title)
    if format == Format.table and top and len(analysis.per_problem) > FEW_PROBLEMS:
        print("\nFor a problem's own tables, give --where problem=NAME, or --top 0 for all.")


def paragraph(text: str, format: Format) -> str:
    if format == Format.latex:
        return "% " + escape_latex(text)
    if format == Format.markdown:
        return escape_markdown(text)
    if not sys.stdout.isatty():
        return show(text)
    return textwrap.fill(show(text), min(shutil.get_terminal_size().columns, 100), break_on_hyphens=False)


def main_views(analysis: Analysis, top: int) -> Iterator[View]:
    per_problem = analysis.per_problem
    if analysis.across:
        yield views.ranks_view(analysis.across).head(top)
    if len(analysis.races) > 1:
        yield views.races_view(analysis).head(top)
    if len(per_problem) > 1:
        yield views.problems_view(analysis)
    if len(per_problem) <= FEW_PROBLEMS or not top:
        if omnibus := views.omnibus_view(analysis):
            yield omnibus
        for stats in per_problem:
            yield views.groups_view(stats).head(top)
            if len(per_problem) == 1 or not top:
                if stats.is_tested and (1 < len(stats.names) <= 5 or (len(stats.names) > 1 and not top)):
                    yield views.pairs_view(stats)
                if (
                    analysis.has_replications
                    and not stats.is_raced
                    and len((effort := views.effort_view(stats)).columns) > 2
                ):
                    yield effort.head(top)
    for family in analysis.factor_shares:
        yield views.factors_view(analysis, family).head(top)
