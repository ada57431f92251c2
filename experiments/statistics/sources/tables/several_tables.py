"""Tables that say what they hold only by their file's name: a file for each algorithm, or for each problem."""

from dataclasses import replace

from experiments.reading.hints import FILE, Reading
from experiments.reading.vocabulary import is_problem_name, mentions_algorithm
from experiments.statistics.sources.tables.doubts import Doubt
from experiments.statistics.sources.tables.layout import ImportedTable
from experiments.statistics.sources.tables.opening import FoundTable


def read_together(found: list[FoundTable], reading: Reading) -> list[ImportedTable]:
    found = _with_own_stems(found)
    if len(found) < 2 or "problem" in (*reading.columns, *reading.joined) or not all(each.path for each in found):
        return [each.read(reading) for each in found]
    if reading.layout is None and all(each.has_only_problems() for each in found):
        return _a_file_for_each_algorithm(found, reading)
    tables = [each.read(reading) for each in found]
    if any(table.runs["problem"].notna().any() for table in tables):
        return tables
    labels = [set(table.runs["label"].unique()) for table in tables]
    shared = set.intersection(*labels)
    if len(shared) < 2:
        return tables
    stems = [each.stem for each in found]
    if all(map(is_problem_name, stems)):
        tables = [each.read(replace(reading, columns={**reading.columns, "problem": FILE})) for each in found]
        tables[0].notes.append("Each file was taken as one problem, since it is named like one.")
        return tables
    taken = "each file holds other contestants on one problem"
    are_wide = reading.layout is None and all(table.layout == "wide" for table in tables)
    if are_wide and not any(map(mentions_algorithm, shared)):
        if all(map(mentions_algorithm, stems)):
            return _a_file_for_each_algorithm(found, reading)
        other = "each file is an algorithm and its columns are problems"
        tables[0].doubts.append(Doubt(taken, other, {"layout": "transposed"}))
    tables[0].doubts.append(Doubt(taken, "each file is a problem", {"columns": {"problem": [FILE]}}))
    return tables


def _with_own_stems(found: list[FoundTable]) -> list[FoundTable]:
    """Files of one name are told apart by their folders, or else by their places among the sources."""
    plain = [each.stem for each in found]
    nested = [f"{each.path.resolve().parent.name}/{each.stem}" if each.path else each.stem for each in found]
    numbered = [f"{stem} {number}" for number, stem in enumerate(plain, 1)]
    stems = next(stems for stems in (plain, nested, numbered) if len(set(stems)) == len(stems))
    return [replace(each, stem=stem) for each, stem in zip(found, stems, strict=True)]


def _a_file_for_each_algorithm(found: list[FoundTable], reading: Reading) -> list[ImportedTable]:
    tables = [each.read(replace(reading, layout="transposed")) for each in found]
    tables[0].notes.append(
        "Each file was taken as one algorithm, and its columns as problems. If they are algorithms, give --layout wide."
    )
    return tables
