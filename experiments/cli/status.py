"""sga status"""

from experiments.cli.options import FolderArgument, FormatOption
from experiments.output import Format, print_table, to_json


def status(folder: FolderArgument, format: FormatOption = Format.table) -> None:
    """Show how far a study is, also while it runs."""
    from experiments.progress import counted, describe_pace
    from experiments.status import status as look

    seen = look(folder)
    if format == Format.json:
        print(to_json(seen), end="")
        return
    if format != Format.table:
        import pandas as pd

        print_table(pd.DataFrame([seen]), format)
        return
    print(f"{seen['study']}: {seen['state']}" + (f" ({seen['driver']})" if seen["driver"] else ""))
    share = seen["done"] / seen["runs"]
    print(f"{seen['done']:,} of {counted(seen['runs'], 'run')} done ({share:.0%}), {seen['failed']:,} failed")
    print(f"{seen['cells_done']:,} of {counted(seen['cells'], 'cell')} complete")
    if seen["logged_evaluations"]:
        print(f"{counted(seen['logged_evaluations'], 'evaluation')} logged")
    if seen["workers"] is not None:
        print(f"{counted(seen['workers'], 'worker')}, {describe_pace(seen)}")
    if seen["state"] == "stopped":
        print("Run the study's command again to continue.")
