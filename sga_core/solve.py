"""One run on this machine."""

import inspect
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sga_core.engine.job import Job
from sga_core.engine.optimiser import Observer, Optimiser, refuse_idle
from sga_core.engine.result import Result
from sga_core.engine.single_run import Callback, SingleRun
from sga_core.errors import InputError, located
from sga_core.problems.own.definition import define_problem
from sga_core.problems.problem import Problem
from sga_core.problems.several import FRONT_KEYS, directions_of
from sga_core.problems.start import with_start
from sga_core.settings.durations import seconds_of
from sga_core.settings.fields import convert
from sga_core.settings.registry import split_name
from sga_core.settings.usercode import UserCode, is_reference
from sga_core.spaces.variables import Variables

DEFAULT_BUDGET = 10_000
_PROBLEM_KEYS = ("dimension", "bits", "integer", "tolerance", "vectorized", "noisy", "inequalities", "equalities")
# A parameter of the user's own optimiser keeps its meaning, though we have gained these keys.
_LATER_KEYS = (
    "require",
    "value",
    "outputs",
    "arguments",
    "args",
    "x0",
    "callback",
    "time_limit",
    "permutation",
    "program",
    "period",
    "direction",
    *FRONT_KEYS,
)


class _Default(str):
    """Can be told from the same name given outright, so that another kind of space may have its own."""


_USUAL = _Default("sga")


def solve(
    problem: Problem,
    optimiser: Optimiser,
    budget: int | None,
    seed: int | None,
    observer: Observer | None = None,
    callback: Callback | None = None,
    time_limit: Any = None,
) -> Result:
    with located("seed"):
        seed = secrets.randbits(32) if seed is None else convert(seed, int)
    with located("time_limit"):
        deadline = None if time_limit is None else time.monotonic() + seconds_of(time_limit)
    budget = (problem.budget or DEFAULT_BUDGET) if budget is None else budget
    job = Job(problem, optimiser, budget, seed, curves=1, observer=observer)
    with located("x0"):
        job.check_start()
    return SingleRun(job, callback and _of_a_result(callback), deadline).run()


def minimize(
    f: Callable[..., Any] | str | Sequence[str],
    bounds: Any = None,
    *,
    budget: int = DEFAULT_BUDGET,
    seed: int | None = None,
    algorithm: Any = _USUAL,
    **options: Any,
) -> Result:
    """Find the lowest value of `f`, a function of one point or a formula, in at most `budget` evaluations.

    `bounds` is a (low, high) pair for each variable, or one pair with a `dimension`; or give `bits` for a bit string.
    It may also be a dict of named variables, with which `f` is called by keyword. The default `algorithm` is then
    "surrogate". With `permutation=n` instead, `f` gets an order of 0 … n − 1 and the default is "permutation_ga".
    With `program={"functions": […], "terminals": […]}`, `f` gets a program to call, the default is "gp", and the
    result has the best `program`. Otherwise it is "sga". The `options` are:

    direction: for several objectives, a list of "minimize" and "maximize". `f` then returns as many numbers, or is a
        list of formulas; the default algorithm is "nsga2", and the result has a `front`. See also the keys `front`,
        `front_size` and `reference`.
    period: `f` changes after every so many evaluations, and gets the number of the period as `time`. See `on_change`.
    x0: a point to start from, or a list of them.
    args: fixed data, as in `f(x, *args)`; `arguments` is a dict of fixed keywords.
    callback: gets the `Result` so far after each generation, and stops the run by returning True or raising
        StopIteration. As in SciPy, one whose parameter is called `xk` gets the best point instead.
    time_limit: seconds, or a text such as "2h", after which no evaluation starts.
    Those of a problem in a study file: `integer`, `tolerance`, `vectorized`, `noisy`, `inequalities`, `equalities`,
        `require`, `value` and `outputs`.
    The algorithm's settings, such as `selection="rank"`.

    A KeyboardInterrupt comes through with the result so far as its `result`.
    """
    problem, optimiser, watching = prepare(f, bounds, False, algorithm, options)
    return solve(problem, optimiser, budget, seed, **watching)


def maximize(
    f: Callable[..., Any] | str | Sequence[str],
    bounds: Any = None,
    *,
    budget: int = DEFAULT_BUDGET,
    seed: int | None = None,
    algorithm: Any = _USUAL,
    **options: Any,
) -> Result:
    """Find the highest value of `f`. The arguments are those of `minimize`."""
    problem, optimiser, watching = prepare(f, bounds, True, algorithm, options)
    return solve(problem, optimiser, budget, seed, **watching)


def prepare(
    f: Any, bounds: Any, highest: bool, algorithm: Any, options: dict[str, Any]
) -> tuple[Problem, Optimiser, dict[str, Any]]:
    """The last holds the further keywords of `solve`."""
    name, settings = split_name(algorithm)
    ours = [*_PROBLEM_KEYS, *(key for key in _LATER_KEYS if key in options and not _declares(name, key))]
    keys = {key: options.pop(key) for key in ours if key in options}
    watching = {key: keys.pop(key, None) for key in ("callback", "time_limit")}
    x0, args = keys.pop("x0", None), keys.pop("args", ())
    with located("variables"):
        keys |= {"variables": Variables.parse(bounds)} if isinstance(bounds, Mapping) else {"bounds": bounds}
    front = {key: keys.pop(key, None) for key in FRONT_KEYS}
    maximize = _directions(keys.pop("direction", None), highest)
    formulas = isinstance(f, str) or (isinstance(f, list | tuple) and f and all(isinstance(each, str) for each in f))
    objective, args = (
        convert(f, tuple[str, ...]) if formulas else UserCode.of(f),
        args if isinstance(args, tuple) else (args,),
    )
    problem = define_problem("objective", objective, maximize=maximize, args=args, **keys).with_front(**front)
    with located("x0"):
        problem = problem if x0 is None else with_start(problem, x0)
    chosen = problem.usual_algorithm if algorithm is _USUAL else {"name": name, **settings}
    optimiser = Optimiser.parse(chosen | options)
    refuse_idle(settings | options, [optimiser])
    return problem, optimiser, watching


def _directions(given: Any, highest: bool) -> bool | tuple[bool, ...]:
    if given is None:
        return highest
    with located("direction"):
        each = tuple(word == "maximize" for word in directions_of(given))
        if (highest or len(each) == 1) and set(each) != {highest}:
            raise InputError("contradicts the function's name; a list of mixed directions goes with `minimize`")
    return each[0] if isinstance(given, str) else each


def _declares(algorithm: Any, key: str) -> bool:
    own = callable(algorithm) or is_reference(algorithm)
    return own and key in inspect.signature(UserCode.of(algorithm).load()).parameters


def _of_a_result(callback: Any) -> Callback:
    try:
        signature = inspect.signature(callback)
        signature.bind(None)
    except ValueError:  # a compiled function
        return callback
    except TypeError:
        raise InputError("callback: must be a function of one argument, the result so far") from None
    return (lambda result: callback(result.x)) if next(iter(signature.parameters)) in ("xk", "x") else callback
