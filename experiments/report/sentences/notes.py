"""Whatever a reader must know before trusting the findings."""

from collections.abc import Iterator
from math import prod

import numpy as np

from experiments.report.sentences.fronts import front_notes
from experiments.report.sentences.idle_options import idle_options
from experiments.report.sentences.races import race_note
from experiments.report.sentences.wording import counted, quoted
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.by_problem import listed
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics
from experiments.statistics.uncharged_work import moves_by_cell
from experiments.store.failures import FailureCount
from sga_core.settings.registry import registry

# The largest ratio between two problems' values at which their differences are still taken as comparable.
_COMPARABLE = 100


def notes(analysis: Analysis) -> list[str]:
    on_data = [*_on_luck(analysis), *analysis.data.notes, *analysis.problem_notes]
    on_tests = [*_on_power(analysis), *_on_scales(analysis), *idle_options(analysis)]
    on_data += [
        *_on_perfect_scores(analysis),
        *_on_local_search(analysis),
        *_on_order(analysis),
        *front_notes(analysis),
    ]
    on_data += [race_note(analysis)] if analysis.races else []
    return [*on_data, *_on_runs(analysis), *_on_budgets(analysis), *_on_design(analysis), *on_tests]


def _on_order(analysis: Analysis) -> Iterator[str]:
    """One process runs a built-in problem, and always in the same order."""
    data = analysis.data
    if "asynchronous" not in data.cells:
        return
    own = {key for key, record in data.records.items() if record["own"]}
    names = []
    for name, cell in zip(analysis.grouping.names, data.cells.to_dict("records"), strict=True):
        is_ours = cell["algorithm"] in registry()["algorithm"]  # a user's optimiser may have such a parameter
        if is_ours and isinstance(cell["asynchronous"], str) and (cell["problem"], cell["dimension"]) in own:
            names.append(quoted(name))
    if names:
        yield (
            f"The runs of {listed(list(dict.fromkeys(names)))} were asynchronous, so they depend on the order in which "
            "results arrived, and on the number of workers. Running the study again gives other rows; "
            "`sga replay` repeats these from the log."
        )


def _on_power(analysis: Analysis) -> Iterator[str]:
    planned, across = analysis.baseline is not None, analysis.across
    tested = [stats for stats in analysis.per_problem if stats.is_tested]
    if weak := [stats for stats in tested if not stats.tests.can_tell(planned=planned)]:
        worst = max(weak, key=lambda stats: len(stats.names))
        where = f" on {listed([stats.problem.title for stats in weak])}" if len(weak) < len(tested) else ""
        holm = " under Holm's correction" if len(worst.names) > 2 else ""
        yield (
            f"{counted(worst.ranked.count.max(), 'run')} of {len(worst.names):,} groups cannot reach significance"
            f"{holm}{where}, whatever the results; {worst.tests.runs_needed(planned=planned)} runs of each can. "
            "Such comparisons are not counted as ties."
        )
    if across and not across.can_tell(planned=planned):
        yield (
            f"Across problems, no pair of {len(across.names):,} groups can reach significance on "
            f"{len(across.per_problem):,} problems; on {across.problems_needed(planned=planned):,} it can."
        )


