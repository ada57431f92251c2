"""sga list"""

import sys
from collections.abc import Iterator
from dataclasses import MISSING
from enum import StrEnum
from typing import Annotated

import typer

from experiments.cli.options import FormatOption
from experiments.report.tables.formats import Format
from experiments.report.terminal.tables import print_table

# The first table of the guide to choosing.
FIRST_CHOICES = {
    "cma_es": "real variables",
    "surrogate": "a costly objective",
    "sga": "bits, or a fixed point of comparison",
    "permutation_ga": "an order",
    "nsga2": "several objectives",
}


class Topic(StrEnum):
    problems = "problems"
    algorithms = "algorithms"
    operators = "operators"
    studies = "studies"


def listing(topic: Annotated[Topic, typer.Argument(case_sensitive=False)], format: FormatOption = Format.table) -> None:
    """List the built-in problems, algorithms, operators or studies."""
    import pandas as pd

    rows = _problems() if topic == Topic.problems else _studies() if topic == Topic.studies else _parts(topic)
    print_table(pd.DataFrame(rows), format)
    if topic == Topic.algorithms and format == Format.table:  # last, where the long list does not scroll it away
        sys.stdout.flush()
        choices = (f"{name:16}for {use}" for name, use in FIRST_CHOICES.items())
        print("\nMost of these are here to be compared. Begin with:", *choices, sep="\n  ", file=sys.stderr)


def _problems() -> Iterator[dict[str, str]]:
    from experiments.planning.file_problems import FILE_KINDS
    from sga_core.problems.builtin.catalogue import families
    from sga_core.settings.fields import annotations

    for family in families().values():
        yield {
            "name": family.name,
            "dimensions": ", ".join(map(str, family.dimensions))
            + ("" if family.lowest == family.highest else " or other"),
            "options": ", ".join(annotations(family.options)),
            "description": family.summary,
        }
    for name, kind in FILE_KINDS.items():
        options = ", ".join(["file", *annotations(kind.options)])
        yield {"name": name, "dimensions": "by its file", "options": options, "description": kind.summary}


def _parts(topic: Topic) -> Iterator[dict[str, str]]:
    from sga_core.settings.fields import defaults, text
    from sga_core.settings.registry import registry

    for kind, parts in sorted(registry().items()):
        if (kind == "algorithm") != (topic == Topic.algorithms):
            continue
        for name, part in parts.items():
            settings = [
                key if usual in (None, MISSING, ()) else f"{key}={text(usual)}" for key, usual in defaults(part).items()
            ]
            row = {"name": name, "description": part.summary(), "settings": ", ".join(settings)}
            yield row if kind == "algorithm" else {"kind": kind, **row, "aliases": ", ".join(part.aliases)}


def _studies() -> Iterator[dict[str, str]]:
    from experiments.planning.studies import shipped

    for name, path in shipped().items():
        yield {"name": name, "description": path.read_text("utf-8").partition("\n")[0].lstrip("# ")}
