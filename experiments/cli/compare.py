"""sga compare"""

import sys
from enum import StrEnum
from typing import Annotated, Any

from typer import Option

from experiments.cli.comparing import Sources, analyse, prefer_system_memory, with_option_flags
from experiments.report.tables.formats import Format, records, to_json
from experiments.report.terminal.tables import choose_encoding, print_table


class TableName(StrEnum):
    groups = "groups"
    best = "best"
    omnibus = "omnibus"
    pairs = "pairs"
    ranks = "ranks"
    friedman = "friedman"
    factors = "factors"
    across = "across"
    profiles = "profiles"
    paper = "paper"


_TOP = 10


@with_option_flags
def compare(
    sources: Sources,
    format: Annotated[Format, Option(help="JSON holds all tables; CSV holds one, by default groups.")] = Format.table,
    table: Annotated[TableName | None, Option(help="Print this table alone, with all its rows and columns.")] = None,
    top: Annotated[int, Option(min=0, help="Rows of each table for people; 0 shows all.")] = _TOP,
    **flags: Any,
) -> None:
    """Say which settings or algorithms are better, by how much, and how surely."""
    prefer_system_memory()
    from experiments.report.comparison import Comparison
    from experiments.report.sentences.doubts import qualified_answer
    from experiments.report.terminal.printing import print_analysis, print_paper_table

    analysis = analyse(sources, flags)
    comparison = Comparison(analysis)
    choose_encoding(format)
    is_prose = table is None and format not in (Format.csv, Format.json)
    if top != _TOP and not is_prose:
        print("Note: --top has no effect: --table, CSV and JSON give all rows.", file=sys.stderr)
    if is_prose:
        print_analysis(analysis, format, top)
    elif table is None and format == Format.json:
        prose = {name: getattr(comparison, name) for name in ("reading", "answer", "findings", "notes", "methods")}
        tables = {name.value: records(getattr(comparison, name)) for name in TableName if name != TableName.best}
        sys.stdout.write(to_json(prose | tables))
    else:
        sys.stderr.writelines(f"{line}\n" for line in comparison.reading)
        if analysis.data.doubts or analysis.data.warnings:
            sys.stderr.writelines(f"Warning: {line}\n" for line in qualified_answer(analysis).warnings)
        if table == TableName.paper:
            print_paper_table(analysis, format)
        elif len(frame := getattr(comparison, table or TableName.groups)) or format in (Format.csv, Format.json):
            if table in (TableName.across, TableName.ranks) and format not in (Format.csv, Format.json):
                frame = frame.dropna(axis="columns", how="all")  # those of the tests that were not chosen
            print_table(frame, format)
        else:
            print(f"Note: the table {table} does not apply to these runs.", file=sys.stderr)
        sys.stderr.writelines(f"Note: {note}\n" for note in comparison.notes)
