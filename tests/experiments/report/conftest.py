"""Synthetic results folders, and the two commands."""

import itertools
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import typer
from typer.testing import CliRunner

from experiments.cli.compare import compare
from experiments.cli.report import report
from experiments.store import schema

CELL = {"problem": "sphere", "dimension": 2, "budget": 1000, "direction": "minimize", "algorithm": "sga"}


def write_folder(folder, cells, name="trial", code=None):
    """A cell is a dict of cell columns, with `values` (None for a failure), and perhaps `optimum` and `runs`."""
    rows, runs, history = [], [], []
    for number, given in enumerate(cells):
        cell = CELL | {"cell": f"c{number:05}", "label": "sga", "replications": len(given["values"])} | given
        values, optimum, extra = cell.pop("values"), cell.pop("optimum", None), cell.pop("runs", {})
        steps = cell.pop("history", 0)
        rows.append(cell)
        for replication, value in enumerate(values):
            key = {"cell": cell["cell"], "replication": replication}
            run = {"status": "failed", "evaluations": 10, "error": "ValueError: <b>boom</b>"}
            if value is not None:
                run = {"status": "ok", "best_f": value, "evaluations": cell["budget"], "feasible": True, "violation": 0}
                if optimum is not None:
                    error = abs(value - optimum)
                    run |= {"error_f": error, "success": error < 1}
                    run |= {"evaluations_to_target": 100 + int(800 * error)} if error < 1 else {}
                sign = 1 if cell["direction"] == "minimize" else -1
                history += [
                    key | {"evaluations": cell["budget"] * step // steps, "best_f": value + sign * (steps - step) ** 2}
                    for step in range(1, steps + 1)
                ]
            runs.append(key | run | {column: own[replication] for column, own in extra.items()})
    for table, content, layout in (("runs", runs, schema.RUNS), ("history", history, schema.HISTORY)):
        (folder / table).mkdir(parents=True)
        if content:
            pq.write_table(pa.Table.from_pylist(content, layout), folder / table / "part-0.parquet")
    pd.DataFrame(rows).convert_dtypes().to_parquet(folder / "cells.parquet")
    manifest = {
        "format_version": schema.FORMAT_VERSION,
        "stream_revision": 1,
        "study": {"name": name, "seed": 4711, "history": "none"},
        "earlier_studies": [],
        "earlier_formats": {},
        "versions": {"numpy": "9.8.7"},
        "code": code or {},
    }
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def grid_cells(replications=20):
    """Twelve settings on two real problems and six on a binary one. Selection matters most, and encoding not at all."""
    rng = np.random.default_rng(0)
    cells = []
    for problem, encodings in (("suite/sphere", "gi"), ("suite/ridge", "gi"), ("suite/onemax", [None])):
        binary = encodings == [None]
        for (i, selection), (j, mutation), encoding in itertools.product(
            enumerate(["tournament", "rank", "proportional"]), enumerate(["average", "weak"]), encodings
        ):
            settings = {
                "selection": selection,
                "mutation": mutation,
                "encoding": {"g": "gray", "i": "integer"}.get(encoding),
            }
            changed = [f"{k}={v}" for k, v in settings.items() if v not in (None, "tournament", "average", "gray")]
            error = np.exp(2 * i + j - 2 + 0.5 * rng.normal(size=replications))
            cells.append(
                settings
                | {"problem": problem, "label": f"sga({', '.join(changed)})" if changed else "sga", "history": 5}
                | {"population": 45 if binary else 20, "optimum": 100 if binary else 0}
                | {"direction": "maximize" if binary else "minimize", "values": 100 - error if binary else error}
            )
    return cells


@pytest.fixture
def study(tmp_path):
    numbers = itertools.count()
    return lambda *cells, **options: write_folder(tmp_path / f"study{next(numbers)}", cells, **options)


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("grid"), grid_cells())


@pytest.fixture
def sga():
    """Runs `compare` or `report` in this process; an input error is raised."""
    app = typer.Typer()
    app.command()(compare)
    app.command()(report)
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
