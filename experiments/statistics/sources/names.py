"""The names of problems and algorithms across sources: which mean one thing, and which must be kept apart."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from experiments.statistics.sources.loaded_runs import LoadedRuns, source_name
from experiments.statistics.sources.tables.layout import ImportedTable
from sga_core.errors import InputError


def match_problem_names(cells: pd.DataFrame) -> None:
    """A table's "Rastrigin" is the study's "harrix/rastrigin", if that is the only one that it can be."""
    names = cells.sort_values("cell", key=pd.isna, kind="stable")["problem"].dropna().unique().tolist()
    studied = set(cells.loc[cells["cell"].notna(), "problem"])
    spelling: dict[str, str] = {}
    for name in names:
        spelling.setdefault(name.casefold(), name)
    for name in studied:
        short = name.casefold().rpartition("/")[2]
        if sum(other.casefold().rpartition("/")[2] == short for other in studied) == 1:
            spelling[short] = name
    cells["problem"] = cells["problem"].replace({n: spelling[n.casefold()] for n in names if n not in studied})


def near_misses(data: LoadedRuns) -> Iterator[str]:
    """Names from different sources that may mean one problem. Options change a problem, so they are not merged."""
    alike: dict[str, dict[str, set[int]]] = {}
    for name, source in data.cells[["problem", "_source"]].dropna().drop_duplicates().itertuples(index=False):
        stem = re.sub(r"['’]s\b|function|[\W_]", "", name.casefold().partition("(")[0].rpartition("/")[2])
        alike.setdefault(stem, {}).setdefault(name, set()).add(source)
    for names in alike.values():
        for (first, ours), (second, theirs) in combinations(names.items(), 2):
            if not ours & theirs and any(isinstance(data.sources[source], ImportedTable) for source in ours | theirs):
                yield (
                    f"{first!r} of {source_name(data.sources[min(ours)])} and {second!r} of "
                    f"{source_name(data.sources[min(theirs)])} were taken as different problems. "
                    "If they are one, give them the same name in the table."
                )
                break


def look_alikes(cells: pd.DataFrame) -> Iterator[str]:
    """Names that differ only by a full stop, or in the width of their letters, are more likely one name mistyped."""
    for column, kind in (("label", "algorithms"), ("problem", "problems")):
        first: dict[str, str] = {}
        for name in cells[column].dropna().unique():
            key = re.sub(r"(?<!\d)\.|\.(?!\d)", "", unicodedata.normalize("NFKC", name))
            if first.setdefault(key, name) != name:
                yield f"{first[key]!r} and {name!r} were taken as different {kind}. If they are one, spell them alike."


def place_tables(data: LoadedRuns) -> None:
    """Fill in the problem and the dimension that a table leaves out, where the other sources allow only one."""
    cells = data.cells
    for column, scopes in (("problem", np.zeros(len(cells))), ("dimension", None)):
        for _, scope in cells.groupby(cells["problem"] if scopes is None else scopes):
            missing, known = scope.index[scope[column].isna()], scope[column].dropna().unique().tolist()
            if len(missing) and len(known) > 1:
                raise InputError(
                    f"{source_name(data.sources[cells['_source'][missing[0]]])} does not say which {column} its runs "
                    f"belong to ({', '.join(map(str, known[:8]))}); add a {column} column, or choose with "
                    f"--where {column}={known[0]}"
                )
            if len(missing) and known:
                cells.loc[missing, column] = known[0]


def keep_labels_apart(data: LoadedRuns, owners: pd.Series) -> None:
    """Two sources that use one name on one problem are two contestants."""
    cells = data.cells
    alike = owners.groupby([cells["problem"], cells["dimension"], cells["label"]], dropna=False)
    clash = alike.transform("nunique") > 1
    names = [source_name(source) for source in data.sources]
    if len(set(names)) < len(names):
        names = [f"{name} {number}" for number, name in enumerate(names, 1)]
    suffix = owners.map(lambda number: f" [{names[number]}]")
    rename = cells["_family"].isin(cells.loc[clash, "_family"])
    for column in ("label", "_family", "algorithm"):
        cells[column] = cells[column].where(~rename, cells[column] + suffix)
