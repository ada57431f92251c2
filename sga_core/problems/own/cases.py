"""Load cases: one design, evaluated once under each set of arguments."""

import math
import numbers
from collections.abc import Callable, Container, Mapping
from typing import Any

import numpy as np

from sga_core.errors import InputError, located
from sga_core.problems.outputs import ReturnError, outputs_of
from sga_core.problems.series import joined
from sga_core.spaces.variables import check_name

MAX_CASES = 100
CASE_NOTE = "in the case "

Cases = Mapping[str, Mapping[str, Any]]


def checked_cases(given: Any, arguments: Container[str]) -> Cases:
    if given is None:
        return {}
    is_table = isinstance(given, Mapping) and all(isinstance(each, Mapping) for each in given.values())
    if not is_table or not 0 < len(given) <= MAX_CASES:
        raise InputError(f"must be a table of 1 to {MAX_CASES} cases, such as {{tip = {{load = 2000}}}}")
    names = dict.fromkeys(check_name(name) for own in given.values() for name in own)
    for case, own in given.items():
        with located(check_name(case)):
            lacking = [name for name in names if name not in own and name not in arguments]
            if lacking:
                raise InputError(f"lacks {lacking[0]}, which another case has; give it here, or under `arguments`")
    return {case: dict(own) for case, own in given.items()}


def in_each(cases: Cases, function: Callable[..., Any], series: Container[str]) -> Callable[..., Any]:
    """A function that calls that one for each case, and joins the outputs."""

    def call(*args: Any, **keywords: Any) -> Any:
        by_case = {}
        for case, arguments in cases.items():
            try:
                returned = function(*args, **keywords | dict(arguments))
            except Exception as error:
                error.add_note(f"{CASE_NOTE}{case}")
                raise
            if isinstance(returned, numbers.Real) and not math.isfinite(returned):
                return returned
            if not isinstance(returned, Mapping):
                raise ReturnError(f"with `cases` the objective returns a dict of outputs, not {repr(returned)[:60]}")
            by_case[case], _ = outputs_of(returned, series)
        return {name: value for name, value in joined(by_case).items() if name in series or not np.ndim(value)}

    return call
