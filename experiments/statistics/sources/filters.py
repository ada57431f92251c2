"""Keeping some of the cells, as `--where` does."""

from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from experiments.statistics.sources.loaded_runs import LoadedRuns
from sga_core.errors import InputError, unknown


def filtered(data: LoadedRuns, where: Mapping[str, tuple[str, ...]]) -> LoadedRuns:
    """Keep the cells that match. A setting does not filter the cells that it does not apply to."""
    if not where:
        return data
    keep = np.ones(len(data.cells), dtype=bool)
    for name, patterns in where.items():
        values = data.cells[data.column(name)].astype("string")
        present = values.dropna().unique().tolist()
        wanted = []
        for pattern in patterns:
            matches = [value for value in present if value.casefold() == pattern.casefold()] or [
                value for value in present if _matches(value.casefold(), pattern.casefold())
            ]
            if not matches:
                raise unknown(name, pattern, present)
            wanted += matches
        keep &= (values.isin(wanted) | values.isna()).to_numpy(dtype=bool)
    if not keep.any():
        raise InputError(f"no cell matches all of the filters on {', '.join(where)}")
    return with_cells(data, keep)


def with_cells(data: LoadedRuns, keep: np.ndarray) -> LoadedRuns:
    runs = data.runs[keep[data.runs["cell"]]].reset_index(drop=True)
    runs["cell"] = (np.cumsum(keep) - 1)[runs["cell"]]
    return replace(data, cells=data.cells[keep].reset_index(drop=True), runs=runs)


def _matches(value: str, pattern: str) -> bool:
    """The pattern may leave out the suite in front, the options in brackets, or both."""
    stem, bracket, options = value.partition("(")
    short = stem.rpartition("/")[2]
    return any(
        form == pattern or fnmatchcase(form, pattern) for form in (value, stem, short, short + bracket + options)
    )
