"""The problems that are read from a file, such as `tsp` and `regression`. Workers get the arrays, not the file."""

import dataclasses
import glob
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from experiments.planning import fingerprint
from experiments.planning.grid import expand
from experiments.planning.planned_problem import PlannedProblem
from experiments.planning.study import ProblemEntry
from experiments.reading.hints import Reading
from sga_core.errors import InputError, located
from sga_core.problems.orderings import assignment_problem, colouring_problem, tour_problem
from sga_core.problems.problem import Optimum, Problem
from sga_core.problems.several import FRONT_KEYS
from sga_core.problems.trees.regression import FitOptions, regression_problem
from sga_core.settings.fields import Count, Settings, convert

_KEYS = ("name", "budget", "continue_to", "start", "optimum", "target", *FRONT_KEYS)
_SOLUTIONS = re.compile(r"\.(tour|sln)(\.gz)?$", re.IGNORECASE)
_ROUNDING = 1e-12  # of a sum of distances that are not whole


class _Instance(NamedTuple):
    problem: Problem
    digest: str
    ordering: dict[str, Any] | None  # for the manifest: what it takes to show an answer
    notes: list[str]
    optimum: float | None = None


class SheetOptions(Settings):
    sheet: str | None = None  # of a workbook that has several
    decimal: Literal[".", ","] | None = None  # the mark, where a spreadsheet's numbers leave it in doubt
    encoding: str | None = None  # of a spreadsheet that is not in Unicode


class TourOptions(SheetOptions):
    keep_zeros: bool = False  # zeros that fill one side of a square of distances are real, and no blanks


class RegressionOptions(SheetOptions, FitOptions):
    column: str  # the one to predict
    inputs: tuple[str, ...] = ()  # the columns to predict it from; all others that hold numbers, unless given


class ColouringOptions(Settings):
    colours: Count | None = None  # allow this many, and maximise the weight of the vertices that get one


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _beside(path: Path, ending: str) -> Path | None:
    candidates = [path.with_name(_stem(path) + ending + gz) for gz in ("", ".gz")]
    return next((each for each in candidates if each.is_file()), None)


def _reading(options: SheetOptions) -> Reading:
    return Reading(sheet=options.sheet, decimal=options.decimal, encoding=options.encoding)


def _tour(name: str, path: Path, options: TourOptions, solved: bool) -> _Instance:
    from experiments.reading import tsplib
    from experiments.reading.city_sheets import read_cities

    if tsplib.is_tsplib(path):
        found = tsplib.read_instance(path)
    else:
        found = read_cities(path, _reading(options), options.keep_zeros)
    cities, optimum = found.cities, None
    if not solved and (tour := _beside(path, ".opt.tour")):
        optimum = cities.length(tsplib.read_tour(tour, len(cities)))
        found.notes.append(f"{path.name}: the optimum, {optimum:.12g}, is the length of {tour.name}.")
    ordering = {"kind": "tour", "names": found.names, "symmetric": cities.symmetric}
    ordering |= {"drawing": None if found.drawing is None else found.drawing.T.tolist(), "globe": found.globe}
    return _Instance(tour_problem(name, cities, found.names), cities.digest, ordering, found.notes, optimum)


def _assignment(name: str, path: Path, options: Settings, solved: bool) -> _Instance:
    from experiments.reading.qaplib import read_assignment, read_cost

    costs, optimum, notes = read_assignment(path), None, []
    if not solved and (solution := _beside(path, ".sln")):
        optimum, said = read_cost(solution, costs)
        notes.append(f"{path.name}: {said}")
    digest = fingerprint.of_arrays(costs.first, costs.second)
    return _Instance(assignment_problem(name, costs), digest, {"kind": "assignment"}, notes, optimum)


def _colouring(name: str, path: Path, options: ColouringOptions, solved: bool) -> _Instance:
    from experiments.reading.dimacs import read_graph

    edges, weights = read_graph(path)
    problem = colouring_problem(options.describe(name), edges, weights, options.colours)
    notes = (
        ([f"{path.name}: its weights count only with `colours`."])
        if np.any(weights != 1) and (not options.colours)
        else []
    )
    return _Instance(problem, fingerprint.of_arrays(edges, weights), {"kind": "colouring"}, notes)


def _regression(name: str, path: Path, options: RegressionOptions, solved: bool) -> _Instance:
    from experiments.reading.data_columns import read_columns

    columns, target, notes = read_columns(path, _reading(options), options.column, options.inputs)
    problem = regression_problem(options.describe(name), columns, target, options)
    assert problem.notation
    return _Instance(problem, fingerprint.of_data(problem.notation.record()), None, notes)


