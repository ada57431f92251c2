"""How far a study is, seen from outside its driver."""

import contextlib
import json
from pathlib import Path
from typing import Any

from experiments.store import lock
from experiments.store.best import best_designs
from experiments.store.continued import carried_on
from experiments.store.failures import total_failures
from experiments.store.folder import Folder
from experiments.store.inventory import is_finished
from experiments.store.journal import log_groups
from experiments.store.manifest import read_manifest
from experiments.store.stored_problems import stored_problems
from experiments.store.stored_runs import StoredRuns, stored_runs


def status(path: Path) -> dict[str, Any]:
    manifest = read_manifest(path)
    folder = Folder(path)
    try:
        counts = _counts(folder)
    except FileNotFoundError:  # the driver has just swapped a table for its compacted copy
        counts = _counts(folder)
    driver = lock.holder(folder.lock)
    finished = is_finished(folder)
    pace = {"workers": None, "evaluations_per_second": None, "seconds_left": None}
    if driver is not None:
        with contextlib.suppress(FileNotFoundError):
            pace = json.loads(folder.pace.read_bytes())
    state = "running" if driver is not None else "finished" if finished else "stopped"
    later = {
        key: counts.pop(key) for key in ("abandoned_cells", "failed_evaluations", "failures", "racing", "dropped")
    }  # last in a CSV
    designs = best_designs(folder, problems=[problem for problem in stored_problems(folder) if problem.own])
    later["best"] = [{key: each.record()[key] for key in ("problem", "value", "feasible")} for each in designs]
    return {"study": manifest["study"]["name"], "state": state, **counts, "driver": driver, **pace, **later}


def _counts(folder: Folder) -> dict[str, Any]:
    stored = stored_runs(folder)
    rows = folder.cell_rows()
    carried = carried_on(rows, stored.done.keys() | stored.failed.keys())
    # Those that the study still wants more runs of are work to be shown.
    beginnings = {row["cell"] for row in rows if row["cell"] in carried and not _lacks_runs(row, stored)}
    rows = [row for row in rows if row["cell"] not in beginnings]
    cells = [row for row in rows if row["replications"]]
    failures = total_failures(folder)
    return {
        "runs": sum(row["replications"] for row in cells),
        "done": sum(stored.count(row["cell"]) for row in cells),
        "failed": sum(len(stored.failed.get(row["cell"], ())) for row in cells),
        "cells": len(cells),
        "cells_done": sum(stored.count(row["cell"]) >= row["replications"] for row in cells),
        "abandoned_cells": len(rows) - len(cells),
        "logged_evaluations": sum(map(len, log_groups(folder, ["evaluation"]))),
        "failed_evaluations": failures.failed,
        "racing": sum(row.get("race") == "in" for row in rows if "dropped_after" in row),
        "dropped": sum(row.get("dropped_after") is not None for row in rows),
        "failures": str(failures) if failures.failed else None,
    }


def _lacks_runs(row: dict[str, Any], stored: StoredRuns) -> bool:
    return bool(stored.count(row["cell"]) + len(stored.failed.get(row["cell"], ())) < row["replications"])
