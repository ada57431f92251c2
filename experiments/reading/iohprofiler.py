"""IOHprofiler's logs, as a long table with each run's best value."""

import json
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.reading.sheets import MAX_BYTES
from experiments.reading.text import read_text
from sga_core.errors import InputError

_HEADER = re.compile(r'evaluations +raw_y\b|"function evaluation" ')
_VALUES = ("best-so-far f(x)", "raw_y")
_DIRECTIONS = {True: "maximize", False: "minimize"}
_HEAD = re.compile(
    r'"function_id": (?P<id>-?\d+),\s*"function_name": "(?P<function>.*?)",\s*'
    r'"maximization": (?P<maximization>true|false),\s*"algorithm": \{"name": "(?P<algorithm>.*?)", "info": "',
    re.DOTALL,
)
_RUNS_CHECKED = 20
Run = dict[str, Any]


def find_logs(path: Path) -> list[Path]:
    """The files to read, if `path` is such a log or a folder of them. A `.json` or `.info` speaks for its `.dat`s."""
    if path.is_dir():
        found = sorted(path.rglob("IOHprofiler_*"))
        described = [file for file in found if file.suffix in (".json", ".info")]
        covered = {file.parent for file in described}
        return described + [file for file in found if file.suffix == ".dat" and file.parent.parent not in covered]
    if path.name.startswith("IOHprofiler_") and path.suffix in (".json", ".info"):
        return [path]
    if not path.is_file():
        return []  # A pipe can be read only once.
    try:
        with path.open("rb") as file:
            return [path] if _HEADER.match(file.read(100).decode("utf-8-sig", "replace")) else []
    except OSError:
        return []  # Reading it as a table names the cause.


def read_logs(files: list[Path], direction: str | None, notes: list[str]) -> pd.DataFrame:
    runs = []
    for file in files:
        try:
            if file.suffix == ".json":
                found = _from_json(file, notes)
            else:
                found = _from_info(file, direction) if file.suffix == ".info" else _from_dat(file, direction)
            runs += [{"folder": str(file.parent)} | run for run in found]
        except InputError:
            raise
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise InputError(f"{file} is not as IOHprofiler writes it: {type(error).__name__}: {error}") from None
    if not runs:
        raise InputError(f"{files[0]} holds no run")
    frame = pd.DataFrame(runs)
    if "falls" in frame:
        _mend_directions(frame, notes)
    # Loggers are often left with their default name, so one name in two folders is two contestants.
    folders = frame.pop("folder")
    scope = [frame[name] for name in ("algorithm", "problem", "dimension") if name in frame]
    clash = frame["algorithm"].isin(frame["algorithm"][folders.groupby(scope, dropna=False).transform("nunique") > 1])
    names = {folder: Path(folder).name for folder in folders.unique()}
    shown = folders.map(names) if len(set(names.values())) == len(names) else folders
    frame["algorithm"] = frame["algorithm"].where(~clash, frame["algorithm"] + " [" + shown + "]")
    return _paired_by_instance(frame) if "instance" in frame else frame


def _mend_directions(frame: pd.DataFrame, notes: list[str]) -> None:
    """Of some maximised problems, ioh logs the distance to the optimum, and still calls that maximisation."""
    falls = frame.pop("falls").astype(float).groupby(frame["problem"], dropna=False).transform("min")
    # Where no log shows the way, this suite is known for it.
    is_known = falls.isna() & frame["problem"].str.contains(" CEC2013", na=False)
    is_positive = (frame["value"].astype(float).fillna(0) >= 0).groupby(frame["problem"], dropna=False).transform("all")
    wrong = (frame["direction"] == "maximize") & ((falls == 1) | is_known) & is_positive
    if wrong.any():
        frame.loc[wrong, "direction"] = "minimize"
        problems = sorted(frame["problem"][wrong].unique())
        more = f" and {len(problems) - 1:,} more" if len(problems) > 1 else ""
        notes.append(
            f"The logs of {problems[0]}{more} say maximisation, but hold distances to the optimum, "
            "so smaller values are better."
        )


def _paired_by_instance(frame: pd.DataFrame) -> pd.DataFrame:
    """Runs on one instance belong together, if the algorithms have instances in common."""
    instance = frame.pop("instance")
    if instance.isna().any() or frame["algorithm"].groupby(instance).nunique().max() < 2:
        return frame
    turn = frame.groupby(["algorithm", "problem", "dimension", instance]).cumcount()
    return frame.assign(replication=frame.groupby([instance, turn]).ngroup())


