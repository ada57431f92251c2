"""Which cells compete as one group, and what to call it."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from experiments.statistics.sources.loaded_runs import LoadedRuns
from sga_core.errors import InputError, unknown

Levels = Mapping[str, str | None]


@dataclass(frozen=True)
class Grouping:
    """The lists have an entry per cell."""

    names: list[str]
    # The settings that vary within the cell's family, with None where one does not apply.
    levels: list[Levels]
    # A group that lacks a setting, as on a binary problem, and the groups that it stands for across problems.
    stands_for: dict[str, list[str]]
    by: tuple[str, ...]
    # People read "selection=rank, mutation=weak". Data have the shorter "rank, weak", on which users' scripts rely.
    keys: dict[str, str] = field(default_factory=dict)

    def key(self, name: str) -> str:
        stem, at, budget = name.rpartition(" at ")
        return self.keys.get(name) or self.keys.get(stem, stem) + at + budget

    def contestants(self, names: Iterable[str]) -> list[str]:
        """Each name once, without those that merely stand for others among them."""
        present = dict.fromkeys(names)
        return [name for name in present if not any(other in present for other in self.stands_for.get(name, ()))]


def group_cells(data: LoadedRuns, by: tuple[str, ...]) -> Grouping:
    cells = data.cells
    columns = tuple(map(data.column, by))
    if refused := {"problem", "dimension"} & set(columns):
        raise InputError(f"cannot group by {refused.pop()}: values of different problems are never compared")
    text = {name: _texts(cells[name]) for name in {*data.settings, *columns}}
    families, labels = cells["_family"].tolist(), cells["label"].tolist()
    varying = _varying_settings(data)
    levels: list[Levels] = [{name: text[name][i] for name in varying[family]} for i, family in enumerate(families)]

    if columns == ("label",):
        return Grouping(labels, levels, {}, ())
    if columns:
        keys: list[Levels] = [{name: text[name][i] for name in columns} for i in range(len(cells))]
        short = [_join(key) or family for key, family in zip(keys, families, strict=True)]
        full = [_spell_out(key) or family for key, family in zip(keys, families, strict=True)]
        full = full if len(columns) > 1 else short
    else:
        keys, short, full = levels, _names(cells, levels, _join), _names(cells, levels, _spell_out)
    spelt = dict(zip(short, full, strict=True))
    if len(set(spelt.values())) < len(spelt) or len(set(full)) > len(spelt):
        spelt = {name: name for name in short}  # Both kinds of name must make the same groups.
    names = [spelt[name] for name in short]
    return Grouping(names, levels, _stand_ins(cells, names, keys), columns, dict(zip(names, short, strict=True)))


def find_baseline(wanted: str, data: LoadedRuns, grouping: Grouping) -> str:
    """The group that the user means: by its name, its label or its cell, or by settings as in "selection=rank"."""
    squeezed = _squeeze(wanted)
    if wanted in grouping.names:
        return wanted
    if exact := [name for name, key in grouping.keys.items() if key == wanted]:
        return exact[0]
    spellings = zip(
        grouping.names, map(grouping.key, grouping.names), data.cells["label"], data.cells["cell"], strict=True
    )
    found = {name for name, *others in spellings if squeezed in map(_squeeze, map(str, (name, *others)))}
    if not found:
        parts = set(squeezed.split(","))
        for name, levels in zip(grouping.names, grouping.levels, strict=True):
            if parts <= {_squeeze(form) for key, value in levels.items() for form in (f"{key}={value}", str(value))}:
                found.add(name)
    found = set(grouping.contestants(found))
    if not found:
        raise unknown("baseline", wanted, grouping.names)
    if len(found) > 1:
        examples = "; ".join(sorted(found)[:3])
        raise InputError(f"the baseline {wanted!r} fits {len(found)} groups ({examples}); name one of them")
    return found.pop()


def _squeeze(text: str) -> str:
    return "".join(text.casefold().split())


def _texts(column: pd.Series) -> list[str | None]:
    return [None if pd.isna(value) else str(value) for value in column.convert_dtypes().tolist()]


def _varying_settings(data: LoadedRuns) -> dict[str, list[str]]:
    """A setting varies if it does on one problem: a population that merely follows the budget does not."""
    scope = ["_family", "problem", "dimension", "budget"]
    scopes = data.cells.groupby(scope, dropna=False)
    varies = (scopes[data.settings].nunique(dropna=False) > 1).groupby(level="_family").any()
    settings = sorted(data.settings, key=lambda name: name == "population")
    varying = {}
    for family, cells in data.cells.groupby("_family"):
        varying[family] = names = [name for name in settings if varies.at[family, name]]
        if len(names) > 1:
            # A setting that no label mentions only follows the others, as the population of an ES does its variant.
            mentioned = set(re.findall(r"(\w+)=", " ".join(cells["label"].unique())))
            chosen = [name for name in names if name in mentioned]
            if cells.duplicated([*scope, *chosen]).sum() == cells.duplicated([*scope, *names]).sum():
                varying[family] = chosen
    return varying


def _join(levels: Levels) -> str:
    return ", ".join(
        value if _speaks_for_itself(value) else f"{name}={value}" for name, value in levels.items() if value is not None
    )


def _spell_out(levels: Levels) -> str:
    return ", ".join(f"{name}={value}" for name, value in levels.items() if value is not None)


def _speaks_for_itself(value: str) -> bool:
    return value[:1].isalpha() and value.lower() not in ("true", "false", "yes", "no", "none", "auto")


def _names(cells: pd.DataFrame, levels: list[Levels], join: Callable[[Levels], str]) -> list[str]:
    """The settings that vary say more than a label, which omits defaults and repeats what all cells share."""
    labels = cells["label"]
    longest = _fullest_labels(cells)
    several = cells["_family"].nunique() > 1

    def name(family: str, label: str, level: Levels) -> str:
        if not level:
            return label
        settings = join(level)
        if not settings:
            return family
        return f"{family}: {settings}" if several else settings

    names = pd.Series(list(map(name, cells["_family"], longest, levels)))
    scope = [cells["problem"], cells["dimension"], cells["budget"], names]
    clash = labels.groupby(scope, dropna=False).transform("nunique") > 1
    return names.where(~cells["_family"].isin(cells["_family"][clash]), labels).tolist()


def _fullest_labels(cells: pd.DataFrame) -> pd.Series:
    """The longest of its family, unless that is untrue of a cell, as where problems have their own defaults."""
    labels = cells["label"].copy()
    for _, family in cells.groupby("_family"):
        fullest = family.loc[family["label"].str.len().idxmax()]
        mentioned = set(re.findall(r"(\w+)=", " ".join(family["label"].unique()))) - {"population"}
        settings = family[[name for name in family if name in mentioned and pd.notna(fullest[name])]]
        agrees = (settings.isna() | (settings == fullest[settings.columns])).all(axis="columns")
        labels[family.index[agrees]] = fullest["label"]
    return labels


def _stand_ins(cells: pd.DataFrame, names: list[str], keys: list[Levels]) -> dict[str, list[str]]:
    known: dict[str, dict[str, Levels]] = {}
    for family, name, key in zip(cells["_family"], names, keys, strict=True):
        known.setdefault(family, {})[name] = key
    stands_for: dict[str, list[str]] = {}
    done = set()
    for (family, *_), rows in cells.groupby(["_family", "problem", "dimension"], dropna=False).indices.items():
        blank = frozenset(setting for setting in keys[rows[0]] if all(keys[row][setting] is None for row in rows))
        if not blank or (family, blank) in done:
            continue
        done.add((family, blank))
        fuller: dict[tuple[str | None, ...], list[str]] = {}
        for name, key in known[family].items():
            if any(key[setting] is not None for setting in blank):
                fuller.setdefault(tuple(None if s in blank else value for s, value in key.items()), []).append(name)
        for name, key in known[family].items():
            if others := fuller.get(tuple(key.values())):
                stands_for[name] = others
    return stands_for
