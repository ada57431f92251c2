"""docs/problems.md against the code."""

from pathlib import Path

import pytest

from sga_core.errors import InputError
from sga_core.problems.catalogue import families
from sga_core.settings import defaults, text

PAGE = (Path(__file__).parents[3] / "docs/problems.md").read_text(encoding="utf-8")
TABLES = [
    [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in paragraph.splitlines()]
    for paragraph in PAGE.split("\n\n")
    if paragraph.startswith("|")
]


def rows(first_heading):
    return [dict(zip(head, row, strict=True)) for head, _, *body in TABLES if head[0] == first_heading for row in body]


def allows(family, option):
    try:
        family.build(family.dimensions[0], {option: True})
    except InputError:
        return False
    return True


def test_every_problem_is_listed_once():
    assert sorted(row["name"] for row in rows("name")) == list(families())


@pytest.mark.parametrize("row", rows("name"), ids=lambda row: row["name"])
def test_what_is_said_of_a_problem(row):
    family = families()[row["name"]]
    problem = family.build(family.dimensions[0])
    space, moves = problem.space, (allows(family, "shift"), allows(family, "rotate"))
    facts = {
        "dimensions": f"{family.lowest} to {family.highest:,}"
        if family.lowest < family.highest
        else str(family.lowest),
        "usual": ", ".join(map(str, family.dimensions)),
        "domain": "bits" if space.binary else f"[{space.lower[0]:g}, {space.upper[0]:g}]",
        "optimal value": f"{round(problem.optimum.f or 0, 9):.8g}",
        "moves": {(True, True): "yes", (True, False): "shift", (False, False): "no"}[moves],
        "inequalities": str(problem.inequalities),
        "equalities": str(problem.equalities),
        "direction": "maximum" if problem.maximize else "minimum",
        "tolerance": "0" if space.tolerance is None else f"{space.tolerance[0]:g}",
    }
    stated = {key: cell for key, cell in row.items() if key not in ("name", "formula", "character", "value")}
    assert stated == {key: facts[key] for key in stated}


def test_every_option_with_its_default():
    options = {
        item
        for name, family in families().items()
        if name != "noisy_quartic"
        for item in defaults(family.options).items()
    }
    assert {(row["option"], row["default"]) for row in rows("option")} == {(key, text(value)) for key, value in options}


@pytest.mark.parametrize(("heading", "name"), [("variables", "harrix/rastrigin"), ("bits", "harrix/onemax")])
def test_the_budgets_of_the_suite(heading, name):
    (row,) = rows(heading)
    del row[heading]
    assert row == {size: f"{families()[name].build(int(size)).budget:,}" for size in row}
