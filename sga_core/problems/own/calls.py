"""The calls that one evaluation makes: of the objective, and of each constraint that is given apart."""

import dataclasses
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from sga_core.errors import InputError, located
from sga_core.problems.formula.formula import Formula
from sga_core.problems.formula.names import Names
from sga_core.problems.own.before import Before
from sga_core.problems.own.calling import Calling
from sga_core.problems.own.cases import checked_cases
from sga_core.problems.own.function import OwnFunction, Role
from sga_core.problems.own.measurements import checked_data
from sga_core.problems.own.objective import OwnObjective
from sga_core.settings.fields import Count, convert
from sga_core.settings.usercode import UserCode, is_reference
from sga_core.spaces.variables import Variables, check_name

_ROLES: dict[str, Role] = {"inequalities": "inequality", "equalities": "equality", "require": "condition"}


def declared_names(
    variables: Variables | None, arguments: Any, outputs: Any, data: Any, cases: Any, open: bool, timed: bool
) -> Names:
    with located("arguments"):
        arguments = {} if arguments is None else arguments
        if not isinstance(arguments, Mapping):
            raise InputError("must be a table of names and their fixed values, such as {load = 500}")
        arguments = {check_name(name): value for name, value in arguments.items()}
    with located("outputs"):
        outputs = convert(outputs, tuple[str, ...])
    with located("data"):
        data = checked_data(data)
    with located("cases"):
        cases = checked_cases(cases, arguments)
    names = Names(variables, arguments, outputs, open and not outputs, timed, data, cases)
    for name, count in Counter(names.declared()).items():
        if count > 1 and name in data:
            raise InputError(
                f"data: its column {name} has the name of a variable, an argument or an output; rename one, "
                f'as with data = {{file = …, columns = {{measured = "{name}"}}}}'
            )
        if count > 1:
            and_time = ", where a `period` brings its own" if timed and name == "time" else ""
            raise InputError(
                f"{name} is declared twice among the variables, arguments and outputs{and_time}; rename one"
            )
    return names


@dataclass(frozen=True)
class CallMaker:
    names: Names
    calling: Calling
    vectorized: bool
    noisy: bool

    def calls(
        self, codes: tuple[UserCode | str, ...], value: tuple[str, ...], count: int, constraints: Mapping[str, Any]
    ) -> list[OwnFunction]:
        """For `count` objectives. `constraints` holds what the user gave under each of their keys."""
        is_formula = isinstance(codes[0], str)
        returned: list[Role] = ["value"] * (1 if is_formula else count)
        apart: list[OwnFunction] = []
        for key, given in constraints.items():
            with located(key):
                number, listed = _constraints(given)
                if number and (is_formula or value or self.names.outputs):
                    culprit = "A formula" if is_formula else "One with named outputs"
                    raise InputError(
                        "a number of constraints says that the objective returns them after its value. "
                        f"{culprit} cannot; list them instead"
                    )
                apart += [self._call(code, _ROLES[key]) for code in listed]
            returned += [_ROLES[key]] * number
        with located("formula") if is_formula else nullcontext():
            calls = [self._call(code, *returned) for code in codes] + apart
        with located("value"):
            calls[0] = dataclasses.replace(calls[0], values=_values(value, self.names, count))
        used = [name for formula in formulas_of(calls) for name in formula.outputs]
        promised = tuple(dict.fromkeys([*self.names.outputs, *used]))
        if promised and set(returned) != {"value"}:
            raise InputError(f"{promised[0]} is no variable, and an objective that returns constraints has no outputs")
        calls[0] = dataclasses.replace(calls[0], promised=promised, cases=tuple(self.names.cases))
        return calls

    def before(self, given: Any, point_type: type) -> Before | None:
        calls = tuple(self._call(code, "condition") for code in _codes(given))
        for formula in (call.code.given for call in calls):
            if isinstance(formula, Formula) and formula.outputs:
                raise InputError(
                    f"{formula.outputs[0]} is no variable, and these conditions are checked before any call; "
                    "one on an output belongs under `inequalities`"
                )
        return Before(OwnObjective(calls, point_type)) if calls else None

    def _call(self, code: UserCode | str, *roles: Role) -> OwnFunction:
        if not isinstance(code, str):
            calling = self.calling if roles[0] == "value" else dataclasses.replace(self.calling, cases={})
            return OwnFunction(code, self.vectorized, self.noisy, roles, calling)
        formula = Formula(code, roles[0], self.names)
        if "condition" in roles:  # a formula says by how much it is missed
            roles = ("inequality",)
        return OwnFunction(UserCode(code, formula), vectorized=True, roles=roles)


def formulas_of(calls: Sequence[OwnFunction]) -> list[Formula]:
    given = [*calls[0].values, *(call.code.given for call in calls)]
    return [each for each in given if isinstance(each, Formula)]


def _values(texts: tuple[str, ...], names: Names, count: int) -> tuple[Formula | str, ...]:
    if texts:
        return tuple(text if text in names.outputs else Formula(text, "value", names) for text in texts)
    if len(names.outputs) == count:
        return names.outputs
    if names.outputs and (count > 1 or "value" not in names.outputs):
        example = json.dumps(names.outputs[0] if count == 1 else (names.outputs * count)[:count], ensure_ascii=False)
        raise InputError(f"is missing; say what to optimise, as in value = {example}")
    return ("value",)


def _constraints(given: Any) -> tuple[int, list[UserCode | str]]:
    if isinstance(given, int | float):
        return (convert(given, Count) if given else 0), []
    return 0, _codes(given)


def _codes(given: Any) -> list[UserCode | str]:
    items = convert(given, tuple[Any, ...])
    return [item if isinstance(item, str) and not is_reference(item) else UserCode.of(item) for item in items]
