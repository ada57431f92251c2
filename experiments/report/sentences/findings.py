"""The conclusions, in sentences. A difference that is not significant is never called an equality."""

from collections.abc import Iterator

import numpy as np

from experiments.report.sentences.races import race_certainty
from experiments.report.sentences.wording import counted, number, p_text, percent, quoted
from experiments.statistics.across.across_problems import EQUIVALENT, AcrossProblems
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.by_problem import listed
from experiments.statistics.one_problem.factors import CHANCE, HIGHER
from experiments.statistics.one_problem.pairwise import BETTER, WORSE
from experiments.statistics.one_problem.problem_statistics import Columns, ProblemStatistics
from experiments.statistics.options import Options

# With more problems than this, their findings stand beside their tables and not at the top.
FEW_PROBLEMS = 4
# The leader is better where the other group is worse.
_CHANCES = {"better": "p_worse", "equivalent": "p_equivalent", "worse": "p_better"}


def digits_to_tell_apart(values: np.ndarray) -> int:
    """Enough significant digits to show the spread of values that share a large offset."""
    finite = values[np.isfinite(values)]
    if len(finite) < 2 or not (spread := np.ptp(finite / 2)):
        return 4
    return int(np.clip(np.ceil(np.log10(np.abs(finite).max() / spread)) + 2, 4, 12))


def rope_text(options: Options) -> str:
    if options.rope_is_relative:
        return f"±{100 * options.rope_width:g}% of the two values' mean size"
    return f"±{options.rope_width:g}"


def measure_name(stats: ProblemStatistics) -> str:
    """A table's values are not known to be best_f."""
    if stats.problem.changes and stats.problem.measure == "best_f":
        return stats.problem.changes.measure
    if stats.problem.value_name and stats.problem.measure == "best_f":
        return stats.problem.value_name
    return stats.problem.measure if stats.problem.measure != "best_f" or stats.problem.is_from_study else "value"


def findings(analysis: Analysis, *, in_full: bool = False) -> list[str]:
    """The conclusions, the broadest first. Unless `in_full`, the more problems there are, the less is said of each."""
    per_problem = analysis.per_problem
    if not per_problem:
        return ["No run has finished yet."]
    sentences = [" ".join(_across(analysis.across))] if analysis.across else []
    if len(per_problem) > FEW_PROBLEMS:
        contested = [stats for stats in per_problem if len(stats.names) > 1]
        winners = sum(stats.tests.among_best.sum() == 1 for stats in contested)
        weak = sum(not stats.tests.can_tell() for stats in contested)
        undecided = sum(bool(stats.tests.among_best.all()) for stats in contested) - weak
        if not contested:
            sentences.append(
                f"Each of the {len(per_problem):,} problems has one group, so there is nothing to compare."
            )
        elif analysis.races:
            sentences.append(f"One setting is left alone in {winners or 'none'} of the {len(analysis.races):,} races.")
        elif not (analysis.across and analysis.across.counts_raw_wins):
            tally = {
                "one group beats all others": winners,
                "several groups share the lead": len(contested) - winners - undecided - weak,
                "no group is significantly behind the best": undecided,
                "the runs are too few to reach significance": weak,
            }
            parts = [f"{what} on {count:,} of {len(contested):,}" for what, count in tally.items() if count]
            sentences.append(f"Problem by problem, {'; '.join(parts)}.")
    if len(per_problem) <= FEW_PROBLEMS or in_full:
        sentences += [problem_finding(stats, in_full=in_full or len(per_problem) == 1) for stats in per_problem]
    return [*sentences, *_factors(analysis)]


def _across(across: AcrossProblems) -> Iterator[str]:
    friedman, ranks = across.friedman, across.ranks
    best, rank = quoted(ranks["group"][0]), ranks["mean_rank"][0]
    level = int(np.sum(ranks["mean_rank"] == rank)) - 1
    lead = f"shares the best mean rank with {counted(level, 'other')}" if level else "has the best mean rank"
    yield f"Across {friedman.problems:,} problems, {best} {lead}: {rank:.2f} among {friedman.groups:,} groups."
    yield across_certainty(across)
    if across.baseline is not None:
        yield _against_baseline(across.names[across.baseline], ranks)
        return
    # The Friedman test asks about problems in general, and has little power on a few. This is about these ones.
    beaten = int(np.sum((ranks["losses"] > friedman.problems / 2) & (ranks["wins"] == 0)))
    if beaten and across.among_best.sum() > 1 and not across.counts_raw_wins:
        yield (
            f"Run against run, it beats {beaten:,} of the other groups significantly on most of these problems, "
            "and loses to them on none."
        )


