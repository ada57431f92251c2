"""Splitting the runs by problem, into the largest sets whose values may be compared directly."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from experiments.statistics.groups import Grouping
from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.statistics.options import Options
from experiments.statistics.sources.loaded_runs import LoadedRuns
from sga_core.errors import InputError
from sga_core.numerics.arrays import Flags, Floats, Ints, narrowed
from sga_core.problems.changes import Changes
from sga_core.problems.indicators import INDICATORS

# Other measures are better when smaller, whatever the direction of the problem.
_SMALLER_IS_BETTER = (
    "error_f",
    "error_x",
    "evaluations_to_target",
    "evaluations",
    "violation",
    "seconds",
    "failed_evaluations",
    "objective_calls",
    "igd_plus",
    "additive_epsilon",
    "local_search_moves",
    "program_size",
    "held_out_error",
)
# These mean as much for a run that found no feasible point as for any other.
_EFFORT = ("evaluations", "violation", "seconds", "failed_evaluations", "objective_calls")


@dataclass(frozen=True)
class ProblemRuns:
    """One problem in one dimension, and at one budget where the groups share one."""

    title: str
    name: str | None
    dimension: int | None
    budget: int | None
    measure: str
    # Cost is the measure times `sign`; for the objective itself the factor is `objective_sign`.
    sign: int
    objective_sign: int
    # The best objective value that there is, where the runs' errors reveal it.
    optimum: float | None
    # Whether best_f strays from the true error.
    shows_noise: bool
    names: list[str]
    # The cells of each group, as row numbers.
    members: list[list[int]]
    budgets: list[set[int | None]]
    ranked: RankedCosts
    # The row of `LoadedRuns.runs` of each run in `samples`.
    rows: Ints
    # Of one problem at several budgets, only one part counts across problems.
    is_principal: bool
    is_from_study: bool
    value_name: str | None = None  # as the study's `names` has it
    has_fronts: bool = False
    has_programs: bool = False
    changes: Changes | None = None


class _Part(NamedTuple):
    budget: int | None
    members: dict[str, list[int]]
    is_principal: bool


def split_by_problem(data: LoadedRuns, grouping: Grouping, options: Options) -> tuple[list[ProblemRuns], list[str]]:
    """The problems that have runs, and notes on what had to be assumed."""
    cells = data.cells[["cell", "problem", "dimension", "budget", "direction"]].astype(object)
    cells = cells.where(cells.notna(), None).to_dict("records")
    runs, sizes = data.runs_by_column, data.sizes
    rows_of = np.split(np.lexsort((runs["replication"], runs["cell"])), np.cumsum(sizes)[:-1])
    problems: dict[tuple[str | None, int | None], list[int]] = {}
    for number, cell in enumerate(cells):
        problems.setdefault((cell["problem"], cell["dimension"]), []).append(number)

    found, unmeasured, assumed = [], [], False
    for (problem, dimension), numbers in problems.items():
        record = data.records.get((problem, dimension), {})
        name = (problem or "the problem") + (f" ({dimension}-D)" if dimension is not None else "")
        direction = _direction(name, [cells[number] for number in numbers], options)
        assumed |= direction is None
        objective_sign = -1 if direction == "maximize" else 1
        parts = list(_by_budget(numbers, cells, grouping))
        for part in parts:
            members = {group: [n for n in own if sizes[n]] for group, own in part.members.items() if sizes[own].any()}
            if not members:
                continue
            title = name + (f" at {part.budget:,} evaluations" if len(parts) > 1 and part.budget else "")
            rows = np.concatenate([rows_of[number] for own in members.values() for number in own])
            group = np.repeat(np.arange(len(members)), [sizes[own].sum() for own in members.values()])
            own_runs = {column: data.values(column, rows) for column in runs}
            optimum, noisy = revealed_optimum(own_runs, objective_sign)
            measure = data.measure or default_measure(own_runs, options, noisy)
            if not _is_recorded(own_runs, measure, group):
                unmeasured.append(title)
                continue
            sign = -1 if measure == "success" else 1 if measure in _SMALLER_IS_BETTER else objective_sign
            pairs = own_runs.get("pair", own_runs["replication"])
            ranked = RankedCosts(group, *run_costs(own_runs, measure, sign, options), pairs)
            found.append(
                ProblemRuns(
                    title=title,
                    name=problem,
                    dimension=dimension,
                    budget=part.budget,
                    measure=measure,
                    sign=sign,
                    objective_sign=objective_sign,
                    optimum=optimum,
                    shows_noise=noisy,
                    names=list(members),
                    members=list(members.values()),
                    budgets=[{cells[number]["budget"] for number in own} for own in members.values()],
                    ranked=ranked,
                    rows=narrowed(rows[ranked.order], np.int32),
                    is_principal=part.is_principal,
                    is_from_study=any(cells[number]["cell"] for number in numbers),
                    value_name=record.get("value_name"),
                    has_fronts=data.front_problem(problem, dimension) is not None,
                    has_programs=bool(record.get("notation")),
                    changes=Changes(**record["changes"]) if record.get("changes") else None,
                )
            )

    notes = []
    if unmeasured:
        lack = f"{data.measure or 'success'} is not known for every group on {listed(unmeasured)}"
        needs = "an optimum or a target in the study, or a column in the table"
        if data.measure in INDICATORS or data.front_problems:
            needs = "one objective" if data.front_problems else "several objectives"
            needs += f"; fronts have {', '.join(INDICATORS)}"
        if not found:
            raise InputError(f"{lack}; it needs {needs}")
        notes.append(f"Left out, because {lack}.")
    if assumed and any(problem.measure not in (*_SMALLER_IS_BETTER, "success") for problem in found):
        notes.append("Smaller values are taken as better. If larger ones are, give --maximize.")
    return found, notes


def listed(names: list[str], most: int = 4) -> str:
    """Names in a sentence. They may hold commas, so semicolons part them."""
    if len(names) > most:
        return "; ".join(names[: most - 1]) + f"; and {len(names) - most + 1:,} more"
    return "; ".join(names) if len(names) > 2 else " and ".join(names)


def _direction(name: str, cells: list[dict[str, Any]], options: Options) -> str | None:
    stated = {cell["direction"] for cell in cells} - {None}
    if len(stated) > 1:
        raise InputError(f"{name} is minimised in some rows and maximised in others; these cannot be compared")
    if stated and options.direction not in (None, *stated):
        raise InputError(f"the direction of {name} is recorded as {stated.pop()}; leave out --{options.direction}")
    return stated.pop() if stated else options.direction


def _by_budget(numbers: list[int], cells: list[dict[str, Any]], grouping: Grouping) -> Iterator[_Part]:
    """Each budget is a part of its own if all groups meet at one of them. If not, they meet at unequal budgets."""
    at: dict[int | None, dict[str, list[int]]] = {}
    for number in numbers:
        at.setdefault(cells[number]["budget"], {}).setdefault(grouping.names[number], []).append(number)
    everyone = {grouping.names[number] for number in numbers}
    if shared := [budget for budget, members in at.items() if len(members) == len(everyone)]:
        largest = max(shared, key=lambda budget: budget or 0)
        for budget in sorted(at, key=lambda budget: budget or 0):
            yield _Part(budget, at[budget], budget == largest)
        return
    together: dict[str, list[int]] = {}
    for budget, members in at.items():
        for name, own in members.items():
            repeated = sum(name in others for others in at.values()) > 1
            together[f"{name} at {budget:,}" if repeated and budget else name] = own
    yield _Part(None, together, True)


def _has_value(runs: dict[str, np.ndarray]) -> Flags:
    return ~runs["failed"] & (runs["feasible"] != 0)


@np.errstate(over="ignore", invalid="ignore")
def revealed_optimum(runs: dict[str, np.ndarray], sign: int) -> tuple[float | None, bool]:
    """The optimum, if error_f is the distance of best_f from one value; and whether the two tell different tales."""
    usable = _has_value(runs) & np.isfinite(runs["best_f"])
    cost, error = sign * runs["best_f"][usable], runs["error_f"][usable]
    if not len(cost) or not np.isfinite(error).all():
        return None, False
    slack = 1e-9 * np.maximum(np.abs(cost), error)
    above = np.flatnonzero(cost - error >= (cost - error)[np.argmax(cost)] - slack.max())
    closest = above[np.argmin(error[above])]
    optimum = cost[closest] - error[closest]
    if np.all((np.abs(np.abs(cost - optimum) - error) <= slack) | ((error == 0) & (cost <= optimum))):
        return float(sign * optimum), False
    return None, True


def default_measure(runs: dict[str, np.ndarray], options: Options, noisy: bool) -> str:
    if options.test == "fisher" and not (np.isnan(runs["success"]).all() and _is_binary(runs["best_f"])):
        return "success"
    if np.isnan(runs["best_f"]).all() and not np.isnan(runs.get("hypervolume", np.nan)).all():
        return "hypervolume"
    return "error_f" if noisy else "best_f"


def _is_binary(values: Floats) -> bool:
    return bool(np.all((values == 0) | (values == 1) | np.isnan(values)))


def _is_recorded(runs: dict[str, np.ndarray], measure: str, group: Ints) -> bool:
    known = ~np.isnan(runs[measure])
    if measure == "evaluations_to_target":
        known |= ~np.isnan(runs["success"])
    expected = _has_value(runs)
    return bool(np.all((np.bincount(group, known) > 0) | (np.bincount(group, expected) == 0)))


def run_costs(runs: dict[str, np.ndarray], measure: str, sign: int, options: Options) -> tuple[Floats, Floats]:
    """Any value beats no feasible point, a small violation beats a large one, and all of those beat a failure."""
    value, failed = runs[measure], runs["failed"]
    if options.test == "fisher":
        if not _is_binary(value):
            raise InputError(f"Fisher's test needs a yes-or-no measure such as success, and {measure} is not one")
        if sign > 0:
            raise InputError("Fisher's test counts 1 as a success; confirm that with --maximize")
    if measure == "success" or options.test == "fisher":
        return np.where((value > 0) & ~failed, -value, 0.0), np.zeros(len(value))
    if measure == "evaluations_to_target":
        return np.where(np.isnan(value) | failed, np.inf, value), np.zeros(len(value))
    infeasible = (runs["feasible"] == 0) & (measure not in _EFFORT)
    missing = failed | (np.isnan(value) & ~infeasible)
    violation = np.clip(np.nan_to_num(runs["violation"], nan=np.inf), np.finfo(float).tiny, np.finfo(float).max)
    penalty = np.select([missing, infeasible], [np.inf, violation], 0.0)
    return np.where(penalty > 0, np.inf, sign * value), penalty
