"""The tables of a comparison, with fewer columns and digits than its DataFrames."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from experiments.report.sentences.findings import digits_to_tell_apart, measure_name
from experiments.report.sentences.wording import number, percent, show
from experiments.report.tables.view import Column, View, numbers, words
from experiments.statistics.across.across_problems import AcrossProblems
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.problem_statistics import Columns, ProblemStatistics

_MATRIX_GROUPS = 8
_STILL_IN = "Bold: still in the race."


def count(value: float) -> str:
    return f"{value:,.0f}" if value < 1e9 else f"{value:.2g}"


def _p(value: float) -> str:
    return "<1e-15" if value < 1e-15 else f"{value:.3g}"


def _hundredths(value: float) -> str:
    return f"{value:.2f}"


def _estimate(heading: str, table: Columns, name: str, write: Callable[[float], str], level: str) -> list[Column]:
    low, high = table[f"{name}_low"], table[f"{name}_high"]
    texts = ["" if np.isnan(a) else f"{write(a)} to {write(b)}" for a, b in zip(low, high, strict=True)]
    return [numbers(heading, table[name], write), Column(f"{level} interval", texts, low, is_interval=True)]


def _view(title: str, columns: list[Column], best: np.ndarray | None = None) -> View:
    marked = set() if best is None or best.all() else {(row, 0) for row in np.flatnonzero(best).tolist()}
    return View(title, [column for column in columns if any(column.texts)] or columns, marked)


def _writer(stats: ProblemStatistics) -> Callable[[float], str]:
    digits = digits_to_tell_apart(stats.centre[1].value)
    return percent if stats.is_rate else lambda value: number(value, digits)


def groups_view(stats: ProblemStatistics) -> View:
    table, level, centre = stats.groups, percent(stats.options.confidence), stats.centre[0]
    columns = [words("group", table["group"]), numbers("runs", table["runs"], count)]
    columns += [numbers(name, table[name], count) for name in ("failed", "infeasible") if table[name].any()]
    if stats.problem.budget is None:
        budgets = [stats.problem.budgets[i] - {None} for i in stats.tests.order]
        columns.append(words("budget", [", ".join(map(str, sorted(own, key=str))) for own in budgets]))
    columns += _estimate(centre, table, "median" if centre == "median" else "mean", _writer(stats), level)
    if not stats.is_rate:
        columns.append(numbers("reliability", table["reliability"], percent))
    if stats.is_tested:
        columns += _estimate("A12", table, "a12", _hundredths, level)
        columns += [numbers("Holm p", table["p_holm"], _p), words("verdict", table["verdict"])]
    aim = "larger" if stats.problem.sign < 0 else "smaller"
    title = f"{_heading(stats)}: {measure_name(stats)}, {aim} is better"
    if stats.is_raced:
        # A place is shorter than the name of the group that led, and is found in the same table.
        places = {name: f"#{place}" for place, name in enumerate(table["group"], 1)}
        columns += [words("race", table["verdict"]), words("by", [places.get(by, by) for by in table["dropped_by"]])]
        view = _view(title, [*columns, numbers("#", np.arange(len(places)) + 1, count)], table["among_best"])
        return replace(view, legend=_STILL_IN)
    if stats.options.rank_by in ("mean", "median") or not stats.is_tested:
        return _view(title, columns, table["among_best"])
    if stats.procedure.is_paired and not stats.options.rank_by:
        title += "; in the order of the paired comparisons"
    elif centre == "median" and len(stats.names) > 2:
        title += "; in the order of the runs' mean rank"
    return _view(title, columns, table["among_best"])


def effort_view(stats: ProblemStatistics) -> View:
    """What success costs, and how many runs the wanted precision of the mean would take."""
    table, options = stats.groups, stats.options
    level = percent(options.confidence)
    wanted = percent(options.precision) if options.precision_is_relative else f"{options.precision:g}"
    columns = [
        words("group", table["group"]),
        *_estimate("reliability", table, "reliability", percent, level),
        *_estimate("ERT", table, "ert", count, level),
    ]
    if stats.problem.has_programs:
        columns.append(numbers("Koza's effort", table["effort"], count))
    if not stats.is_rate:
        columns += [numbers("mean", table["mean"], _writer(stats)), numbers("sd", table["sd"])]
    columns.append(numbers(f"runs for ±{wanted}", table["replications_needed"], count))
    return _view(f"{_heading(stats)}: effort and precision", columns, table["among_best"])


def pairs_view(stats: ProblemStatistics) -> View:
    table, procedure, level = stats.pairs, stats.procedure, percent(stats.options.confidence)
    columns = [
        words("group", table["group"]),
        words("against", table["reference"]),
        *_estimate("difference", table, "difference", number, level),
        numbers("A12", table["a12"], _hundredths),
        numbers(procedure.symbol, table["statistic"]),
        numbers("df", table["df"], lambda df: f"{df:.5g}"),
        numbers("p", table["p"], _p),
        numbers("Holm p", table["p_holm"], _p),
        words("verdict", table["verdict"]),
    ]
    return _view(f"{_heading(stats)}: {procedure.pair_name}s", columns)


def _heading(stats: ProblemStatistics) -> str:
    return stats.problem.title if stats.problem.name else "Results"


def omnibus_view(analysis: Analysis) -> View | None:
    tests = [(stats.problem.title, stats.tests.omnibus) for stats in analysis.per_problem if stats.tests.omnibus]
    if not tests:
        return None
    statistic, df, df_error, p = np.array([test for _, test in tests]).T
    columns = [
        words("problem", [title for title, _ in tests]),
        numbers("F" if analysis.options.test == "anova" else "H", statistic),
        numbers("df", df, count),
        numbers("error df", df_error, count),
        numbers("p", p, _p),
    ]
    return _view(f"Whether any groups differ: {analysis.procedure.omnibus_name}", columns)


def ranks_view(across: AcrossProblems) -> View:
    table = across.ranks
    is_reference = across.order == across.reference
    counts = [name for name in ("wins", "ties", "losses", "untested") if table[name][~is_reference].any()]
    if counts == ["untested"]:
        counts = []
    else:
        counts = ["wins", "ties", "losses", "untested"] if "untested" in counts else ["wins", "ties", "losses"]
    columns = [
        words("group", table["group"]),
        numbers("mean rank", table["mean_rank"], _hundredths),
        *(numbers(name, np.where(is_reference, np.nan, table[name]), count) for name in counts),
        numbers("R+", table["r_plus"], show),
        numbers("R−", table["r_minus"], show),
        *(numbers(f"P({name})", table[f"p_{name}"], "{:.3f}".format) for name in ("better", "equivalent", "worse")),
        numbers("Holm p" if len(across.names) > 2 else "p", table["p_holm"], _p),
        *([numbers("Nemenyi p", table["p_nemenyi"], _p)] if len(across.names) > 2 else []),
        words("verdict", table["verdict"]),
    ]
    reference = "the best" if across.baseline is None else "the baseline"
    tie = "the same value" if across.counts_raw_wins else "no significant difference"
    title = f"Across {len(across.per_problem):,} problems, against {reference}"
    if counts:
        title += f"; a tie is {tie}"
    return _view(title, columns, table["among_best"])


def races_view(analysis: Analysis) -> View:
    lasted = analysis.races_lasted
    columns = [words("group", list(lasted)), numbers("still in", np.array(list(lasted.values())), count)]
    return View(f"On how many of {len(analysis.races):,} problems each group is still in the race", columns)


def problems_view(analysis: Analysis) -> View:
    """A row per problem: every group's typical value if they are few, and otherwise the best group's."""
    per_problem = analysis.per_problem
    columns = [words("problem", [stats.problem.title for stats in per_problem])]
    centre = per_problem[0].centre[0]
    names = analysis.grouping.contestants(name for stats in per_problem for name in stats.problem.names)
    if len(names) > _MATRIX_GROUPS:
        return leaders_view(analysis, "The first group on each problem")
    marked = set()
    for name in names:
        groups = [stats.index.get(name) for stats in per_problem]
        for row, (stats, i) in enumerate(zip(per_problem, groups, strict=True)):
            tests = stats.tests
            if i is not None and (tests.among_best if tests.can_tell() else tests.merit == tests.merit.min())[i]:
                marked.add((row, len(columns)))
        columns.append(_typical(name, per_problem, groups))
    title = f"The {centre if analysis.has_replications else 'value'} of each group on each problem"
    if analysis.races:
        return View(title, columns, marked, _STILL_IN)
    if all(stats.tests.can_tell() for stats in per_problem):
        return View(title, columns, marked)
    return View(
        title, columns, marked, "Bold: the best, and where the runs allow a test, those not significantly worse."
    )


def _typical(heading: str, per_problem: list[ProblemStatistics], groups: list[int | None]) -> Column:
    values = [np.nan if i is None else o.centre[1].value[i] for o, i in zip(per_problem, groups, strict=True)]
    texts = ["" if np.isnan(value) else _writer(o)(value) for value, o in zip(values, per_problem, strict=True)]
    return Column(heading, texts, np.array(values))


def leaders_view(analysis: Analysis, title: str, most: int | None = None, shorten: Callable[[str], str] = str) -> View:
    shown = analysis.per_problem[:most]
    centre = shown[0].centre[0]
    measures = [measure_name(stats) for stats in shown]
    columns = [
        words("problem", [stats.problem.title for stats in shown]),
        words("first", [shorten(stats.names[stats.tests.best]) for stats in shown]),
        _typical(centre if analysis.has_replications else "value", shown, [stats.tests.best for stats in shown]),
    ]
    if "error_f" in measures or any(stats.problem.has_fronts for stats in shown):
        columns.append(words("of", measures))
    if centre != "reliability":
        columns.append(numbers("reliability", np.array([o.reliability.value[o.tests.best] for o in shown]), percent))
    for name in ("failed", "infeasible"):
        counts = [o.ranked.total(getattr(o, name))[o.tests.best] for o in shown]
        if any(counts):
            columns.append(numbers(name, np.array(counts), count))
    judged = [o.is_raced or (o.is_tested and o.tests.can_tell()) for o in shown]
    among = [
        f"{o.tests.among_best.sum():,} of {len(o.names):,}" if own else "" for o, own in zip(shown, judged, strict=True)
    ]
    columns.append(
        Column(
            "still in" if analysis.races else "among the best",
            among,
            np.array([stats.tests.among_best.sum() for stats in shown]),
        )
    )
    cut = (
        (f" (the first {len(shown):,} of {len(analysis.per_problem):,})")
        if len(shown) < len(analysis.per_problem)
        else ""
    )
    return _view(title + cut, columns)


def factors_view(analysis: Analysis, family: str) -> View:
    shares = analysis.factor_shares[family]
    found = [stats.factors[family] for stats in analysis.per_problem if family in stats.factors]
    significant, favourite = [], []
    for name in shares:
        terms = [term for terms in found for term in terms if term.term == name]
        p = np.array([term.p_holm for term in terms])
        hits = int(np.sum(p <= analysis.options.alpha))
        significant.append("" if np.isnan(p).all() else f"on {hits} of {len(p)}" if len(found) > 1 else show(hits > 0))
        levels = [term.best_level for term in terms if term.best_level]
        level = max(dict.fromkeys(levels), key=levels.count, default="")
        favourite.append(f"{level} ({levels.count(level)} of {len(levels)})" if len(levels) > 1 else level)
    columns = [
        words("term", list(shares)),
        numbers("share", np.array(list(shares.values())), percent),
        words("significant", significant),
        words("best level", favourite),
    ]
    mean = f", mean of {len(found):,} problems" if len(found) > 1 else ""
    return _view(f"Shares of variance in the settings of {family}{mean}", columns)
