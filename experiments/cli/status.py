"""sga status"""

from experiments.cli.options import FolderArgument, FormatOption
from experiments.report.sentences.wording import counted, show
from experiments.report.tables.formats import Format, to_json
from experiments.report.terminal.tables import print_table
from experiments.running.announce import announced


def status(folder: FolderArgument, format: FormatOption = Format.table) -> None:
    """Show how far a study is, also while it runs."""
    from experiments.running.best_so_far import describe_best
    from experiments.running.progress import describe_pace
    from experiments.running.status import status as look

    with announced("Reading the results"):
        seen = look(folder)
    best = [f"{each['problem']}: {describe_best(each['value'], each['feasible'])}" for each in seen["best"]]
    if format == Format.json:
        print(to_json(seen), end="")
        return
    if format != Format.table:
        import pandas as pd

        print_table(pd.DataFrame([seen | {"best": "; ".join(best) or None}]), format)
        return
    print(f"{seen['study']}: {seen['state']}" + (f" ({seen['driver']})" if seen["driver"] else ""))
    share = seen["done"] / seen["runs"]
    most = "at most " if seen["racing"] > 0 and seen["state"] != "finished" else ""
    print(f"{seen['done']:,} of {most}{counted(seen['runs'], 'run')} done ({share:.0%}), {seen['failed']:,} failed")
    print(f"{seen['cells_done']:,} of {counted(seen['cells'], 'cell')} complete")
    if seen["racing"]:
        print(f"The race has dropped {counted(seen['dropped'], 'cell')}; still in: {seen['racing']:,}")
    if seen["abandoned_cells"]:
        print(
            f"The study has dropped {counted(seen['abandoned_cells'], 'cell')} more before any run of theirs finished"
        )
    if seen["logged_evaluations"]:
        print(f"{counted(seen['logged_evaluations'], 'evaluation')} logged")
    for line in best[:10]:
        print(f"Best so far of {show(line)}")
    if seen["failures"]:
        print(show(seen["failures"]))
    if seen["workers"] is not None:
        print(f"{counted(seen['workers'], 'worker')}, {describe_pace(seen, bool(seen['racing']))}")
    if seen["state"] == "stopped":
        print("Run the study's command again to continue.")
