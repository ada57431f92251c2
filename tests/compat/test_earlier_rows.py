"""Folders that the last release made wrongly: the tree says so, and adds nothing to rows that are proved wrong."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

RELEASE = Path(__file__).parents[2] / ".venv-release" / "b5406df"
RUN = "run", "study.toml", "--out", "out", "--backend", "local", "--workers", "1", "--no-report"
HEAD = """
replications = 1
budget = 12
[[algorithms]]
name = "random_search"
[[problems]]
"""
PROGRAM = HEAD + 'command = ["sh", "solver.sh"]\noutputs = ["mass"]\nvariables = {area = [1e-5, 9e-5]}\n'


def released(write, study):
    write("study.toml", study)
    command = [sys.executable, "-P", "-c", "from experiments.cli import main; main()", *RUN]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(RELEASE)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def said(done):
    return " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("solver", "keys", "fault"),
    [
        ("echo mass = .25+3", "", "read 0.25 for 'mass' in out/best/solver"),
        ("echo mass = 4; echo mass = diverged", "", "where the program gave 'diverged'"),
        ("echo mass = 4", 'template = ["rod.inp"]\n', "reads only 20 characters"),
    ],
)
def test_rows_that_are_proved_wrong_are_named_and_not_added_to(solver, keys, fault, sga, write):
    write("solver.sh", solver)
    write("rod.inp", "*SOLID SECTION, ELSET=ROD\n{{area}}\n")
    study = PROGRAM + keys if keys else PROGRAM.replace('"solver.sh"', '"solver.sh", "{area}"')
    released(write, study + 'name = "solver"\n')
    assert fault in said(sga.inside(*RUN))
    write("study.toml", Path("study.toml").read_text().replace("replications = 1", "replications = 2"))
    assert "another --out" in said(sga.inside(*RUN, status=2))
    assert len(pd.read_parquet("out/runs")) == 1


def test_right_rows_get_no_warning_and_a_shared_input_a_doubt(sga, write):
    write("solver.sh", "echo mass = $1")
    write("mesh.dat", "0" * (2 << 20))
    study = PROGRAM.replace('"solver.sh"', '"solver.sh", "{area}"')
    released(write, study)
    assert "earlier release" not in said(sga.inside(*RUN))
    Path("out").rename("first")
    released(write, study + 'include = ["mesh.dat"]\n')
    assert "share one copy of mesh.dat" in said(sga.inside(*RUN))


def test_a_linked_folder_that_stayed_behind_is_named_as_the_cause(sga, write):
    write("solver.sh", "echo mass = $1")
    write("data/own.txt", "1")
    Path("data/site").symlink_to(write("elsewhere/far.txt", "2").parent)
    released(write, PROGRAM.replace('"solver.sh"', '"solver.sh", "{area}"') + 'include = ["data"]\n')
    assert "reaches through a link" in said(sga.inside(*RUN, status=2))


def test_a_formula_that_was_rounded_too_far_is_named(sga, write):
    steps = np.arange(30)
    pd.DataFrame({"k": steps, "y": 25 * steps + 1_650_000_987_653}).to_csv("log.csv", index=False)
    released(
        write, 'replications = 1\nbudget = 1000\n[[problems]]\nname = "regression"\nfile = "log.csv"\ncolumn = "y"'
    )
    assert "too far in `best_program`" in said(sga.inside(*RUN))
    assert "25*k + 1650000987653" in sga.inside("best", "out").stdout
