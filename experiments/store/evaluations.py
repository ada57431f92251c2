"""Reading the log of evaluations, of any format and while it grows."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.folder import Folder, read_parquet
from experiments.store.journal import log_pieces
from experiments.store.schema import EVALUATIONS, SINCE_FORMAT_3
from experiments.store.stored_problems import StoredProblem, stored_problems
from experiments.store.table_files import TableFile

if TYPE_CHECKING:
    import pandas as pd

_OF_A_PROGRAM = ["program", "program_size", "held_out_error"]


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
    frame["outputs"] = outputs = [dict(pairs or ()) for pairs in frame["outputs"]]
    frame = with_programs(with_variables(_with_time(frame, problems), "point", problems), problems)
    named = pd.DataFrame(outputs)
    if "value" in named and named["value"].dropna().equals(frame["value"][named["value"].notna()]):
        del named["value"]
    return joined(frame, named, "output")


def _with_time(frame: "pd.DataFrame", problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    """On a changing problem, the log has it at the end of each point."""
    timed = frame["point"][frame["cell"].isin([cell for each in problems if each.changes for cell in each.cells])]
    if timed.empty:
        return frame
    points = timed.map(lambda point: point[:-1]).combine_first(frame["point"])
    return frame.assign(point=points, time=timed.map(lambda point: int(point[-1])))


def with_programs(frame: "pd.DataFrame", problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    import pandas as pd

    parts = []
    for problem in problems:
        if problem.notation and len(own := frame["point"][frame["cell"].isin(problem.cells)]):
            written = cache(problem.notation.written)
            rows = [written(tuple(point)) for point in own]
            parts.append(pd.DataFrame(rows, own.index).set_axis(_OF_A_PROGRAM, axis=1).dropna(axis=1, how="all"))
    return joined(frame, pd.concat(parts), "program") if parts else frame


def with_variables(frame: "pd.DataFrame", points: str, problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    import pandas as pd

    parts = []
    for problem in problems:
        own = frame[points][frame["cell"].isin(problem.cells)].dropna() if problem.variables else ()
        if problem.variables and len(own):
            parts.append(pd.DataFrame(problem.variables.columns(np.stack(list(own))), own.index))
    return joined(frame, pd.concat(parts), "variable") if parts else frame


def with_objectives(frame: "pd.DataFrame", problems: Sequence[StoredProblem]) -> "pd.DataFrame":
    import pandas as pd

    parts = []
    for problem in problems:
        if problem.several and len(own := frame["values"][frame["cell"].isin(problem.cells)]):
            parts.append(pd.DataFrame(np.stack(list(own)), own.index, list(problem.several.names)))
    return joined(frame, pd.concat(parts), "objective") if parts else frame


def joined(frame: "pd.DataFrame", more: "pd.DataFrame", kind: str) -> "pd.DataFrame":
    """A name that is taken gains its kind, as in `seed_variable`."""
    frame = frame.rename(columns={name: f"{name}_of_run" for name in SINCE_FORMAT_3 if name in more})
    return frame.join(more.rename(columns=lambda name: f"{name}_{kind}" if name in frame else name))
