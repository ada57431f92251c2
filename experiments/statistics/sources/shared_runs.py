"""What the results folders of one comparison have in common: problems, cells, and the beginnings of runs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from experiments.store.continued import carried_on
from experiments.store.manifest import changed_parts
from experiments.store.results import Results

Folders = Mapping[int, Results]  # by their numbers among the sources

# They decide how a run searches or what it keeps, and not what a point is worth.
_NOT_OF_THE_PROBLEM = ("on_failure", "its start", "its kind or size of front", "its reference point")
_OF_ONE_EXECUTION = ("seconds", "objective_calls")


def unlike_problems(folders: Folders, cells: pd.DataFrame) -> Iterator[str]:
    """A warning for each problem that is not the same in all the folders which have it."""
    studied = cells[cells["_source"].isin(list(folders))]
    for (problem, dimension), own in studied.groupby(["problem", "dimension"], sort=False):
        for first, second in combinations(own["_source"].unique(), 2):
            old, new = (_parts(folders[number], problem, dimension) for number in (first, second))
            changes = changed_parts(f"the problem {problem!r}", old, new)
            if changes:
                yield (
                    f"Do not trust this: {folders[first].path.name} and {folders[second].path.name} may have solved "
                    f"different problems under one name. From the one to the other, {changes[0]}. Their values "
                    "compare only if that changes no value."
                )
                break


def _parts(folder: Results, problem: str, dimension: int) -> dict[str, str]:
    parts: dict[str, str] = {}
    for subject in (f"the problem {problem!r}", f"the problem {problem!r} in {dimension} dimensions"):
        parts |= folder.manifest["code"].get(subject, {}).get("parts", {})
    return {part: digest for part, digest in parts.items() if part not in _NOT_OF_THE_PROBLEM}


def beginnings(folders: Folders, cells: pd.DataFrame, sizes: np.ndarray) -> dict[int, int]:
    """For each cell whose runs another carries on, that other; both as row numbers."""
    alike: dict[Any, list[int]] = defaultdict(list)
    code = _code_digests(folders, cells)
    for row, source in enumerate(cells["_source"]):
        if source in folders:
            alike[folders[source].manifest["study"]["seed"], code[row]].append(row)
    found: dict[int, int] = {}
    ids = cells["cell"].tolist()
    for rows in alike.values():
        with_runs = {ids[row]: row for row in rows if sizes[row]}
        heirs = carried_on(cells.loc[rows, ["cell", "budget"]].to_dict("records"), with_runs)
        found |= {row: with_runs[heirs[ids[row]]] for row in rows if ids[row] in heirs}
    return found


def _code_digests(folders: Folders, cells: pd.DataFrame) -> list[str]:
    """For each cell, all of the user's code and data that its rows rest on."""
    digests: dict[tuple[int, str], str] = defaultdict(str)
    for source, folder in folders.items():
        for subject, record in sorted(folder.manifest["code"].items()):
            text = f"{subject} {sorted(record['parts'].items())}"
            for cell in record["cells"]:
                digests[source, cell] += text
    return [digests[place] for place in zip(cells["_source"], cells["cell"], strict=True)]


class Twins:
    """Cells that several folders have alike, but perhaps for the seed. Their runs are samples of one contestant."""

    def __init__(self, folders: Folders, cells: pd.DataFrame) -> None:
        self._folders = folders
        self._source = cells["_source"].to_numpy()
        is_studied = np.isin(self._source, list(folders))
        ids = cells["cell"].where(is_studied, pd.Series(cells.index.astype(str), cells.index))
        # The same number for twins, and for no other cells.
        self.kind = pd.Series(list(zip(ids, _code_digests(folders, cells), strict=True))).factorize()[0]
        self._seeds = list(dict.fromkeys(folder.manifest["study"]["seed"] for folder in folders.values()))
        seed_numbers = {
            number: self._seeds.index(folder.manifest["study"]["seed"]) for number, folder in folders.items()
        }
        self._seed = np.array([seed_numbers.get(number, 0) for number in self._source])

    def __bool__(self) -> bool:
        return len(set(self.kind)) < len(self.kind)

    def can_pool(self, measure: str | None) -> bool:
        return measure not in _OF_ONE_EXECUTION or not self._share_a_seed()

    def pooled(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Each run once. Its `pair` is the same only for runs of one seed and replication."""
        cell, replication = runs["cell"].to_numpy(), runs["replication"].to_numpy(np.int64)
        pair = self._seed[cell] * (int(replication.max(initial=0)) + 1) + replication
        # A run that failed in one copy may have been made again in the other.
        order = np.argsort(runs["failed"].to_numpy(), kind="stable")
        identities = pd.DataFrame({"kind": self.kind[cell], "pair": pair}).iloc[order]
        is_repeat = identities.duplicated().sort_index().to_numpy()
        return runs.assign(pair=pair)[~is_repeat].reset_index(drop=True)

    def note(self, are_pooled: bool) -> str:
        sizes = np.bincount(self.kind)
        names = [self._folders[number].path.name for number in dict.fromkeys(self._source[sizes[self.kind] > 1])]
        seeds = "one seed, and so the same runs" if self._share_a_seed() else "different seeds"
        said = f"{' and '.join(names)} hold the same settings with {seeds}."
        if are_pooled:
            return f"{said} They are pooled: a run counts once, and is paired only within its seed."
        return f"{said} They compete apart; --by algorithm, or --by label, pools them."

    def _share_a_seed(self) -> bool:
        return len(set(zip(self.kind, self._seed, strict=True))) < len(self.kind)
