"""Runs from results folders and from other programs' tables, in one form."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.reading.hints import Reading
from experiments.reading.iohprofiler import find_logs
from experiments.statistics.options import Options
from experiments.statistics.sources.digits import Digits
from experiments.statistics.sources.doubts import Doubt
from experiments.statistics.sources.front_measures import FrontProblem, front_problems, measure_fronts
from experiments.statistics.sources.several_tables import read_together
from experiments.statistics.sources.shared_runs import Twins, beginnings, unlike_problems
from experiments.statistics.sources.study_runs import runs_of_study
from experiments.statistics.sources.table_layout import ImportedTable
from experiments.statistics.sources.tables import FoundTable, open_table
from experiments.store.manifest import refuse_address
from experiments.store.results import Results
from experiments.store.schema import CELL_COLUMNS
from sga_core.errors import InputError, unknown
from sga_core.problems.indicators import INDICATORS

MEASURES = (
    "best_f", "error_f", "error_x", "success", "evaluations_to_target", "evaluations", "violation", "seconds",
    "failed_evaluations", "objective_calls", "local_search_moves", "program_size", "held_out_error", "before_change",
)  # fmt: skip
_RUN_NUMBERS = ("best_f", "error_f", "success", "evaluations", "evaluations_to_target", "violation", "feasible")
# A cell's `_source` counts the folders and tables given, its `_family` is the label without the settings of a grid,
# and `_noisy` is what its study declared. The underscores leave the plain names to users' settings.
_NOT_SETTINGS = (*CELL_COLUMNS, "dropped_after", "dropped_by", "_race", "_source", "_family", "_noisy")


@dataclass
class LoadedRuns:
    """`runs` has `cell` (a row number of `cells`), `replication`, `failed`, and floats that are NaN where unknown.

    Where several seeds are pooled, it has `pair` too, which takes the place of `replication` in paired tests.
    Its types may be narrow, so compute with `values`.
    """

    cells: pd.DataFrame
    runs: pd.DataFrame
    sources: list[Results | ImportedTable]
    notes: list[str] = field(default_factory=list)
    # The column of `runs` to compare; None leaves the choice to each problem.
    measure: str | None = None
    front_problems: dict[tuple[str, int], FrontProblem] = field(default_factory=dict)  # by name and dimension
    warnings: list[str] = field(default_factory=list)  # which stand before the answer
    doubts: list[Doubt] = field(default_factory=list)
    # The sources in a form that can be read again with other options; kept only if there are doubts.
    originals: list[Results | FoundTable | ImportedTable] = field(default_factory=list)

    @property
    def folders(self) -> dict[int, Results]:
        return {number: source for number, source in enumerate(self.sources) if isinstance(source, Results)}

    @property
    def settings(self) -> list[str]:
        return [name for name in self.cells.columns if name not in _NOT_SETTINGS]

    # Plain arrays, because a study may have thousands of problems and pandas is slow to index that often.
    @cached_property
    def runs_by_column(self) -> dict[str, np.ndarray]:
        return {name: self.runs[name].to_numpy() for name in self.runs}

    def values(self, name: str, rows: np.ndarray) -> np.ndarray:
        values = self.runs_by_column[name][rows]
        return values.astype({"f": np.float64, "i": np.int64}.get(values.dtype.kind, values.dtype), copy=False)

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of runs of each cell."""
        return np.bincount(self.runs["cell"], minlength=len(self.cells))

    @cached_property
    def budgets(self) -> np.ndarray:
        return self.cells["budget"].to_numpy(dtype=float, na_value=np.nan)

    @cached_property
    def populations(self) -> np.ndarray:
        """1 where it is not known."""
        given = pd.to_numeric(self.cells.reindex(columns=["population"])["population"], errors="coerce")
        return np.fmax(given.to_numpy(dtype=float, na_value=np.nan), 1)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.cells["label"].to_numpy(dtype=object)

    @cached_property
    def families(self) -> np.ndarray:
        return self.cells["_family"].to_numpy(dtype=object)

    def front_problem(self, name: str | None, dimension: int | None) -> FrontProblem | None:
        return self.front_problems.get((name or "", dimension or 0))

    @cached_property
    def records(self) -> dict[tuple[str | None, int | None], dict[str, Any]]:
        """What the results folders say of their problems, by name and dimension."""
        manifests = (source.manifest for source in self.sources if isinstance(source, Results))
        return {(each["name"], each["dimension"]): each for own in manifests for each in own.get("problems", ())}

    def column(self, name: str) -> str:
        """The column of `cells` that the user means."""
        known = ["problem", "dimension", "budget", "algorithm", "label", "cell", *self.settings]
        for column in known:
            if column.casefold() == name.casefold():
                return column
        raise unknown("setting", name, known)


