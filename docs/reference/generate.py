"""`make reference`: fills each `<!-- generated: NAME -->` block of the pages here from docstrings and fields."""

import ast
import inspect
import re
import runpy
import textwrap
from collections.abc import Iterable
from dataclasses import MISSING
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from experiments.planning.file_problems import RegressionOptions
from experiments.planning.study import ProblemEntry, RaceRules, Study
from sga_core.engine.optimiser import Optimiser
from sga_core.engine.stopping import Stopping
from sga_core.errors import InputError
from sga_core.optimisers.fronts.base import FrontGA, FrontSearch
from sga_core.problems.builtin.catalogue import Family, families
from sga_core.problems.builtin.changing import CompositionOptions, PeakOptions
from sga_core.problems.own.task import ProgramKeys
from sga_core.settings.fields import annotations, bare, defaults, text
from sga_core.settings.registry import Part, registry
from sga_core.spaces.space import Genome

BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(heading: str, rows: Iterable[Iterable[object]]) -> str:
    names = heading.split(", ")
    lines = [names, ["---"] * len(names), *([str(cell).replace("|", r"\|") for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


@cache
def comments(cls: type) -> dict[str, str]:
    """Of each field: the comment beside it, or those on the lines above. A subclass inherits them."""
    found: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        if not base.__module__.startswith(("sga_core", "experiments")):
            continue
        source = inspect.getsource(base)
        lines = source.splitlines()
        for node in ast.parse(source).body[0].body:
            if isinstance(node, ast.AnnAssign):
                above = re.search(r"(?:^ +# .*\n)*\Z", "\n".join(lines[: node.lineno - 1]) + "\n", re.MULTILINE)[0]
                beside = lines[node.end_lineno - 1].partition("  # ")[2]
                if comment := " ".join(f"{above.replace('# ', '')} {beside}".split()):
                    found[node.target.id] = comment
    return found


def shown(default: Any) -> str:
    return "required" if default is MISSING else "unset" if default in (None, ()) else f"`{text(default)}`"


def meaning(cls: type, key: str, annotation: Any) -> str:
    kind, comment = bare(annotation), comments(cls).get(key, "")
    if isinstance(kind, type) and issubclass(kind, Part):
        return f"[{kind.kind}](operators.md#{kind.kind})" + (f": {comment}" if comment else "")
    choices = get_args(kind) if get_origin(kind) is Literal else ()
    return ", ".join(f"`{choice}`" for choice in choices) + (": " if choices and comment else "") + comment


def settings(cls: type, without: Iterable[str] = ()) -> str:
    keys = [key for key in annotations(cls) if key not in without]
    rows = [(f"`{key}`", shown(defaults(cls)[key]), meaning(cls, key, annotations(cls)[key])) for key in keys]
    return table("key, default, meaning", rows)


def keys(model: Any) -> str:
    def default(field: Any) -> str:
        return shown(MISSING if field.is_required() else "sga" if isinstance(field.default, list) else field.default)

    rows = [(f"`{key}`", default(f), meaning(model, key, f.annotation)) for key, f in model.model_fields.items()]
    return table("key, default, meaning", rows)


def optimisers() -> str:
    parts = sorted(registry()["algorithm"].values(), key=lambda part: part.__module__)
    sections = (
        f"## `{part.name}`\n\n{textwrap.fill(part.summary(), 130)}\n\n{settings(part, annotations(Optimiser))}"
        for part in parts
        if not issubclass(part, FrontSearch)
    )
    return "\n".join(sections)


def front_optimisers() -> str:
    def row(part: type[Part]) -> list[str]:
        own = [key for key, usual in defaults(part).items() if defaults(FrontGA).get(key, MISSING) != usual]
        lacks = ", ".join(f"`{key}`" for key in annotations(FrontGA) if key not in annotations(part))
        return [
            f"`{part.name}`",
            " ".join(inspect.getdoc(part).split()) + (f" No {lacks}." if lacks else ""),
            parameters(part, own),
        ]

    parts = sorted(registry()["algorithm"].items())
    return table("name, method, own settings", (row(part) for _, part in parts if issubclass(part, FrontSearch)))


def parameters(part: type[Part], keys: Iterable[str]) -> str:
    said = {key: meaning(part, key, annotations(part)[key]) for key in keys}
    return "<br>".join(
        f"`{key}` = {shown(defaults(part)[key]).strip('`')}" + (f" ({said[key]})" if said[key] else "") for key in said
    )


def operators(kind: str) -> str:
    def row(part: type[Part]) -> list[str]:
        genome = getattr(part, "works_on", Genome)
        only = "" if genome is Genome else f" {genome.noun.capitalize()} only."
        return [f"`{part.name}`", part.summary() + only, parameters(part, defaults(part)), ", ".join(part.aliases)]

    return table("name, rule, parameters, aliases", (row(part) for _, part in sorted(registry()[kind].items())))


def options() -> str:
    rows = {}
    for family in (each for each in families().values() if each.kind == "plain"):
        for key, annotation in annotations(family.options).items():
            said = meaning(family.options, key, annotation)
            if said not in rows:
                own = key not in annotations(families()["sphere"].options)
                rows[said] = (
                    f"`{key}`",
                    shown(defaults(family.options)[key]),
                    f"in `{family.name}`: {said}" if own else said,
                )
    return table("option, default, meaning", rows.values())


def allows(family: Family, option: str) -> bool:
    try:
        family.build(family.dimensions[0], {option: True})
    except InputError:
        return False
    return True


def problems(harrix: bool) -> str:
    def row(family: Family) -> list[object]:
        problem = family.build(family.dimensions[0])
        span = f"{family.lowest} to {family.highest:,}" if family.lowest < family.highest else family.lowest
        value = "by instance" if problem.optimum.f is None else f"{round(problem.optimum.f, 9):.8g}"
        moves = "yes" if allows(family, "rotate") else "shift" if allows(family, "shift") else "no"
        tolerance = 0 if problem.space.tolerance is None else f"{problem.space.tolerance[0]:g}"
        usual = ", ".join(map(str, family.dimensions))
        return [f"`{family.name}`", span, usual, value, tolerance if harrix else moves, family.summary]

    rows = (
        row(family)
        for name, family in families().items()
        if name.startswith("harrix/") == harrix and not family.several and family.kind == "plain" and not family.library
    )
    return table(f"name, dimensions, usual, optimal value, {'tolerance' if harrix else 'moves'}, what is sought", rows)


def front_problems() -> str:
    def row(family: Family) -> list[object]:
        reference = family.build(family.dimensions[0]).aim.reference
        return [f"`{family.name}`", family.dimensions[0], text(reference), family.summary]

    return table(
        "name, usual dimension, reference point, what it is",
        (row(each) for each in families().values() if each.several),
    )


def problems_of(kind: str) -> str:
    rows = ([f"`{each.name}`", each.dimensions[0], each.summary] for each in families().values() if each.kind == kind)
    return table("name, usual dimension, what is sought", rows)


def budgets() -> str:
    def of(what: str, *names: str) -> str:
        sizes = {size: families()[name].build(size).budget for name in names for size in families()[name].dimensions}
        return table(", ".join([what, *map(str, sizes)]), [["budget", *(f"{budget:,}" for budget in sizes.values())]])

    return of("variables", "harrix/wave", "harrix/rastrigin") + "\n" + of("bits", "harrix/onemax")


def blocks() -> dict[str, str]:
    return {kind: operators(kind) for kind in registry()} | {
        "study": keys(Study),
        "problem": keys(ProblemEntry),
        "race": settings(RaceRules),
        "algorithm": settings(Optimiser),
        "stop": settings(Stopping),
        "optimisers": optimisers(),
        "front_settings": settings(FrontGA, annotations(Optimiser)),
        "front_optimisers": front_optimisers(),
        "front_problems": front_problems(),
        "regression": settings(RegressionOptions),
        "program": settings(ProgramKeys),
        "program_problems": problems_of("programs"),
        "changing_problems": problems_of("changing"),
        "moving_peaks": settings(PeakOptions),
        "composition": settings(CompositionOptions),
        "options": options(),
        "problems": problems(harrix=False),
        "harrix": problems(harrix=True),
        "budgets": budgets(),
        "python": runpy.run_path(str(Path(__file__).with_name("python_page.py")))["python_interface"](comments),
    }


def pages() -> dict[Path, str]:
    """Each page as it should be."""
    unused, current = blocks(), {}
    for page in sorted(Path(__file__).parent.glob("*.md")):
        current[page] = BLOCK.sub(lambda block: block[1] + unused.pop(block[2]) + block[3], page.read_text("utf-8"))
    assert not unused, f"no page has a block for {', '.join(unused)}"
    return current


if __name__ == "__main__":
    for path, content in pages().items():
        path.write_text(content, "utf-8")
