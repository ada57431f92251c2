"""The numbers of a raced problem. A cell's results decide how many runs it has, so no usual test or interval holds."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from experiments.statistics.one_problem.estimates import Estimate
from experiments.statistics.one_problem.factors import Term
from experiments.statistics.one_problem.pairwise import PairwiseTests
from experiments.statistics.one_problem.problem_statistics import Columns, ProblemStatistics
from experiments.statistics.one_problem.significance import Contrast
from experiments.statistics.options import Options
from experiments.statistics.races.racing import places
from experiments.statistics.sources.loaded_runs import LoadedRuns, source_name
from experiments.store.results import Results
from sga_core.numerics.arrays import Floats

STILL_IN, DROPPED, OUTSIDE = "still in", "dropped", "not in the race"
_CHANGE_THE_QUESTION = ("measure", "by", "baseline", "test", "across", "rank_by")
_UNSUPPORTED = ("a12", "difference", "replications_needed")


def race_rules(source: Any) -> dict[str, Any] | None:
    """Of the race that chose these runs. One that was turned off counts until the rest has been filled in."""
    if not isinstance(source, Results):
        return None
    earlier = () if (source.path / "summary.parquet").exists() else source.manifest.get("earlier_studies", ())
    studies = (source.manifest.get("study", {}), *reversed(earlier))
    return next((study["race"] for study in studies if study.get("race")), None)


def answers_by_race(data: LoadedRuns, options: Options) -> bool:
    usual = Options()
    same_question = all(getattr(options, name) == getattr(usual, name) for name in _CHANGE_THE_QUESTION)
    return (
        same_question and len(data.sources) == 1 and "dropped_after" in data.cells and bool(race_rules(data.sources[0]))
    )


def with_unchosen_runs(data: LoadedRuns) -> LoadedRuns:
    """Every cell has its runs before the first look, whatever they gave, so any test holds on those."""
    for number, source in enumerate(data.sources):
        if rules := race_rules(source):
            own, first = (data.cells["_source"] == number).to_numpy(), rules["first"]
            runs = data.runs[~own[data.runs["cell"]] | (data.runs["replication"] < first)].reset_index(drop=True)
            planned = data.cells["replications"]
            note = (
                f"{source_name(source)} was raced, so only each cell's first {first} runs are used: how many more "
                "it has depends on its results. To use all, set race = false and run the study again."
            )
            cells = data.cells.assign(replications=planned.where(~own, planned.clip(upper=first)))
            data = replace(data, cells=cells, runs=runs, notes=[*data.notes, note])
    return data


class _RaceVerdicts(PairwiseTests):
    def __init__(self, tests: PairwiseTests, states: np.ndarray, merit: Floats) -> None:
        vars(self).update(vars(tests))
        self.states, self.merit, self.is_tested, self.omnibus = states, merit, False, None
        self.order = np.argsort(merit, kind="stable")
        self.best, self.among_best = int(self.order[0]), states == STILL_IN

    def against(self, reference: int) -> Contrast:
        return Contrast(*np.full((4, len(self.ranked)), np.nan))

    def verdicts(self, reference: int, *, planned: bool = False) -> np.ndarray:
        return self.states.copy()

    def can_tell(self, *, planned: bool = False) -> bool:
        return True


class RacedStatistics(ProblemStatistics):
    is_raced = True

    def __init__(self, *arguments: Any, first: int) -> None:
        super().__init__(*arguments)
        cells = self._data.cells.iloc[[own[0] for own in self.problem.members]]
        self.dropped_after = cells["dropped_after"].to_numpy(dtype=float, na_value=np.nan)
        names = dict(zip(cells["label"], self.names, strict=True))
        self.dropped_by = np.array(
            [names.get(label, label) if isinstance(label, str) else "" for label in cells["dropped_by"]]
        )
        states = np.array([{"in": STILL_IN, "dropped": DROPPED}.get(word, OUTSIDE) for word in cells["_race"]], object)
        ranked = self.ranked
        early = ranked.level[ranked.replication < first]
        # For each run, the share of all groups' first runs that it beats.
        self.beaten: Floats = 1 - places(ranked.level, np.sort(early if len(early) else ranked.level))
        lasted = np.select([states == STILL_IN, states == DROPPED], [np.inf, self.dropped_after], 0)
        keys = np.column_stack([-lasted, -np.round(ranked.total(self.beaten) / ranked.count, 12)])
        self.tests = _RaceVerdicts(
            self.tests, states, np.unique(keys, axis=0, return_inverse=True)[1].ravel().astype(float)
        )
        self.is_tested, self.reference = False, self.tests.best

    @cached_property
    def centre(self) -> tuple[str, Estimate]:
        return "median", Estimate(*[self._median.value] * 3)

    @cached_property
    def groups(self) -> Columns:
        order = self.tests.order
        facts = {"dropped_after": self.dropped_after[order], "dropped_by": self.dropped_by[order]}
        return _supported(super().groups) | {"verdict": self.tests.verdicts(0)[order]} | facts

    @cached_property
    def pairs(self) -> Columns:
        return _supported(super().pairs)

    @cached_property
    def factors(self) -> dict[str, list[Term]]:
        return {}


def _supported(table: Columns) -> Columns:
    return {
        name: np.full(len(values), np.nan) if name in _UNSUPPORTED or name.endswith(("_low", "_high")) else values
        for name, values in table.items()
    }
