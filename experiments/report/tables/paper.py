"""The table that papers print: problems by algorithms, the best in bold, and signs against a baseline."""

import pandas as pd

from experiments.report.tables.paper_caption import paper_caption
from experiments.report.tables.paper_latex import PaperLatex
from experiments.report.tables.paper_rows import paper_row
from experiments.report.tables.view import Column, View, words
from experiments.statistics.analysis import Analysis

_TOTAL = "Total +/≈/−"


class PaperTable:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        problems = analysis.per_problem
        names = analysis.grouping.contestants(name for stats in problems for name in stats.problem.names)
        self.reference = analysis.baseline if analysis.baseline in names else analysis.leader
        self.names = sorted(names, key=lambda name: name != self.reference)
        self.rows = [paper_row(analysis, stats, self.names, self.reference) for stats in problems]
        self.footer = self._footer()

    def _footer(self) -> dict[str, list[str]]:
        footer = {}
        signs = [[row.cells[i].sign for row in self.rows] for i in range(len(self.names))]
        if any(map(any, signs)):
            footer[_TOTAL] = [_tally(own) for own in signs]
        if across := self.analysis.across:
            ranks = dict(zip(across.names, across.friedman.mean_rank, strict=True))
            footer["Mean rank"] = [f"{ranks[name]:.2f}" if name in ranks else "" for name in self.names]
        return footer

    @property
    def caption(self) -> str:
        if not self.rows:
            return "No run has finished yet."
        return paper_caption(self.analysis, self.rows, self.reference)

    def view(self) -> View:
        columns = [words("problem", [*(row.title for row in self.rows), *self.footer])]
        marked = set()
        for i, name in enumerate(self.names):
            cells = [row.cells[i] for row in self.rows]
            totals = [own[i] for own in self.footer.values()]
            columns.append(Column(name, [cell.text for cell in cells] + totals))
            marked |= {(row, i + 1) for row, cell in enumerate(cells) if cell.is_best}
        return View("The table for a paper", columns, marked, f"{self.caption} The best of each row is in bold.")

    def frame(self) -> pd.DataFrame:
        """Where there is no bold, a last column names the best."""
        frame = self.view().frame()
        best = []
        for row in self.rows:
            best.append("; ".join(name for name, cell in zip(self.names, row.cells, strict=True) if cell.is_best))
        best += [""] * len(self.footer)
        frame.insert(frame.shape[1], "best", best, allow_duplicates=True)
        titles: list[str] = []
        for title in frame.columns:
            titles.append(f"{title}'" if title in titles else title)  # an algorithm may be called "best"
        frame.attrs.clear()
        return frame.set_axis(titles, axis="columns")

    def latex(self) -> str:
        if not self.rows:
            return f"% {self.caption}\n"
        return PaperLatex(self.names, self.rows, self.footer).tables(self.view().legend)


def _tally(signs: list[str]) -> str:
    if not any(signs):
        return ""
    return " / ".join(str(signs.count(sign)) for sign in "+≈−")
