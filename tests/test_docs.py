"""Each page's examples run in order in an empty folder. Titled blocks are files; `python` and `sh` blocks are run."""

import dataclasses
import os
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from experiments.planning.studies import shipped
from experiments.statistics.sources.loaded_runs import MEASURES
from experiments.store import schema
from sga_core.optimisers.ask_tell import Setup
from sga_core.settings.registry import registry

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
RUNNERS = {"python": [sys.executable, "-c"], "sh": ["bash", "-euo", "pipefail", "-c"]}


def examples(page):
    return [block for block in BLOCK.findall(page.read_text("utf-8")) if block[1] or block[0] in RUNNERS]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: f"{page.parent.name}/{page.stem}"
)
def test_examples_run(page, write):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, title, text in examples(page):
        if title:
            write(title, text)
        else:
            done = subprocess.run([*RUNNERS[language], text], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.stem}")
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def text(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_reference_is_what_the_code_says():
    for page, current in runpy.run_path(ROOT / "docs/reference/generate.py")["pages"]().items():
        assert page.read_text("utf-8") == current, "run make reference"


def test_every_column_and_argument_is_documented():
    tables = schema.RUNS, schema.HISTORY, schema.FAILURES, schema.FRONTS, schema.EVALUATIONS
    names = {
        "reference/results.md": [*(name for table in tables for name in table.names), *schema.CELL_COLUMNS, *MEASURES],
        "guide/own-optimiser.md": [field.name for field in dataclasses.fields(Setup)],
    }
    assert [name for page in names for name in names[page] if f"`{name}`" not in text(page)] == []


def test_the_shipped_study_and_its_table_hold_every_rival():
    study = tomllib.loads(shipped()["rivals"].read_text("utf-8"))
    entered = {name for table in study["algorithms"] for name in np.atleast_1d(table["name"])}
    assert entered >= {name for name, part in registry()["algorithm"].items() if "one" in part.objective_counts} - {
        "cell_ga",
        "lab_ga",
        "decoder_ga",  # without constraints or noise, these three are real_ga
        "genocop3",
        "kalman_ga",
        "surrogate",
        "lshade",  # these two are made for budgets a hundred times as large
        "jso",
        *(name for name, part in registry()["algorithm"].items() if part.logs_every_point),
        "permutation_ga",
        "ant_system",
        "gp",
        "machine_ep",
    }
    ranks = text("measurements.md").partition("| optimiser | mean rank")[2].partition("\n\n")[0]
    assert entered == set(re.findall(r"(?m)^\| `(\w+)`", ranks))
    assert all(problem["shift"] and problem["rotate"] for problem in study["problems"])
