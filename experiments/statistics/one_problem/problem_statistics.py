"""Everything that is computed for one problem. Tables are dicts of columns, best group first."""

from functools import cached_property
from typing import Any

import numpy as np

from experiments.statistics.groups import Grouping
from experiments.statistics.one_problem import estimates
from experiments.statistics.one_problem.by_problem import ProblemRuns
from experiments.statistics.one_problem.estimates import Estimate
from experiments.statistics.one_problem.factors import Term, variance_shares
from experiments.statistics.one_problem.pairwise import ALL_PAIRS_LIMIT, PairwiseTests
from experiments.statistics.one_problem.ranked_costs import Standing
from experiments.statistics.one_problem.significance import PROCEDURES, a12
from experiments.statistics.options import Options
from experiments.statistics.sources.loaded_runs import LoadedRuns
from sga_core.numerics.arrays import Flags, Floats

Columns = dict[str, Any]


class ProblemStatistics:
    is_raced = False

    def __init__(
        self, problem: ProblemRuns, data: LoadedRuns, grouping: Grouping, options: Options, baseline: str | None
    ) -> None:
        self.problem, self.ranked, self.options = problem, problem.ranked, options
        self._data, self._grouping = data, grouping
        self.procedure = PROCEDURES[options.test]
        self.tests = PairwiseTests(problem.ranked, self.procedure, options.alpha, options.rank_by)
        self.is_tested = self.tests.is_tested
        self.names = np.array(problem.names, dtype=object)
        # Where each group of the whole comparison is found here, itself or through the group that stands for it.
        self.index = {other: i for i, name in enumerate(problem.names) for other in grouping.stands_for.get(name, ())}
        self.index |= {name: i for i, name in enumerate(problem.names)}
        self.baseline = self.index.get(baseline) if baseline is not None else None
        self.reference = self.tests.best if self.baseline is None else self.baseline

    def column(self, name: str) -> np.ndarray:
        """A column of the runs, in the order of `samples`."""
        return self._data.values(name, self.problem.rows)

    @cached_property
    def failed(self) -> Flags:
        return self.column("failed")

    @cached_property
    def infeasible(self) -> Flags:
        return (self.column("feasible") == 0) & ~self.failed

    @cached_property
    def is_rate(self) -> bool:
        """Whether each run is a yes or a no, so that the mean is a share of successes."""
        binary = bool(np.all((self.ranked.cost == 0) | (self.ranked.cost == -1)))
        return self.options.test == "fisher" or (self.problem.measure == "success" and binary)

    @cached_property
    def centre(self) -> tuple[str, Estimate]:
        """The name and the estimate of the typical value that suits the test."""
        by_mean = self.options.rank_by == "mean" or (self.procedure.difference and self.options.rank_by != "median")
        if self.problem.measure == "success" or self.is_rate or by_mean:
            return "reliability" if self.is_rate else "mean", self._mean
        return "median", self._median

    @property
    def typical_cost(self) -> Floats:
        """The one number that stands for a group's runs in a paper's table and across problems."""
        return self.ranked.quantile(0.5) if self.options.rank_by == "median" else self.ranked.mean

    @property
    def standing(self) -> Standing:
        """The same, for ordering and subtracting."""
        return self.ranked.standing("median" if self.options.rank_by == "median" else "mean")

    @cached_property
    def shares_beaten(self) -> dict[int, float]:
        """For each cell, the share of all runs on the problem that its runs beat."""
        cells, position = np.unique(self.column("cell"), return_inverse=True)
        beaten = 1 - (self.ranked.rank - 0.5) / len(position)
        return dict(zip(cells.tolist(), np.bincount(position, beaten) / np.bincount(position), strict=True))

    @cached_property
    def _mean(self) -> Estimate:
        if self.is_rate:
            return estimates.proportion(self.ranked, self.ranked.cost < 0, self.options.confidence)
        return estimates.mean(self.ranked, self.options.confidence).signed(self.problem.sign)

    @cached_property
    def _median(self) -> Estimate:
        return estimates.median(self.ranked, self.options.confidence).signed(self.problem.sign)

    @cached_property
    def reliability(self) -> Estimate:
        """The share of all runs that succeeded; NaN for a group where success is not defined."""
        success = self.column("success")
        rate = estimates.proportion(self.ranked, (success == 1) & ~self.failed, self.options.confidence)
        return self._where_known(rate, (success == 0) | (success == 1))

    @property
    def reached_at(self) -> Floats:
        return np.where(self.failed, np.nan, self.column("evaluations_to_target"))

    @cached_property
    def ert(self) -> Estimate:
        budget = self._data.budgets[self.column("cell")]
        used = self.column("evaluations")
        # A failed run is charged its whole budget, so that crashing early earns nothing.
        spent = np.where(self.failed | np.isnan(used), np.fmax(budget, used), used)
        time = estimates.expected_running_time(self.ranked, self.reached_at, spent, self.options.confidence)
        success = self.column("success")
        timed = ~np.isnan(self.reached_at)
        # Successes without their times, as in many tables, say nothing of ERT.
        never = (success == 0) & ~np.isnan(spent) & (self.ranked.total(success == 1) == 0)[self.ranked.group]
        return self._where_known(time, timed | never)

    @cached_property
    def effort(self) -> Floats:
        """Koza's. Where the population is not known, a run may have any length."""
        sizes = self._data.populations[[own[0] for own in self.problem.members]]
        times = np.split(self.reached_at, self.ranked.start[1:])
        return np.where(np.isnan(self.ert.value), np.nan, list(map(estimates.koza_effort, times, sizes)))

    def _where_known(self, estimate: Estimate, known: Flags) -> Estimate:
        all_failed = (self.ranked.total(~self.failed) == 0) & known.any()
        defined = (self.ranked.total(known) > 0) | all_failed
        return Estimate(*(np.where(defined, values, np.nan) for values in estimate))

    @cached_property
    def replications_needed(self) -> Floats:
        wanted, confidence = self.options.precision, self.options.confidence
        if self.is_rate:
            return estimates.replications_for_proportion(self._mean.value, min(wanted, 0.5), confidence)
        scale = np.abs(self._mean.value) if self.options.precision_is_relative else np.ones(len(self.ranked))
        return estimates.replications_for_mean(self.ranked.moments[1], wanted * scale, confidence)

    def contrast(self, reference: int) -> Columns:
        """Each group against `reference`, in the order of `samples`."""
        planned, sign, procedure = reference == self.baseline, self.problem.sign, self.procedure
        contrast = self.tests.against(reference)
        if procedure.difference:
            difference = procedure.difference(self.ranked, reference, self.options.confidence).signed(sign)
        else:
            typical, unknown = self.centre[1].value, np.full(len(self.ranked), np.nan)
            with np.errstate(all="ignore"):
                difference = Estimate(typical - typical[reference], unknown, unknown)
        return {
            "group": self.names,
            "reference": np.full(len(self.names), self.names[reference], dtype=object),
            **difference.columns("difference"),
            **a12(self.ranked, reference, self.options.confidence).columns("a12"),
            "statistic": contrast.statistic * (sign if procedure.is_parametric else 1),
            "df": contrast.df,
            "p": contrast.p,
            "p_holm": self.tests.adjusted(reference, planned=planned),
            "verdict": self.tests.verdicts(reference, planned=planned),
        }

    @cached_property
    def versus_reference(self) -> Columns:
        return self.contrast(self.reference)

    @cached_property
    def groups(self) -> Columns:
        ranked, merit = self.ranked, self.tests.merit
        is_reference = np.arange(len(ranked)) == self.reference
        versus = self.versus_reference
        labels = self._data.labels
        columns = {
            "group": self.names,
            "label": np.array(
                [labels[own[0]] if len(own) == 1 else None for own in self.problem.members], dtype=object
            ),
            "measure": np.full(len(ranked), self.problem.measure, dtype=object),
            "rank": np.searchsorted(np.sort(merit), merit) + 1,
            "among_best": self.tests.among_best,
            "runs": ranked.count,
            "failed": ranked.total(self.failed).astype(int),
            "infeasible": ranked.total(self.infeasible).astype(int),
            **self._median.columns("median"),
            **self._mean.columns("mean"),
            "sd": ranked.moments[1],
            "mean_rank": ranked.mean_rank,
            **self.reliability.columns("reliability"),
            **self.ert.columns("ert"),
            "replications_needed": self.replications_needed,
            **{name: np.where(is_reference, np.nan, versus[name]) for name in ("a12", "a12_low", "a12_high", "p_holm")},
            "verdict": np.where(is_reference, "best" if self.baseline is None else "baseline", versus["verdict"]),
            "effort": self.effort,
        }
        return {name: values[self.tests.order] for name, values in columns.items()}

    @cached_property
    def pairs(self) -> Columns:
        order = self.tests.order
        if self.baseline is None and 2 < len(order) <= ALL_PAIRS_LIMIT:
            parts = [(self.contrast(int(order[i])), order[i + 1 :]) for i in range(len(order) - 1)]
        else:
            parts = [(self.versus_reference, order[order != self.reference])]
        return {name: np.concatenate([columns[name][rows] for columns, rows in parts]) for name in parts[0][0]}

    @cached_property
    def factors(self) -> dict[str, list[Term]]:
        """For each family of cells that forms a grid. The response is the rank, unless the test is about means."""
        if not any(self._grouping.levels[own[0]] for own in self.problem.members):
            return {}
        cell, families = self.column("cell"), self._data.families
        averaged = self.ranked.perfect_or_not if self.ranked.perfect.any() else self.ranked
        response = averaged.cost if self.procedure.difference else self.ranked.rank
        shares = {}
        for family in dict.fromkeys(families[[number for own in self.problem.members for number in own]]):
            inside = (families == family)[cell] & np.isfinite(response)
            numbers, position = np.unique(cell[inside], return_inverse=True)
            levels = [self._grouping.levels[number] for number in numbers]
            factors = {name: [own[name] or "none" for own in levels] for name in (levels[0] if levels else ())}
            factors = {name: values for name, values in factors.items() if len(set(values)) > 1}
            if factors and (terms := variance_shares(factors, position, response[inside])):
                shares[family] = terms
        return shares
