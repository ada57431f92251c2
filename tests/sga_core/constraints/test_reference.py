"""docs/constraints-and-noise.md against the code."""

from pathlib import Path

import pytest

from sga_core.components import registry
from sga_core.optimiser import Optimiser
from sga_core.settings import defaults, text
from sga_core.stopping import Stopping

PAGE = (Path(__file__).parents[3] / "docs/constraints-and-noise.md").read_text(encoding="utf-8").replace("`", "")


def table(heading):
    """The second column by the first."""
    (paragraph,) = (paragraph for paragraph in PAGE.split("\n\n") if paragraph.startswith(f"| {heading} |"))
    return dict(map(str.strip, line.split("|")[1:3]) for line in paragraph.splitlines()[2:])


@pytest.mark.parametrize("kind", ["constraint_handling", "screening"])
def test_every_part_with_its_parameters(kind):
    assert table(kind) == {
        name: ", ".join(key if value is None else f"{key} = {text(value)}" for key, value in defaults(part).items())
        for name, part in registry()[kind].items()
    }


def test_every_stopping_rule():
    assert table("stop").keys() == defaults(Stopping).keys()


def test_the_settings_for_noise():
    assert table("setting | default") == {
        key: text(value) for key, value in defaults(Optimiser).items() if key != "stop"
    }
