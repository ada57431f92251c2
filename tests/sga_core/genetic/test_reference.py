"""The tables of docs/algorithms.md say what the code says."""

import dataclasses
import re
from pathlib import Path

import pytest

from sga_core.components import registry
from sga_core.operators.base import Operator
from sga_core.optimiser import Optimiser
from sga_core.settings import defaults, text

PAGE = (Path(__file__).parents[3] / "docs" / "algorithms.md").read_text(encoding="utf-8")
KINDS = [kind for kind, parts in registry().items() if all(issubclass(part, Operator) for part in parts.values())]


def table(heading):
    """The rows of the first table under a heading, without their backquotes."""
    block = re.search(r"(^\|.*\n)+", PAGE.split(f"# {heading}\n")[1], re.MULTILINE)[0]
    return [[cell.strip() for cell in line.replace("`", "").split("|")[1:-1]] for line in block.splitlines()[2:]]


def shown(default):
    return "required" if default is dataclasses.MISSING else "unset" if default is None else text(default)


@pytest.mark.parametrize("kind", [*KINDS, "encoding"])
def test_every_operator_is_listed_as_it_is(kind):
    expected = [
        [
            part.name,
            ", ".join(f"{key} = {shown(default)}" for key, default in defaults(part).items()),
            part.summary().replace("`", "") + (" Real genes only." if getattr(part, "real_only", False) else ""),
            ", ".join(part.aliases),
        ]
        for part in registry()[kind].values()
    ]
    assert sorted(table(f"`{kind}`")) == sorted(expected)


@pytest.mark.parametrize(
    ("name", "heading", "column"),
    [
        ("sga", "Settings of `sga` and `real_ga`", 1),
        ("real_ga", "Settings of `sga` and `real_ga`", 2),
        ("cell_ga", "The cell GA", 1),
        ("lab_ga", "The laboratory GA", 1),
    ],
)
def test_every_setting_is_listed_with_its_default(name, heading, column):
    own = {key: value for key, value in defaults(Optimiser.named(name)).items() if key not in defaults(Optimiser)}
    listed = {row[0]: row[column] for row in table(heading) if row[column] != "–"}
    assert listed == {key: shown(default) for key, default in own.items()}
