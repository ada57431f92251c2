"""The table with which `sga run` ends. It comes from the same analysis as `sga compare` and the report."""

from pathlib import Path

from experiments.report.sentences.answer import answer
from experiments.report.tables.formats import Format
from experiments.report.tables.letters import Letters
from experiments.report.tables.views import leaders_view
from experiments.report.terminal.printing import paragraph
from experiments.report.terminal.tables import print_table
from experiments.statistics.analysis import Analysis
from experiments.statistics.options import Options
from experiments.store.results import Results

_SHOWN_PROBLEMS = 20
_MOST_RUNS = 1_000_000


def print_leaders(folder: Path, runs: int = 0, analysis: Analysis | None = None) -> None:
    """`analysis` is that of the report, if one was just written."""
    if analysis is None and runs > _MOST_RUNS:
        print("`sga compare` names the best settings; it holds all the runs in memory.")
        return
    analysis = analysis or Analysis([Results(folder)], Options())
    if not analysis.per_problem:
        return
    letters = Letters(analysis.grouping)
    sentences = [letters.within(sentence) for sentence in answer(analysis)]
    view = leaders_view(analysis, "Best settings on each problem", _SHOWN_PROBLEMS, letters.of)
    print_table(view.frame(), Format.table, view.title)
    if key := letters.key():
        print()
        print_table(key.frame(), Format.table)
    for sentence in sentences:
        print(f"\n{paragraph(sentence, Format.table)}")
