"""Tables of scikit-learn's searches and of Optuna's studies, whose rows are neither runs nor problems."""

import re
from dataclasses import replace

import pandas as pd

from experiments.reading.hints import plain
from experiments.reading.numbers import is_numeric
from experiments.reading.vocabulary import is_run_key
from experiments.statistics.sources.tables.columns import quoted
from experiments.statistics.sources.tables.doubts import Doubt
from experiments.statistics.sources.tables.reshaping import Shape, melt_runs
from sga_core.errors import InputError

_SPLIT = re.compile(r"split\d+_((?:test|train)_.+)")
_OF_A_TRIAL = re.compile(r"number|state|values?(_.+)?|duration|datetime_.+|(params|user_attrs|system_attrs)_.+|")


def reshape_tool_table(shape: Shape) -> None:
    columns = shape.frame.columns
    if shape.reading.layout not in (None, "runs-in-columns") or columns.has_duplicates:
        return
    if any(map(_SPLIT.fullmatch, columns)):
        _search_results(shape)
    elif {"number", "state"} <= set(columns) and any(re.fullmatch("values?(_.+)?", name) for name in columns):
        _trials(shape)


def _search_results(shape: Shape) -> None:
    """`cv_results_` has a row for each candidate, and a column for each split of each score."""
    frame, wanted = shape.frame, shape.reading.measure
    splits: dict[str, list[str]] = {}
    for column in frame:
        if match := _SPLIT.fullmatch(column):
            splits.setdefault(match[1], []).append(column)
    if wanted:
        chosen = [score for score in splits if plain(wanted) in (plain(score), plain(score.removeprefix("test_")))]
    else:
        chosen = [score for score in splits if score.startswith("test_")]
    parameters = [column for column in frame if column.startswith("param_")]
    if "params" not in frame and not parameters and not shape.role("algorithm"):
        return
    if len(chosen) > 1:
        raise InputError(
            f"{shape.name} has several scores ({quoted(chosen)}); choose one, as in --measure {min(chosen)}"
        )
    if {"iter", "n_resources"} <= set(frame.columns):
        rounds = pd.to_numeric(frame["iter"])
        frame = frame[rounds == rounds.max()]
        shape.notes.append(f"{shape.name}: only the candidates of the last round of halving were compared.")
    asked = set(map(shape.column, (*shape.reading.settings, *shape.reading.columns.values(), wanted)))
    own = re.compile(r"(mean|std|rank|param|split\d+)_.+|params|iter|n_resources||Unnamed: 0")
    kept = frame[[column for column in frame if column in asked or not own.fullmatch(column)]]
    shape.frame = kept.assign(candidate=_candidates(frame, parameters))
    if "algorithm" not in shape.reading.columns and (model := shape.role("algorithm")):
        shape.frame["candidate"] = frame[model].astype(str) + ": " + shape.frame["candidate"]
    if "algorithm" not in shape.reading.columns:
        shape.assign("label", "candidate")
        shape.places["algorithm"] = "the parameters of each row"
    if not chosen:
        return  # --measure names another column, such as mean_fit_time.
    columns = sorted(splits[chosen[0]], key=lambda column: (len(column), column))
    shape.frame = shape.frame.drop(columns=columns, errors="ignore").join(frame[columns])
    shape.reading = replace(shape.reading, measure=None)
    shape.is_larger = True  # scikit-learn negates its losses.
    melt_runs(shape, columns)
    shape.notes.append(f"{shape.name}: splits share their training data, so p-values over them are too small.")


def _candidates(frame: pd.DataFrame, parameters: list[str]) -> list[str]:
    if "params" in frame:
        return [str(cell).strip("{}").replace("': ", "=").replace("'", "") or "defaults" for cell in frame["params"]]
    rows = frame[sorted(parameters)].rename(columns=lambda name: name.removeprefix("param_")).to_dict("index").values()
    return [", ".join(f"{name}={cell}" for name, cell in row.items() if pd.notna(cell)) or "defaults" for row in rows]


def _trials(shape: Shape) -> None:
    """The trials of `trials_dataframe()` are the steps of a search. The result of a study is the best of them."""
    frame, reading = shape.frame, shape.reading
    asked = [*map(shape.column, (*reading.settings, *reading.columns.values()))]
    if any(column and _OF_A_TRIAL.fullmatch(column) for column in asked):
        return  # The user compares the trials themselves.
    objectives = [column for column in frame if re.fullmatch("values?(_.+)?", column)]
    value = shape.column(reading.measure) or objectives[0]
    if value not in objectives:
        return
    if len(objectives) > 1 and not reading.measure:
        raise InputError(
            f"{shape.name} has several objectives ({quoted(objectives)}); choose one, as in --measure {value}"
        )
    added = [column for column in frame if not _OF_A_TRIAL.fullmatch(column) and not column.startswith("Unnamed: ")]
    roles = [*asked, *map(shape.role, ("algorithm", "problem", "dimension", "budget", "direction"))]
    keys = [column for column in added if column in roles or is_run_key(column) or not is_numeric(frame[column])]
    # Studies that no column tells apart each begin their numbers again.
    turn = frame.groupby([*keys, "number"], dropna=False).cumcount()
    study = frame.groupby([*keys, turn], dropna=False).ngroup()
    is_complete = frame["state"].astype(str).str.upper().str.endswith("COMPLETE")
    values = shape.numbers(value).where(is_complete)
    maximised = pd.Series(reading.direction == "maximize", index=frame.index)
    if direction := shape.role("direction"):
        maximised = frame[direction].astype(str).str.lower().str.startswith("max")
    elif reading.direction is None:
        shape.doubts.append(Doubt("the trials were minimised", "they were maximised", {"direction": "maximize"}))
    best = values.groupby(study).transform("max").where(maximised, values.groupby(study).transform("min"))
    shape.frame = frame[keys].assign(value=best)[~study.duplicated()]
    names = [column for column in keys if column not in roles and not is_run_key(column)]
    if not shape.role("algorithm") and "sampler" in map(plain, names):
        shape.assign("algorithm", "sampler")
    shape.reading = replace(shape.reading, measure=None, layout="long")
    shape.places["value"] = "the best complete trial of each study"
    shape.notes.append(
        f"{shape.name}: the trials of a study depend on each other, so each study counts as one run. "
        "To compare the trials themselves, give --by with a parameter's column, or --layout long."
    )
