"""Reading the log of evaluations, of any format and while it grows."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.folder import Folder, read_parquet
from experiments.store.journal import log_pieces, outputs_in
from experiments.store.schema import EVALUATIONS, SINCE_FORMAT_3
from experiments.store.stored_problems import StoredProblem, stored_problems
from experiments.store.table_files import TableFile
from sga_core.numerics.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


def with_feasible(rows: pa.Table, problems: Sequence[StoredProblem]) -> pa.Table:
    """Format 1 did not record it."""
    if rows["feasible"].null_count == rows["value"].null_count:
        return rows
    violation = np.full(len(rows), np.nan)
    for problem in problems:
        own = pc.is_in(rows["cell"], pa.array(problem.cells, pa.string())).to_numpy()
        if own.any():
            violation[own] = problem.violation(rows.filter(own))
    place = rows.column_names.index("feasible")
    return rows.set_column(place, "feasible", pa.array(violation == 0, mask=np.isnan(violation)))


def upgrade_log(folder: Folder) -> None:
    """Give each file of format 1 today's columns, in one step."""
    for path in folder.evaluations.files():
        with TableFile(path, EVALUATIONS) as file:
            is_old = file.columns != EVALUATIONS.names
        if is_old:
            rows = read_parquet(path)
            for name in EVALUATIONS.names[rows.num_columns :]:
                rows = rows.append_column(name, pa.nulls(len(rows), EVALUATIONS.field(name).type))
            folder.evaluations.write(path.name, with_feasible(rows, stored_problems(folder)))


def evaluations_frame(folder: Folder) -> "pd.DataFrame":
    """With `outputs` as dicts, and a further column for each named variable and each output."""
    import pandas as pd

    problems = stored_problems(folder)
    rows = pa.concat_tables([EVALUATIONS.empty_table(), *log_pieces(folder, EVALUATIONS.names)])
    frame = with_feasible(rows, problems).to_pandas()
    outputs = list(map(outputs_in, frame["outputs"], frame["series"]))
    frame["series"] = [None if pairs is None else dict(pairs) for pairs in frame["series"]]
    frame["outputs"] = outputs
    frame = with_programs(with_variables(_with_time(frame, problems), "point", problems), problems)
    named = pd.DataFrame(outputs)
    if "value" in named and named["value"].dropna().equals(frame["value"][named["value"].notna()]):
        del named["value"]
    unnamed = [each for each in problems if each.value_name not in named]
    return joined(with_value_names(frame, "value", unnamed), named, "output")


def _with_time(frame: "pd.DataFrame", problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    """On a changing problem, the log has it at the end of each point."""
    cells = [cell for each in problems if each.aim.is_timed for cell in each.cells]
    timed = frame["point"][frame["cell"].isin(cells)]
    if timed.empty:
        return frame
    points = timed.map(lambda point: point[:-1]).combine_first(frame["point"])
    return frame.assign(point=points, time=timed.map(lambda point: int(point[-1])))


def with_programs(frame: "pd.DataFrame", problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    def columns(problem: StoredProblem, points: list[Floats]) -> Any:
        return [problem.form.about(tuple(point)) for point in points]

    return _with_columns(frame, "point", [each for each in problems if each.form.is_program], columns, "program")


def with_variables(frame: "pd.DataFrame", points: str, problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    import pandas as pd

    def columns(problem: StoredProblem, points: list[Floats]) -> Any:
        assert problem.variables
        table = np.stack(points)
        named = pd.DataFrame(problem.variables.columns(table))
        for name, is_idle in problem.variables.idle(table).items():
            named[name] = named[name].mask(is_idle)
        return {name: named[name].to_numpy() for name in named}

    return _with_columns(frame, points, [each for each in problems if each.variables], columns, "variable")


def with_value_names(frame: "pd.DataFrame", values: str, problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    def columns(problem: StoredProblem, numbers: list[Floats]) -> Any:
        return {problem.value_name: numbers}

    return _with_columns(frame, values, [each for each in problems if each.has_value_name], columns, "objective")


def with_objectives(frame: "pd.DataFrame", problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    def columns(problem: StoredProblem, values: list[Floats]) -> Any:
        return dict(zip(problem.aim.objective_names, np.stack(values).T, strict=True))

    return _with_columns(frame, "values", [each for each in problems if each.aim.objective_names], columns, "objective")


def _with_columns(
    frame: "pd.DataFrame",
    source: str,
    problems: Sequence[StoredProblem],
    columns: Callable[[StoredProblem, list[Floats]], Any],
    kind: str,
) -> "pd.DataFrame":
    """With the columns that each problem makes of its own rows of `source`."""
    import pandas as pd

    parts = []
    for problem in problems:
        own = frame[source][frame["cell"].isin(problem.cells)].dropna()
        if len(own):
            parts.append(pd.DataFrame(columns(problem, list(own)), own.index))
    return joined(frame, pd.concat(parts), kind) if parts else frame


def joined(frame: "pd.DataFrame", more: "pd.DataFrame", kind: str) -> "pd.DataFrame":
    """A name that is taken gains its kind, as in `seed_variable`."""
    frame = frame.rename(columns={name: f"{name}_of_run" for name in SINCE_FORMAT_3 if name in more})
    return frame.join(more.rename(columns=lambda name: f"{name}_{kind}" if name in frame else name))
