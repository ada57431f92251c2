"""`make compat`: the working tree beside each released commit, both through their public interface alone."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import experiments

HERE = Path(__file__).parent
INSTALLED = HERE.parents[1] / ".venv-release"
FIRST, SECOND = "d4e6df0", "b5406df"
STUDIES = {FIRST: ("algorithms", "problems", "own"), SECOND: ("algorithms", "problems", "own", "kinds", "raced")}
each_release = pytest.mark.parametrize("release", STUDIES)
each_study = pytest.mark.parametrize(
    ("release", "study"), [(release, study) for release, studies in STUDIES.items() for study in studies]
)


def probe(side, folder, *arguments):
    environment = os.environ | ({} if side == "tree" else {"PYTHONPATH": str(INSTALLED / side)})
    command = [sys.executable, "-P", HERE / "probe.py", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def sides_of(tmp_path_factory):
    """For a release and the tree: the folder in which each has run the same studies, and what it says of itself."""

    @cache
    def sides(release):
        root = tmp_path_factory.mktemp(release)
        names = probe(release, root, "names")

        def work(side):
            folder = shutil.copytree(HERE / "user", root / side)
            (folder / "names.json").write_text(json.dumps(names))
            return folder, probe(side, folder, "everything")

        with ThreadPoolExecutor(2) as pool:
            old, new = pool.map(work, (release, "tree"))
        assert old[1].pop("home").startswith(str(INSTALLED / release))
        assert not new[1].pop("home").startswith(str(INSTALLED))
        return old, new

    return sides


@each_study
def test_the_rows_are_identical(release, study, sides_of, assert_same_rows):
    old, new = (folder / study for folder, _ in sides_of(release))
    # The releases skip surrogate on a front, which the tree runs.
    gained = set(experiments.load(new).cells.cell) - set(experiments.load(old).cells.cell)
    assert all(cell.startswith("zdt1-4-surrogate-") for cell in gained)
    assert_same_rows(old, new, reasons=release != FIRST, without=gained)
    for table in ("cells", "summary"):
        before, after = (pd.read_parquet(folder / f"{table}.parquet") for folder in (old, new))
        after = after[~after.cell.isin(gained)].reset_index(drop=True)
        pd.testing.assert_frame_equal(after[before.columns], before, check_exact=True)


@each_release
def test_the_studies_hold_every_released_part(release, sides_of):
    folder = sides_of(release)[0][0]
    names, cells = json.loads((folder / "names.json").read_text()), experiments.load(folder / "algorithms").cells
    assert set(cells.algorithm) == {row["name"] for row in names["algorithms"]}
    for row in names["operators"]:
        assert row["name"] in set(cells[row["kind"].removeprefix("permutation_")].str.partition("(")[0]) | {
            "fixed_rate"
        }
    problems = experiments.load(folder / "problems").cells.problem.str.partition("(")[0]
    problems = problems.str.partition("/")[0].where(problems.str.match("(tsp|qap|colouring|regression)/"), problems)
    assert set(problems) == {row["name"] for row in names["problems"]}


@each_release
def test_single_runs_and_traces_are_identical(release, sides_of):
    old, new = (said["runs"] for _, said in sides_of(release))
    assert new == old


def lacking(old, new, place=""):
    """What `old` has and `new` has not. A list must keep its order."""
    if isinstance(old, dict):
        gone = [f"{place}/{key}" for key in old if key not in new]
        return gone + [line for key in old if key in new for line in lacking(old[key], new[key], f"{place}/{key}")]
    return [] if old == (new[: len(old)] if isinstance(old, list) else new) else [f"{place}: {old} is now {new}"]


@each_release
def test_every_name_argument_flag_key_and_field_is_still_there(release, sides_of):
    old, new = (said["surface"] for _, said in sides_of(release))
    assert lacking(old, new) == []
    assert lacking(old | {"flags": old["flags"] | {"run": {"--gone": True}}}, new) == ["/flags/run/--gone"]


@each_study
def test_a_released_folder_opens_replays_and_extends(release, study, sides_of, tmp_path, assert_same_rows):
    folder = shutil.copytree(sides_of(release)[0][0], tmp_path / "moved")
    before = pd.read_parquet(folder / study / "runs")
    assert len(experiments.load(folder / study).runs) == len(before)
    assert experiments.compare(folder / study).findings
    assert probe("tree", folder, "extend", study) > 0
    assert_same_rows(folder / study, folder / "afresh", reasons=release != FIRST)
    kept = pd.read_parquet(folder / study / "runs").merge(before[["cell", "replication"]])
    assert kept.seconds.tolist() == before.seconds.tolist()  # they were not made again
