"""The caption of the table for a paper: what its numbers, marks and signs are."""

from collections.abc import Iterator

import numpy as np

from experiments.report.sentences.findings import measure_name
from experiments.report.sentences.methods import ordering
from experiments.report.sentences.wording import quoted
from experiments.report.tables.paper_rows import PaperRow
from experiments.statistics.analysis import Analysis


def paper_caption(analysis: Analysis, rows: list[PaperRow], reference: str | None) -> str:
    cells = [cell for row in rows for cell in row.cells]
    sentences = [f"{_numbers(analysis)}; {_directions(analysis)}."]
    if any("[" in cell.spread for cell in cells):
        sentences.append("In square brackets are the runs without a value, which the mean leaves out.")
    if analysis.options.rank_by != "median" and any(cell.spread.startswith("(") for cell in cells):
        sentences.append("Beside an infinite mean are the runs with that perfect score.")
    if any(cell.sign for cell in cells):
        sentences.append(_signs(analysis, reference, groups=len(rows[0].cells)))
    sentences += _missing_signs(analysis, rows, reference)
    if analysis.across and analysis.has_replications:
        count = len(analysis.across.per_problem)
        sentences.append(f"Mean ranks, over {count:,} problems, order groups by {ordering(analysis)}.")
    return " ".join(sentences)


def _numbers(analysis: Analysis) -> str:
    measure = " or ".join(dict.fromkeys(map(measure_name, analysis.per_problem)))
    if not analysis.has_replications:
        return f"The {measure} of each group"
    counts = np.concatenate([stats.ranked.count for stats in analysis.per_problem])
    fewest, most = counts.min(), counts.max()
    runs = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    centre = "Median (quartiles)" if analysis.options.rank_by == "median" else "Mean ± standard deviation"
    return f"{centre} of the {measure} over {runs} runs"


def _directions(analysis: Analysis) -> str:
    larger = [stats.problem.title for stats in analysis.per_problem if stats.problem.sign < 0]
    if len(larger) == len(analysis.per_problem):
        return "larger is better"
    if larger:
        return f"smaller is better, except on {', '.join(larger)}"
    return "smaller is better"


def _signs(analysis: Analysis, reference: str | None, groups: int) -> str:
    against, procedure = quoted(reference or ""), analysis.procedure
    if not analysis.has_replications:
        return f"+, ≈ and −: a better value than {against}, the same, and a worse one; these are no tests."
    test = procedure.pair_name
    if procedure.omnibus:
        test = f"{procedure.omnibus_name}, then {test}"
    if groups > 2:
        family = "the pairs with it" if reference == analysis.baseline else "all pairs"
        test += f" with Holm's correction over {family}"
    return (
        f"+, ≈ and −: significantly better than {against}, not significantly different, and significantly "
        f"worse ({test}, level {analysis.options.alpha:g})."
    )


def _missing_signs(analysis: Analysis, rows: list[PaperRow], reference: str | None) -> Iterator[str]:
    planned = reference == analysis.baseline
    weak = []
    if analysis.has_replications:
        weak = [stats for stats in analysis.per_problem if not stats.tests.can_tell(planned=planned)]
    if weak:
        needed = max(stats.tests.runs_needed(planned=planned) for stats in weak)
        yield f"Where there is no sign, the runs are too few to reach significance; {needed} of each group can."
    elif any(row.lacks_signs for row in rows):
        yield "Where there is no sign, the runs are too few for that pair to reach significance."
