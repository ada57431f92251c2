"""Which variables matter, in the terminal and on the page."""

from collections import defaultdict
from typing import Any

import pandas as pd

from experiments.report.answers.section import MOST_ROWS, AnswerSection
from experiments.report.sentences.wording import show
from experiments.report.tables.formats import Format
from experiments.report.tables.view import View, words
from experiments.report.terminal.tables import print_table
from experiments.store.sensitivity import Sensitivity

_MOST_OUTPUTS = 12  # that get a figure
_MOST_PRINTED = 40
_MEANING = (
    "First is the share of an output's variance that a variable causes alone, and total includes its interactions. "
    "A variable whose total is near 0 can be fixed. Each is uniform over its range, or over its logarithm with `log`."
)


def _by_output(found: Sensitivity) -> dict[str, list[dict[str, Any]]]:
    groups = defaultdict(list)
    for row in found.rows:
        groups[row["output"]].append(row)
    return {output: sorted(rows, key=lambda row: -row["total"]) for output, rows in groups.items()}


def _columns(found: Sensitivity) -> dict[str, list[str]]:
    rows = [row for own in _by_output(found).values() for row in own]
    columns = {key: [show(row[key]) for row in rows] for key in ("output", "variable")}
    for order in ("first", "total"):
        columns[order] = [f"{row[order]:z.3f} ± {row[f'{order}_high'] - row[order]:.3f}" for row in rows]
    return columns


def print_sensitivity(problem: str, found: Sensitivity) -> None:
    if found.rows:
        title = f"Which variables matter in {show(problem)}: shares of the variance, with 95% intervals"
        print_table(pd.DataFrame(_columns(found)).head(_MOST_PRINTED), Format.table, title)
        if len(found.rows) > _MOST_PRINTED:
            print(f"… and {len(found.rows) - _MOST_PRINTED:,} more, in Results.sensitivity")
    for note in found.notes:
        print(f"{show(note)}.")


def sensitivity_section(problem: str, found: Sensitivity) -> AnswerSection:
    from experiments.report.answers.drawings.sensitivity import indices_chart

    title, notes = f"Which variables matter in {problem}", [f"{note}." for note in found.notes]
    if not found.rows:
        return AnswerSection(title, " ".join(notes))
    columns = [words(heading, texts) for heading, texts in _columns(found).items()]
    return AnswerSection(
        title,
        " ".join([_MEANING, f"They rest on {found.rows[0]['evaluations']:,} evaluations.", *notes]),
        charts=(indices_chart(*each) for each in list(_by_output(found).items())[:_MOST_OUTPUTS]),
        table=View("Sobol' indices, with 95% intervals", columns).head(MOST_ROWS),
        is_long=len(found.rows) > _MOST_PRINTED,
    )
