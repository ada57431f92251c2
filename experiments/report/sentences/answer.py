"""What comes first: how each table was read, what to use, and how sure that is."""

import numpy as np

from experiments.report.sentences.findings import across_certainty, certainty, findings
from experiments.report.sentences.races import race_guarantee, race_headline
from experiments.report.sentences.wording import counted, quoted
from experiments.statistics.across.across_problems import AcrossProblems
from experiments.statistics.across.effects import Effect
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics
from experiments.statistics.sources.tables.layout import ImportedTable

MOST_FAMILIES = 3
_AIMS = {1: "smaller is better", -1: "larger is better"}
_LAYOUTS = {
    "long": "a long table",
    "wide": "a wide table",
    "transposed": "a transposed table",
    "runs-in-columns": "a table with runs in columns",
    "summary": "a summary, whose spreads are not used",
    "IOHprofiler": "IOHprofiler's logs",
}


def readings(analysis: Analysis) -> list[str]:
    """A line for each source that is no results folder."""
    sources = enumerate(analysis.data.sources)
    return [_reading(analysis, number, source) for number, source in sources if isinstance(source, ImportedTable)]


def _reading(analysis: Analysis, number: int, table: ImportedTable) -> str:
    def place(role: str) -> str:
        return f" ({table.places[role]})" if table.places.get(role) else ""

    sizes = table.cell_sizes
    low, high = sizes.min(), sizes.max()
    noun = "value" if table.layout == "summary" else "run"
    each = counted(high, noun) if low == high else f"{low:,} to {high:,} {noun}s"
    algorithms = sizes.index.get_level_values("label").nunique()
    problems = len(sizes.index.to_frame()[["problem", "dimension"]].drop_duplicates())
    keys = " and ".join(filter(None, map(table.places.get, ("problem", "dimension"))))
    own = (analysis.data.cells["_source"] == number).to_numpy()
    signs = {o.problem.sign for o in analysis.per_problem if any(own[cells].any() for cells in o.problem.members)}
    keys_said = f" ({keys})" if keys else ""
    parts = [
        counted(algorithms, "algorithm") + place("algorithm"),
        counted(problems, "problem") + keys_said,
        f"{each} of each" + (place("replication") if high > 1 else ""),
        f"values from {table.places['value']}",
    ]
    if signs:
        parts.append("each problem has its direction" if len(signs) > 1 else _AIMS[signs.pop()])
    return f"Read {table.name} as {_LAYOUTS[table.layout]}: {'; '.join(parts)}."


def _contest(analysis: Analysis) -> ProblemStatistics | None:
    """The one problem that decides, if there is no ranking across several and its runs show any order."""
    principal = [stats for stats in analysis.per_problem if stats.problem.is_principal]
    if len(principal) != 1 or len(principal[0].names) < 2 or len(principal[0].ranked.ties) < 2:
        return None
    return None if (principal[0].failed | principal[0].infeasible).all() else principal[0]


def headline(analysis: Analysis) -> str:
    """Empty if no one group can be said to lead."""
    if analysis.races:
        return race_headline(analysis)
    if across := analysis.across:
        among_best, merit, scope = across.among_best, across.friedman.mean_rank, ""
        if _wins_everywhere(across):
            return f"Use {quoted(across.names[across.best])} on these problems."
    elif stats := _contest(analysis):
        among_best, merit = stats.tests.among_best, stats.tests.merit
        scope = f" on {stats.problem.title}" if len(analysis.per_problem) > 1 else ""
    else:
        return ""
    name = quoted(analysis.leader or "")
    if among_best.sum() == 1:
        return f"Use {name}{scope}."
    if level := int(np.sum(merit == merit.min())) - 1:
        return f"{name} shares the lead with {counted(level, 'other')}{scope}."
    if across and merit.min() == 1:
        return f"{name} is first on each of the {len(across.per_problem):,} problems."
    return f"{name} leads{scope}, but is not a clear winner."


def _wins_everywhere(across: AcrossProblems) -> bool:
    name = across.names[across.best]
    return all(o.tests.among_best.sum() == 1 and o.index[name] == o.tests.best for o in across.per_problem)


def how_sure(analysis: Analysis) -> list[str]:
    if analysis.races:
        return [race_guarantee(analysis)]
    if not (across := analysis.across):
        stats = _contest(analysis)
        return [certainty(stats)] if stats else []
    sentences, problems = [across_certainty(across)], across.per_problem
    if _wins_everywhere(across):
        return ["Run against run, it beats every other group significantly on each of them.", *sentences]
    if all(stats.tests.can_tell() for stats in problems):
        behind = sum(not stats.tests.among_best[stats.index[across.names[across.best]]] for stats in problems)
        share = f"{behind or 'none'} of the {len(problems):,} problems"
        sentences.insert(0, f"Run against run, it is significantly behind the best on {share}.")
    return sentences


def best_levels(analysis: Analysis) -> list[str]:
    """A sentence for each grid of several settings. With one setting, the leader says it all."""
    return [
        f"The best level of each setting of {family}, on average over the others: {'; '.join(map(_best, effects))}."
        for family, effects in list(analysis.effects.items())[:MOST_FAMILIES]
        if len(effects) > 1
    ]


def _best(effect: Effect) -> str:
    doubt = {True: "", False: " (no significant effect)", None: " (from single runs)"}[effect.is_significant]
    return f"{effect.setting}={' or '.join(effect.best_levels[:3])}{doubt}"


def details(analysis: Analysis) -> list[str]:
    """The findings as they follow the answer, without saying again how sure it is."""
    first, *rest = findings(analysis)
    for sentence in how_sure(analysis):
        first = first.replace(f" {sentence}", "")
    return [first, *rest]


def answer(analysis: Analysis) -> list[str]:
    return [*filter(None, [" ".join([headline(analysis), *how_sure(analysis)])]), *best_levels(analysis)]
