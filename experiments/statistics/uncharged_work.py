"""The work of local searches, which no budget pays for."""

import numpy as np
import pyarrow as pa

from experiments.statistics.sources.loaded_runs import LoadedRuns
from experiments.store.folder import Folder
from experiments.store.results import Results
from sga_core.numerics.arrays import Floats

_MOVES = "local_search_moves"


def moves_by_cell(data: LoadedRuns) -> Floats:
    """The mean of a run, for each row of `data.cells`; 0 where none are recorded."""
    means: dict[tuple[int, str], float] = {}
    for number, source in enumerate(data.sources):
        if isinstance(source, Results) and "local_search" in source.cells:
            groups = list(Folder(source.path).runs.row_groups(["cell", _MOVES]))
            rows = pa.concat_tables(groups).to_pandas().groupby("cell", observed=True)[_MOVES].mean() if groups else {}
            means |= {(number, str(cell)): mean for cell, mean in rows.items()}
    return np.nan_to_num([means.get(key, 0.0) for key in zip(data.cells["_source"], data.cells["cell"], strict=True)])
