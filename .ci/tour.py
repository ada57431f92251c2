"""Uses each dependency as the product does, in the current folder and the environment that runs this file."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_info
from typer.main import get_command

import experiments
from experiments.cli import app

STUDY = """
replications = 6
budget = 100
algorithms = [{ name = "sga", screening = ["none", "kriging"] }, { name = "cma_es" }]
problems = [{ name = "harrix/rastrigin", dimension = 2 }, { objective = "model.py:bowl", bounds = [[-1, 1], [0, 2]] }]
"""
DESIGN = """
replications = 1
budget = 24
[[problems]]
command = ["echo", "in {metal}, mass = {width}"]
outputs = "mass"
variables = { width = [1, 2], metal = { choices = ["steel", "brass"] } }
"""


def sga(*arguments: str, status: int = 0) -> str:
    done = subprocess.run([Path(sys.executable).with_name("sga"), *arguments], capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert done.returncode == status and "Traceback" not in said and "Warning:" not in said, f"{arguments}:\n{said}"
    return said


# Only NumPy's BLAS is loaded by now. Unless it is seen, rows depend on the number of threads.
assert any(pool["user_api"] == "blas" and "numpy" in pool["filepath"] for pool in threadpool_info())

for command in ([], *([name] for name in get_command(app).commands)):
    assert "Usage: sga" in sga(*command, "--help")
assert "Missing argument" in sga("solve", status=2)  # some pairs of typer and click pass None instead

Path("study.toml").write_text(STUDY)
Path("model.py").write_text("def bowl(x):\n    return x @ x\n")
sga("run", "study.toml", "--out", "local", "--backend", "local")
assert "data:image/svg" in Path("local/report.html").read_text("utf-8")
kernels = {path: path.stat().st_ino for path in Path(sys.prefix).glob("**/sga-kernels/*/*")}
sga("run", "study.toml", "--out", "ray", "--no-report")
assert kernels and kernels == {path: path.stat().st_ino for path in kernels}, "kernels were compiled again"

local, ray = (pd.read_parquet(f"{backend}/runs") for backend in ("local", "ray"))
assert len(local) == 36 and (local.status == "ok").all() and local.best_f.equals(ray.best_f)

cells = pd.read_parquet("local/cells.parquet")
table = local.merge(cells[["cell", "problem", "label"]])[["problem", "label", "best_f"]]
table.columns = ["problem", "algorithm", "best_f"]
table.to_csv("table.csv", index=False)
table.to_excel("table.xlsx", index=False)
for source in ("local", "table.csv", "table.xlsx"):
    assert "cma_es" in sga("compare", source)
assert "cma_es" in sga("summary", "local")
Path("named.toml").write_text(DESIGN)
assert "width = " in sga("run", "named.toml", "--out", "named", "--backend", "local")
assert "metal" in sga("best", "named", "--top", "3") and "mass" in experiments.load("named").evaluations
print("The tour passed.")
