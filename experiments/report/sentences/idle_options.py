"""Notes on options that were given and changed nothing."""

from collections.abc import Iterator

from experiments.statistics.analysis import Analysis
from experiments.statistics.options import Options
from experiments.statistics.sources.tables.layout import ImportedTable

_OF_READING = {
    "columns": "a table",
    "layout": "a table",
    "decimal": "a table",
    "missing": "a table",
    "encoding": "a table in a text file",
    "sheet": "a workbook",
}


def idle_options(analysis: Analysis) -> Iterator[str]:
    for flag, reason in _reasons(analysis):
        yield f"--{flag} has no effect: {reason}."


def _reasons(analysis: Analysis) -> Iterator[tuple[str, str]]:
    options, usual, across = analysis.options, Options(), analysis.across
    usable = {name for source in analysis.data.sources if isinstance(source, ImportedTable) for name in source.options}
    for name, kind in _OF_READING.items():
        if getattr(options, name) and name not in usable:
            yield name.removesuffix("s"), f"no source is {kind}"
    if options.digits and not any(isinstance(source, ImportedTable) for source in analysis.data.sources):
        yield "digits", "no source is a table"
    if not analysis.per_problem:
        return
    is_tested = any(stats.is_tested for stats in analysis.per_problem)
    stands_for_across = options.test == "wilcoxon" and across and not options.across
    if options.test not in (usual.test, "fisher") and not is_tested and not stands_for_across:
        yield "test", "it needs two groups with several runs on a problem"
    if not analysis.has_replications:
        if options.rank_by:
            yield "rank-by", "each group has one value on a problem"
        if (options.precision, options.precision_is_relative) != (usual.precision, usual.precision_is_relative):
            yield "precision", "it needs several runs on a problem"
        if options.alpha != usual.alpha and not across:
            yield "alpha", "there is nothing to test"
    if analysis.races and options.alpha != usual.alpha:
        yield "alpha", "the race had its own, from the study"
    if options.across and not across:
        yield "across", "it needs two problems with two groups in common"
    if options.rope is not None and not (across and across.method == "bayes"):
        yield "rope", "it belongs to --across bayes"
    wanted = -1 if options.direction == "maximize" else 1
    if options.direction and all(stats.problem.sign != wanted for stats in analysis.per_problem):
        yield options.direction, f"{analysis.per_problem[0].problem.measure} has a direction of its own"
