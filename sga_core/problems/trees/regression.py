"""Finding a formula for one column of a table."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Array, Floats
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Seeds
from sga_core.problems.aim import BestValue
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.own.task import builtin_function
from sga_core.problems.problem import Instance, Problem
from sga_core.problems.several import SeveralObjectives
from sga_core.problems.trees.fitted import Cases, FormulaNotation
from sga_core.problems.trees.interpreter import Instructions, interpret, new_stack
from sga_core.problems.trees.precision import EXACT
from sga_core.problems.trees.units import FLAT, Rescale, units_for
from sga_core.settings.fields import Range, Settings
from sga_core.spaces.programs.expressions import ARITHMETIC, FUNCTIONS
from sga_core.spaces.programs.language import Language, MaxDepth, MaxSize
from sga_core.spaces.programs.trees import TreeSpace, size_of

_FEWEST_ROWS = 3
_BUDGET = 25_000
_SMALLEST_RANGE = 1e-130  # of the column to predict: below it, squared errors vanish
_KEPT_BITS = 36  # of an error, so that no tree wins by its rounding alone


class FitOptions(Settings):
    # there are also `sin`, `cos`, `exp`, `log`, `sqrt`, `abs`, `min`, `max` and `gt`
    functions: tuple[str, ...] = ("+", "-", "*", "/")
    constants: tuple[float, ...] = (-1.0, 1.0)  # the range from which they are drawn; `[]` for none
    max_size: MaxSize = 30  # nodes of a tree
    max_depth: MaxDepth = 17
    scaling: bool = True  # fit the best a + b·tree, so that only the shape need be found
    size_penalty: bool = True  # a node must earn its place; otherwise size only breaks ties
    held_out: Annotated[float, Range(0, 0.9)] = 0.25  # the share of the rows that selection never sees
    split: int = 1  # the seed that chooses those rows, which are the same in every run
    objectives: Annotated[int, Range(1, 2)] = 1  # 2 makes a front of error and size
    rescale: Rescale = "if_needed"  # how the inputs are [brought near 1](#units-and-offsets) for the search


@inline
def _mean(values: Floats) -> float:
    total = 0.0
    for j in range(len(values)):
        total += values[j]
    return total / len(values)


@kernel
def _errors(columns: Array, instructions: Instructions, inputs: Floats, targets: Floats, scaling: bool) -> Floats:
    """A row of mean squared errors, and one of sizes."""
    out, outputs, stack = np.empty((2, columns.shape[1])), np.empty(len(targets)), new_stack(instructions)
    middle = _mean(targets) * scaling
    for k in range(columns.shape[1]):
        size, slope, centre, squares = size_of(columns, k), 1.0, 0.0, 0.0
        interpret(columns[:size, k], instructions, inputs, stack, outputs)
        if scaling:
            centre, spread, together = _mean(outputs), 0.0, 0.0
            for j in range(len(targets)):
                spread += (outputs[j] - centre) ** 2
                together += (outputs[j] - centre) * (targets[j] - middle)
            slope = together / spread if spread > FLAT * len(targets) * centre**2 else 0.0
        for j in range(len(targets)):
            squares += (slope * (outputs[j] - centre) - (targets[j] - middle)) ** 2
        out[0, k], out[1, k] = np.inf if np.isnan(squares) else squares / len(targets), size
    return out


@dataclass(frozen=True, eq=False)
class _Fit:
    formulas: FormulaNotation
    with_size: bool

    def instance(self, seeds: Seeds) -> Instance:
        formulas, cases = self.formulas, self.formulas.cases
        instructions, targets = Instructions.of(formulas.language), cases.targets[: cases.training]
        inputs, zero, price = formulas.searched_inputs, formulas.precision.zero, max(formulas.size_price, 2.0**-51)
        doubtful = EXACT * np.mean(targets**2)

        def evaluate(request: Request) -> Response:
            errors, sizes = _errors(request.columns, instructions, inputs, targets, formulas.scaling)
            if formulas.scaling and zero < doubtful and np.any(errors < doubtful):
                # Far from 0, the rounding of the targets' mean would pass for an error.
                close = errors < doubtful
                trees = np.ascontiguousarray(request.columns[:, close])
                errors[close] = _errors(trees, instructions, inputs, targets - targets[0], True)[0]
            mantissas, exponents = np.frexp(np.where(errors < zero, 0.0, errors))
            errors = np.ldexp(np.rint(mantissas * 2.0**_KEPT_BITS), exponents - _KEPT_BITS)
            if self.with_size:
                return Response(np.array([errors, sizes]))
            penalty = np.expm1(np.minimum(price * sizes, 100)) * np.clip(errors, 1e-280, 1e200)
            return Response(errors, tie_break=penalty)

        return Instance(evaluate)


class _Formulas(TreeSpace):
    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return {"name": "gp", "mutation": "assorted", "duplicates": "mutate"}


def regression_problem(name: str, columns: Mapping[str, Floats], target: str, chosen: FitOptions) -> Problem:
    rows, names = len(columns[target]), [each for each in columns if each != target]
    training = rows - round(chosen.held_out * rows)
    if training < _FEWEST_ROWS:
        raise InputError(f"only {training} of {rows} rows are left to fit, and it takes at least {_FEWEST_ROWS}")
    if 0 < np.ptp(columns[target]) < _SMALLEST_RANGE:
        raise InputError(
            f"{target!r} varies by less than {_SMALLEST_RANGE:g}, too little to square; use a smaller unit"
        )
    with located("functions"):
        functions = {each: FUNCTIONS[each][0] for each in (builtin_function(f, ARITHMETIC) for f in chosen.functions)}
    units = units_for({each: columns[each] for each in names}, chosen.rescale)
    language = Language(functions, names, chosen.constants, chosen.max_size, chosen.max_depth, units=units)
    # NumPy's own shuffle may change from one of its versions to the next.
    order = np.frombuffer(hashlib.shake_128(b"%d" % chosen.split).digest(8 * rows), "<u8").argsort(kind="stable")
    order = np.concatenate([np.sort(part) for part in np.split(order, [training])])
    cases = Cases(target, np.array([columns[each][order] for each in names]), columns[target][order], training)
    formulas = FormulaNotation(language, cases, chosen.scaling, chosen.size_penalty)
    return fit_problem(name, formulas, with_size=chosen.objectives == 2)


def fit_problem(name: str, formulas: FormulaNotation, with_size: bool = False) -> Problem:
    several = SeveralObjectives(("error", "size"), (False, False), size_price=formulas.size_price)
    return Problem(
        name,
        _Formulas.over(formulas.language),
        _Fit(formulas, with_size),
        budget=_BUDGET,
        aim=several if with_size else BestValue(),
        notation=formulas,
    )