def _on_scales(analysis: Analysis) -> Iterator[str]:
    across = analysis.across
    if not across or across.method == "friedman" or (across.method == "bayes" and analysis.options.rope_is_relative):
        return
    sizes = [
        np.sort(own)[len(own) // 2] for row in np.abs(across.costs) if len(own := row[np.isfinite(row) & (row > 0)])
    ]
    if sizes and max(sizes) / _COMPARABLE > min(sizes):
        yield (
            f"Signed ranks need comparable scales, but the problems' typical values run from {min(sizes):.3g} to "
            f"{max(sizes):.3g}, so those with large values weigh most. --across friedman, and --across bayes with "
            "a --rope in percent, do not depend on the scales."
        )


def _on_luck(analysis: Analysis) -> Iterator[str]:
    cells = analysis.data.cells
    declared = cells["_noisy"].to_numpy(dtype=bool)
    unscored = cells["cell"].notna().to_numpy()
    if "rescore" in cells:
        unscored = unscored & ~cells["rescore"].astype("string").str.match("[1-9]", na=False).to_numpy(dtype=bool)
    lucky = [
        problem.title
        for problem in (stats.problem for stats in analysis.per_problem)
        if problem.measure == "best_f"
        and not problem.changes
        and any(unscored[n] and (problem.shows_noise or declared[n]) for own in problem.members for n in own)
    ]
    if lucky:
        yield (
            f"Do not trust the order on {listed(lucky)}: the objective is noisy, and without rescore a run's "
            "best_f is its luckiest draw, which favours the groups that average least. Run the study with "
            "rescore in every algorithm, as in rescore = 30, to score each answer afresh."
        )


def _on_runs(analysis: Analysis) -> Iterator[str]:
    cells, done, per_problem = analysis.data.cells, analysis.data.sizes, analysis.per_problem
    missing = np.nan_to_num(cells["replications"].to_numpy(dtype=float, na_value=np.nan) - done).clip(0).sum()
    if missing:
        empty = f", and {counted(np.sum(done == 0), 'cell')} without a run cannot be shown" if not done.all() else ""
        up_to = "up to " if analysis.races else ""
        yield f"The study is unfinished: it lacks {up_to}{counted(missing, 'run')}{empty}."
    failures = FailureCount.of_all(analysis.failures)
    if failures.failed:
        yield f"{failures}. Each counted against its run's budget."
    by_means = [o for o in per_problem if analysis.procedure.difference and not o.is_rate]
    by_rates = all(stats.is_rate for stats in per_problem)
    if failed := sum(int(stats.failed.sum()) for stats in per_problem):
        fate = "count as unsuccessful" if by_rates else "rank below all others, and means leave them out"
        yield f"{counted(failed, 'run')} failed. Such runs {fate}."
    if infeasible := sum(int(stats.infeasible.sum()) for stats in per_problem):
        yield (
            f"{counted(infeasible, 'run')} found no feasible point. On the quality of the result, such runs rank "
            "below all feasible ones, in the order of their violation, and means leave them out."
        )
    if left_out := sum(o.ranked.lacking.sum() for o in by_means):
        yield (
            f"A test of means cannot use the {counted(left_out, 'run')} without a finite value, which may flatter "
            "the groups that have them. The default test, on ranks, counts every run."
        )
    uses_means = analysis.across and analysis.across.method != "friedman" and analysis.across.statistic == "mean"
    lacks_values = any(o.ranked.lacking.any() for o in per_problem)
    if (uses_means or analysis.options.rank_by == "mean") and lacks_values and analysis.has_replications:
        yield (
            "Groups are compared by their means, which flatter those with runs that lack a value. "
            "--rank-by median counts every run."
        )
    if any(o.problem.measure == "evaluations_to_target" and np.isinf(o.ranked.cost).any() for o in per_problem):
        yield "Runs that never reached the target count as infinitely slow; means leave them out, and ERT does not."
    if analysis.data.measure is None and (
        noisy := [o.problem.title for o in per_problem if o.problem.measure == "error_f"]
    ):
        yield (
            f"On {listed(noisy)}, the observed best_f does not follow the true error, as happens with noise, "
            "so error_f is compared instead."
        )


def _on_perfect_scores(analysis: Analysis) -> Iterator[str]:
    if not (problems := [stats for stats in analysis.per_problem if stats.ranked.perfect.any()]):
        return
    runs = counted(sum(stats.ranked.perfect.sum() for stats in problems), "run")
    scores = " or ".join(sorted({str(-stats.problem.sign * np.inf) for stats in problems}))
    yield (
        f"On {listed([stats.problem.title for stats in problems])}, {runs} scored {scores}, which is taken as perfect: "
        "it beats every number, and means that hold it are ordered by their share of such runs. "
        "If it stands for a failure, give NaN instead."
    )


def _on_budgets(analysis: Analysis) -> Iterator[str]:
    unequal, unknown, uneven = [], [], []
    for stats in analysis.per_problem:
        budgets = set().union(*stats.problem.budgets)
        known = sorted(budget for budget in budgets if budget is not None)
        most = np.fmax.reduceat(np.where(stats.failed, np.nan, stats.column("evaluations")), stats.ranked.start)
        most = most[~np.isnan(most)]
        if len(known) > 1 and "budget" not in analysis.grouping.by:
            unequal.append(f"{stats.problem.title}, from {known[0]:,} to {known[-1]:,}")
        elif len(known) <= 1 and len(most) and most.min() < 0.8 * most.max():
            uneven.append(f"{stats.problem.title}, from {most.min():,.0f} to {most.max():,.0f}")
        elif known and None in budgets:
            unknown.append(stats.problem.title)
    if unequal:
        yield f"The budgets are unequal, which favours the groups with more evaluations: {listed(unequal)}."
    if uneven:
        yield f"The groups used unequal numbers of evaluations: {listed(uneven)}."
    if unknown:
        yield f"Some groups on {listed(unknown)} state no budget. This is fair only if theirs was the same."
    if not all(stats.problem.is_principal for stats in analysis.per_problem):
        once = (
            " Across problems it counts once, at the largest budget that all groups share." if analysis.across else ""
        )
        yield f"A problem that was run at several budgets is compared at each of them separately.{once}"


def _on_local_search(analysis: Analysis) -> Iterator[str]:
    moves, unequal = moves_by_cell(analysis.data), []
    if moves.any():
        for problem in (stats.problem for stats in analysis.per_problem):
            work = np.array([moves[own].mean() for own in problem.members])
            if work.min() < 0.8 * work.max():
                least, most = (f"{work[i]:,.0f} ({problem.names[i]})" for i in (work.argmin(), work.argmax()))
                unequal.append(f"{problem.title}, from {least} to {most}")
    if unequal:
        yield (
            "A local search does work that the budget does not count, so equal budgets are not equal effort; "
            f"--measure seconds compares that. Moves examined in a run: {listed(unequal)}."
        )


def _is_full_grid(analysis: Analysis, family: str) -> bool:
    for stats in analysis.per_problem:
        cells = [number for own in stats.problem.members for number in own if analysis.data.families[number] == family]
        points = {tuple(analysis.grouping.levels[number].values()) for number in cells}
        if points and len(points) < prod(len(set(levels)) for levels in zip(*points, strict=True)):
            return False
    return True


def _baseline_says_more(stats: ProblemStatistics) -> bool:
    if stats.baseline is None or not stats.is_tested:
        return False
    planned, among = stats.tests.significant(stats.baseline, planned=True), stats.tests.among_best
    if stats.baseline == stats.tests.best:
        return bool((planned & among).any())
    return bool(planned[stats.tests.best] and among[stats.baseline])


def _on_design(analysis: Analysis) -> Iterator[str]:
    pools = [{len(own) for own in stats.problem.members} for stats in analysis.per_problem]
    if any(max(sizes) > 1 for sizes in pools):
        uneven = " They pool unequal numbers of cells, so other settings may explain a difference."
        yield "A group pools the runs of all its cells on a problem." + (
            uneven if any(len(s) > 1 for s in pools) else ""
        )
    if partial := [family for family in analysis.factor_shares if not _is_full_grid(analysis, family)]:
        yield (
            f"The settings of {listed(partial)} do not form a full grid. Variance that two settings share is "
            "credited to the first of them."
        )
    if analysis.procedure.is_paired:
        unpaired = [
            stats.problem.title
            for stats in analysis.per_problem
            if len({numbers.tobytes() for numbers, _, _ in stats.ranked.by_replication}) > 1
        ]
        if unpaired:
            yield f"On {listed(unpaired)}, each pair of groups is tested on the replications that both have."
    if analysis.baseline is not None and (
        lacking := [o.problem.title for o in analysis.per_problem if o.baseline is None]
    ):
        yield f"The baseline has no runs on {listed(lacking)}, where the best group is the reference instead."
    if any(map(_baseline_says_more, analysis.per_problem)):
        yield (
            "A verdict against the baseline can be significant where the answer is not sure: it is corrected only for "
            "the baseline's pairs, and the answer for all pairs, since the leader was picked from the data."
        )
    if not analysis.across:
        if analysis.unranked_groups:
            yield "There is no ranking across problems, because the problems have too few groups in common."
        return
    if analysis.unranked_groups:
        yield f"Not ranked across problems, for lack of runs on some of them: {listed(analysis.unranked_groups)}."
    if analysis.unranked_problems:
        titles = [stats.problem.title for stats in analysis.unranked_problems]
        yield f"Left out of the ranking across problems, because some groups have no runs there: {listed(titles)}."
    if shared := [o.problem.title for o in analysis.across.per_problem if len(o.index) > len(o.names)]:
        yield f"A setting does not apply on {listed(shared)}; there one cell stands for each of its values."
