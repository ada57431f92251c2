"""The user's own ask/tell class, or function that calls `f`, as an optimiser."""

import dataclasses
import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.engine.scores import single_cost
from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Floats, unmasked
from sga_core.numerics.isolation import GlobalGenerators
from sga_core.optimisers.ask_tell import Setup, drive
from sga_core.optimisers.calls_f import CallsF
from sga_core.problems.problem import Problem
from sga_core.settings.fields import annotations, defaults
from sga_core.settings.keys import unknown_key
from sga_core.settings.usercode import UserCode, users_traceback

_PROVIDED = tuple(field.name for field in dataclasses.fields(Setup) if field.name != "objectives")
_LATER_SETTINGS = ("weights", "goal", "on_change", "asynchronous")  # a class that takes these itself keeps them
_BY_NAME = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY


class OwnOptimiser(Optimiser, own=True):
    """Its parameters stand beside the settings that every optimiser has, in labels and in columns."""

    code: UserCode
    parameters: str = "{}"  # as JSON, which hashes, and gives each replication a copy of its own

    @classmethod
    def of(cls, code: UserCode, given: Mapping[str, Any]) -> "OwnOptimiser":
        ours = annotations(Optimiser).keys() - {key for key in _LATER_SETTINGS if _accepts(code, given, key)}
        common = {key.lower(): value for key, value in given.items() if key.lower() in ours}
        own = {key: value for key, value in given.items() if key.lower() not in common}
        with located(str(code)):
            if strays := own.keys() & _PROVIDED:
                key = min(strays)
                raise InputError(f"{key} is given to the optimiser by each run, and cannot be set here; remove it")
            return cls(code=code, parameters=json.dumps(own, sort_keys=True, default=_plain), **common)

    @property
    def name(self) -> str:  # type: ignore[override]
        return str(self.code)

    def values(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in annotations(Optimiser)} | json.loads(self.parameters)

    def changes(self) -> dict[str, Any]:
        usual = defaults(Optimiser)
        return {key: value for key, value in self.values().items() if key not in usual or value != usual[key]}

    def ignored(self, problem: Problem) -> set[str]:
        return super().ignored(problem) - json.loads(self.parameters).keys()

    def takes(self, objectives: str) -> bool:
        return objectives == "one" or (
            not self._calls_f and "objectives" in self._declared() and "objectives" not in self.values()
        )

    def user_code(self) -> Iterator[UserCode]:
        yield self.code
        yield from super().user_code()

    def population_size(self, problem: Problem, budget: int) -> int:
        """Only a parameter of that name can tell, before the first ask."""
        declared = self._declared().get("population")
        size = self.values().get("population", declared and declared.default)
        return size if isinstance(size, int) and size > 0 else 1

    def check(self, problem: Problem, budget: int) -> None:
        declared, given = self._declared(), json.loads(self.parameters)
        named = {key: item for key, item in declared.items() if item.kind in _BY_NAME}
        with located(self.name):
            takes_any = any(item.kind is item.VAR_KEYWORD for item in declared.values())
            strays = given.keys() - named.keys()
            if strays and not takes_any:
                raise unknown_key(min(strays), (named.keys() | annotations(Optimiser).keys()) - set(_PROVIDED))
            for key, item in named.items():
                if item.default is item.empty and key not in (
                    *_PROVIDED,
                    *given,
                    *(["objectives"] if self.takes("several") else []),
                    *(["f"] if self._calls_f else []),
                ):
                    raise InputError(
                        f"its argument {key!r} has no value; set it beside the name, give it a default, "
                        f"or use what each run provides: {', '.join(_PROVIDED)}"
                    )

    def _declared(self) -> Mapping[str, inspect.Parameter]:
        return _parameters(self.code)

    @property
    def _calls_f(self) -> bool:
        f = self._declared().get("f")
        is_open = f is not None and f.default is f.empty and "f" not in json.loads(self.parameters)
        return is_open and not inspect.isclass(self.code.load())

    @property
    def runs_alone(self) -> bool:
        """A script may keep its state in its module."""
        return self._calls_f

    def search(self, context: Context) -> Search:
        factory, wanted = self.code.load(), self._declared().keys() & _PROVIDED
        if self.takes("several"):  # a class with a default for it keeps that on a problem of one objective
            needed = self._declared()["objectives"].default is inspect.Parameter.empty
            wanted |= {"objectives"} if needed or context.problem.value_count > 1 else set()

        with ExitStack() as endings:

            def build(setup: Setup) -> Any:
                arguments = {key: getattr(setup, key) for key in wanted} | json.loads(self.parameters)
                if not self._calls_f:
                    return factory(**arguments)
                return endings.enter_context(closing(CallsF(lambda f: factory(f=f, **arguments), setup.dimension)))

            yield from drive(lambda setup: _CheckedOptimiser(self.name, partial(build, setup), setup), context)


