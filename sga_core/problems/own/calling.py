"""How a point, and any fixed data, become the arguments of the user's function."""

import inspect
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import Any

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.own.cases import Cases, in_each
from sga_core.problems.own.task import OwnTask
from sga_core.spaces.variables import Variables


@dataclass(frozen=True, eq=False)
class Calling:
    """`f(x, *args, **arguments)`, or with named variables `f(*args, **variables, **arguments)`.

    With a `task`, x is a program. Where the problem is `timed`, `time` is one more keyword. A column of `data` goes
    to a function that names it.
    """

    variables: Variables | None = None
    args: tuple[Any, ...] = ()
    arguments: Mapping[str, Any] = field(default_factory=dict)
    task: OwnTask | None = None
    timed: bool = False
    data: Mapping[str, Floats] = field(default_factory=dict)
    cases: Cases = field(default_factory=dict)

    @property
    def keywords(self) -> list[str]:
        variables = self.variables.by_name if self.variables else ()
        time = ["time"] if self.timed else []
        of_cases = [name for own in self.cases.values() for name in own]
        return list(dict.fromkeys([*variables, *self.arguments, *of_cases, *time]))

    def bind(
        self, function: Callable[..., Any], name: str, vectorized: bool, whole: bool, series: Container[str] = ()
    ) -> Callable[..., Any]:
        """A function of the point alone. The objective gets the `whole` of it, and a constraint what it asks for."""
        call = function
        if self.keywords or self.args or self.data or self.cases:
            call = self._with_data(function, name, vectorized, whole, series)
        task = self.task
        given = call if task is None else lambda point, **more: call(task.program(point), **more)
        if self.timed:  # a vectorised function gets the points of one period at a time
            return lambda points, **more: given(points[..., :-1], time=int(points.flat[-1]), **more)
        return given

    def _with_data(
        self, function: Callable[..., Any], name: str, vectorized: bool, whole: bool, series: Container[str]
    ) -> Callable[..., Any]:
        args, keywords = self._fitting(function, name, vectorized, whole)
        fixed = {key: value for key, value in self.arguments.items() if key in keywords}
        data = {key: value for key, value in self.data.items() if key in keywords}
        if data:
            function = _with_copies(function, data)
        if self.cases:
            function = in_each(self.cases, function, series)
        if not self.variables:
            return lambda point, **more: function(point, *args, **fixed, **more)
        values = self.variables.columns if vectorized else self.variables.values

        def call(point: Array, **more: Any) -> Any:
            named = {key: value for key, value in values(point).items() if key in keywords}
            return function(*args, **named, **fixed, **more)

        return call

    def _fitting(
        self, function: Callable[..., Any], name: str, vectorized: bool, whole: bool
    ) -> tuple[tuple[Any, ...], set[str]]:
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):  # compiled functions often have no signature
            return self.args * whole, set(self.keywords)
        parameters = signature.parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        keywords = [key for key in self.keywords if whole or takes_any or key in parameters]
        keywords += [key for key in self.data if key in parameters]
        point = () if self.variables else ("x",)
        for key in self.variables.conditions if self.variables and not vectorized else ():
            if key in parameters and parameters[key].default is inspect.Parameter.empty:
                raise InputError(
                    f"{name} gets no {key} where its `when` does not hold; give it a default, as {key}=None"
                )
        for args in [self.args] if whole else [(), self.args]:
            try:
                signature.bind(*point, *args, **dict.fromkeys([*keywords, *parameters.keys() & {"rng"}]))
            except TypeError as error:
                fault = error
            else:
                return args, set(keywords)
        shown = ", ".join([*point, *["…"] * len(self.args), *(f"{key}=…" for key in self.keywords[:20])])
        raise InputError(f"{name} is called as {name}({shown}), but takes ({', '.join(parameters)}): {fault}")


def _with_copies(function: Callable[..., Any], data: Mapping[str, Floats]) -> Callable[..., Any]:
    """So that no call can change the measurements."""
    return lambda *args, **keywords: function(*args, **keywords, **{name: each.copy() for name, each in data.items()})
