"""Whether a study will keep its workers busy, whether it did, and the cure."""

import math
from collections.abc import Sequence

from cluster.scheduling.usage import Usage
from cluster.workers.assignment import Assignment
from experiments.report.sentences.wording import counted
from sga_core.engine.asynchronous.checks import able_optimisers

_FEWEST_WORKERS = 4  # below which the matter is not worth a line
_ROOMY = 2  # points at a time for each worker, among which long and short ones even out
_MOSTLY_IDLE = 0.5


def points_at_a_time(assignments: Sequence[Assignment]) -> float:
    return sum(len(each) * min(each.job.most_under_way or math.inf, each.job.evaluations) for each in assignments)


def idle_note(assignments: Sequence[Assignment], workers: int) -> str | None:
    if workers < _FEWEST_WORKERS or not assignments or not all(each.sandboxed for each in assignments):
        return None
    width = points_at_a_time(assignments)
    opening = f"Note: this study has at most {counted(width, 'point')} at a time for {workers:,} workers"
    if width <= workers / 2:
        return f"{opening}, so most of them will be idle. {_cure(assignments, workers)}"
    waits = any(not each.job.optimiser.asynchronous for each in assignments)
    if waits and width < _ROOMY * workers and workers >= 2 * _FEWEST_WORKERS:
        return (
            f"{opening}, and each generation waits for its slowest. If evaluations differ in length, most workers "
            f"will be idle. {_cure(assignments, workers)}"
        )
    return None


def usage_line(usage: Usage, assignments: Sequence[Assignment]) -> str | None:
    if usage.most_workers < 2 or not usage.worker_seconds:
        return None
    share = usage.busy_seconds / usage.worker_seconds
    line = f"The {usage.most_workers:,} workers were busy for {share:.0%} of the time."
    waits = any(each.sandboxed and not each.job.optimiser.asynchronous for each in assignments)
    if share < _MOSTLY_IDLE and waits and usage.most_workers >= _FEWEST_WORKERS:
        line += f" {_cure(assignments, usage.most_workers)}"
    return line


def _cure(assignments: Sequence[Assignment], workers: int) -> str:
    optimisers = [each.job.optimiser for each in assignments]
    waiting = [each for each in optimisers if each.asynchronous is not True]
    if not waiting:
        return f"Its budget is too small for {workers:,} workers."
    if all(each.can_be_asynchronous for each in waiting):
        return "To keep them busy, write asynchronous = true under [[algorithms]]."
    return (
        "To keep them busy, raise `population` or `replications`; or write asynchronous = true, which "
        f"{', '.join(able_optimisers())} take."
    )
