"""A whole comparison, from which the command, the Python interface and the report all draw."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from experiments.statistics.across.across_problems import rank_across
from experiments.statistics.across.effects import Effect, main_effects
from experiments.statistics.groups import find_baseline, group_cells
from experiments.statistics.one_problem.by_problem import ProblemRuns, split_by_problem
from experiments.statistics.one_problem.factors import CHANCE, HIGHER
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics
from experiments.statistics.one_problem.significance import PROCEDURES
from experiments.statistics.options import Options
from experiments.statistics.races.raced_statistics import (
    RacedStatistics,
    answers_by_race,
    race_rules,
    with_unchosen_runs,
)
from experiments.statistics.sources.loading import load_runs
from experiments.store.failures import FailureCount, count_failures
from experiments.store.folder import Folder
from experiments.store.results import Results
from sga_core.errors import InputError


class Analysis:
    def __init__(self, sources: Sequence[Any], options: Options) -> None:
        try:
            self._analyse(sources, options)
        except MemoryError:
            raise InputError("these runs do not fit in the memory at hand; compare fewer of them at a time") from None

    def _analyse(self, sources: Sequence[Any], options: Options) -> None:
        data = load_runs(sources, options)
        self.race_rules = race_rules(data.sources[0]) if answers_by_race(data, options) else None
        self.data = data = data if self.race_rules else with_unchosen_runs(data)
        self.options, self.procedure = options, PROCEDURES[options.test]
        self.grouping = group_cells(data, options.by)
        self.baseline = None if options.baseline is None else find_baseline(options.baseline, data, self.grouping)
        problems, self.problem_notes = split_by_problem(data, self.grouping, options)
        self.per_problem = [self._statistics(problem) for problem in problems]
        self.races = [stats for stats in self.per_problem if isinstance(stats, RacedStatistics)]
        self.across, self.unranked_groups, self.unranked_problems = rank_across(
            [] if self.races else self.per_problem, self.grouping, options, self.baseline
        )
        self.has_replications = any(stats.ranked.count.max() > 1 for stats in self.per_problem)

    def _statistics(self, problem: ProblemRuns) -> ProblemStatistics:
        data, grouping, options, baseline = self.data, self.grouping, self.options, self.baseline
        if self.race_rules and data.cells["_race"].iloc[[own[0] for own in problem.members]].notna().any():
            return RacedStatistics(problem, data, grouping, options, baseline, first=self.race_rules["first"])
        return ProblemStatistics(problem, data, grouping, options, baseline)

    @cached_property
    def races_lasted(self) -> dict[str, int]:
        """For each group, the races in which it is still in. The most come first, then the best places."""
        names = self.grouping.contestants(name for stats in self.races for name in stats.problem.names)
        lasted, places = dict.fromkeys(names, 0), dict.fromkeys(names, 0.0)
        for stats, name in ((stats, name) for stats in self.races for name in names):
            i = stats.index.get(name)
            lasted[name] += i is not None and bool(stats.tests.among_best[i])
            places[name] += 1 if i is None else stats.tests.merit[i] / len(stats.names)
        return {name: lasted[name] for name in sorted(names, key=lambda name: (-lasted[name], places[name]))}

    @property
    def leader(self) -> str | None:
        if self.races:
            return next(iter(self.races_lasted))
        if self.across:
            return self.across.names[self.across.best]
        principal = [stats for stats in self.per_problem if stats.problem.is_principal]
        return principal[0].names[principal[0].tests.best] if len(principal) == 1 else None

    @cached_property
    def effects(self) -> dict[str, list[Effect]]:
        families = self.data.families
        return {name: main_effects(self.per_problem, self.grouping, families, name) for name in self.factor_shares}

    @cached_property
    def factor_shares(self) -> dict[str, dict[str, float]]:
        """For each family, each term's share of variance, as a mean over the problems where its runs vary at all."""
        found = defaultdict(list)
        for stats in self.per_problem:
            for family, terms in stats.factors.items():
                found[family].append(terms)
        shares = {}
        for family, problems in found.items():
            mean: dict[str, float] = defaultdict(float)
            for terms in problems:
                for term in terms:
                    mean[term.term] += term.share / len(problems)
            shares[family] = dict(
                sorted(mean.items(), key=lambda item: (item[0] == CHANCE, item[0] == HIGHER, -item[1]))
            )
        return shares

    @cached_property
    def failures(self) -> list[FailureCount]:
        """For each cell. Other programs' tables tell of none."""
        studies = {
            number: count_failures(Folder(source.path))
            for number, source in enumerate(self.data.sources)
            if isinstance(source, Results)
        }
        cells = zip(self.data.cells["_source"], self.data.cells["cell"], strict=True)
        return [studies[source][cell] if source in studies else FailureCount() for source, cell in cells]
