"""One problem's row of the table for a paper."""

from dataclasses import dataclass

import numpy as np

from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.pairwise import BETTER, UNDECIDED, UNTESTED, WORSE
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics

_SIGNS = {BETTER: "+", UNDECIDED: "≈", WORSE: "−"}


@dataclass(frozen=True)
class PaperCell:
    centre: str = ""
    spread: str = ""
    sign: str = ""
    is_best: bool = False

    @property
    def text(self) -> str:
        return " ".join(part for part in (self.centre, self.spread, self.sign) if part)


@dataclass(frozen=True)
class PaperRow:
    title: str
    cells: list[PaperCell]
    lacks_signs: bool  # some pair has too few runs for a test


def paper_row(analysis: Analysis, stats: ProblemStatistics, names: list[str], reference: str | None) -> PaperRow:
    by_median = analysis.options.rank_by == "median"
    ranked, cost = stats.ranked, stats.typical_cost
    # A mean leaves out the runs without a value, so it cannot be the best while another group has fewer.
    lacking = np.zeros(len(ranked)) if by_median else ranked.lacking
    merits = list(zip(lacking / ranked.count, stats.standing.cost, strict=True))
    best = min(merits)
    digits = _digits(cost)
    spreads = _spreads(stats, by_median, digits)
    signs, lacks_signs = _signs(analysis, stats, reference)
    cells = []
    for name in names:
        i = stats.index.get(name)
        if i is None:
            cells.append(PaperCell())
        elif np.isposinf(cost[i]):
            cells.append(PaperCell("no value", sign=signs[i]))
        else:
            centre = _write(stats.problem.sign * cost[i], digits)
            spread = f"{spreads[i]} [{lacking[i]:.0f}]" if lacking[i] else spreads[i]
            cells.append(PaperCell(centre, spread, signs[i], is_best=merits[i] == best))
    return PaperRow(stats.problem.title, cells, lacks_signs)


def _spreads(stats: ProblemStatistics, by_median: bool, digits: int) -> list[str]:
    ranked = stats.ranked
    low, high = np.sort([stats.problem.sign * ranked.quantile(share) for share in (0.25, 0.75)], axis=0)
    spreads = []
    for i, count in enumerate(ranked.count):
        if count < 2:
            spreads.append("")
        elif by_median:
            spreads.append(f"({_write(low[i], digits)} to {_write(high[i], digits)})")
        elif ranked.perfect[i]:
            spreads.append(f"({ranked.perfect[i]:.0f} of {count} runs)")
        elif ranked.finite[i] > 1:
            spreads.append(f"± {_write(ranked.moments[1][i], 3)}")
        else:
            spreads.append("")
    return spreads


def _signs(analysis: Analysis, stats: ProblemStatistics, reference: str | None) -> tuple[list[str], bool]:
    """Also whether any is missing for want of runs."""
    place = stats.index.get(reference or "")
    if place is None:
        return [""] * len(stats.names), False
    if analysis.has_replications:
        verdicts = stats.tests.verdicts(place, planned=reference == analysis.baseline)
    else:
        verdicts = stats.tests.raw_verdicts(place)
    is_lacking = UNTESTED in np.delete(verdicts, place)
    verdicts[place] = UNTESTED
    return [_SIGNS.get(verdict, "") for verdict in verdicts], is_lacking


def _digits(cost: np.ndarray) -> int:
    """Three significant digits, or as many as tell the best from the second."""
    leading = np.unique(cost[np.isfinite(cost)])[:2]
    return next((n for n in range(3, 10) if len({_write(value, n) for value in leading}) == len(leading)), 10)


def _write(value: float, digits: int) -> str:
    return f"{value:#.{digits}g}".removesuffix(".") if value else "0"
