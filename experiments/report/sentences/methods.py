"""How the conclusions were reached, in words that can go into a paper. Only what was done is named."""

from collections.abc import Iterator

from experiments.report.sentences.findings import rope_text
from experiments.report.sentences.fronts import front_methods
from experiments.report.sentences.races import race_methods
from experiments.report.sentences.wording import percent
from experiments.statistics.across.across_problems import AcrossProblems
from experiments.statistics.across.signed_ranks import PRIOR, SAMPLES
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.pairwise import ALL_PAIRS_LIMIT

_SIGNED_RANKS = (
    "differences of zero were dropped and tied ones shared their mean rank, with exact p-values for up to 50 "
    "differences and the normal approximation, corrected for ties, beyond"
)
_DETAILS = {
    "U": "Mann–Whitney p-values were exact where a sample had up to 8 runs and nothing tied, and otherwise from the "
    "normal approximation with corrections for ties and continuity, but never below the least exact value.",
    "W": f"In those tests, {_SIGNED_RANKS}.",
}


def methods(analysis: Analysis) -> str:
    if not analysis.per_problem:
        return ""
    if analysis.races:
        return " ".join([*front_methods(analysis), race_methods(analysis)])
    sentences = [*front_methods(analysis), *_on_problems(analysis)]
    if analysis.across:
        sentences += _across_problems(analysis.across)
    if analysis.factor_shares:
        response = "values" if analysis.procedure.difference else "ranks"
        tests = ", and each term had an F test with Holm's correction" if analysis.has_replications else ""
        sentences.append(
            f"Shares of variance are sequential sums of squares of the {response} within a problem{tests}."
        )
    return " ".join(sentences)


def ordering(analysis: Analysis) -> str:
    """What orders the groups on a problem."""
    procedure, sizes = analysis.procedure, [len(stats.names) for stats in analysis.per_problem]
    if not analysis.has_replications:
        return "their one value"
    if analysis.options.rank_by in ("mean", "median"):
        return f"their {analysis.options.rank_by}"
    if analysis.options.rank_by or not (procedure.difference or procedure.is_paired):
        return "the mean rank of their runs"
    if procedure.difference:
        return "their mean"
    merit = "their mean rank within a replication"
    if min(sizes) > ALL_PAIRS_LIMIT:
        return merit
    scope = f" (among up to {ALL_PAIRS_LIMIT} groups)" if max(sizes) > ALL_PAIRS_LIMIT else ""
    return f"their wins less their losses in signed ranks{scope}, then by {merit}"


def _on_problems(analysis: Analysis) -> Iterator[str]:
    options, procedure = analysis.options, analysis.procedure
    most = max(len(stats.names) for stats in analysis.per_problem)
    if most > 1:
        subject = "On each problem, groups" if len(analysis.per_problem) > 1 else "Groups"
        yield f"{subject} were ordered by {ordering(analysis)}."
    if tested := [len(stats.names) for stats in analysis.per_problem if stats.is_tested]:
        pairing = ", paired by replication" if procedure.is_paired else ""
        yield f"Pairs were compared with two-sided {procedure.pair_name}s{pairing}, at a level of {options.alpha:g}."
        if procedure.omnibus:
            ties = ", corrected for ties," if not procedure.difference else ""
            yield f"A pair counted as different only where a {procedure.omnibus_name}{ties} was significant too."
        if procedure.symbol in _DETAILS:
            yield _DETAILS[procedure.symbol]
        if max(tested) > 2:
            yield (
                "Holm's correction held the family-wise error rate at that level on each problem. Because the best "
                "group was picked from the data, the family for comparisons with it was all pairs of groups."
            )
            if max(tested) > ALL_PAIRS_LIMIT:
                yield "Pairs that were not computed entered that correction as p = 1, which is conservative."
            if analysis.baseline is not None:
                yield "For comparisons with the baseline, the family was the pairs that include it."
        yield "Effect sizes are the Vargha–Delaney A12."
    if analysis.has_replications:
        yield (
            f"Intervals are at {percent(options.confidence)}, each on its own: from order statistics for medians, "
            "Student's for means and Wilson's for proportions."
        )


def _across_problems(across: AcrossProblems) -> Iterator[str]:
    options, several = across.options, len(across.names) > 2
    values = "values" if across.counts_raw_wins else f"{across.statistic}s"
    start, level = f"Across the {len(across.per_problem):,} problems,", f"at a level of {options.alpha:g}"
    family = "all pairs" if across.baseline is None else "the pairs with the baseline"
    if across.method == "bayes":
        yield (
            f"{start} the groups' {values} were compared in pairs with the Bayesian signed-rank test (prior strength "
            f"{PRIOR:g} at zero, {SAMPLES:,} draws), with a region of practical equivalence of {rope_text(options)}. "
            f"A verdict needed a probability of {percent(options.confidence)}."
        )
    elif across.method == "wilcoxon":
        holm = f", with Holm's correction over {family}" if several else ""
        tests = "two-sided Wilcoxon signed-rank tests"
        yield f"{start} the groups' {values} were compared with {tests} {level}{holm}; {_SIGNED_RANKS}."
    elif several:
        yield (
            f"{start} the groups' ranks were compared {level} with the Friedman test, corrected for ties, in Iman "
            f"and Davenport's form. Pairs were then compared by their mean ranks, with Holm's correction over "
            f"{family}; Nemenyi's p-values are given beside them."
        )
    else:
        yield f"{start} the two groups were compared {level} with an exact two-sided sign test, which drops ties."
