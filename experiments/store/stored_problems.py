"""What a results folder says of its problems."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.folder import Folder
from experiments.store.manifest import Manifest, read_manifest
from experiments.store.notations import stored_notation
from experiments.store.ordering import Ordering
from sga_core.numerics.arrays import Floats
from sga_core.problems.changes import Changes
from sga_core.problems.evaluation import violations
from sga_core.problems.notation import Notation
from sga_core.problems.several import SeveralObjectives
from sga_core.spaces.variables import Variables


@dataclass(frozen=True, eq=False)
class StoredProblem:
    name: str
    dimension: int
    maximize: bool
    own: bool
    noisy: bool
    variables: Variables | None
    constraints: list[str]  # their names, for the user's own
    inequalities: int
    ordering: Ordering | None = None
    several: SeveralObjectives | None = None
    notation: Notation | None = None
    changes: Changes | None = None
    notes: Sequence[str] = ()  # how its table was understood
    choices: dict[str, dict[str, str]] | None = None  # digests of the objects among them; unknown before format 3
    cells: list[str] = field(default_factory=list)

    @property
    def sign(self) -> float:
        return -1.0 if self.maximize else 1.0

    def values(self, point: Sequence[float]) -> dict[str, Any]:
        if self.notation:
            return {self.notation.kind: self.notation.written(point).text}
        return (
            {self.ordering.kind: self.ordering.shown(point)} if self.ordering else values_by_name(self.variables, point)
        )

    def merit(self, values: Any, sizes: Any) -> Any:
        """Lower is better. A formula pays for its size, as it did in its run."""
        price = self.notation.size_price if self.notation else 0.0
        return self.sign * values * np.exp(np.minimum(price * sizes, 100)) if price else self.sign * values

    def own_rows(self, rows: pa.Table) -> pa.Table:
        return rows.filter(pc.is_in(rows["cell"], pa.array(self.cells, pa.string())))

    def violation(self, evaluations: pa.Table) -> Floats:
        """NaN where an evaluation failed."""
        numbers = (
            pc.list_flatten(evaluations["constraints"]).to_numpy().reshape(len(evaluations), len(self.constraints))
        )
        with np.errstate(over="ignore"):
            total = violations(numbers.T, self.inequalities).sum(axis=0)
        return np.where(evaluations["value"].is_valid().to_numpy(), total, np.nan)


def values_by_name(variables: Variables | None, point: Sequence[float]) -> dict[str, Any]:
    """Variables without names are x1, x2, …"""
    return variables.values(point) if variables else {f"x{i}": x for i, x in enumerate(point, 1)}


def stored_problems(folder: Folder) -> list[StoredProblem]:
    manifest = read_manifest(folder.path)
    records = {(record["name"], record["dimension"]): record for record in manifest.get("problems", ())}
    problems: dict[tuple[str, int], StoredProblem] = {}
    for row in folder.cell_rows():
        if (key := (row["problem"], row["dimension"])) not in problems:
            record = records.get(key) or _from_fingerprints(manifest, row["problem"])
            variables = Variables.parse(record["variables"]) if record["variables"] else None
            several = SeveralObjectives.from_record(record["objectives"]) if record.get("objectives") else None
            facts = record["own"], record["noisy"], variables, record["constraints"], record["inequalities"]
            ordering = Ordering(**record["ordering"]) if record.get("ordering") else None
            written, changes = record.get("notation"), record.get("changes")
            problems[key] = StoredProblem(
                key[0], key[1], row["direction"] == "maximize", *facts, ordering, several,
                written and stored_notation(folder, written), changes and Changes(**changes),
                written["notes"] if written else (), record.get("choices"),
            )  # fmt: skip
        problems[key].cells.append(row["cell"])
    return list(problems.values())


def _from_fingerprints(manifest: Manifest, name: str) -> dict[str, Any]:
    """Format 1 has no other record."""
    parts = manifest["code"].get(f"the problem {name!r}", {}).get("parts", {})
    counts = re.match(r"(\d+) \+ (\d+)", parts.get("its constraints", "0 + 0"))
    inequalities, equalities = map(int, counts.groups()) if counts else (0, 0)
    kinds = ("inequality", inequalities), ("equality", equalities)
    return {
        "own": "its constraints" in parts,
        "noisy": parts.get("noisy") == "true" or bool(re.search(r"noise=|gaussian_quartic", name)),
        "variables": None,
        "constraints": [f"{kind} {i + 1}" for kind, count in kinds for i in range(count)],
        "inequalities": inequalities,
    }
