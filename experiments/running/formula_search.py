"""What `sga solve` does with a table: several short searches, since one often settles on a rough formula."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from sga_core.engine.optimiser import Optimiser
from sga_core.engine.result import Result
from sga_core.numerics.arrays import Floats
from sga_core.problems.problem import Problem
from sga_core.problems.trees.fitted import FormulaNotation
from sga_core.problems.trees.regression import fit_problem
from sga_core.problems.trees.units import units_for
from sga_core.solve import solve

_SAMPLE = 80  # rows for the further searches, which so take as long on any table
_CLOSE = 1e-9  # of the variance: an error that leaves nothing to look for
_ROUNDS = 4
_LAST_BUDGET = 5_000


class _Variant(NamedTuple):
    """A search without constants and without a price on size, which would both hold it at the first rough fit."""

    scaling: bool
    max_size: int
    population: int
    budget: int


# Scaling rewards any tree that only rises with the data. Without it, a quotient of sums is found far more often.
_VARIANTS = (_Variant(False, 15, 500, 25_000), _Variant(False, 30, 500, 25_000), _Variant(True, 30, 100, 10_000))


class _Candidate(NamedTuple):
    formulas: FormulaNotation
    point: Floats
    error: float

    @classmethod
    def of(cls, formulas: FormulaNotation, found: Floats) -> "_Candidate":
        point = np.pad(found, (0, formulas.language.max_size - len(found)))
        return cls(formulas, point, formulas.training_error(point))

    @property
    def merit(self) -> tuple[float, int]:
        """The best of many searches fits noise more easily than one does, so a node costs twice its usual price."""
        size = int(np.count_nonzero(self.point))
        return self.error * math.exp(2 * self.formulas.size_price * size), size

    @property
    def is_close(self) -> bool:
        cases = self.formulas.cases
        return bool(self.error <= _CLOSE * cases.targets[: cases.training].var())


def search_formula(problem: Problem, optimiser: Optimiser, seed: int) -> tuple[Problem, Result]:
    """The problem comes back in the units in which the answer was found. No held-out row has a say."""
    assert isinstance(problem.notation, FormulaNotation)
    result = solve(problem, optimiser, None, seed)
    if result.fun == 0:
        return problem, result
    best = first = _Candidate.of(problem.notation, result.x)
    evaluations, readings = result.nfev, _in_other_units(problem.notation)
    for formulas in readings:
        found = solve(fit_problem(problem.name, _sampled(formulas)), optimiser, None, seed)
        evaluations += found.nfev
        best = _better(best, _Candidate.of(formulas, found.x))
    for number, (formulas, variant) in enumerate(_further_searches([problem.notation, *readings]), 1):
        if best.is_close:
            break
        found = _search(problem, formulas, variant, seed + number)
        evaluations += found.nfev
        best = _better(best, _Candidate.of(formulas, found.x))
    if best is not first:  # one last search, on all training rows, sheds the nodes that it does not need
        problem = replace(fit_problem(problem.name, best.formulas), start=np.array([best.point], np.float64))
        result = solve(problem, optimiser, _LAST_BUDGET, seed)
        evaluations += result.nfev
    return problem, replace(result, nfev=evaluations)


def _better(best: _Candidate, other: _Candidate) -> _Candidate:
    return other if other.merit < best.merit else best


def _in_other_units(formulas: FormulaNotation) -> list[FormulaNotation]:
    inputs = dict(zip(formulas.language.inputs, formulas.cases.inputs, strict=True))
    known = [formulas.language.units]
    for units in (units_for(inputs, "size"), units_for(inputs, "size_and_origin")):
        if units not in known:
            known.append(units)
    return [replace(formulas, language=replace(formulas.language, units=units)) for units in known[1:]]


def _further_searches(readings: list[FormulaNotation]) -> Iterator[tuple[FormulaNotation, _Variant]]:
    for formulas, _ in zip(cycle(readings), range(_ROUNDS)):
        for variant in _VARIANTS:
            yield formulas, variant


def _search(problem: Problem, formulas: FormulaNotation, variant: _Variant, seed: int) -> Result:
    max_size = min(variant.max_size, formulas.language.max_size)
    language = replace(formulas.language, constants=(), max_size=max_size)
    varied = replace(_sampled(formulas), language=language, scaling=variant.scaling, size_penalty=False)
    optimiser = Optimiser.parse(problem.usual_algorithm | {"population": variant.population})
    return solve(fit_problem(problem.name, varied), optimiser, variant.budget, seed)


def _sampled(formulas: FormulaNotation) -> FormulaNotation:
    cases = formulas.cases
    rows = np.linspace(0, cases.training - 1, min(_SAMPLE, cases.training)).round().astype(int)
    inputs = np.ascontiguousarray(cases.inputs[:, rows])
    return replace(formulas, cases=replace(cases, inputs=inputs, targets=cases.targets[rows], training=len(rows)))