class FileKind(NamedTuple):
    read: Callable[[str, Path, Any, bool], _Instance]  # from a name, a file, options, and whether the optimum is given
    options: type[Settings]
    endings: tuple[str, ...]
    summary: str


FILE_KINDS = {
    "colouring": FileKind(_colouring, ColouringOptions, (".col",), "The fewest colours for a graph in a DIMACS file."),
    "qap": FileKind(_assignment, Settings, (".dat", ".qap"), "The cheapest quadratic assignment, from a QAPLIB file."),
    "tsp": FileKind(
        _tour,
        TourOptions,
        (".tsp", ".atsp", ".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet"),
        "The shortest closed tour of the cities in a TSPLIB file or a spreadsheet.",
    ),
    "regression": FileKind(_regression, RegressionOptions, (), "A formula for one column of a spreadsheet."),
}


def kind_of_file(path: Path) -> str | None:
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    return next((name for name, kind in FILE_KINDS.items() if ending in kind.endings), None)


def file_problem(
    kind: str, path: Path, options: dict[str, Any], optimum: float | None = None, target: float | None = None
) -> PlannedProblem:
    read, settings = FILE_KINDS[kind].read, FILE_KINDS[kind].options.from_mapping(options)
    problem, digest, ordering, notes, beside = read(f"{kind}/{_stem(path)}", path, settings, optimum is not None)
    if not problem.aim.has_best_value and (optimum, target) != (None, None):
        raise InputError("an optimum or a target is for one objective; leave it out")
    optimum = beside if optimum is None else optimum
    if target is None and optimum is not None:
        target = optimum + problem.sign * _ROUNDING * abs(optimum)
    parts = {"its file": digest, "its optimum or target": fingerprint.of_numbers(optimum, target)}
    problem = dataclasses.replace(problem, optimum=Optimum(None, optimum, target))
    return PlannedProblem(problem, {f"the problem {problem.name!r}": parts}, ordering=ordering, notes=tuple(notes))


def file_problems(entry: ProblemEntry, home: Path) -> Iterator[PlannedProblem]:
    kind = str(entry.file_kind)
    if strays := sorted(entry.model_fields_set - {*_KEYS, *entry.options}):
        key = strays[0]
        raise InputError(f"{key}: does not go with {kind}, whose file says all; remove the key")
    options = dict(entry.options)
    with located("file"):
        paths = _files(options.pop("file", None), home)
    with located("optimum"):
        if (entry.optimum or {}).keys() - {"f"}:
            raise InputError("must be its value, as in optimum = 7542")
        optimum = convert((entry.optimum or {}).get("f"), float | None)
    for key in ("optimum", "target"):
        if getattr(entry, key) is not None and len(paths) > 1:
            raise InputError(
                f"{key}: cannot hold for all of {len(paths)} files; give each a [[problems]] table of its own"
            )
    for row in expand(options, FILE_KINDS[kind].options):
        FILE_KINDS[kind].options.from_mapping(row)
        for path in paths:
            try:
                planned = file_problem(kind, path, row, optimum, entry.target)
            except InputError as error:
                raise InputError(f"file: {_in_keys(str(error))}") from None
            yield dataclasses.replace(planned, notes=tuple(map(_in_keys, planned.notes)))


def _in_keys(message: str) -> str:
    """The reader of sheets names the flags of a command, which a study has as keys."""
    message = re.sub(r"--(decimal|encoding) ([.,]|windows-\d+)", r'\1 = "\2"', message)
    message = message.replace("--keep-zeros", "keep_zeros = true")
    message = message.replace("name that with --column", 'write name = "regression"')
    return re.sub(r"--(sheet|encoding)\b", r"the key `\1`", message)


def _files(given: Any, home: Path) -> list[Path]:
    patterns = [os.fspath(each) if isinstance(each, os.PathLike) else each for each in convert(given, tuple[Any, ...])]
    if not patterns or given is None:
        raise InputError('is missing; name one, or a pattern such as "instances/*.tsp"')
    paths: dict[str, Path] = {}
    for pattern in (Path(each).expanduser() for each in convert(patterns, tuple[str, ...])):
        found = [home / pattern]
        if not found[0].exists():
            names = sorted(glob.glob(str(pattern), root_dir=home, recursive=True))  # noqa: PTH207 (it may be absolute)
            found = [home / name for name in names if (home / name).is_file() and not _SOLUTIONS.search(name)]
        if not found:
            place = f" in {home}" if not pattern.is_absolute() else ""
            raise InputError(f"there is no file {pattern}{place}")
        for path in found:
            if paths.setdefault(_stem(path), path) != path:
                raise InputError(f"{paths[_stem(path)]} and {path} would give problems of the same name; rename one")
    return list(paths.values())
