"""A problem's `data`: measured series, from a sheet or from Python."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from experiments.planning.study import ProblemEntry
from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Floats
from sga_core.problems.own.measurements import checked_data
from sga_core.settings.fields import Settings, convert


class _Keys(Settings):
    file: str
    columns: Any = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class MeasuredData(NamedTuple):
    series: dict[str, Floats]
    headers: dict[str, str]  # as the sheet has them, with their units
    notes: tuple[str, ...] = ()


def measured_data(entry: ProblemEntry, home: Path) -> MeasuredData:
    given = entry.data
    if isinstance(given, str | os.PathLike):
        given = {"file": given}
    if not (isinstance(given, Mapping) and isinstance(given.get("file"), str | os.PathLike)):
        return MeasuredData(checked_data(given), {})
    keys = _Keys.parse({**given, "file": os.fspath(given["file"])})
    return _from_sheet(keys, home, used=set(re.findall(r"\w+", str([entry.value, entry.formula, entry.inequalities]))))


def _from_sheet(keys: _Keys, home: Path, used: set[str]) -> MeasuredData:
    """A fault in a column that no formula uses only leaves that out."""
    from experiments.reading.hints import Reading
    from experiments.reading.named_columns import NamedColumns

    with located("columns"):
        if not isinstance(keys.columns or {}, Mapping):
            raise InputError('must be a table of names and headers, such as {measured = "Stress (MPa)"}')
        chosen = {name: convert(header, str) for name, header in (keys.columns or {}).items()}
    path = home / Path(keys.file).expanduser()
    sheet = NamedColumns(
        path, Reading(sheet=keys.sheet, decimal=keys.decimal, encoding=keys.encoding), [*chosen.values()]
    )
    renamed = {name: sheet.header(header) for name, header in chosen.items()}
    series: dict[str, Floats] = {}
    headers: dict[str, str] = {}
    notes = []
    for header in dict.fromkeys([*sheet.of_numbers(), *renamed.values()]):
        names = [name for name in renamed if renamed[name] == header] or [_as_name(header)]
        for name in names:
            if name in renamed and renamed[name] != header:
                continue
            try:
                if name in series:
                    del series[name]
                    raise InputError(f"{path.name}: {headers[name]!r} and {header!r} are both {name}; give `columns`")
                series[name] = sheet.series(header)
                headers[name] = header
            except InputError as error:
                if name in used or name in renamed:
                    raise
                notes.append(f"Left out: {error}.")
    if not series:
        raise InputError(f"{path.name} has no column of numbers")
    listed = [f"{name} ({len(each):,})" for name, each in list(series.items())[:20]]
    return MeasuredData(series, headers, (f"{path.name} gives the series {', '.join(listed)}.", *sheet.notes, *notes))


def _as_name(header: str) -> str:
    """Without its unit, and with _ for whatever a name cannot hold."""
    name = re.sub(r"\W+", "_", re.sub(r"(?<=\S)\s*[(\[].*[)\]]\s*$|,\s.*", "", header)).strip("_")
    return name if name.isidentifier() else f"_{name}"
