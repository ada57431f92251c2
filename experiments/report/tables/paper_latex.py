"""The table for a paper in LaTeX, cut into as many parts as it takes to fit the page. Only booktabs is needed."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from textwrap import wrap

from experiments.report.tables.formats import escape_latex, latex_field
from experiments.report.tables.paper_rows import PaperCell, PaperRow

# What fits a page of LaTeX's article class in \footnotesize: characters in a line, and lines of problems.
_LINE, _PAGE = 84, 36
_NAME_WIDTH = 22
_NARROWEST = 10


@dataclass(frozen=True)
class PaperLatex:
    names: list[str]
    rows: list[PaperRow]
    footer: dict[str, list[str]]

    def tables(self, caption: str) -> str:
        titles = [_fold(title) for title in (*(row.title for row in self.rows), *self.footer)]
        widest_title = max(len(line) for lines in titles for line in lines)
        step = _PAGE // max(2, *map(len, titles))
        pages = [range(start, min(start + step, len(self.rows))) for start in range(0, len(self.rows), step)]
        parts = [(panel, page) for panel in self._panels(_LINE - widest_title) for page in pages]
        tables = []
        for number, (panel, page) in enumerate(parts, 1):
            own_caption = caption if number == 1 else f"Continued: part {number} of {len(parts)}."
            tables.append(self._part(panel, page, own_caption))
        return "\n".join(tables)

    def _panels(self, room: int) -> list[list[int]]:
        """The columns that stand side by side."""
        panels: list[list[int]] = [[]]
        for column in range(len(self.names)):
            if panels[-1] and sum(map(self._width, (*panels[-1], column))) > room:
                panels.append([])
            panels[-1].append(column)
        return panels

    def _width(self, column: int) -> int:
        widths = [_NARROWEST, *map(len, _fold(self.names[column]))]
        for row in self.rows:
            cell = row.cells[column]
            for text in (f"{cell.centre} {cell.sign}", cell.spread):
                widths.append(len(text) + 2 * text.count("e"))  # a power of ten takes more room than its "e"
        return 2 + max(widths)

    def _part(self, panel: list[int], page: range, caption: str) -> str:
        header = _line(["Problem"], [list(map(escape_latex, _fold(self.names[i]))) for i in panel])
        body = []
        for row in self.rows[page.start : page.stop]:
            body.append(_line(_fold(row.title), [_cell_lines(row.cells[i]) for i in panel]))
        lines = [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{escape_latex(caption)}}}",
            r"\smallskip",
            r"\begin{tabular}{l" + "l" * len(panel) + "}",
            r"\toprule",
            header,
            r"\midrule",
            "\n\\addlinespace[2pt]\n".join(body),
        ]
        if self.footer and page.stop == len(self.rows):
            lines.append(r"\midrule")
            for title, totals in self.footer.items():
                lines.append(_line([title], [[totals[i]] for i in panel]))
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _line(title: list[str], others: list[list[str]]) -> str:
    """Each cell may take several lines."""
    columns = [list(map(escape_latex, title)), *others]
    return "\n".join(" & ".join(texts) + r" \\" for texts in zip_longest(*columns, fillvalue=""))


def _cell_lines(cell: PaperCell) -> list[str]:
    top = latex_field(cell.centre, numeric=True, bold=cell.is_best)
    if cell.sign:
        top += f" {escape_latex(cell.sign)}"
    if not cell.spread:
        return [top]
    return [top, latex_field(cell.spread, numeric=True, bold=False)]


def _fold(name: str) -> list[str]:
    """Over lines, with a break before a problem's options rather than within them."""
    pieces = [name] if len(name) <= _NAME_WIDTH else re.split(r"(?=\()", name, maxsplit=1)
    return [line for piece in pieces for line in wrap(piece, _NAME_WIDTH, break_on_hyphens=False)] or [""]
