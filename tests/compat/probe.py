"""Run by either version: uses the public interface, and prints what it saw as JSON."""

import dataclasses
import hashlib
import inspect
import io
import json
import re
import sys
from contextlib import redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path
from typing import get_args

import numpy as np

import experiments
import sga_core

sys.path.append(str(Path(__file__).parent))
from released_studies import later_calls, studies_of

LOCAL = {"backend": "local", "workers": 1, "progress": False, "report": False}


def sga(*arguments):
    (command,) = entry_points(group="console_scripts", name="sga")
    sys.argv = ["sga", *map(str, arguments)]
    with redirect_stdout(io.StringIO()) as printed:
        try:
            command.load()()
        except SystemExit as end:
            assert not end.code, arguments
    return printed.getvalue()


def names():
    return {
        topic: json.loads(sga("list", topic, "--format", "json"))
        for topic in ("problems", "algorithms", "operators", "studies")
    }


def studies():
    return studies_of(json.loads(Path("names.json").read_text()))


def single_runs():
    digests = {}
    for algorithm in ("sga", "real_ga", "cell_ga", "lab_ga"):
        variants = [{}, {"replacement": "steady_state", "constraint_handling": "static"}, {"screening": "linear"}]
        variants += [{"opposition": "reflected", "constraint_handling": "death"}]
        for settings in variants[: {"sga": 3, "real_ga": 4}.get(algorithm, 1)]:
            options = {"algorithm": algorithm, "inequalities": "x + y >= 1", "budget": 400, "seed": 3} | settings
            result, run = (way("x^2 + y^2", [-5, 5], **options) for way in (sga_core.minimize, sga_core.trace))
            arrays = [result.x, result.fun, result.nfev, result.history.best_f, run.result.x]
            arrays += [value for generation in run.generations for value in vars(generation).values()]
            digests[str(options)] = digest(arrays)
    for name, (f, options) in later_calls(json.loads(Path("names.json").read_text())).items():
        result = sga_core.minimize(f, **{"budget": 120, "seed": 3} | options)
        numbers = [list(result.x.values()) if isinstance(result.x, dict) else result.x, result.fun, result.nfev]
        front = [result.front.x, result.front.fun] if result.front else []
        digests[name] = digest([*numbers, *front]) + str(result.program)
    return digests


def digest(arrays):
    return hashlib.sha256(b"".join(np.asarray(array, float).tobytes() for array in arrays)).hexdigest()


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    by_place = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    return {"places": by_place, "defaults": {each.name: repr(each.default) for each in parameters}}


def members(item):
    if not isinstance(item, type):
        return signature(item)
    fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    own = {name: value for name, value in vars(item).items() if not name.startswith(("_", "model_"))}
    found = {name: signature(value) if inspect.isfunction(value) else {} for name, value in own.items()}
    return found | {
        "fields": fields,
        "bases": {base.__name__: True for base in item.__mro__ if base.__module__ == "builtins"},
    }


def present(items):
    return dict.fromkeys(items, True)


def columns(*arguments):
    return sga(*arguments, "--format", "csv").partition("\n")[0].split(",")


def kinds_surface():
    """What the commands and tables give for designs, tours, fronts, programs and changing problems."""
    results = experiments.load("kinds")
    best = json.loads(sga("best", "kinds", "--format", "json"))
    return {
        "tables": {name: present(getattr(results, name)) for name in ("runs", "evaluations", "fronts", "best")},
        "records": {record["problem"]: present(record) for record in best},
        "best": present(columns("best", "kinds")),
        "tour": columns("solve", "towns.csv", "--budget", 40),
        "formula": columns("solve", "law.csv", "--column", "z", "--budget", 600),
    }


def surface():
    commands = re.findall(r"^  (\w+) ", sga("--help").partition("Commands:")[2], re.MULTILINE)
    problem_keys = get_args(experiments.Study.model_fields["problems"].annotation)[0].model_fields
    results, listed = experiments.load("own"), names()
    trace = sga_core.trace(sum, bits=4, budget=16, seed=1)
    shown = [trace, trace.generations[0], trace.schema("1***"), trace.result.history, results]
    tables = "groups", "best", "omnibus", "pairs", "ranks", "friedman", "factors"
    comparison = experiments.compare("algorithms", where={"algorithm": "pso"})
    every_table = "cells", "runs", "history", "evaluations", "summary", "fronts", "failures", "best"
    return {
        "kinds": kinds_surface() if Path("kinds").exists() else {},
        "python": {
            name: members(getattr(package, name)) for package in (sga_core, experiments) for name in package.__all__
        },
        "attributes": {
            str(number): present(name for name in vars(item) if name[0] != "_") for number, item in enumerate(shown)
        },
        "flags": {command: present(re.findall(r"--[\w-]*\w", sga(command, "--help"))) for command in commands},
        "keys": {key: repr(field.default) for key, field in (experiments.Study.model_fields | problem_keys).items()},
        "problems": {
            row["name"]: present([row["dimensions"], *row["options"].split(", ")]) for row in listed["problems"]
        },
        "parts": {
            f"{row.get('kind')} {row['name']}": present(
                filter(None, f"{row['settings']}, {row.get('aliases', '')}".split(", "))
            )
            for row in listed["algorithms"] + listed["operators"]
        },
        "studies": present(row["name"] for row in listed["studies"]),
        "tables": {name: present(getattr(results, name)) for name in every_table if hasattr(results, name)},
        "comparison": {name: present(getattr(comparison, name)) for name in tables},
        "manifest": present(results.manifest),
        "json": present(json.loads(sga("compare", "own", "--format", "json"))),
        "columns": {
            "status": columns("status", "own"),
            "summary": columns("summary", "own"),
            "compare": columns("compare", "own"),
            "solve": columns("solve", "x^2", "--bounds=0:1", "--constraint", "x >= 0.5", "--budget", 9),
            "replay": columns("replay", "own", "--cell", results.cells.cell[0]),
            **{topic: columns("list", topic) for topic in listed},
        },
    }


def everything():
    for name, study in studies().items():
        experiments.run({"replications": 2} | study, name, **LOCAL)
    return {"home": experiments.__file__, "runs": single_runs(), "surface": surface()}


def extend(name):
    """Replay some runs of a folder, add to it, and make the same afresh. Returns how many were replayed."""
    cells, study = experiments.load(name).cells.cell, studies()[name]
    replayed = cells[:: max(1, len(cells) // 12)]
    for cell in replayed:
        sga("replay", name, "--cell", cell, "--replication", 1, "--fresh")
    for folder in (name, "afresh"):
        experiments.run(study | {"replications": study.get("replications", 2) + 1}, folder, **LOCAL)
    if name == "own":
        experiments.run(studies()["python"] | {"replications": 3}, "python", **LOCAL)
    return len(replayed)


if __name__ == "__main__":
    print(json.dumps({"names": names, "everything": everything, "extend": extend}[sys.argv[1]](*sys.argv[2:])))
