"""The one place that counts evaluations, and turns them into scores."""

from collections import Counter, defaultdict

import numpy as np

from sga_core.engine.resampling import failures
from sga_core.engine.scores import HIGHEST_COST, Scores
from sga_core.numerics.arrays import Array, Flags, Floats, Ints, row_sum
from sga_core.numerics.compiling import kernel
from sga_core.problems.evaluation import Request, Response, count_reason, violations
from sga_core.problems.problem import Problem

# There are fewer points than evaluations when each point is sampled several times.
ACCOUNT = np.dtype([("evaluations", np.int64), ("points", np.int64), ("failed", np.int64)])


@kernel
def _charge(counts: Ints, samples: int, values: Floats, sign: float, table: Floats, accounts: Array) -> None:
    start = 0
    for r in range(len(counts)):
        account = accounts[r]
        count = counts[r]
        cost = table[0, r]
        failed = 0
        own = values[start : start + count]
        for i in range(count):
            cost[i] = np.inf if np.isnan(own[i]) else min(sign * own[i], HIGHEST_COST)
            failed += np.isnan(own[i])
        for i in range(count, len(cost)):
            cost[i] = np.inf
        account.evaluations += count * samples
        account.points += count
        if samples == 1:  # otherwise `note_troubles` has counted them
            account.failed += failed
        start += count


class Ledger:
    """The accounts of a block of replications."""

    def __init__(self, problem: Problem, budget: int, replications: int) -> None:
        self.problem = problem
        self.budget = budget
        self.accounts = np.zeros(replications, ACCOUNT)
        # What a search sees: to it, the mean of a point's samples is one evaluation. `limit` counts likewise.
        self.evaluations: Ints = self.accounts["points"]
        self.limit: Ints = np.full(replications, budget)  # lowered when a replication stops early
        self.extra_calls = np.zeros(replications, np.int64)  # retries, less what a cache answered
        self.moves = np.zeros(replications, np.int64)  # that a local search examined, which no budget pays for
        self.first_errors: dict[int, str] = {}
        self.cut_off: dict[int, str] = {}  # why replications could not go on
        self.reasons: dict[int, Counter[str]] = defaultdict(Counter)  # of each replication's failed evaluations
        self.constraints: Floats | None = None  # of the latest request, whose scores have lost any room to spare

    def remaining(self) -> Ints:
        return self.limit - self.evaluations

    def share(self, before: int, budget: int) -> "Ledger":
        """Accounts for the `budget` evaluations that follow the first `before`."""
        share = Ledger(self.problem, budget, len(self.accounts))
        share.evaluations[:] = np.clip(self.evaluations - before, 0, budget)
        share.limit[:] = np.clip(self.limit - before, 0, budget)
        share.moves = self.moves
        return share

    def stop(self, which: Flags) -> None:
        """End these replications; the rest of the block goes on."""
        self.limit[which] = self.evaluations[which]

    def enter(self, request: Request, response: Response, width: int, samples: int = 1) -> Scores:
        """Charge a request, and score it as (replications, `width`). Each answer is the mean of `samples`."""
        table = np.zeros((2 + self.problem.constraints, len(self.accounts), width))
        values = response.values
        self.constraints = response.constraints
        if response.constraints is not None:
            values = np.where(failures(response), np.nan, values)
            table[1:] = np.inf
            table[1:, np.arange(width) < request.counts[:, None]] = self._violations(values, response.constraints)
        _charge(request.counts, samples, values, self.problem.sign, table, self.accounts)
        if response.tie_break is not None:
            table[0, np.arange(width) < request.counts[:, None]] += response.tie_break
        return Scores(table)

    def note_troubles(self, request: Request, response: Response, samples: int) -> None:
        """Failures and extra calls, from the answers to every sample."""
        if response.calls is None and not response.errors and samples == 1:
            return
        owners = np.repeat(request.owners(), samples)
        size = len(self.accounts)
        if samples > 1:
            self.accounts["failed"] += np.bincount(owners[failures(response)], minlength=size)
        if response.calls is not None:
            self.extra_calls += np.bincount(owners, response.calls - 1, size).astype(np.int64)
        for position in sorted(response.errors):
            row, reason = int(owners[position]), response.errors[position]
            self.first_errors.setdefault(row, reason)
            count_reason(self.reasons[row], reason)

    def _violations(self, values: Floats, constraints: Floats) -> Floats:
        """The total violation of each point, then that of each constraint."""
        each = violations(constraints, self.problem.inequalities)
        with np.errstate(over="ignore"):
            total = row_sum(each)
        return np.where(np.isnan(values), np.inf, np.minimum(np.vstack([total, each]), HIGHEST_COST))
