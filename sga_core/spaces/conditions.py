"""`when`: a variable that matters only while another has certain values."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sga_core.errors import InputError, located, unknown
from sga_core.spaces.variable_kinds import Interval, Variable

# For each such variable, after those on which it depends: the numbers that each of them may have.
Conditions = dict[str, dict[str, tuple[float, ...]]]


def parse_conditions(given: Mapping[str, Any], variables: Mapping[str, Variable]) -> Conditions:
    conditions = {}
    for name, table in given.items():
        with located(name), located("when"):
            if not isinstance(table, Mapping) or not table:
                raise InputError('must name a variable and its values, as in when = {kernel = "poly"}')
            conditions[name] = {other: _numbers(other, values, variables) for other, values in table.items()}
    try:
        order = list(TopologicalSorter(conditions).static_order())
    except CycleError as error:
        circle = error.args[1]
        raise InputError(f"{circle[0]}: when: {' depends on '.join(circle)}, in a circle") from None
    return {name: conditions[name] for name in order if name in conditions}


def _numbers(name: str, values: Any, variables: Mapping[str, Variable]) -> tuple[float, ...]:
    if name not in variables:
        raise unknown("variable", name, variables)
    variable = variables[name]
    if isinstance(variable, Interval) and not variable.integer:
        raise InputError(f"{name} is a real number, which hardly ever has just that value; depend on a choice")
    listed = values if isinstance(values, list | tuple) else [values]
    if not listed:
        raise InputError(f"{name}: the list is empty, so this variable would never matter")
    with located(name):
        return tuple(variable.number(value) for value in listed)
