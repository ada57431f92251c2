"""From a file, a folder of logs or a DataFrame to a row per run."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from experiments.reading.header import find_table, table_of_frame
from experiments.reading.hints import FILE, Reading
from experiments.reading.iohprofiler import find_logs, read_logs
from experiments.reading.sheets import Sheet, read_file
from experiments.reading.vocabulary import is_problem_name, is_run_key
from experiments.statistics.sources.tables.layout import ImportedTable, Layout
from experiments.statistics.sources.tables.reshaping import Shape, reshape
from experiments.statistics.sources.tables.tool_tables import reshape_tool_table


@dataclass(frozen=True)
class FoundTable:
    """The cells under a header. They can be read in one way after another, which a pipe could not."""

    name: str
    frame: pd.DataFrame
    sheet: Sheet
    # The options of reading that can matter for such a source.
    options: tuple[str, ...]
    path: Path | None
    # What the column `(file)` holds.
    stem: str

    def has_only_problems(self) -> bool:
        """Whether its columns are named like problems, but for one that numbers the rows."""
        names = [name for name in self.frame if name and not is_run_key(name)]
        return len(names) > 1 and all(map(is_problem_name, names))

    def read(self, reading: Reading) -> ImportedTable:
        sheet = replace(self.sheet, notes=list(self.sheet.notes))
        shape = Shape(self.frame, self.name, reading, sheet.notes, delimiter=sheet.delimiter)
        if FILE in reading.column_names():
            shape.frame = shape.frame.assign(**{FILE: self.stem})
        reshape_tool_table(shape)
        reshape(shape)
        return Layout(shape, sheet).table(self.options)


def open_table(source: Path | pd.DataFrame, reading: Reading) -> FoundTable | ImportedTable:
    """Logs have one reading only, and get it at once."""
    path = source if isinstance(source, Path) else None
    name = path.name if path else "the DataFrame"
    if path and (logs := find_logs(path)):
        return _logged_runs(logs, name or path.resolve().name, reading)
    content = read_file(source, reading) if isinstance(source, Path) else source
    options: tuple[str, ...] = ("columns", "layout", "decimal", "missing")
    if isinstance(content, Sheet):
        sheet, frame = content, find_table(content, name, reading)
        sheet.rows.clear()
        options += ("encoding",) if sheet.delimiter else ("sheet",)
    else:
        sheet = Sheet({}, "row")
        frame = table_of_frame(content, sheet, name, reading)
    return FoundTable(name, frame, sheet, options, path, Path(name).stem)


def _logged_runs(logs: list[Path], name: str, reading: Reading) -> ImportedTable:
    sheet = Sheet({}, "run")
    runs = read_logs(logs, reading.direction, sheet.notes)
    shape = Shape(runs, name, Reading(measure=reading.measure, missing="failed"), sheet.notes, "IOHprofiler")
    shape.places = dict.fromkeys(("algorithm", "problem", "replication"), "") | {"value": "each run's best"}
    return Layout(shape, sheet).table(())


def read_table(source: Path | pd.DataFrame, reading: Reading) -> ImportedTable:
    found = open_table(source, reading)
    return found.read(reading) if isinstance(found, FoundTable) else found
