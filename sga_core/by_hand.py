"""A run whose caller evaluates the points: in a laboratory, or through a queue of their own."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sga_core.engine.asynchronous_run import AsynchronousRun
from sga_core.engine.job import Job
from sga_core.engine.point_by_point import PointByPoint
from sga_core.engine.result import Result
from sga_core.engine.result_so_far import described, result_of
from sga_core.errors import IncompatibleError, InputError
from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.evaluation import Evaluated
from sga_core.problems.own.function import ReturnError
from sga_core.problems.own.halt import Halt
from sga_core.problems.own.objective import OwnObjective
from sga_core.problems.several import directions_of
from sga_core.settings.registry import split_name
from sga_core.settings.usercode import warn
from sga_core.solve import DEFAULT_BUDGET, USUAL, job_of, prepare
from sga_core.spaces.programs.language import Program

_NOT_BY_HAND = ("callback", "time_limit", "workers", "vectorized", "args", "period", "cases")


class _Told:
    """Stands in for the objective, so that a value is read just as one that a function returns."""

    __name__ = __qualname__ = "tell"
    value: Any = None

    def __call__(self, *point: Any, **named: Any) -> Any:
        return self.value


class AskTell:
    """What `ask_tell` returns. It can be pickled at any moment, with its open points.

    >>> import pickle
    >>> from sga_core import ask_tell
    >>> run = ask_tell({"kelvin": [300, 400]}, budget=10, seed=1)
    >>> point = run.ask()
    >>> tomorrow = pickle.loads(pickle.dumps(run))
    >>> tomorrow.open == [point]
    True
    """

    def __init__(
        self, bounds: Any, budget: int | str, seed: int | None, algorithm: Any, keywords: dict[str, Any]
    ) -> None:
        self._told = _Told()
        job = _job(self._told, bounds, budget, seed, algorithm, dict(keywords))
        self._arguments = bounds, budget, job.seed, None if algorithm is USUAL else algorithm, keywords
        self._problem = job.problem
        self._run: AsynchronousRun | PointByPoint
        self._run = AsynchronousRun(job, 0) if job.optimiser.asynchronous else PointByPoint(job)
        self._open: dict[bytes, deque[int]] = defaultdict(deque)  # a point may be asked for again
        self._closed = Counter[bytes]()
        self._events: list[Floats | tuple[int, Evaluated]] = []  # points as they were asked, and results as told

    def ask(self) -> Any:
        """A point as `minimize` would give it to `f`, or a dict of named variables. None when the budget is out."""
        if not self._run.left:
            return None
        self._check_room()
        number = self._run.ask()
        if number is None:
            warn("the run has stopped, for it finds no more points that meet `before`")
            return None
        self._note_asked(number)
        return self._shown(number)

    def tell(self, point: Any, value: Any) -> None:
        """`value` is what `f` would return for that point. None or NaN says that its evaluation failed."""
        key = self._key_of(point)
        if not self._open.get(key):
            raise InputError(self._why_not_open(point, key))
        number = self._open[key][0]
        self._enter(number, self._evaluated(number, value))

    @property
    def open(self) -> list[Any]:
        """The points that were asked for and are not told yet, oldest first."""
        return [self._shown(number) for number in sorted(each for own in self._open.values() for each in own)]

    @property
    def result(self) -> Result | None:
        """The `Result` so far; None until a valid value is told. Without `asynchronous`, of whole generations."""
        run = self._run.block if isinstance(self._run, PointByPoint) else self._run
        return None if run.answer.missing[0] else result_of(run)

    def _check_room(self) -> None:
        count = self._run.asked - self._run.told
        is_full = self._run.waits if isinstance(self._run, PointByPoint) else count == self._run.job.most_under_way
        if is_full:
            raise InputError(
                f"{count:,} points are open, and {self._run.job.optimiser} needs their values before it has another; "
                "tell them first"
            )

    def _point(self, number: int) -> Floats:
        return np.array(self._run.request(number).points[0], np.float64)

    def _shown(self, number: int) -> Any:
        point: Array = self._point(number).astype(self._problem.space.user_type)
        variables, program = described(self._problem, point)
        return program or variables or point

    def _key_of(self, point: Any) -> bytes:
        """Empty for what is no point of the space."""
        try:
            return _key(self._problem.space.checked_point(str(point) if isinstance(point, Program) else point))
        except (InputError, TypeError, ValueError):
            return b""

    def _why_not_open(self, point: Any, key: bytes) -> str:
        shown = " ".join(repr(point).split())[:200]
        if self._closed[key]:
            return f"{shown} has been told already; each point that `ask` gives is told once"
        return (
            f"{shown} was never asked for. Give the point with all its digits, as `ask` gave it; `open` lists those "
            "that wait. To begin from points of your own, give them as `x0`"
        )

    def _evaluated(self, number: int, value: Any) -> Evaluated:
        objective, request = self._problem.objective, self._run.request(number)
        assert isinstance(objective, OwnObjective)
        if value is None or (isinstance(value, float) and np.isnan(value)):
            return Evaluated(np.full((1, objective.width), np.nan), {})
        self._told.value = value
        try:
            return objective.evaluate(request, Halt())
        except ReturnError as error:
            raise InputError(str(error).replace("tell returned", "tell was given")) from None

    def _note_asked(self, number: int) -> None:
        point = self._point(number)
        self._open[_key(point)].append(number)
        self._events.append(point)

    def _enter(self, number: int, evaluated: Evaluated) -> None:
        key = _key(self._point(number))
        self._run.tell_evaluated(number, evaluated)
        self._open[key].remove(number)
        if not self._open[key]:
            del self._open[key]
        self._closed[key] += 1
        self._events.append((number, evaluated))

    def __reduce__(self) -> tuple[Any, ...]:
        """Only what was said to it, so that another machine, or a later release, can take it up."""
        import cloudpickle

        events = [(each[0], *each[1]) if isinstance(each, tuple) else each for each in self._events]
        return taken_up, (cloudpickle.dumps(self._arguments), events)


def taken_up(arguments: bytes, events: list[Any]) -> AskTell:
    """Pickles name this function, so it keeps its name, its place and its arguments."""
    import cloudpickle

    bounds, budget, seed, algorithm, keywords = cloudpickle.loads(arguments)
    run = AskTell(bounds, budget, seed, USUAL if algorithm is None else algorithm, keywords)
    for event in events:
        if isinstance(event, tuple):
            number, rows, outputs = event
            run._enter(number, Evaluated(rows, outputs))
        else:
            number = run._run.ask()
            assert number is not None
            run._run.follow(number, event)
            run._note_asked(number)
    return run


def _key(point: Floats) -> bytes:
    return (point + 0.0).tobytes()  # adding zero turns −0 into 0


def _job(
    told: _Told, bounds: Any, budget: int | str, seed: int | None, algorithm: Any, keywords: dict[str, Any]
) -> Job:
    for key in _NOT_BY_HAND:
        if key in keywords:
            raise InputError(f"{key}: is about calling `f`, which you do yourself here; leave it out")
    direction = keywords.get("direction")
    highest = isinstance(direction, str) and directions_of(direction) == ("maximize",)
    is_told_how = "asynchronous" in keywords or "asynchronous" in split_name(algorithm)[1]
    problem, optimiser, _ = prepare(told, bounds, highest, algorithm, keywords)
    if is_told_how:
        return job_of(problem, optimiser, budget, seed)
    try:
        return job_of(problem, replace(optimiser, asynchronous=True), budget, seed)
    except IncompatibleError as error:
        if not str(error).startswith("asynchronous"):
            raise
        raise IncompatibleError(f"{error}. Or say asynchronous=False, and tell a generation at a time") from None


def ask_tell(
    bounds: ArrayLike | Mapping[str, Any] | None = None,
    *,
    budget: int | str = DEFAULT_BUDGET,
    seed: int | None = None,
    algorithm: Any = USUAL,
    **keywords: Any,
) -> AskTell:
    """A run whose points you evaluate yourself, any number at a time and in any order.

    The `keywords` are those of `minimize`, and `direction` may be "maximize". It is asynchronous unless you say
    `asynchronous=False`. For a few hundred evaluations, take `algorithm="surrogate"`.

    >>> from sga_core import ask_tell
    >>> run = ask_tell([(-5, 5), (-5, 5)], budget=60, seed=1, algorithm="surrogate")
    >>> while (point := run.ask()) is not None:
    ...     run.tell(point, (point[0] - 1) ** 2 + (point[1] + 2) ** 2)
    >>> run.result.x.round(1)
    array([ 1., -2.])
    """
    return AskTell(bounds, budget, seed, algorithm, keywords)
