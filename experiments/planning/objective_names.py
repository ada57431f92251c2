"""`names`: what tables and plots call the objectives."""

import dataclasses
from collections.abc import Container

from sga_core.errors import InputError
from sga_core.problems.problem import Problem
from sga_core.problems.several import SeveralObjectives


def with_names(problem: Problem, names: tuple[str, ...], taken: Container[str]) -> Problem:
    """`taken` are the names of other things, beside which they will stand."""
    if len(set(names)) != problem.value_count or len(names) != problem.value_count or not all(map(str.strip, names)):
        raise InputError(f"must be a different name for each objective, of which there are {problem.value_count}")
    for name in names:
        if name in taken:
            raise InputError(f"{name} is the name of a variable or of another output; choose another")
    if problem.value_count == 1:
        return problem
    return dataclasses.replace(problem, aim=dataclasses.replace(SeveralObjectives.of(problem.aim), names=names))
