"""One run on this machine."""

import inspect
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

from numpy.typing import ArrayLike

from sga_core.engine.job import Job
from sga_core.engine.optimiser import Observer, Optimiser, refuse_idle
from sga_core.engine.result import Result
from sga_core.engine.single_run import Callback, single_run
from sga_core.errors import InputError, located
from sga_core.problems.own.definition import define_problem
from sga_core.problems.problem import Problem
from sga_core.problems.several import FRONT_KEYS, directions_of
from sga_core.problems.start import with_start
from sga_core.settings.budgets import Budget, evaluations_of
from sga_core.settings.durations import seconds_of
from sga_core.settings.fields import annotations, convert
from sga_core.settings.keys import unknown_key
from sga_core.settings.registry import registry, split_name
from sga_core.settings.usercode import UserCode, is_reference
from sga_core.spaces.variables import Variables

DEFAULT_BUDGET = 10_000
# A parameter of the user's own optimiser keeps its meaning, though we have gained a keyword of its name. Only these
# have always been ours.
_FIRST_KEYWORDS = ("dimension", "bits", "integer", "tolerance", "vectorized", "noisy", "inequalities", "equalities")
_NEWEST_KEYWORDS = ("workers", "before", "cases", "data")  # which one that takes any keyword keeps too

Constraint = str | Callable[..., Any]
Constraints = int | Constraint | Sequence[Constraint]


class _Unset:
    def __repr__(self) -> str:
        return "unset"


UNSET: Any = _Unset()


class _Default(str):
    """Can be told from the same name given outright, so that another kind of space may have its own."""


USUAL = _Default("sga")


def job_of(
    problem: Problem, optimiser: Optimiser, budget: Budget | None, seed: int | None, observer: Observer | None = None
) -> Job:
    with located("seed"):
        seed = secrets.randbits(32) if seed is None else convert(seed, int)
    if budget is None:
        budget = problem.budget or DEFAULT_BUDGET
    with located("budget"):
        evaluations = evaluations_of(budget, problem.dimension)
    job = Job(problem, optimiser, evaluations, seed, curves=1, observer=observer)
    with located("x0"):
        job.check_start()
    return job


def solve(
    problem: Problem,
    optimiser: Optimiser,
    budget: Budget | None,
    seed: int | None,
    observer: Observer | None = None,
    callback: Callback | None = None,
    time_limit: Any = None,
    workers: Any = None,
) -> Result:
    with located("time_limit"):
        deadline = None if time_limit is None else time.monotonic() + seconds_of(time_limit)
    job = job_of(problem, optimiser, budget, seed, observer)
    if callback:
        callback = _of_a_result(callback)
    return single_run(job, callback, deadline, workers)