def across_certainty(across: AcrossProblems) -> str:
    friedman, versus = across.friedman, across.against(across.best)
    others = across.order[1:]
    verdicts = versus["verdict"][others]

    def named(chosen: np.ndarray) -> str:
        return _some([quoted(name) for name in across.names[others][chosen]])

    if across.method == "bayes":
        kinds = {WORSE: "better than", EQUIVALENT: "practically equivalent to", BETTER: "worse than"}
        parts = [f"{words} {named(verdicts == kind)}" for kind, words in kinds.items() if kind in verdicts]
        found = f"With a probability of at least {percent(across.options.confidence)} it is {', and '.join(parts)}"
        chances = ", ".join(f"{kind} {versus[name][others[0]]:.3f}" for kind, name in _CHANCES.items())
        return (
            f"{found if parts else 'No comparison with it is decided'} (Bayesian signed-rank test; equivalent is "
            f"within {rope_text(across.options)}). "
            f"Its probabilities against {quoted(across.names[others[0]])}: {chances}."
        )
    if across.method == "wilcoxon" and len(others) > 1:
        test = f"Wilcoxon signed-rank tests with Holm's correction, smallest {p_text(np.nanmin(versus['p_holm']))}"
    elif across.method == "wilcoxon":
        plus, minus, p = (versus[name][others[0]] for name in ("r_minus", "r_plus", "p"))
        test = f"Wilcoxon signed-rank test, R+ = {plus:g}, R− = {minus:g}, {p_text(p)}"
    elif len(others) > 1:
        test = f"Friedman test with the Iman–Davenport correction, {p_text(friedman.p)}"
    else:
        test = f"sign test, {p_text(friedman.p_values(0)[1])}"
    behind = int(np.sum(verdicts == WORSE))
    if not across.can_tell():
        return (
            f"To show that it is better on such problems in general would take at least "
            f"{across.problems_needed():,} of them, and there are {friedman.problems:,}."
        )
    if BETTER in verdicts:
        return (
            f"Yet by the sizes of the differences it is significantly worse than {named(verdicts == BETTER)} ({test})."
        )
    if behind == len(others):
        return f"It ranks significantly ahead of every other group ({test})."
    if behind:
        rivals = named(verdicts != WORSE)
        return f"It ranks significantly ahead of {counted(behind, 'group')} ({test}), and cannot be told from {rivals}."
    if across.method == "friedman" and across.differ:
        return f"The groups differ ({test}), but these problems are too few to show which of them trail the best."
    return f"It is not significantly ahead of any other group ({test})."


def _some(names: list[str]) -> str:
    return listed(names) if len(names) <= 2 else f"{len(names):,} others"


def _against_baseline(baseline: str, table: Columns) -> str:
    better, worse = (int(np.sum(table["verdict"] == verdict)) for verdict in (BETTER, WORSE))
    rest = len(table["verdict"]) - 1 - better - worse
    if all(verdict.startswith("too few") for verdict in table["verdict"] if verdict != "baseline"):
        return f"Against the baseline {quoted(baseline)}, there are too few results to reach significance."
    if not np.isnan(table.get("p_better", [np.nan])).all():
        tally = f"{better:,} better, {worse:,} worse, and {rest:,} equivalent or undecided"
        return f"Against the baseline {quoted(baseline)}: {tally}."
    return (
        f"Against the baseline {quoted(baseline)}: {better:,} significantly better, {worse:,} significantly worse, "
        f"and {rest:,} with no significant difference."
    )


def problem_finding(stats: ProblemStatistics, *, in_full: bool = True) -> str:
    text = " ".join(_on_problem(stats, in_full))
    return f"On {stats.problem.title}, {text}" if stats.problem.name else text[0].upper() + text[1:]


def _on_problem(stats: ProblemStatistics, in_full: bool) -> Iterator[str]:
    ranked, tests, groups = stats.ranked, stats.tests, stats.groups
    best = quoted(groups["group"][0])
    if stats.failed.all():
        yield "every run failed."
        return
    if (stats.failed | stats.infeasible).all():
        yield "no run found a feasible point."
    elif len(ranked) == 1:
        yield f"the only group is {best}, with {_typical(stats)} in {counted(ranked.count[0], 'run')}."
    elif len(ranked.ties) == 1:
        yield f"all {len(ranked.cost):,} runs tie, with {_typical(stats)}, so this measure cannot order the groups."
    else:
        level = int(np.sum(groups["rank"] == 1)) - 1
        lead = f"shares first place with {counted(level, 'other')}" if level else "comes first"
        yield f"{best} {lead}, with {_typical(stats)}."
    if len(ranked) > 1 and len(ranked.ties) > 1:
        if (stats.failed | stats.infeasible).all():
            yield f"{best} comes first."
        yield certainty(stats)
        if in_full and stats.is_tested:
            yield _effect(stats)
        if stats.baseline is not None and stats.is_tested:
            yield _against_baseline(stats.names[stats.baseline], groups)
    rate = stats.reliability.value[tests.best]
    if in_full and not stats.is_rate and not np.isnan(rate):
        ert = stats.ert.value[tests.best]
        cost = f", and is expected to need {ert:,.0f} evaluations to reach the target" if np.isfinite(ert) else ""
        yield f"It succeeds in {percent(rate)} of runs{cost}." if rate else "None of its runs succeeds."


