"""The conclusions, in sentences. A difference that is not significant is never called an equality."""

from collections.abc import Iterator

import numpy as np

from experiments.statistics.analysis import Analysis, counted
from experiments.statistics.cases import listed
from experiments.statistics.contest import ALL_PAIRS_LIMIT, BETTER, WORSE
from experiments.statistics.factors import CHANCE, HIGHER
from experiments.statistics.outcome import Columns, Outcome
from experiments.statistics.standings import Standings

# With more problems than this, their findings stand beside their tables and not at the top.
FEW_PROBLEMS = 4


def p_text(p: float) -> str:
    return "p < 1e-15" if p < 1e-15 else f"p = {p:.3g}"


def percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def number(value: float, digits: int = 4) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


def digits_to_tell_apart(values: np.ndarray) -> int:
    """Enough significant digits to show the spread of values that share a large offset."""
    finite = values[np.isfinite(values)]
    if len(finite) < 2 or not (spread := np.ptp(finite / 2)):
        return 4
    return int(np.clip(np.ceil(np.log10(np.abs(finite).max() / spread)) + 2, 4, 12))


def quoted(name: str) -> str:
    return f"“{name}”"


def measure_name(outcome: Outcome) -> str:
    """A table's values are not known to be best_f."""
    return outcome.case.measure if outcome.case.measure != "best_f" or outcome.case.is_from_study else "value"


def findings(analysis: Analysis, *, in_full: bool = False) -> list[str]:
    """The conclusions, the broadest first. Unless `in_full`, the more problems there are, the less is said of each."""
    outcomes = analysis.outcomes
    if not outcomes:
        return ["No run has finished yet."]
    sentences = [" ".join(_across(analysis.standings))] if analysis.standings else []
    if len(outcomes) > FEW_PROBLEMS:
        contested = [outcome for outcome in outcomes if len(outcome.names) > 1]
        winners = sum(outcome.contest.contenders.sum() == 1 for outcome in contested)
        undecided = sum(bool(outcome.contest.contenders.all()) for outcome in contested)
        if not contested:
            sentences.append(f"Each of the {len(outcomes):,} problems has one group, so there is nothing to compare.")
        elif not (analysis.standings and analysis.standings.counts_raw_wins):
            tally = {
                "one group beats all others": winners,
                "several groups share the lead": len(contested) - winners - undecided,
                "no group is significantly behind the best": undecided,
            }
            parts = [f"{what} on {count:,} of {len(contested):,}" for what, count in tally.items() if count]
            sentences.append(f"Problem by problem, {'; '.join(parts)}.")
    if len(outcomes) <= FEW_PROBLEMS or in_full:
        sentences += [problem_finding(outcome, in_full=in_full or len(outcomes) == 1) for outcome in outcomes]
    return [*sentences, *_factors(analysis)]


def _across(standings: Standings) -> Iterator[str]:
    friedman, ranks = standings.friedman, standings.ranks
    best, rank = quoted(ranks["group"][0]), ranks["mean_rank"][0]
    test = f"Friedman test with the Iman–Davenport correction, {p_text(friedman.p)}"
    if friedman.groups == 2:
        test = f"sign test, {p_text(friedman.p_values(0)[1])}"
    level = int(np.sum(ranks["mean_rank"] == rank)) - 1
    lead = f"shares the best mean rank with {counted(level, 'other')}" if level else "has the best mean rank"
    yield f"Across {friedman.problems:,} problems, {best} {lead}: {rank:.2f} among {friedman.groups:,} groups."
    rivals = [quoted(name) for name in ranks["group"][1:][ranks["among_best"][1:]]]
    if not standings.differ:
        yield f"The differences in rank are not significant ({test})."
    elif not rivals:
        yield f"It ranks significantly ahead of every other group ({test})."
    elif len(rivals) == friedman.groups - 1:
        yield f"The groups differ ({test}), but these problems are too few to show which of them trail the best."
    else:
        behind = counted(friedman.groups - 1 - len(rivals), "group")
        yield f"It ranks significantly ahead of {behind} ({test}), and cannot be told from {_some(rivals)}."
    if standings.baseline is not None:
        yield _against_baseline(standings.names[standings.baseline], ranks)
        return
    # The Friedman test asks about problems in general, and has little power on a few. This is about these ones.
    beaten = int(np.sum((ranks["losses"] > friedman.problems / 2) & (ranks["wins"] == 0)))
    if beaten and rivals and not standings.counts_raw_wins:
        yield (
            f"Run against run, it beats {beaten:,} of the other groups significantly on most of these problems, "
            "and loses to them on none."
        )


