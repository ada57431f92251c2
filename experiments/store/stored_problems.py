"""What a results folder says of its problems."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.store.folder import Folder
from experiments.store.forms.form import Form
from experiments.store.forms.kinds import form_of
from experiments.store.manifest import Manifest, read_manifest
from experiments.store.notations import stored_notation
from sga_core.numerics.arrays import Floats
from sga_core.problems.aim import Aim, BestValue
from sga_core.problems.changes import Changes
from sga_core.problems.evaluation import violations
from sga_core.problems.several import SeveralObjectives
from sga_core.spaces.variable_kinds import Interval, Variable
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
    aim: Aim
    form: Form
    choices: dict[str, dict[str, str]] | None = None  # digests of the objects among them; unknown before format 3
    bounds: list[list[float]] | None = None  # the lower and the upper ones, of variables without names
    value_name: str = "value"  # of a single objective
    calibration: dict[str, Any] | None = None
    cells: list[str] = field(default_factory=list)

    @property
    def sign(self) -> float:
        return -1.0 if self.maximize else 1.0

    @property
    def has_value_name(self) -> bool:
        return self.value_name != "value"

    @property
    def ranges(self) -> dict[str, Variable]:
        """Of its variables, with names or without, where they are known."""
        if self.variables:
            return self.variables.by_name
        pairs = zip(*self.bounds or ((), ()), strict=True)
        return {f"x{i}": Interval(low, high) for i, (low, high) in enumerate(pairs, 1)}

    def merit(self, values: Any, sizes: Any) -> Any:
        """Lower is better. A formula pays for its size, as it did in its run."""
        costs, price = self.sign * values, self.form.size_price
        return costs * np.exp(np.minimum(price * sizes, 100)) if price else costs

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


def stored_problems(folder: Folder) -> list[StoredProblem]:
    manifest = read_manifest(folder.path)
    records = {(record["name"], record["dimension"]): record for record in manifest.get("problems", ())}
    problems: dict[tuple[str, int], StoredProblem] = {}
    for row in folder.cell_rows():
        key = row["problem"], row["dimension"]
        if key not in problems:
            record = records.get(key) or _from_fingerprints(manifest, row["problem"])
            problems[key] = _stored_problem(folder, row, record)
        problems[key].cells.append(row["cell"])
    return list(problems.values())


def _stored_problem(folder: Folder, cell: dict[str, Any], record: dict[str, Any]) -> StoredProblem:
    variables = Variables.parse(record["variables"]) if record["variables"] else None
    written = record.get("notation")
    notation = stored_notation(folder, written) if written else None
    return StoredProblem(
        name=cell["problem"],
        dimension=cell["dimension"],
        maximize=cell["direction"] == "maximize",
        own=record["own"],
        noisy=record["noisy"],
        variables=variables,
        constraints=record["constraints"],
        inequalities=record["inequalities"],
        aim=stored_aim(record),
        form=form_of(variables, notation, record.get("ordering"), written["notes"] if written else ()),
        choices=record.get("choices"),
        bounds=record.get("bounds"),
        value_name=record.get("value_name") or "value",
        calibration=record.get("calibration"),
    )


def stored_aim(record: dict[str, Any]) -> Aim:
    if record.get("objectives"):
        return SeveralObjectives.from_record(record["objectives"])
    if record.get("changes"):
        return Changes(**record["changes"])
    return BestValue()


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