def _typical(stats: ProblemStatistics) -> str:
    name, estimate = stats.centre
    value, low, high = (float(values[stats.tests.best]) for values in estimate)
    digits = digits_to_tell_apart(estimate.value)
    texts = [percent(x) if stats.is_rate else number(x, digits) for x in (value, low, high)]
    what = name if stats.is_rate else f"{name} {measure_name(stats)}"
    if stats.problem.sign * value == -np.inf:
        return f"a {what} of {texts[0]}, a perfect score"
    if not np.isfinite(value):
        return f"too few finite values for a {what}"
    interval = f" ({percent(stats.options.confidence)} interval {texts[1]} to {texts[2]})"
    if not (low < high and texts[1] != texts[2]):
        interval = ""
    return f"a {what} of {texts[0]}{interval}"


def certainty(stats: ProblemStatistics) -> str:
    if stats.is_raced:
        return race_certainty(stats)
    tests, groups, procedure = stats.tests, stats.groups, stats.procedure
    rivals = [quoted(name) for name in groups["group"][1:][groups["among_best"][1:]]]
    others = len(stats.names) - 1
    if stats.ranked.count.max() == 1:
        return "One run of each group cannot show whether that is chance."
    if np.isnan(tests.against(tests.best).p[tests.order[1:]]).all():
        return "There are too few usable runs for this test."
    if not tests.can_tell():
        return (
            f"{counted(stats.ranked.count.max(), 'run')} of {len(stats.names):,} groups cannot show which is the "
            f"best with significance; {tests.runs_needed()} runs of each can."
        )
    if tests.omnibus and not tests.omnibus.p <= tests.alpha:
        return f"No difference is significant ({procedure.omnibus_name}, {p_text(tests.omnibus.p)})."
    adjusted = tests.adjusted(tests.best)
    test = procedure.pair_name
    if others > 1:
        test += " with Holm's correction"
    verdicts = tests.verdicts(tests.best)
    ahead = verdicts == BETTER
    if ahead.any():
        largest = "largest " if ahead.sum() > 1 else ""
        return (
            f"The order is not clear-cut: in a direct comparison it is significantly worse than "
            f"{_some([quoted(name) for name in stats.names[ahead]])} ({test}, "
            f"{largest}{p_text(adjusted[ahead].max())}), "
            f"and significantly better than {counted(np.sum(verdicts == WORSE), 'group')}."
        )
    if not rivals:
        largest = p_text(np.nanmax(adjusted))
        if others == 1:
            return f"It is significantly better than the other group ({test}, {largest})."
        return f"It is significantly better than all {others:,} others ({test}, largest {largest})."
    if len(rivals) == others and tests.omnibus and others > 1:
        return (
            f"The groups differ ({procedure.omnibus_name}, {p_text(tests.omnibus.p)}), but these runs are too few "
            "to show which of them trail the first."
        )
    if len(rivals) == others:
        smallest = "smallest " if others > 1 else ""
        smallest = smallest + p_text(np.nanmin(adjusted))
        return f"It is not significantly better than {'any' if others > 1 else 'the'} other group ({test}, {smallest})."
    beaten = counted(others - len(rivals), "group")
    return f"It is significantly better than {beaten}, and cannot be told from {_some(rivals)}."


def _effect(stats: ProblemStatistics) -> str:
    tests = stats.tests
    versus = stats.versus_reference if stats.reference == tests.best else stats.contrast(tests.best)
    use_baseline = stats.baseline not in (None, tests.best)
    other = stats.reference if use_baseline else int(tests.order[1])
    value, high, low = (1 - versus[name][other] for name in ("a12", "a12_low", "a12_high"))
    role = "the baseline" if use_baseline else "the runner-up" if len(stats.names) > 2 else quoted(stats.names[other])
    return f"One of its runs beats one of {role} with probability {value:.2f} (A12; {low:.2f} to {high:.2f})."


def _factors(analysis: Analysis) -> Iterator[str]:
    for family, shares in list(analysis.factor_shares.items())[:3]:
        problems = [stats.factors[family] for stats in analysis.per_problem if family in stats.factors]
        p_values = [(term.term, term.p_holm) for terms in problems for term in terms if not np.isnan(term.p_holm)]
        shown = {name for name, p in p_values if p * len(problems) <= analysis.options.alpha} if p_values else shares
        leading = [name for name in shares if name in shown and name not in (CHANCE, HIGHER)][:3]
        if not leading and not p_values:
            continue
        if not leading:
            yield f"No setting of {family} has a significant effect."
            continue
        parts = [f"{name} ({percent(shares[name])})" for name in leading]
        response = "the results" if analysis.procedure.difference else "the runs' ranks"
        scope = ", on average over the problems," if len(problems) > 1 else ""
        rest = f"; {CHANCE} makes up {percent(shares[CHANCE])}" if CHANCE in shares else ""
        then = f", then {' and '.join(parts[1:])}" if parts[1:] else ""
        yield (
            f"Among the settings of {family}, the largest share of the variance of {response}{scope} "
            f"is due to {parts[0]}{then}{rest}."
        )