def minimize(
    f: Callable[..., Any] | str | Sequence[str],
    bounds: ArrayLike | Mapping[str, Any] | None = None,
    *,
    budget: int | str = DEFAULT_BUDGET,
    seed: int | None = None,
    algorithm: str | Mapping[str, Any] | Callable[..., Any] = USUAL,
    dimension: int = UNSET,
    integer: bool | Sequence[bool] = UNSET,
    tolerance: float | Sequence[float] = UNSET,
    bits: int = UNSET,
    permutation: int = UNSET,
    program: Mapping[str, Any] = UNSET,
    args: tuple[Any, ...] = UNSET,
    arguments: Mapping[str, Any] = UNSET,
    outputs: Sequence[str] = UNSET,
    value: str | Sequence[str] = UNSET,
    vectorized: bool = UNSET,
    noisy: bool = UNSET,
    period: int = UNSET,
    inequalities: Constraints = UNSET,
    equalities: Constraints = UNSET,
    require: Constraints = UNSET,
    direction: Sequence[str] = UNSET,
    front: Literal["archive", "final"] = UNSET,
    front_size: int = UNSET,
    reference: Sequence[float] = UNSET,
    before: Constraint | Sequence[Constraint] = UNSET,
    cases: Mapping[str, Mapping[str, Any]] = UNSET,
    data: Mapping[str, ArrayLike] = UNSET,
    x0: ArrayLike | Mapping[str, Any] | Sequence[Mapping[str, Any]] = UNSET,
    callback: Callable[[Result], Any] = UNSET,
    time_limit: float | str = UNSET,
    workers: int | Executor = UNSET,
    **options: Any,
) -> Result:
    """Find the lowest value of `f`, a function of one point or a formula, in at most `budget` evaluations.

    bounds: a (low, high) pair for each variable, or one pair with a `dimension`. Or a dict of named variables, with
        which `f` is called by keyword.
    budget: a number, or "1000n" for so many times the dimension.
    seed: gives the same run again. Without one, the result has the one that was drawn.
    algorithm: a name, a dict with a name and settings, or a class of your own. The default is "sga"; for named
        variables "surrogate", for a permutation "permutation_ga", for a program "gp", and for a front "nsga2".
    integer, tolerance: for all variables or for each: whether it is whole, and the step that is fine enough.
    bits: in the place of bounds, the length of a bit string.
    permutation: likewise; `f` gets an order of 0 … n − 1.
    program: likewise, {"functions": […], "terminals": […]}; `f` gets a program to call.
    args, arguments: fixed data, as in `f(x, *args, **arguments)`.
    outputs, value: the names in the dict that `f` returns, and the formula over them that is optimised.
    cases: a dict of named dicts of keywords. `f` is called with each, and its outputs become series.
    data: measured series by name, for formulas such as "rms(force - measured)", and for `f` if it names them.
    before: conditions on the variables alone. A point that breaks one costs neither a call nor budget.
    vectorized: `f` takes a row for each point, and returns a value for each.
    noisy: its value is random. If it has a parameter `rng`, that gets a seeded generator.
    period: `f` changes after every so many evaluations, and gets the number of the period as `time`.
    inequalities, equalities, require: g(x) ≤ 0, h(x) = 0, and conditions that must be true. Each is formulas or
        functions, or the number of them that `f` returns after its value.
    direction: for several objectives, "minimize" or "maximize" for each. `f` then returns as many numbers, or is a
        list of formulas, and the result has a `front`.
    front, front_size, reference: whether that is the archive or the final set; the archive's size; and the worst
        acceptable values, from which the hypervolume is measured.
    x0: a point to start from, or a list of them.
    callback: gets the `Result` so far after each generation, and stops the run by returning True or raising
        StopIteration. As in SciPy, one whose parameter is called `xk` gets the best point instead.
    time_limit: seconds, or a text such as "2h", after which no evaluation starts.
    workers: evaluate in so many processes, or on this `concurrent.futures.Executor`. The result is the same as with
        one, unless you say `asynchronous=True`, with which none of them waits for another.
    options: the algorithm's settings, such as `selection="rank"`.

    A KeyboardInterrupt comes through with the result so far as its `result`.

    >>> from sga_core import minimize
    >>> result = minimize(lambda x: (x[0] - 1) ** 2 + (x[1] + 2) ** 2, [(-5, 5), (-5, 5)], seed=1)
    >>> result.x.round(2)
    array([ 1., -2.])
    """
    return _solved(locals(), highest=False)


def maximize(
    f: Callable[..., Any] | str | Sequence[str],
    bounds: ArrayLike | Mapping[str, Any] | None = None,
    *,
    budget: int | str = DEFAULT_BUDGET,
    seed: int | None = None,
    algorithm: str | Mapping[str, Any] | Callable[..., Any] = USUAL,
    dimension: int = UNSET,
    integer: bool | Sequence[bool] = UNSET,
    tolerance: float | Sequence[float] = UNSET,
    bits: int = UNSET,
    permutation: int = UNSET,
    program: Mapping[str, Any] = UNSET,
    args: tuple[Any, ...] = UNSET,
    arguments: Mapping[str, Any] = UNSET,
    outputs: Sequence[str] = UNSET,
    value: str | Sequence[str] = UNSET,
    vectorized: bool = UNSET,
    noisy: bool = UNSET,
    period: int = UNSET,
    inequalities: Constraints = UNSET,
    equalities: Constraints = UNSET,
    require: Constraints = UNSET,
    direction: Sequence[str] = UNSET,
    front: Literal["archive", "final"] = UNSET,
    front_size: int = UNSET,
    reference: Sequence[float] = UNSET,
    before: Constraint | Sequence[Constraint] = UNSET,
    cases: Mapping[str, Mapping[str, Any]] = UNSET,
    data: Mapping[str, ArrayLike] = UNSET,
    x0: ArrayLike | Mapping[str, Any] | Sequence[Mapping[str, Any]] = UNSET,
    callback: Callable[[Result], Any] = UNSET,
    time_limit: float | str = UNSET,
    workers: int | Executor = UNSET,
    **options: Any,
) -> Result:
    """Find the highest value of `f`. The arguments are those of `minimize`.

    >>> from sga_core import maximize
    >>> maximize(sum, bits=20, budget=1000, seed=1).fun
    20.0
    """
    return _solved(locals(), highest=True)


