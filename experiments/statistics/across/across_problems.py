"""The groups across problems. Raw values are never pooled: tests see each problem's order, or its differences."""

from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import special

from experiments.statistics.across.friedman import Friedman
from experiments.statistics.across.signed_ranks import bayesian_test, gains, wilcoxon_test
from experiments.statistics.groups import Grouping
from experiments.statistics.one_problem.pairwise import ALL_PAIRS_LIMIT, BETTER, UNDECIDED, UNTESTED, WORSE
from experiments.statistics.one_problem.power import family_size, fewest
from experiments.statistics.one_problem.problem_statistics import Columns, ProblemStatistics
from experiments.statistics.one_problem.ranked_costs import Standing
from experiments.statistics.one_problem.significance import holm
from experiments.statistics.options import Options
from sga_core.numerics.arrays import Flags, Floats

EQUIVALENT, OPEN, TOO_FEW_PROBLEMS = "equivalent", "undecided", "too few problems"
_NUMBERS = ("r_plus", "r_minus", "p", "p_holm", "p_nemenyi", "p_better", "p_equivalent", "p_worse")


class AcrossProblems:
    def __init__(
        self, per_problem: list[ProblemStatistics], names: list[str], options: Options, baseline: str | None
    ) -> None:
        self.per_problem, self.names, self.options = per_problem, np.array(names, dtype=object), options
        self.alpha = alpha = options.alpha
        self._where = np.array([[stats.index[name] for name in names] for stats in per_problem])
        self.friedman = Friedman(np.array([o.tests.merit[at] for o, at in zip(per_problem, self._where, strict=True)]))
        places = [o.ranked.mean_rank[at] / len(o.ranked.cost) for o, at in zip(per_problem, self._where, strict=True)]
        # Groups with one mean rank are listed by how their single runs rank.
        self.order = np.lexsort((np.mean(places, axis=0), self.friedman.mean_rank))
        self.best = int(self.order[0])
        self.baseline = names.index(baseline) if baseline in names else None
        self.reference = self.best if self.baseline is None else self.baseline
        self.critical_difference = self.friedman.critical_difference(alpha)
        # With one value a group, as in a table of means, there is nothing to test on a problem.
        self.counts_raw_wins = all(stats.ranked.count.max() == 1 for stats in per_problem)
        self.method = options.across or (
            "wilcoxon" if options.test == "wilcoxon" and self.counts_raw_wins else "friedman"
        )
        self.statistic = "median" if options.rank_by == "median" else "mean"
        self._pairs: dict[tuple[int, int], tuple[float, float, float]] = {}

    @cached_property
    def costs(self) -> Floats:
        """A row per problem and a column per group."""
        return np.array([stats.typical_cost[at] for stats, at in zip(self.per_problem, self._where, strict=True)])

    @cached_property
    def _standings(self) -> list[Standing]:
        """Of each group, over the problems."""
        rows = [np.array(stats.standing)[:, at] for stats, at in zip(self.per_problem, self._where, strict=True)]
        return [Standing(*own) for own in np.transpose(rows)]

    @property
    def differ(self) -> bool:
        """Whether Friedman's test, or for two groups the sign test, finds any difference."""
        return bool((self.friedman.p if self.friedman.groups > 2 else self.friedman.p_values(0)[1]) <= self.alpha)

    @cached_property
    def among_best(self) -> Flags:
        return self.against(self.best)["verdict"] != WORSE

    def can_tell(self, problems: int | None = None, *, planned: bool = False) -> bool:
        """Whether so many problems, by default those at hand, could make any pair significant."""
        problems, groups = problems or len(self.per_problem), len(self.names)
        least = 2 * 0.5**problems
        if self.method == "friedman" and groups > 2:
            least = 2 * special.ndtr(-(groups - 1) / np.sqrt(groups * (groups + 1) / (6 * problems)))
        return self.method == "bayes" or bool(least * family_size(groups, planned=planned) <= self.alpha)

    def problems_needed(self, *, planned: bool = False) -> int:
        return fewest(lambda problems: self.can_tell(problems, planned=planned))

    def _pair(self, group: int, reference: int) -> tuple[float, float, float]:
        """What the test of signed ranks gives. Each pair is computed once, so that all tables agree on it."""
        first, second = sorted((group, reference))
        is_bayes = self.method == "bayes"
        if (first, second) not in self._pairs:
            relative = is_bayes and self.options.rope_is_relative
            gain = gains(self._standings[first], self._standings[second], relative=relative)
            self._pairs[first, second] = (
                bayesian_test(gain, self.options.rope_width) if is_bayes else wilcoxon_test(gain)
            )
        a, b, c = self._pairs[first, second]
        return (a, b, c) if group == first else (c, b, a) if is_bayes else (b, a, c)

    def _signed_ranks(self, reference: int) -> Floats:
        groups = range(len(self.names))
        return np.array([(np.nan,) * 3 if group == reference else self._pair(group, reference) for group in groups]).T

    @cached_property
    def _holm_of_all_pairs(self) -> Floats:
        size = len(self.names)
        upper, adjusted = np.triu_indices(size, 1), np.full((size, size), np.nan)
        adjusted[upper] = adjusted.T[upper] = holm(
            np.array([self._pair(*pair)[2] for pair in combinations(range(size), 2)])
        )
        return adjusted

    def against(self, reference: int, *, planned: bool = False) -> Columns:
        """Each group against `reference`. What the chosen test does not give is NaN."""
        size, friedman = len(self.names), self.friedman
        others = np.arange(size) != reference
        columns: Columns = {name: np.full(size, np.nan) for name in _NUMBERS}
        if self.method == "bayes":
            chances = self._signed_ranks(reference)
            columns |= dict(zip(("p_better", "p_equivalent", "p_worse"), chances, strict=True))
            verdict = np.select(list(chances >= self.options.confidence), [BETTER, EQUIVALENT, WORSE], OPEN)
            return columns | {"verdict": verdict}
        if self.method == "wilcoxon":
            columns |= dict(zip(("r_plus", "r_minus", "p"), self._signed_ranks(reference), strict=True))
            if planned or size > ALL_PAIRS_LIMIT:
                columns["p_holm"][others] = holm(columns["p"][others], family_size(size, planned=planned))
            else:
                columns["p_holm"] = self._holm_of_all_pairs[reference]
            significant, leads = columns["p_holm"] <= self.alpha, columns["r_plus"] > columns["r_minus"]
        else:
            columns["p"][others] = friedman.p_values(reference)[others]
            columns["p_nemenyi"][others] = friedman.nemenyi(reference)[others]
            columns["p_holm"] = friedman.holm(reference, planned=planned)
            significant, leads = (columns["p_holm"] <= self.alpha) & self.differ, friedman.z(reference) < 0
        otherwise = UNDECIDED if self.can_tell(planned=planned) else TOO_FEW_PROBLEMS
        return columns | {"verdict": np.select([significant & leads, significant], [BETTER, WORSE], otherwise)}

    def _record(self, reference: int, *, planned: bool) -> Columns:
        """Each group's verdicts against `reference`, counted over the problems. Too few runs make no tie."""
        verdicts = []
        for stats, at in zip(self.per_problem, self._where, strict=True):
            tests, own = stats.tests, int(at[reference])
            verdicts.append(
                (tests.raw_verdicts(own) if self.counts_raw_wins else tests.verdicts(own, planned=planned))[at]
            )
        kinds = {"wins": BETTER, "ties": UNDECIDED, "losses": WORSE, "untested": UNTESTED}
        return {name: np.sum(np.array(verdicts) == kind, axis=0) for name, kind in kinds.items()}

    @cached_property
    def ranks(self) -> Columns:
        planned = self.baseline is not None
        record, tests = self._record(self.reference, planned=planned), self.against(self.reference, planned=planned)
        is_reference = np.arange(len(self.names)) == self.reference
        columns = {
            "group": self.names,
            "mean_rank": self.friedman.mean_rank,
            "among_best": self.among_best,
            **{name: record[name] for name in ("wins", "ties", "losses")},
            **{name: tests[name] for name in ("p", "p_holm", "p_nemenyi")},
            "verdict": np.where(is_reference, "baseline" if planned else "best", tests["verdict"]),
        }
        # Later columns come last, so that the earlier ones keep their places in a CSV.
        columns |= {name: values for name, values in (record | tests).items() if name not in columns}
        return {name: values[self.order] for name, values in columns.items()}

    @cached_property
    def pairs(self) -> Columns:
        """All pairs, the better-ranked first. Of very many groups, or with a baseline, each with the reference."""
        order, planned = self.order, self.baseline is not None
        blocks = [(int(order[i]), order[:i]) for i in range(1, len(order))]
        if planned or len(order) > ALL_PAIRS_LIMIT:
            blocks = [(self.reference, order[order != self.reference])]
        parts = []
        for reference, rows in blocks:
            names = {"group": self.names, "reference": np.full(len(order), self.names[reference], dtype=object)}
            columns = names | self._record(reference, planned=planned) | self.against(reference, planned=planned)
            parts.append({name: values[rows] for name, values in columns.items()})
        by_group = np.argsort(np.argsort(order)[np.concatenate([rows for _, rows in blocks])], kind="stable")
        return {name: np.concatenate([part[name] for part in parts])[by_group] for name in parts[0]}