def load_runs(sources: Sequence[Any], options: Options) -> LoadedRuns:
    if not sources:
        raise InputError("nothing to compare: give a results folder, a table or a DataFrame")
    originals = [_open(source, options.reading) for source in sources]
    tables = iter(read_together([each for each in originals if isinstance(each, FoundTable)], options.reading))
    opened = [next(tables) if isinstance(each, FoundTable) else each for each in originals]
    measure = _common_measure(opened, options)
    notes = [note for source in opened if isinstance(source, ImportedTable) for note in source.notes]
    fronts = front_problems(opened)
    parts = [
        _from_study(source, measure, INDICATORS * bool(fronts))
        if isinstance(source, Results)
        else _from_table(_directed(source, options, notes), measure)
        for source in opened
    ]
    offset = 0
    for number, (cells, runs) in enumerate(parts):
        cells["_source"] = number
        runs["cell"] = runs["cell"] + offset  # not in place: the column may be Arrow's, and read-only
        offset += len(cells)
    data = LoadedRuns(
        pd.concat([cells for cells, _ in parts], ignore_index=True),
        pd.concat([runs for _, runs in parts], ignore_index=True) if len(parts) > 1 else parts[0][1],
        opened,
        notes,
        measure,
        fronts,
    )
    measure_fronts(list(fronts.values()), data.cells, data.runs)
    for name in ("dimension", "budget", "replications"):
        data.cells[name] = data.cells[name].astype("Int64")
    if len(parts) > 1:
        _match_problem_names(data.cells)
        notes.extend(_near_misses(data))
    notes.extend(_look_alikes(data.cells))
    data = _without_beginnings(_filtered(data, options.where))
    if len(parts) > 1:
        _place_tables(data)
        data.warnings = list(unlike_problems(data.folders, data.cells))
        data = _with_twins_settled(data, options)
    if any(isinstance(source, ImportedTable) for source in opened):
        data.doubts = [doubt for source in opened if isinstance(source, ImportedTable) for doubt in source.doubts]
        _check_digits(data, options)
        _check_pairs(data, options)
        data.originals = originals if data.doubts else []
    return data


def _without_beginnings(data: LoadedRuns) -> LoadedRuns:
    """A run that was carried on would otherwise compete with itself."""
    if not data.cells["cell"].astype("string").str.contains(r"-to\d+$").any():
        return data
    rows = list(beginnings(data.folders, data.cells, data.sizes))
    if not rows:
        return data
    budget = data.cells["budget"][rows[0]]
    data.notes.append(
        f"Runs that were carried on count only in their longest form; --where budget={budget} shows their beginnings."
    )
    return _with_cells(data, ~data.cells.index.isin(rows))


def _with_twins_settled(data: LoadedRuns, options: Options) -> LoadedRuns:
    """Cells that several folders have alike are pooled if the user says how to group them, and else kept apart."""
    twins = Twins(data.folders, data.cells)
    are_pooled = bool(twins and options.by and twins.can_pool(data.measure))
    if twins:
        data.notes.append(twins.note(are_pooled))
    owners = data.cells["_source"]
    if are_pooled:
        owners = owners.groupby(twins.kind).transform("min")
        pooled = replace(data, runs=twins.pooled(data.runs))
        pooled.cells["replications"] -= data.sizes - pooled.sizes
        data = pooled
    _keep_labels_apart(data, owners)
    return data


def _check_digits(data: LoadedRuns, options: Options) -> None:
    measure = data.measure or "best_f"
    if options.digits == "all" or measure not in data.runs:
        return
    is_table = np.array([isinstance(source, ImportedTable) for source in data.sources])
    printed = is_table[data.cells["_source"]] & data.cells["cell"].isna().to_numpy()
    if not printed.any():
        return
    digits = Digits(data.cells, printed, data.runs["cell"].to_numpy(), data.runs[measure].to_numpy(dtype=float))
    if options.digits == "fewest":
        data.runs[measure] = digits.rounded()
        data.runs["error_f"] = data.runs["error_f"] if data.measure else np.nan  # It no longer follows best_f.
    elif found := digits.doubt():
        data.doubts.append(found[0])
        data.notes.append(found[1])


def _check_pairs(data: LoadedRuns, options: Options) -> None:
    """Where no column numbers a table's runs, one missing row gives all later ones the wrong partner."""
    if options.test != "wilcoxon" or data.sizes.max() < 2:
        return
    sizes = data.cells[["problem", "dimension", "budget"]].assign(size=data.sizes)
    is_uneven = sizes.groupby(["problem", "dimension", "budget"], dropna=False)["size"].transform("nunique") > 1
    for number, table in enumerate(data.sources):
        if not isinstance(table, ImportedTable) or "replication" in table.runs:
            continue
        data.notes.append(
            f"{table.name}: runs are paired in the order of their rows. "
            "If a column says which belong together, name it, as in --column replication=NAME."
        )
        if is_uneven[data.cells["_source"] == number].any():
            taken = "the runs pair up in the order of their rows, though some groups have fewer"
            data.doubts.append(Doubt(taken, "they do not pair up", {"test": "mannwhitney"}))


def source_name(source: Results | ImportedTable) -> str:
    return source.path.name if isinstance(source, Results) else source.name


def _open(source: Any, reading: Reading) -> Results | FoundTable | ImportedTable:
    if isinstance(source, Results | FoundTable | ImportedTable):
        return source
    if isinstance(source, pd.DataFrame):
        return open_table(source, reading)
    try:
        path = Path(source)
    except TypeError:
        raise InputError(f"cannot compare a {type(source).__name__}: give a path, Results or a DataFrame") from None
    refuse_address(path)
    is_study = path.is_dir() and ((path / "manifest.json").exists() or not find_logs(path))
    return Results(path) if is_study else open_table(path, reading)