_KEYWORDS = [name for name, each in inspect.signature(minimize).parameters.items() if each.default is UNSET]


def _solved(call: dict[str, Any], highest: bool) -> Result:
    """From the arguments of `minimize` or `maximize`, by name."""
    given = {name: call[name] for name in _KEYWORDS if call[name] is not UNSET}
    problem, optimiser, watching = prepare(
        call["f"], call["bounds"], highest, call["algorithm"], given | call["options"]
    )
    return solve(problem, optimiser, call["budget"], call["seed"], **watching)


def prepare(
    f: Any, bounds: Any, highest: bool, algorithm: Any, keywords: dict[str, Any]
) -> tuple[Problem, Optimiser, dict[str, Any]]:
    """The last holds the further keywords of `solve`."""
    name, settings = split_name(algorithm)
    ours = {key: value for key, value in keywords.items() if _is_ours(key, name)}
    options = {key: value for key, value in keywords.items() if key not in ours}
    watching = {key: ours.pop(key, None) for key in ("callback", "time_limit", "workers")}
    problem = _problem(f, bounds, highest, **ours)
    chosen = problem.usual_algorithm if algorithm is USUAL else {"name": name, **settings}
    optimiser = _optimiser(chosen, options)
    refuse_idle(settings | options, [optimiser])
    if optimiser.name == "sobol_indices":
        raise InputError("sobol_indices: a Result has no indices; run a study, and read its `sensitivity`")
    return problem, optimiser, watching


def _is_ours(key: str, algorithm: Any) -> bool:
    return key in _FIRST_KEYWORDS or (key in _KEYWORDS and not _declares(algorithm, key))


def _problem(
    f: Any, bounds: Any, highest: bool, direction: Any = None, args: Any = (), x0: Any = None, **keys: Any
) -> Problem:
    if isinstance(bounds, Mapping):
        with located("variables"):
            keys["variables"] = Variables.parse(bounds)
    else:
        keys["bounds"] = bounds
    if not isinstance(args, tuple):
        args = (args,)
    front = {key: keys.pop(key, None) for key in FRONT_KEYS}
    maximize = _directions(direction, highest)
    problem = define_problem("objective", _objective(f), maximize=maximize, args=args, **keys)
    problem = problem.with_front(**front)
    if x0 is None:
        return problem
    with located("x0"):
        return with_start(problem, x0)


def _objective(f: Any) -> UserCode | tuple[str, ...]:
    if isinstance(f, str):
        return (f,)
    if isinstance(f, list | tuple) and f and all(isinstance(each, str) for each in f):
        return tuple(f)
    return UserCode.of(f)


def _optimiser(chosen: dict[str, Any], options: dict[str, Any]) -> Optimiser:
    """A misspelt keyword of ours ends up among the options."""
    try:
        return Optimiser.parse(chosen | options)
    except InputError as error:
        stray = next((key for key in options if f"unknown key {key!r}" in str(error)), None)
        if stray is None or chosen["name"] not in registry()["algorithm"]:
            raise
        settings = annotations(registry()["algorithm"][chosen["name"]])
        raise unknown_key(stray, [*settings, *_KEYWORDS, "budget", "seed", "algorithm"]) from None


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
    if not own:
        return False
    parameters = inspect.signature(UserCode.of(algorithm).load()).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return key in parameters or (takes_any and key in _NEWEST_KEYWORDS)


def _of_a_result(callback: Any) -> Callback:
    try:
        signature = inspect.signature(callback)
        signature.bind(None)
    except ValueError:  # a compiled function
        return callback
    except TypeError:
        raise InputError("callback: must be a function of one argument, the result so far") from None
    if next(iter(signature.parameters)) in ("xk", "x"):
        return lambda result: callback(result.x)
    return callback
