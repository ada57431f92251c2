"""What is said of a race: no more than that each dropped setting is beaten by some other."""

import numpy as np

from experiments.report.sentences.wording import counted
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.by_problem import listed
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics


def race_headline(analysis: Analysis) -> str:
    races, name = analysis.races, f"“{analysis.leader}”"
    lasted = analysis.races_lasted[analysis.leader or ""]
    if lasted == len(races) and all(stats.tests.among_best.sum() == 1 for stats in races):
        return f"Use {name}: it won {'the race' if len(races) == 1 else f'all {len(races):,} races'}."
    if len(races) == 1:
        return f"{name} leads the race, with {counted(races[0].tests.among_best.sum() - 1, 'other')} still in."
    level = list(analysis.races_lasted.values()).count(lasted) - 1
    others = f"; so {'is' if level == 1 else 'are'} {counted(level, 'other')}" if level else ", more than any other"
    return f"{name} is still in on {lasted:,} of the {len(races):,} problems{others}."


def race_guarantee(analysis: Analysis) -> str:
    assert analysis.race_rules is not None
    made, cells = sum(stats.ranked.count.sum() for stats in analysis.races), sum(len(o.names) for o in analysis.races)
    dropped = sum(int(np.isfinite(stats.dropped_after).sum()) for stats in analysis.races)
    return (
        f"The race dropped {dropped:,} of {cells:,} cells, in {counted(made, 'run')}. A setting that no other truly "
        f"beats on a problem had a chance of at most {100 * analysis.race_rules['alpha']:g}% of being dropped there. "
        "It did not tell apart those that are still in."
    )


def race_certainty(stats: ProblemStatistics) -> str:
    groups = stats.groups
    rivals, dropped = [f"“{name}”" for name in groups["group"][1:][groups["among_best"][1:]]], groups["dropped_after"]
    if not rivals and np.isfinite(dropped).any():
        return f"It is the only one left in the race, after {np.nanmax(dropped):,.0f} replications."
    who = listed(rivals) if 0 < len(rivals) <= 2 else counted(len(rivals), "other")
    return f"The race has dropped {counted(np.isfinite(dropped).sum(), 'group')}, and has not told it from {who}."


def race_note(analysis: Analysis) -> str:
    assert analysis.race_rules is not None
    return (
        "In a race, the results decide how many runs a cell gets. So a dropped cell's figures tend to be too poor, and "
        "there are no intervals or p-values. With --by, --baseline, --test or --measure, the tests use each cell's "
        f"first {analysis.race_rules['first']} runs alone."
    )


def race_methods(analysis: Analysis) -> str:
    assert analysis.race_rules is not None
    first, alpha = analysis.race_rules["first"], analysis.race_rules["alpha"]
    return (
        f"On each problem the settings were raced, with looks after {first}, {first + first // 2}, {2 * first}, … "
        "replications. A setting was dropped when a test martingale, which bets on its A12 against the leading "
        f"settings in replications not yet seen, had reached 1/{alpha:g}. By Ville's inequality, one that none beats "
        f"is dropped with a probability of at most {alpha:g}, over all looks and rivals. Those left were ordered by "
        f"their runs' mean rank among the first {first} runs of all settings. No other test was made."
    )