def _some(names: list[str]) -> str:
    return listed(names) if len(names) <= 2 else f"{len(names):,} others"


def _against_baseline(baseline: str, table: Columns) -> str:
    better, worse = (int(np.sum(table["verdict"] == verdict)) for verdict in (BETTER, WORSE))
    return (
        f"Against the baseline {quoted(baseline)}: {better:,} significantly better, {worse:,} significantly worse, "
        f"and {len(table['verdict']) - 1 - better - worse:,} with no significant difference."
    )


def problem_finding(outcome: Outcome, *, in_full: bool = True) -> str:
    text = " ".join(_on_problem(outcome, in_full))
    return f"On {outcome.case.title}, {text}" if outcome.case.problem else text[0].upper() + text[1:]


def _on_problem(outcome: Outcome, in_full: bool) -> Iterator[str]:
    samples, contest, groups = outcome.samples, outcome.contest, outcome.groups
    best = quoted(groups["group"][0])
    if outcome.failed.all():
        yield "every run failed."
        return
    if (outcome.failed | outcome.infeasible).all():
        yield "no run found a feasible point."
    elif len(samples) == 1:
        yield f"the only group is {best}, with {_typical(outcome)} in {counted(samples.count[0], 'run')}."
    elif len(samples.ties) == 1:
        yield f"all {len(samples.cost):,} runs tie, with {_typical(outcome)}, so this measure cannot order the groups."
    else:
        level = int(np.sum(groups["rank"] == 1)) - 1
        lead = f"shares first place with {counted(level, 'other')}" if level else "comes first"
        yield f"{best} {lead}, with {_typical(outcome)}."
    if len(samples) > 1 and len(samples.ties) > 1:
        if (outcome.failed | outcome.infeasible).all():
            yield f"{best} comes first."
        yield _certainty(outcome)
        if in_full and samples.count.max() > 1:
            yield _effect(outcome)
        if outcome.baseline is not None:
            yield _against_baseline(outcome.names[outcome.baseline], groups)
    if in_full and not outcome.is_rate and not np.isnan(rate := outcome.reliability.value[contest.best]):
        ert = outcome.ert.value[contest.best]
        cost = f", and is expected to need {ert:,.0f} evaluations to reach the target" if np.isfinite(ert) else ""
        yield f"It succeeds in {percent(rate)} of runs{cost}." if rate else "None of its runs succeeds."


def _typical(outcome: Outcome) -> str:
    name, estimate = outcome.centre
    value, low, high = (float(values[outcome.contest.best]) for values in estimate)
    digits = digits_to_tell_apart(estimate.value)
    texts = [percent(x) if outcome.is_rate else number(x, digits) for x in (value, low, high)]
    what = name if outcome.is_rate else f"{name} {measure_name(outcome)}"
    if not np.isfinite(value):
        return f"too few finite values for a {what}"
    interval = f" ({percent(outcome.options.confidence)} interval {texts[1]} to {texts[2]})"
    return f"a {what} of {texts[0]}" + interval * (low < high and texts[1] != texts[2])


def _certainty(outcome: Outcome) -> str:
    contest, groups, procedure = outcome.contest, outcome.groups, outcome.options.procedure
    rivals = [quoted(name) for name in groups["group"][1:][groups["among_best"][1:]]]
    others = len(outcome.names) - 1
    if outcome.samples.count.max() == 1:
        return "One run of each group cannot show whether that is chance."
    if np.isnan(contest.against(contest.best).p[contest.order[1:]]).all():
        return "There are too few usable runs for this test."
    if contest.omnibus and not contest.omnibus.p <= contest.alpha:
        return f"No difference is significant ({procedure.omnibus_name}, {p_text(contest.omnibus.p)})."
    adjusted = contest.adjusted(contest.best)
    test = procedure.pair_name + " with Holm's correction" * (others > 1)
    verdicts = contest.verdicts(contest.best)
    if (ahead := verdicts == BETTER).any():
        return (
            f"The order is not clear-cut: in a direct comparison it is significantly worse than "
            f"{_some([quoted(name) for name in outcome.names[ahead]])} ({test}, "
            f"{'largest ' * int(ahead.sum() > 1)}{p_text(adjusted[ahead].max())}), "
            f"and significantly better than {counted(np.sum(verdicts == WORSE), 'group')}."
        )
    if not rivals:
        largest = p_text(np.nanmax(adjusted))
        if others == 1:
            return f"It is significantly better than the other group ({test}, {largest})."
        return f"It is significantly better than all {others:,} others ({test}, largest {largest})."
    if len(rivals) == others and contest.omnibus and others > 1:
        return (
            f"The groups differ ({procedure.omnibus_name}, {p_text(contest.omnibus.p)}), but these runs are too few "
            "to show which of them trail the first."
        )
    if len(rivals) == others:
        smallest = "smallest " * (others > 1) + p_text(np.nanmin(adjusted))
        return f"It is not significantly better than {'any' if others > 1 else 'the'} other group ({test}, {smallest})."
    beaten = counted(others - len(rivals), "group")
    return f"It is significantly better than {beaten}, and cannot be told from {_some(rivals)}."


