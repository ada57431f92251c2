"""What a run gives its caller."""

from dataclasses import dataclass, field
from typing import Any

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.problems.evaluation import Outputs
from sga_core.spaces.programs.language import Program


@dataclass(frozen=True, eq=False)
class Curves:
    """The columns of the history table. NaN is unknown."""

    replication: Ints
    evaluations: Ints
    best_f: Floats
    mean_f: Floats  # over the valid points of the generation
    diversity: Floats  # their standard deviation over the variable's width, averaged over the variables
    hypervolume: Floats  # of the archive, where there are several objectives and a reference point
    front_values: Array  # without one: the archive's values, point after point, to be measured later; or None


@dataclass(frozen=True, eq=False)
class FrontPoints:
    """Feasible points of which none is better than another in every objective, by the first objective."""

    x: Array  # a row for each
    fun: Floats  # likewise
    knee: int | None  # its row, unless there is none
    hypervolume: float  # NaN without a reference point
    variables: list[dict[str, Any]] = field(repr=False)
    outputs: list[Outputs] = field(repr=False)
    programs: list[Program | None] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Result:
    """The best point of a run. When no point was feasible, it is the least violating one.

    With several objectives, it is the knee of the `front`, or the best by the weights, and `fun` is an array.
    With a `period`, it is the best since the last change, and `fun` is the mean of such values over the run.

    >>> from sga_core import minimize
    >>> result = minimize("x1 + x2", [(0, 4), (0, 4)], integer=True, require="x1 * x2 >= 4", budget=400, seed=1)
    >>> result.x, result.fun, result.feasible, result.nfev
    (array([2, 2]), 4.0, True, 400)
    """

    x: Array  # with named variables: their numbers in order, and the index of a choice
    fun: Any  # its value
    nfev: int  # the evaluations that the run made
    feasible: bool  # it meets every constraint
    violation: float  # by how much it misses them in all
    seed: int  # gives the same run again
    history: Curves = field(repr=False)  # arrays: evaluations, best_f, mean_f and diversity
    failed_evaluations: int = 0  # that gave NaN or a masked value
    variables: dict[str, Any] = field(default_factory=dict)  # the values of named variables
    outputs: Outputs = field(default_factory=dict)  # the dict that the objective returned there
    front: FrontPoints | None = field(default=None, repr=False)  # with several objectives: x, fun, knee, hypervolume
    program: Program | None = None  # to call or print, where `program` was given
