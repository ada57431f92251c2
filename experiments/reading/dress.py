"""What a row of a sheet looks like when it is no data: a rule, units, a remark or a summary."""

import re
from typing import Any

from experiments.reading.hints import plain
from experiments.reading.numbers import is_figure, is_number
from experiments.reading.vocabulary import statistic

Row = list[Any]

_RULE = re.compile(r"[-–—−─═=_*~+:| ]+")
_BRACKETED = re.compile(r"[(\[{][^+,]{0,20}[)\]}]")
_UNIT = (
    r"[nµμumck]?(m|s|g|l|Pa|J|W|Hz|Wh)|[MG](Pa|J|W|Hz)|[kKMG]i?B|kN|(?i:secs?|seconds|mins?|minutes|hours|days|met(er|re)s"
    r"|miles|deg|degrees|eur|usd|gbp|evals|pcs|units?)|h|mi|ft|in|rad|°[CFNE]?|[%$€£₽]|км|м|с|мс|сек|мин|кг|руб|шт|град"
)
_UNITS = re.compile(rf"(in |1/)?({_UNIT})\^?[23²³]?([/·*]({_UNIT})\^?[23²³]?)*\.?")
_REMARK = re.compile(
    r"(notes?|remarks?|comments?|sources?|nb|примечание|источник) ?:"
    r"|(exported|generated|printed|created|updated|prepared)( on| at| by|:|$)|\*+ ",
    re.IGNORECASE,
)
_PLACEHOLDERS = {"tbd", "tba", "tbc", "todo", "unknown", "missing", "pending", "closed", "diverged", "aborted", "oom"}
_REMARK_TITLES = {"remark", "remarks", "note", "notes", "comment", "comments", "примечание", "комментарий"}
_SUMMARIES = {
    "sum": "total totals grandtotal subtotal sum summe gesamt totale somme suma итого всего сумма 合计 合計",
    "mean": "mean average avg mittelwert durchschnitt moyenne promedio среднее",
    "median": "median медиана",
    "spread": "std stdev stddev sd standarddeviation variance",
    "extreme": "min max minimum maximum best worst",
    "other": "count meanrank averagerank",
}
SUMMARY_KINDS = {word: kind for kind, spellings in _SUMMARIES.items() for word in spellings.split()}
_TALLY = re.compile(
    r"(#|noof|numberof|total|overall|final|mean|average|avg|ave|median|sumof|friedman|средний)*"
    r"(rank(s|ing)?(sum)?|((wins?|ties?|draws?|loss(es)?|loses?|better|worse|equal|similar|best)/?)++|pvalues?"
    r"|[wtdl]/[wtdl]/[wtdl]|[+=≈~−–/]{2,}|ранг|место|победы|ничьи|поражения)"
)


def filled(row: Row) -> Row:
    return [cell for cell in row if cell is not None]


def is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_RULE.fullmatch(cell))


def is_rule(row: Row, width: int) -> bool:
    """A line across a table of `width` columns. A dash in only a few of them stands for a missing value."""
    if not all(cell is None or is_dash(cell) for cell in row):
        return False
    cells = filled(row)
    return len(cells) > max(1, width / 2) or any(len(cell) > 2 for cell in cells)


def is_units(row: Row) -> bool:
    """By its words alone."""
    if any(map(is_figure, row)):
        return False
    cells = [str(cell) for cell in filled(row) if not is_dash(cell)]
    if any(map(is_number, cells)) or len(set(map(statistic, cells)) - {None}) > 1:
        return False
    units = [cell for cell in cells if _BRACKETED.fullmatch(cell) or _UNITS.fullmatch(cell)]
    return bool(units) and 2 * len(units) >= len(cells)


def is_placeholder(cell: Any) -> bool:
    """A word that stands where a number is still wanted, and is no unit."""
    return plain(cell) in _PLACEHOLDERS


def is_full_of_data(row: Row, width: int) -> bool:
    """Then it is no remark, however it begins."""
    cells = filled(row)
    return len(cells) >= width and sum(map(is_figure, cells)) > 1


def is_comment(row: Row) -> bool:
    first = next(cell for cell in row if cell is not None)
    if not isinstance(first, str) or not first.startswith(("#", "//")) or is_number(first):
        return False
    return first.startswith(("# ", "//")) or len(filled(row)) == 1


def is_marked_remark(cell: Any) -> bool:
    """Such as "Source: the survey"."""
    return isinstance(cell, str) and bool(_REMARK.match(cell))


def is_sentence(cell: Any) -> bool:
    return isinstance(cell, str) and cell.count(" ") > 1 and bool(re.search(r"[^\W\d_]{3}", cell))


def heads_remarks(title: Any) -> bool:
    return plain(title) in _REMARK_TITLES


def names_summary(cell: Any) -> bool:
    return plain(cell) in SUMMARY_KINDS


def names_tally(cell: Any) -> bool:
    """Ranks, wins and p-values, as papers put them under a table."""
    return bool(_TALLY.fullmatch(plain(cell)))
