"""docs/rivals.md lists exactly the rivals and settings that the code has."""

import dataclasses
import re
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np
import pytest

from sga_core.components import registry
from sga_core.optimiser import Optimiser
from sga_core.optimisers.ask_tell import Setup
from sga_core.settings import annotations, bare, defaults, text

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "rivals.md").read_text("utf-8")
GENETIC = {"sga", "real_ga", "cell_ga", "lab_ga"}


def table_after(start):
    """The rows of the first table from `start` on, by the code in their first column."""
    lines = re.search(r"(?m)(^\|.*\n)+", PAGE[PAGE.index(start) :])[0].splitlines()[2:]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    return {row[0].strip("`"): row[1:] for row in rows}


@pytest.mark.parametrize("name", sorted(registry()["algorithm"].keys() - GENETIC))
def test_each_rival_has_its_keys_defaults_and_choices(name):
    rival, rows = Optimiser.named(name), table_after(f"### `{name}`")
    assert rows.keys() == annotations(rival).keys() - annotations(Optimiser).keys()
    for key, (default, meaning) in rows.items():
        usual, annotation = defaults(rival)[key], bare(annotations(rival)[key])
        assert "`" not in default if usual is None else default == f"`{text(usual)}`"
        for choice in get_args(annotation) if get_origin(annotation) is Literal else ():
            assert f"`{choice}`" in default + meaning


@pytest.mark.parametrize("kind", ["cooling", "opposition"])
def test_each_part_has_its_parameters(kind):
    listed = {name: row[0] for name, row in table_after(f"| {kind} | parameters").items()}
    assert listed == {
        name: ", ".join(f"`{key}`" if usual is None else f"`{key}={usual}`" for key, usual in defaults(part).items())
        for name, part in registry()[kind].items()
    }


def test_all_that_a_users_optimiser_is_given_is_listed():
    listed = re.findall(r"`(\w+)`", table_after("## Your own optimiser")["the constructor"][0])
    assert set(listed) == {field.name for field in dataclasses.fields(Setup)}


def test_the_shipped_study_and_its_table_hold_every_rival():
    study = tomllib.loads((ROOT / "experiments" / "studies" / "rivals.toml").read_text("utf-8"))
    entered = {name for table in study["algorithms"] for name in np.atleast_1d(table["name"])}
    assert entered >= registry()["algorithm"].keys() - GENETIC
    assert entered == {name.partition("`")[0] for name in table_after("| optimiser | mean rank")}
    assert all(problem["shift"] and problem["rotate"] for problem in study["problems"])
