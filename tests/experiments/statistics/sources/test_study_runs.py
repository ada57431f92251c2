import numpy as np
import pyarrow as pa
import pytest

import experiments
from experiments.statistics.sources.study_runs import runs_of_study
from experiments.store.folder import Folder
from experiments.store.table import StoredTable


@pytest.mark.parametrize("counted", [None, 1], ids=["finished", "rows added since they were counted"])
def test_every_value_is_kept_when_later_rows_need_a_wider_type(tmp_path, monkeypatch, counted):
    study = {"problems": {"name": "harrix/onemax", "dimension": 20}, "replications": 3}
    results = experiments.run(study, tmp_path / "out", backend="local", workers=1, progress=False, report=False)
    table, first = Folder(results.path).runs, results.runs.best_f.tolist()
    (rows,) = table.row_groups(table.schema.names)
    later = rows.set_column(rows.column_names.index("best_f"), "best_f", pa.array([0.1, 1e300, None]))
    later = later.set_column(1, "replication", pa.array([3, 4, 5]))
    table.write("part-000001.parquet", later.cast(table.schema))
    if counted:
        monkeypatch.setattr(StoredTable, "row_count", lambda table: counted)
    runs = runs_of_study(results, results.cells.cell.tolist(), ["best_f"])
    np.testing.assert_array_equal(runs.best_f, [*first, 0.1, 1e300, np.nan])
    assert runs.replication.tolist() == list(range(6)) and not runs.cell.any() and not runs.failed.any()
