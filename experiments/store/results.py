"""Reading a results folder."""

import html
from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd

from experiments.store.best import WHOLE_FRONT, best_designs
from experiments.store.design import Design, cautions_about, lucky_draw
from experiments.store.evaluations import (
    evaluations_frame,
    joined,
    with_objectives,
    with_programs,
    with_value_names,
    with_variables,
)
from experiments.store.failures import total_failures
from experiments.store.folder import Folder, read_parquet
from experiments.store.gaps import REMEDY, find_gaps, lost_evaluations, require_rows
from experiments.store.inventory import is_finished
from experiments.store.manifest import read_manifest
from experiments.store.run_keys import unlisted_cell
from experiments.store.schema import RACE_COLUMNS, SINCE_FORMAT_3
from experiments.store.sensitivity import SENSITIVITY_COLUMNS, sensitivity_of
from experiments.store.stored_problems import stored_problems
from experiments.store.summary import is_summarised, summarise
from experiments.store.table import StoredTable
from sga_core.settings.usercode import warn

_PARTICULARS = ("violation", "dimension", "direction", "noisy", "cell", "replication", "evaluation", "folder")
_SUMMARY = ["problem", "dimension", "budget", "label", "runs", "mean", "std", "median", "best", "reliability"]


def designs_frame(designs: Sequence[Design]) -> pd.DataFrame:
    """With several objectives, each has a column, and `value` lists them."""
    first = ["problem", "value", "feasible"]
    frame = pd.DataFrame(
        [each.record() for each in designs], columns=[*first, "x", "outputs", "constraints", *_PARTICULARS]
    )
    fronts = pd.DataFrame([{"knee": each.is_knee} if each.problem.aim.objective_names else {} for each in designs])
    fronts = joined(fronts, pd.DataFrame([_named_values(each) for each in designs]), "objective")
    fronts = joined(fronts, pd.DataFrame([each.problem.form.about(each.point) for each in designs]), "program")
    named = pd.DataFrame([x if design.problem.variables else {} for design, x in zip(designs, frame.x, strict=True)])
    outputs = pd.DataFrame([each.other_outputs for each in designs])
    whole = joined(joined(joined(frame, fronts, "objective"), named, "variable"), outputs, "output")
    return whole[[*first, *whole.columns[frame.shape[1] :], *frame.columns[len(first) :]]]


def _named_values(design: Design) -> dict[str, float]:
    problem = design.problem
    return {problem.value_name: design.value} if problem.has_value_name else design.objectives


def _html(frame: pd.DataFrame) -> str:
    return str(frame.to_html(index=False, na_rep="", float_format="{:.6g}".format, max_rows=20, max_cols=30))


class Results:
    """The tables of one study. Each is read when it is first used.

    >>> import experiments
    >>> study = {"replications": 5, "budget": 400, "problems": {"name": "sphere", "dimension": 2}}
    >>> results = experiments.run(study, "sphere", backend="local", progress=False, report=False)
    >>> results.summary[["problem", "runs"]]
      problem  runs
    0  sphere     5
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self.manifest = read_manifest(Path(path))
        self._folder = Folder(self.path)

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"

    def _repr_html_(self) -> str:
        folder, summary = self._folder, self.summary
        designs = best_designs(
            folder,
            problems=[problem for problem in stored_problems(folder) if problem.own or problem.form.is_program],
            of_a_front=10,
        )
        done = f"{summary.runs.sum():,} of {summary.replications.sum():,} runs"
        parts = [
            f"<p><b>{html.escape(self.manifest['study']['name'])}</b>: {done}, in {html.escape(str(self.path))}</p>"
        ]
        if designs:
            best = designs_frame(designs).drop(columns=["x", "outputs", "constraints", *_PARTICULARS])
            so_far = " so far" if not is_finished(folder) else ""
            parts += [f"<p>The best{so_far}</p>", _html(best)]
            parts += [f"<p>{html.escape(lucky_draw(each.problem.name))}.</p>" for each in designs if each.problem.noisy]
        if summary.failed_evaluations.any():
            parts.append(f"<p>{html.escape(str(total_failures(folder)))}.</p>")
        if not designs or summary.runs.sum() > len(designs):
            shown = summary[_SUMMARY].dropna(axis="columns", how="all")
            parts.append(_html(shown))
        return "\n".join(parts)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row per cell, with its settings."""
        return self._folder.cell_table().to_pandas()

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per replication, with the settings of its cell and a column for each named variable."""
        of_a_race = RACE_COLUMNS if "dropped_after" in self.cells else ()
        settings = self.cells.drop(columns=["replications", *of_a_race])
        runs = self._folder.runs.read().to_pandas()
        if unlisted := set(runs["cell"]) - set(settings["cell"]):
            raise unlisted_cell(min(unlisted))
        runs = runs.rename(columns={name: f"{name}_of_run" for name in SINCE_FORMAT_3 if name in settings})
        runs = runs.merge(settings, on="cell")
        problems = stored_problems(self._folder)
        return with_value_names(with_variables(runs, "best_x", problems), "best_f", problems)

    @property
    def best(self) -> pd.DataFrame:
        """A row per problem: the best design so far, with a column for each named variable and each output.

        With several objectives, a row for each design on the front of all runs.
        """
        designs = best_designs(self._folder, of_a_front=WHOLE_FRONT)
        for text in cautions_about(designs):
            warn(text)
        return designs_frame(designs)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row of statistics per cell; of the runs so far, when the study is unfinished."""
        folder = self._folder
        table = read_parquet(folder.summary) if is_summarised(folder) else summarise(folder)
        return table.to_pandas()

    @cached_property
    def history(self) -> pd.DataFrame:
        """Convergence curves."""
        return self._frame(self._folder.history)

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """A row per point of each run's front, with a column for each objective and named variable, or a program."""
        folder = self._folder
        require_rows(folder, folder.fronts)
        frame = folder.fronts.read().to_pandas()
        problems = stored_problems(folder)
        return with_programs(with_variables(with_objectives(frame, problems), "point", problems), problems)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row per replication and reason for which evaluations failed. Format 1 recorded none."""
        return self._frame(self._folder.failures)

    @cached_property
    def evaluations(self) -> pd.DataFrame:
        """Every logged evaluation, with a column for each named variable and each output."""
        if lost := lost_evaluations(self._folder):
            warn(lost)
        return evaluations_frame(self._folder)

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """From `sobol_indices`: a row per problem, output and variable, with `first`, `total` and their intervals."""
        found = [sensitivity_of(self._folder, problem) for problem in stored_problems(self._folder)]
        for note in (note for each in found if each for note in each.notes):
            warn(note)
        return pd.DataFrame([row for each in found if each for row in each.rows], columns=SENSITIVITY_COLUMNS)

    def _frame(self, table: StoredTable) -> pd.DataFrame:
        for gap in find_gaps(self._folder, table):
            warn(f"in {self.path}, {gap}. {REMEDY}")
        return table.read().to_pandas()


def load(path: str | PathLike[str]) -> Results:
    """Open a results folder, finished or not.

    >>> import experiments
    >>> study = {"replications": 5, "budget": 400, "problems": {"name": "sphere", "dimension": 2}}
    >>> results = experiments.run(study, "sphere", backend="local", progress=False, report=False)
    >>> experiments.load("sphere").runs.evaluations.tolist()
    [400, 400, 400, 400, 400]
    """
    return Results(path)
