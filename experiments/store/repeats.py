"""Rows that a table holds more than once, as it does when one copy of a folder is laid over another.

A run is known by its cell and replication, and an evaluation also by its number, point and status. Each finder first
looks only at the keys, which is all that it takes where nothing is repeated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.store.run_keys import GrowingKeys
from experiments.store.schema import EVALUATIONS, RUNS
from experiments.store.table_files import walk
from sga_core.errors import InputError
from sga_core.numerics.arrays import Flags, Ints

Repeats = dict[tuple[Path, int], Flags]  # by file and row group, where there are any: the rows to leave out

EVALUATION_IDENTITY = ["cell", "replication", "evaluation", "point", "status"]
_KEY = ["cell", "replication"]
_RESULT = ["seed", "best_f", "violation", "hypervolume"]
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass
class RepeatedRuns:
    """Of several rows of one run, the one with the fewest failures counts: the others were tried again."""

    rows: Repeats = field(default_factory=dict)
    keys: GrowingKeys = field(default_factory=GrowingKeys)
    # By generation: the runs whose row there was replaced by that of a better attempt.
    replaced: dict[str, Ints] = field(default_factory=dict)
    # Earlier releases joined overlapping files without looking, so one file may hold a run several times.
    within_a_file: Ints = field(default_factory=lambda: np.empty(0, np.int64))


def repeated_runs(paths: Sequence[Path]) -> RepeatedRuns:
    found = RepeatedRuns()
    stretches = [_stretches(found.keys.keys(file.read(number, _KEY))) for file, number in walk(paths, RUNS)]
    if not _overlap(stretches):
        return found

    places = []
    pieces = []
    for file, number in walk(paths, RUNS):
        places.append((file.path, number))
        pieces.append(file.read(number, [*_KEY, "status", "failed_evaluations", *_RESULT]))
    rows = pa.concat_tables(pieces)
    sizes = [len(piece) for piece in pieces]
    files = np.repeat([paths.index(path) for path, _ in places], sizes)
    keys = found.keys.keys(rows)
    failed = rows["status"].to_numpy() != "ok"
    failures = np.where(failed, np.inf, rows["failed_evaluations"].fill_null(0).to_numpy())

    order = np.lexsort((files, failures, keys))
    is_first = np.diff(keys[order], prepend=-1) != 0
    spare = order[~is_first]
    winner = order[is_first][np.cumsum(is_first) - 1][~is_first]

    same_attempt = failures[spare] == failures[winner]
    same_file = files[spare] == files[winner]
    for name in _RESULT:
        values = rows[name].to_numpy()
        unlike = (values[spare] != values[winner]) & ~np.isnan(values[spare])
        if name != "seed":
            unlike &= same_attempt
        conflicts = np.flatnonzero(unlike & ~same_file)
        if len(conflicts):
            first, second = winner[conflicts[0]], spare[conflicts[0]]
            raise _mixed(found.keys.run(keys[first]), name, paths[files[first]], paths[files[second]])

    generations = np.array([_generation(path) for path in paths])[files]
    outdated = spare[~same_attempt & (generations[spare] != generations[winner])]
    for generation in set(generations[outdated]):
        found.replaced[generation] = keys[outdated[generations[outdated] == generation]]
    found.within_a_file = np.unique(keys[spare[same_file]])

    left_out = np.zeros(len(keys), bool)
    left_out[spare] = True
    for place, flags in zip(places, np.split(left_out, np.cumsum(sizes)[:-1]), strict=True):
        if flags.any():
            found.rows[place] = flags
    return found


def repeated_details(paths: Sequence[Path], schema: pa.Schema, identity: str, runs: RepeatedRuns) -> Repeats:
    """For a table with several rows of a run, told apart by `identity`. They all come from one file."""
    repeats = Repeats()
    if len(paths) < 2 and not runs.rows:
        return repeats
    earlier = [runs.replaced.get(_generation(path), np.empty(0, np.int64)) for path in paths]
    held = [np.empty(0, np.int64) for _ in paths]
    for file, number in walk(paths, schema):
        place = paths.index(file.path)
        keys = _without_neighbours_alike(runs.keys.keys(file.read(number, _KEY)))
        held[place] = np.union1d(held[place], keys)

    valid = [np.setdiff1d(keys, replaced) for keys, replaced in zip(held, earlier, strict=True)]
    owners = np.repeat(np.arange(len(paths)), [len(keys) for keys in valid])
    distinct, first = np.unique(np.concatenate([np.empty(0, np.int64), *valid]), return_index=True)
    owners = owners[first]
    if len(distinct) == sum(map(len, held)) and not len(runs.within_a_file):
        return repeats

    seen = set()
    for file, number in walk(paths, schema):
        keys = runs.keys.keys(file.read(number, _KEY))
        left_out = ~np.isin(keys, distinct[owners == paths.index(file.path)])
        doubtful = np.flatnonzero(np.isin(keys, runs.within_a_file) & ~left_out)
        marks = file.read(number, [identity])[identity].take(doubtful).to_pylist() if len(doubtful) else []
        for row, mark in zip(doubtful, marks, strict=True):
            known_as = keys[row], repr(mark)
            left_out[row] = known_as in seen
            seen.add(known_as)
        if left_out.any():
            repeats[file.path, number] = left_out
    return repeats


def repeated_evaluations(paths: Sequence[Path]) -> Repeats:
    """One number may stand for several evaluations: a run that is tried again takes another way."""
    cells = GrowingKeys()
    digests = {}
    for file, number in walk(paths, EVALUATIONS):
        digests[file.path, number] = evaluation_digests(file.read(number, [*_KEY, "evaluation"]), cells)
    ordered = np.sort(np.concatenate([np.empty(0, np.uint64), *digests.values()]))
    doubtful = ordered[1:][ordered[1:] == ordered[:-1]]

    repeats = Repeats()
    counting: dict[tuple[Any, ...], tuple[Flags, int, float]] = {}
    for file, number in walk(paths if len(doubtful) else [], EVALUATIONS):
        places = np.flatnonzero(np.isin(digests[file.path, number], doubtful))
        repeats[file.path, number] = left_out = np.zeros(file.row_count(number), bool)
        rows = file.read(number, [*EVALUATION_IDENTITY, "seconds"]).take(places)
        for place, known_as, seconds in zip(
            places, evaluation_identities(rows), rows["seconds"].to_pylist(), strict=True
        ):
            if known_as in counting:
                earlier_flags, earlier_place, earlier_seconds = counting[known_as]
                if seconds == earlier_seconds:  # a copy of that row, which keeps its place in the log
                    left_out[place] = True
                    continue
                earlier_flags[earlier_place] = True  # it was made again, and the run went on from the later one
            counting[known_as] = left_out, int(place), seconds
    return {group: flags for group, flags in repeats.items() if flags.any()}


def evaluation_digests(rows: pa.Table, cells: GrowingKeys) -> np.ndarray:
    """Equal for evaluations with one number in one run, and hardly ever otherwise."""
    return cells.keys(rows).view(np.uint64) * _MIXER + rows["evaluation"].to_numpy().view(np.uint64)


def evaluation_identities(rows: pa.Table) -> list[tuple[Any, ...]]:
    columns = rows.select(EVALUATION_IDENTITY).to_pydict()
    columns["point"] = map(tuple, columns["point"])
    return list(zip(*columns.values(), strict=True))


def _generation(path: Path) -> str:
    """The rows of a run lie in parts of one number in all tables, until they are compacted."""
    return path.stem if path.name.startswith("part-") else "data"


def _without_neighbours_alike(keys: Ints) -> Ints:
    return keys[np.diff(keys, prepend=-1) != 0]


def _stretches(keys: Ints) -> Ints:
    """A row for each run of consecutive keys, with the first and the last. Millions of keys need only a few."""
    breaks = np.flatnonzero(np.diff(keys) != 1)
    return np.column_stack([keys[np.append(0, breaks + 1)], keys[np.append(breaks, -1)]])


def _overlap(stretches: list[Ints]) -> bool:
    if not stretches:
        return False
    joined = np.concatenate(stretches)
    joined = joined[np.argsort(joined[:, 0])]
    return bool((joined[1:, 0] <= joined[:-1, 1]).any())


def _mixed(run: tuple[str, int], column: str, first: Path, second: Path) -> InputError:
    cell, replication = run
    return InputError(
        f"{first} and {second.name} both hold replication {replication} of {cell}, and differ in {column}. Results of "
        "another seed, other code or another machine were copied into this folder. Copy the one that you want into "
        "a new folder. Nothing was changed"
    )