def _description(file: Path, notes: list[str]) -> dict[str, Any]:
    """ioh writes the user's texts between quotation marks as they are, which may not be JSON."""
    text = read_text(file, max_bytes=MAX_BYTES)
    head, mark, scenarios = text.rpartition('"scenarios"')
    scenarios = re.sub(r"(?<=[:\[,] )-?(nan|inf)\b|(?<=\[)-?(nan|inf)\b", "null", scenarios)
    try:
        return dict(json.loads(head + mark + scenarios))
    except json.JSONDecodeError:
        found = _HEAD.search(head)
        if found is None:
            raise
    scenarios = re.sub(r'(?m)(?<="path": )"(.*)"(?=,\s*$)', lambda path: json.dumps(path[1]), scenarios)
    meta = json.loads("{" + mark + scenarios)
    note = f"The log of {found['algorithm']!r} has unescaped quotes or backslashes; its names were read as they stand."
    if note not in notes:
        notes.append(note)
    return {
        "function_id": found["id"],
        "function_name": found["function"],
        "maximization": found["maximization"] == "true",
        "algorithm": {"name": found["algorithm"]},
        "scenarios": meta["scenarios"],
    }


def _best_is_smallest(file: Path, scenario: dict[str, Any]) -> bool | None:
    """Whether the runs' own logs show their best values to be their smallest. None if they show nothing."""
    log = file.parent / scenario.get("path", "").replace("\\", "/")
    if not log.is_file():
        return None
    shown = None
    with log.open(errors="replace") as lines:
        # Run by run, since one that rises settles it, and the log may be long.
        blocks = (block for is_header, block in groupby(lines, lambda line: bool(_HEADER.match(line))) if not is_header)
        for run, block in zip(scenario["runs"][:_RUNS_CHECKED], blocks, strict=False):
            try:
                values = [float(line.split()[1]) for line in block if line.strip()]
            except (IndexError, ValueError):
                break  # It was cut short.
            best = run["best"]["y"]
            if best is None or len(set(values)) < 2:
                continue
            if abs(best - min(values)) >= abs(best - max(values)) or not np.isclose(best, min(values)):
                return False
            shown = True
    return shown


def _from_json(file: Path, notes: list[str]) -> Iterator[Run]:
    meta = _description(file, notes)
    for scenario in meta["scenarios"]:
        falls = _best_is_smallest(file, scenario) if meta["maximization"] else None
        for run in scenario["runs"]:
            yield {
                "algorithm": meta["algorithm"]["name"],
                "problem": f"f{meta['function_id']} {meta['function_name']}",
                "dimension": scenario["dimension"],
                "direction": _DIRECTIONS[meta["maximization"]],
                "evaluations": run["evals"],
                "value": run["best"]["y"],
                "instance": run.get("instance"),
                "falls": falls,
            }


def _from_info(file: Path, direction: str | None) -> Iterator[Run]:
    meta: dict[str, str] = {}
    for line in read_text(file, max_bytes=MAX_BYTES).splitlines():
        if "funcId" in line:
            meta = {key: text.strip("'\" ") for key, text in re.findall(r"""(\w+) = ('[^']*'|"[^"]*"|[^,]*)""", line)}
        elif (log := line.partition(",")[0].strip().replace("\\", "/")).endswith(".dat"):
            stated = _DIRECTIONS[meta["maximization"][:1] in "Tt"] if "maximization" in meta else direction
            problem = f"f{meta['funcId']} {meta.get('funcName', '')}".strip()
            for run in _best_values(file.parent / log, stated):
                yield {"algorithm": meta["algId"], "problem": problem, "dimension": int(meta["DIM"])} | run


def _from_dat(file: Path, direction: str | None) -> Iterator[Run]:
    keys: Run = {"algorithm": file.stem}
    if named := re.match(r"IOHprofiler_(f\d+)_DIM_?(\d+)", file.name):
        folder = file.resolve().parent
        folder = folder.parent if folder.name.startswith("data_f") else folder
        keys = {"algorithm": folder.name, "problem": named[1], "dimension": int(named[2])}
    return (keys | run for run in _best_values(file, direction))


def _best_values(file: Path, direction: str | None) -> list[Run]:
    """Each header begins a run. A run's last line is its last evaluation, which need not be its best."""
    runs: list[list[float]] = []
    column = 0
    for number, line in enumerate(read_text(file, max_bytes=MAX_BYTES).splitlines(), 1):
        if _HEADER.match(line):
            titles = [title.strip('"') for title in re.findall(r'"[^"]*"|\S+', line)]
            column = next((titles.index(title) for title in _VALUES if title in titles), 1)
            runs.append([])
        elif line.strip():
            try:
                runs[-1].append(float(line.split()[column]))
            except (IndexError, ValueError):
                raise InputError(f"{file}, line {number}: no value in column {column + 1} of a run") from None
    runs = [run for run in runs if run]
    direction = direction or _trend(runs, file)
    best = np.fmax if direction == "maximize" else np.fmin
    return [{"value": best.reduce(run)} | ({"direction": direction} if direction else {}) for run in runs]


def _trend(runs: list[list[float]], file: Path) -> str | None:
    """A log of improvements shows which way is better."""
    steps = {np.sign(step) for run in runs for step in np.diff(run[:-1]) if abs(step) > 0}
    if len(steps) == 1:
        return _DIRECTIONS[bool(steps.pop() > 0)]
    if any(len(set(run)) > 1 for run in runs):
        raise InputError(f"{file} does not show which way is better; give --minimize or --maximize")
    return None
