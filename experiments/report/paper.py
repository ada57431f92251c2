"""The table that papers print: problems by algorithms, the best in bold, and signs against a baseline."""

import re
from collections.abc import Iterator
from textwrap import wrap

import numpy as np
import pandas as pd

from experiments.report.findings import measure_name, quoted
from experiments.report.formats import escape_latex, latex_field
from experiments.report.methods import ordering
from experiments.report.views import Column, View, words
from experiments.statistics.analysis import Analysis
from experiments.statistics.pairwise import BETTER, UNDECIDED, UNTESTED, WORSE
from experiments.statistics.problem_statistics import ProblemStatistics

_SIGNS = {BETTER: "+", UNDECIDED: "≈", WORSE: "−"}
# What fits a page of LaTeX's article class in \footnotesize: characters in a line, and lines of problems.
_LINE, _PAGE = 84, 36
_NAME_WIDTH = 22


class PaperTable:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.problems, across = analysis, analysis.per_problem, analysis.across
        names = analysis.grouping.contestants(name for stats in self.problems for name in stats.problem.names)
        self.reference = analysis.baseline if analysis.baseline in names else analysis.leader
        self.names = sorted(names, key=lambda name: name != self.reference)
        self.by_median = analysis.options.rank_by == "median"
        # For each problem and group: the centre, the spread and the sign.
        self.cells: list[list[tuple[str, str, str]]] = []
        self.best: set[tuple[int, int]] = set()
        self._lacks_signs = False
        for stats in self.problems:
            self._add_row(stats)
        self.footer: dict[str, list[str]] = {}
        signs = [[row[i][2] for row in self.cells] for i in range(len(self.names))]
        if any(map(any, signs)):
            self.footer["Total +/≈/−"] = [" / ".join(str(own.count(s)) for s in "+≈−") * any(own) for own in signs]
        if across:
            ranks = dict(zip(across.names, across.friedman.mean_rank, strict=True))
            self.footer["Mean rank"] = [f"{ranks[name]:.2f}" if name in ranks else "" for name in self.names]

    def _add_row(self, stats: ProblemStatistics) -> None:
        ranked, sign, cost = stats.ranked, stats.problem.sign, stats.typical_cost
        # A mean leaves out the runs without a value, so it cannot be the best while another group has fewer.
        lacking = np.zeros(len(ranked)) if self.by_median else ranked.lacking
        merits = list(zip(lacking / ranked.count, stats.standing.cost, strict=True))
        best = min(merits)
        digits, quartiles = _digits(cost), np.sort([sign * ranked.quantile(share) for share in (0.25, 0.75)], axis=0)
        signs, row = self._signs(stats), []
        for column, name in enumerate(self.names):
            if (i := stats.index.get(name)) is None:
                row.append(("", "", ""))
                continue
            spread = ""
            if self.by_median and ranked.count[i] > 1:
                spread = f"({_write(quartiles[0, i], digits)} to {_write(quartiles[1, i], digits)})"
            elif ranked.perfect[i] and ranked.count[i] > 1:
                spread = f"({ranked.perfect[i]:.0f} of {ranked.count[i]} runs)"
            elif not self.by_median and ranked.finite[i] > 1:
                spread = f"± {_write(ranked.moments[1][i], 3)}"
            if np.isposinf(cost[i]):
                row.append(("no value", "", signs[i]))
                continue
            row.append((_write(sign * cost[i], digits), spread + f" [{lacking[i]:.0f}]" * bool(lacking[i]), signs[i]))
            if merits[i] == best:
                self.best.add((len(self.cells), column))
        self.cells.append(row)

    def _signs(self, stats: ProblemStatistics) -> list[str]:
        reference = stats.index.get(self.reference or "")
        if reference is None:
            return [""] * len(stats.names)
        if self.analysis.has_replications:
            verdicts = stats.tests.verdicts(reference, planned=self.reference == self.analysis.baseline)
        else:
            verdicts = stats.tests.raw_verdicts(reference)
        self._lacks_signs |= UNTESTED in np.delete(verdicts, reference)
        verdicts[reference] = UNTESTED
        return [_SIGNS.get(verdict, "") for verdict in verdicts]

    @property
    def caption(self) -> str:
        return " ".join(self._caption()) if self.problems else "No run has finished yet."

    def _caption(self) -> Iterator[str]:
        analysis, across = self.analysis, self.analysis.across
        counts = np.concatenate([stats.ranked.count for stats in self.problems])
        runs = f"{counts.min():,}" + f" to {counts.max():,}" * int(counts.max() > counts.min())
        measure = " or ".join(dict.fromkeys(map(measure_name, self.problems)))
        centre = "Median (quartiles)" if self.by_median else "Mean ± standard deviation"
        what = (
            f"{centre} of the {measure} over {runs} runs"
            if analysis.has_replications
            else f"The {measure} of each group"
        )
        larger = [stats.problem.title for stats in self.problems if stats.problem.sign < 0]
        aim = "larger is better" if len(larger) == len(self.problems) else "smaller is better"
        yield f"{what}; {aim}" + f", except on {', '.join(larger)}" * (0 < len(larger) < len(self.problems)) + "."
        if any("[" in cell[1] for row in self.cells for cell in row):
            yield "In square brackets are the runs without a value, which the mean leaves out."
        if any(cell[1].startswith("(") for row in self.cells for cell in row) and not self.by_median:
            yield "Beside an infinite mean are the runs with that perfect score."
        against = quoted(self.reference or "")
        if "Total +/≈/−" in self.footer and analysis.has_replications:
            first = f"{analysis.procedure.omnibus_name}, then " * bool(analysis.procedure.omnibus)
            family = "the pairs with it" if self.reference == analysis.baseline else "all pairs"
            holm = f" with Holm's correction over {family}" * (len(self.names) > 2)
            yield (
                f"+, ≈ and −: significantly better than {against}, not significantly different, and significantly "
                f"worse ({first}{analysis.procedure.pair_name}{holm}, level {analysis.options.alpha:g})."
            )
        elif "Total +/≈/−" in self.footer:
            yield f"+, ≈ and −: a better value than {against}, the same, and a worse one; these are no tests."
        planned = self.reference == analysis.baseline
        if analysis.has_replications and (weak := [o for o in self.problems if not o.tests.can_tell(planned=planned)]):
            needed = max(stats.tests.runs_needed(planned=planned) for stats in weak)
            yield f"Where there is no sign, the runs are too few to reach significance; {needed} of each group can."
        elif self._lacks_signs:
            yield "Where there is no sign, the runs are too few for that pair to reach significance."
        if across and analysis.has_replications:
            yield f"Mean ranks, over {len(across.per_problem):,} problems, order groups by {ordering(analysis)}."

    def view(self) -> View:
        columns = [words("problem", [*(stats.problem.title for stats in self.problems), *self.footer])]
        for i, name in enumerate(self.names):
            texts = [" ".join(filter(None, row[i])) for row in self.cells] + [own[i] for own in self.footer.values()]
            columns.append(Column(name, texts))
        marked = {(row, column + 1) for row, column in self.best}
        return View("The table for a paper", columns, marked, f"{self.caption} The best of each row is in bold.")

    def frame(self) -> pd.DataFrame:
        """Where there is no bold, a last column names the best."""
        frame = self.view().frame()
        best = ["; ".join(n for i, n in enumerate(self.names) if (row, i) in self.best) for row in range(len(frame))]
        frame.insert(frame.shape[1], "best", best, allow_duplicates=True)
        titles: list[str] = []
        for title in frame.columns:
            titles.append(title + "'" * (title in titles))  # An algorithm may be called "best".
        frame.attrs.clear()
        return frame.set_axis(titles, axis="columns")

    def latex(self) -> str:
        """As many tables as it takes to fit the page. Only booktabs is needed."""
        if not self.problems:
            return f"% {self.caption}\n"
        titles = [_fold(title) for title in (*(stats.problem.title for stats in self.problems), *self.footer)]
        room = _LINE - max(len(line) for lines in titles for line in lines)
        panels: list[list[int]] = [[]]
        for column in range(len(self.names)):
            if panels[-1] and sum(map(self._width, (*panels[-1], column))) > room:
                panels.append([])
            panels[-1].append(column)
        step = _PAGE // max(2, *map(len, titles))
        pages = [range(start, min(start + step, len(self.cells))) for start in range(0, len(self.cells), step)]
        parts = [(panel, page) for panel in panels for page in pages]
        caption = self.view().legend
        return "\n".join(
            self._latex_part(
                panel, page, titles, f"Continued: part {number} of {len(parts)}." if number > 1 else caption
            )
            for number, (panel, page) in enumerate(parts, 1)
        )

    def _width(self, column: int) -> int:
        cells = [row[column] for row in self.cells]
        texts = [text for centre, spread, sign in cells for text in (f"{centre} {sign}", spread)]
        # A power of ten takes more room than its "e".
        return 2 + max(*(len(text) + 2 * text.count("e") for text in texts), *map(len, _fold(self.names[column])), 10)

    def _latex_part(self, panel: list[int], page: range, titles: list[list[str]], caption: str) -> str:
        def line(first: list[str], others: list[list[str]]) -> str:
            columns = [list(map(escape_latex, first)), *others]
            height = max(map(len, columns))
            padded = [own + [""] * (height - len(own)) for own in columns]
            return "\n".join(" & ".join(texts) + r" \\" for texts in zip(*padded, strict=True))

        def cell(row: int, column: int) -> list[str]:
            centre, spread, sign = self.cells[row][column]
            top = latex_field(centre, numeric=True, bold=(row, column) in self.best) + f" {escape_latex(sign)}" * bool(
                sign
            )
            return [top, latex_field(spread, numeric=True, bold=False)] if spread else [top]

        header = line(["Problem"], [list(map(escape_latex, _fold(self.names[i]))) for i in panel])
        gap = "\n\\addlinespace[2pt]\n"
        lines = [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{escape_latex(caption)}}}",
            r"\smallskip",
            r"\begin{tabular}{l" + "l" * len(panel) + "}",
            r"\toprule",
            header,
            r"\midrule",
            gap.join(line(titles[row], [cell(row, i) for i in panel]) for row in page),
        ]
        if self.footer and page.stop == len(self.cells):
            lines += [r"\midrule", *(line([title], [[own[i]] for i in panel]) for title, own in self.footer.items())]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _fold(name: str) -> list[str]:
    """Over lines, with a break before a problem's options rather than within them."""
    pieces = [name] if len(name) <= _NAME_WIDTH else re.split(r"(?=\()", name, maxsplit=1)
    return [line for piece in pieces for line in wrap(piece, _NAME_WIDTH, break_on_hyphens=False)] or [""]


def _digits(cost: np.ndarray) -> int:
    """Three significant digits, or as many as tell the best from the second."""
    leading = np.unique(cost[np.isfinite(cost)])[:2]
    return next((n for n in range(3, 10) if len({_write(value, n) for value in leading}) == len(leading)), 10)


def _write(value: float, digits: int) -> str:
    return f"{value:#.{digits}g}".removesuffix(".") if value else "0"