def _common_measure(sources: list[Results | ImportedTable], options: Options) -> str | None:
    """A table may spell the measure in its own way, or hold nothing but, say, successes."""
    held = [source.measure if isinstance(source, ImportedTable) else options.measure for source in sources]
    if len(set(held)) == 1:
        return held[0]
    if options.measure or options.test == "fisher":
        return options.measure
    source, measure = next(pair for pair in zip(sources, held, strict=True) if pair[1])
    raise InputError(f"{source_name(source)} holds {measure} and no objective values; give --measure {measure}")


def _directed(table: ImportedTable, options: Options, notes: list[str]) -> ImportedTable:
    """A recorded direction is that of the objective, and says nothing of a table's other columns."""
    if table.sense == "objective":
        return table
    direction = None
    if options.direction is None and table.measure not in MEASURES[1:]:
        if table.sense == "larger":
            direction = "maximize"
            notes.append(f"{table.name}: larger values are taken as better. If smaller ones are, give --minimize.")
        elif table.sense == "unknown" and (table.runs["direction"] == "maximize").any():
            raise InputError(
                f"{table.name} does not say whether its direction is that of {table.measure!r}; "
                "give --maximize or --minimize"
            )
    return replace(table, runs=table.runs.assign(direction=direction))


def _from_study(
    results: Results, measure: str | None, indicators: tuple[str, ...]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if measure not in (None, *MEASURES, *INDICATORS):
        raise unknown("measure", str(measure), MEASURES + INDICATORS)
    cells = results.cells.reset_index(drop=True)
    if "dropped_after" in cells:
        cells = cells.rename(columns={"race": "_race"})
    cells.loc[cells["direction"].str.contains(","), "direction"] = "maximize"  # the hypervolume stands for several
    code = results.manifest.get("code", {})
    cells["_noisy"] = [
        code.get(f"the problem {name!r}", {}).get("parts", {}).get("noisy") == "true" for name in cells["problem"]
    ]
    numbers = list(dict.fromkeys([*_RUN_NUMBERS, *indicators, measure or "best_f"]))
    runs = runs_of_study(results, cells["cell"].tolist(), numbers)
    if (strays := int((runs["cell"] < 0).sum())) > 0:
        raise InputError(f"{results.path} is damaged: {strays:,} runs belong to no cell of cells.parquet")
    return _with_family(cells), runs


def _from_table(table: ImportedTable, measure: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    frame = table.runs if "cell" in table.runs else table.runs.assign(cell=None)
    keys = ["cell", "problem", "dimension", "budget", "direction", "algorithm", "label", *table.settings]
    cell = frame.groupby(keys, dropna=False, sort=False).ngroup()
    cells = frame.loc[~cell.duplicated(), keys].reset_index(drop=True).assign(replications=None, _noisy=False)
    # The columns that a table lacks all share one NaN, for there may be millions of runs.
    unknown_values = np.broadcast_to(np.nan, len(frame))
    known = {name: frame[name].to_numpy(dtype=float) for name in _RUN_NUMBERS if name in frame}
    runs = pd.DataFrame(dict.fromkeys(_RUN_NUMBERS, unknown_values) | known, copy=False)
    runs[measure or table.measure or "best_f"] = frame["value"]
    position = frame.groupby(cell).cumcount()
    replication = frame["replication"].fillna(position) if "replication" in frame else position
    return _with_family(cells), runs.assign(cell=cell, replication=replication.astype(int), failed=frame["failed"])


def _with_family(cells: pd.DataFrame) -> pd.DataFrame:
    stem = cells["label"].str.replace(r"\(\w+=.*\)$", "", regex=True)
    return cells.assign(_family=stem.where(cells["label"] != cells["algorithm"], cells["label"]))


def _filtered(data: LoadedRuns, where: Mapping[str, tuple[str, ...]]) -> LoadedRuns:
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
    return _with_cells(data, keep)


def _with_cells(data: LoadedRuns, keep: np.ndarray) -> LoadedRuns:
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


def _match_problem_names(cells: pd.DataFrame) -> None:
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


def _near_misses(data: LoadedRuns) -> Iterator[str]:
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


def _look_alikes(cells: pd.DataFrame) -> Iterator[str]:
    """Names that differ only by a full stop, or in the width of their letters, are more likely one name mistyped."""
    for column, kind in (("label", "algorithms"), ("problem", "problems")):
        first: dict[str, str] = {}
        for name in cells[column].dropna().unique():
            key = re.sub(r"(?<!\d)\.|\.(?!\d)", "", unicodedata.normalize("NFKC", name))
            if first.setdefault(key, name) != name:
                yield f"{first[key]!r} and {name!r} were taken as different {kind}. If they are one, spell them alike."


def _place_tables(data: LoadedRuns) -> None:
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


def _keep_labels_apart(data: LoadedRuns, owners: pd.Series) -> None:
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
