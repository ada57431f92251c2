"""What a results folder holds so as to show programs: their language, and the table that a formula fits."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.store.folder import Folder, read_parquet
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.problems.notation import MachineNotation, Notation, TreeNotation
from sga_core.problems.trees.fitted import Cases, FormulaNotation
from sga_core.spaces.programs.language import Language


def keep_cases(folder: Folder, formulas: FormulaNotation) -> None:
    cases = formulas.cases
    path = folder.data / f"{cases.digest}.parquet"
    if not path.exists():
        folder.data.mkdir(exist_ok=True)
        names = [*formulas.language.inputs, cases.column]
        folder.write_table(path, pa.table([*cases.inputs, cases.targets], names=names))


def stored_notation(folder: Folder, record: dict[str, Any]) -> Notation:
    if record["kind"] == MachineNotation.kind:
        return MachineNotation()
    language = Language(**record["language"])
    if record["kind"] == TreeNotation.kind:
        return TreeNotation(language)
    table = _table(folder.data.absolute() / f"{record['data']}.parquet")
    cases = Cases(record["column"], table[:-1], table[-1], record["training"])
    return FormulaNotation(language, cases, record["scaling"], record["size_penalty"])


@lru_cache(maxsize=8)  # a file is named for what it holds
def _table(path: Path) -> Floats:
    try:
        return np.array([column.to_numpy() for column in read_parquet(path).columns])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read ({error}); delete it, and run the study again to restore it") from None