def _accepts(code: UserCode, given: Mapping[str, Any], key: str) -> bool:
    if key not in map(str.lower, given):
        return False
    with located(str(code)):
        return any(name.lower() == key or each.kind is each.VAR_KEYWORD for name, each in _parameters(code).items())


def _parameters(code: UserCode) -> Mapping[str, inspect.Parameter]:
    factory = code.load()
    try:
        return inspect.signature(factory).parameters
    except (TypeError, ValueError):
        raise InputError(f"the arguments of {code} cannot be read; wrap it in a Python class") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(f"a parameter must be a number, text, true or false, or a list or table of them, not {value!r}")


class _CheckedOptimiser:
    """One replication's object, with its answers checked and the global random generators to itself."""

    def __init__(self, name: str, build: Callable[[], Any], setup: Setup) -> None:
        self._name, self._dimension = name, setup.dimension
        self._generators = GlobalGenerators(np.random.MT19937(setup.seed), setup.seed)
        with self._turn():
            self._optimiser = build()
            methods = [getattr(self._optimiser, method, None) for method in ("ask", "tell")]
            first = self._optimiser.ask() if all(map(callable, methods)) else None
        if not all(map(callable, methods)):
            raise InputError(f"{name} must be a class with the methods ask() and tell(points, costs)")
        try:
            self._takes_violations = "violations" in inspect.signature(self._optimiser.tell).parameters
        except (TypeError, ValueError):
            self._takes_violations = False
        self._next = self._checked(first)
        if self._next is None:
            raise InputError(f"{name}: the first ask() returned no points; return a point, or points as rows")

    def ask(self) -> Floats | None:
        return self._next

    def tell(self, points: Floats, costs: Floats, violations: Floats) -> None:
        row = 0 if self._single else slice(None)
        keywords = {"violations": violations[row]} if self._takes_violations else {}
        costs = costs if self._takes_violations or not violations.any() else single_cost(costs.T, violations).T
        with self._turn():  # the next ask comes at once, which halves the cost of taking turns
            self._optimiser.tell(points[row], costs[row], **keywords)
            asked = self._optimiser.ask()
        self._next = self._checked(asked)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._generators.installed():
            try:
                yield
            except (Exception, SystemExit) as error:
                raise InputError(f"{self._name} failed:\n{users_traceback(error)}") from error

    def _checked(self, asked: Any) -> Floats | None:
        try:
            points = np.array([] if asked is None else unmasked(asked))
        except (TypeError, ValueError):
            points = np.array(None)
        if not points.size:
            return None
        if points.dtype.kind not in "fiub" or points.ndim not in (1, 2) or points.shape[-1] != self._dimension:
            shown = f"an array of shape {asked.shape}" if isinstance(asked, np.ndarray) else repr(asked)[:80]
            raise InputError(
                f"{self._name}: ask() returned {shown}, not a point of {self._dimension} numbers or such points as rows"
            )
        if np.isnan(points).any():
            raise InputError(f"{self._name}: ask() returned NaN or a masked value; every variable must be a number")
        self._single = points.ndim == 1
        return np.atleast_2d(points).astype(np.float64)