def rank_across(
    per_problem: list[ProblemStatistics], grouping: Grouping, options: Options, baseline: str | None
) -> tuple[AcrossProblems | None, list[str], list[ProblemStatistics]]:
    """The standings, then the groups and the problems that were left out to give every group every problem."""
    usable = [stats for stats in per_problem if stats.problem.is_principal and len(stats.index) > 1]
    everyone = grouping.contestants(name for stats in usable for name in stats.problem.names)
    if len(usable) < 2 or len(everyone) < 2:
        return None, [], []
    fields = [frozenset(stats.index.keys() & everyone) for stats in usable]
    chosen = frozenset(everyone)
    if fields.count(chosen) < 2:
        candidates = dict.fromkeys([*fields, frozenset.intersection(*fields)])
        problems = {field: sum(field <= other for other in fields) for field in candidates}
        chosen = max(candidates, key=lambda field: (problems[field] - 1) * (len(field) - 1))
        if problems[chosen] < 2 or len(chosen) < 2:
            return None, everyone, []
    included = [stats for stats, field in zip(usable, fields, strict=True) if chosen <= field]
    return (
        AcrossProblems(included, [name for name in everyone if name in chosen], options, baseline),
        [name for name in everyone if name not in chosen],
        [o for o in per_problem if o.problem.is_principal and not chosen <= o.index.keys()],
    )