def _effect(outcome: Outcome) -> str:
    contest = outcome.contest
    versus = outcome.versus_reference if outcome.reference == contest.best else outcome.contrast(contest.best)
    use_baseline = outcome.baseline not in (None, contest.best)
    other = outcome.reference if use_baseline else int(contest.order[1])
    value, high, low = (1 - versus[name][other] for name in ("a12", "a12_low", "a12_high"))
    role = (
        "the baseline" if use_baseline else "the runner-up" if len(outcome.names) > 2 else quoted(outcome.names[other])
    )
    return f"One of its runs beats one of {role} with probability {value:.2f} (A12; {low:.2f} to {high:.2f})."


def _factors(analysis: Analysis) -> Iterator[str]:
    for family, shares in list(analysis.factor_shares.items())[:3]:
        problems = [outcome.factors[family] for outcome in analysis.outcomes if family in outcome.factors]
        p_values = [(term.term, term.p_holm) for terms in problems for term in terms if not np.isnan(term.p_holm)]
        shown = {name for name, p in p_values if p * len(problems) <= analysis.options.alpha} if p_values else shares
        leading = [name for name in shares if name in shown and name not in (CHANCE, HIGHER)][:3]
        if not leading:
            yield f"No setting of {family} has a significant effect."
            continue
        parts = [f"{name} ({percent(shares[name])})" for name in leading]
        response = "the results" if analysis.options.procedure.difference else "the runs' ranks"
        scope = ", on average over the problems," if len(problems) > 1 else ""
        rest = f"; {CHANCE} makes up {percent(shares[CHANCE])}" if CHANCE in shares else ""
        then = f", then {' and '.join(parts[1:])}" if parts[1:] else ""
        yield (
            f"Among the settings of {family}, the largest share of the variance of {response}{scope} "
            f"is due to {parts[0]}{then}{rest}."
        )


def methods(analysis: Analysis) -> str:
    """How the conclusions were reached, in words that can go into a paper."""
    options, procedure = analysis.options, analysis.options.procedure
    first = f"a {procedure.omnibus_name} and, where that was significant, with " if procedure.omnibus else ""
    merit = "their mean" if procedure.difference else "the mean rank of their runs"
    if procedure.is_paired:
        merit = "their mean rank within a replication"
        if any(len(outcome.names) <= ALL_PAIRS_LIMIT for outcome in analysis.outcomes):
            many = any(len(outcome.names) > ALL_PAIRS_LIMIT for outcome in analysis.outcomes)
            scope = f" (among up to {ALL_PAIRS_LIMIT} groups)" * many
            merit = f"their wins less their losses in signed ranks{scope}, then by {merit},"
    pairing = ", paired by replication" * procedure.is_paired
    sentences = [
        f"On each problem, groups were ordered by {merit} "
        f"and compared with {first}two-sided {procedure.pair_name}s{pairing}.",
        f"Holm's correction held the family-wise error rate at {options.alpha:g} on each problem. Because the best "
        "group was picked from the data, the family for comparisons with it was all pairs of groups.",
    ]
    if any(len(outcome.names) > ALL_PAIRS_LIMIT for outcome in analysis.outcomes):
        sentences.append("Pairs that were not computed entered that correction as p = 1, which is conservative.")
    if analysis.baseline is not None:
        sentences.append("For comparisons with the baseline, the family was the pairs that include it.")
    sentences.append(
        f"Effect sizes are the Vargha–Delaney A12. Intervals are at {percent(options.confidence)}, each on its own: "
        "from order statistics for medians, Student's for means and Wilson's for proportions."
    )
    if standings := analysis.standings:
        after = "an exact sign test" if standings.friedman.groups == 2 else "Holm's and Nemenyi's procedures"
        sentences.append(
            "Across problems, the groups' ranks were compared with the Friedman test and the Iman–Davenport "
            f"correction, followed by {after}."
        )
    if analysis.factor_shares:
        response = "values" if procedure.difference else "ranks"
        sentences.append(f"Shares of variance are sequential sums of squares of the {response} within a problem.")
    return " ".join(sentences)
