"""Plans that spread their points more evenly than chance does, by SciPy's `qmc`."""

from collections.abc import Iterator

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats
from sga_core.optimisers.plans.base import SamplingPlan, given_points
from sga_core.problems.problem import Problem

_MOST_SOBOL_VARIABLES = 21_201
_MOST_IN_A_HYPERCUBE = 50_000_000  # numbers
_BATCH = 64
FEWEST_BASE_POINTS = 8


def _sobol_batches(variables: int, rng: np.random.Generator) -> Iterator[Floats]:
    from scipy.stats import qmc

    sequence = qmc.Sobol(variables, seed=int(rng.integers(2**63)), bits=52)
    while True:
        yield sequence.random(_BATCH)


def _check_sobol(variables: int) -> None:
    if variables > _MOST_SOBOL_VARIABLES:
        raise IncompatibleError(f"Sobol's sequence has at most {_MOST_SOBOL_VARIABLES:,} dimensions, not {variables:,}")


class LatinHypercube(SamplingPlan, name="latin_hypercube"):
    """Each variable's range is cut into as many parts as the budget has points, and each part gets one."""

    def shares(self, problem: Problem, budget: int, rng: np.random.Generator) -> Iterator[Floats]:
        from scipy.stats import qmc

        cubes = qmc.LatinHypercube(problem.space.point_length, seed=int(rng.integers(2**63)))
        while True:  # a run that is continued gets another
            yield cubes.random(max(1, budget - given_points(problem)))

    def check(self, problem: Problem, budget: int) -> None:
        if budget * problem.space.point_length > _MOST_IN_A_HYPERCUBE:
            raise IncompatibleError(f"a hypercube holds at most {_MOST_IN_A_HYPERCUBE:,} numbers; use sobol")


class Sobol(SamplingPlan, name="sobol"):
    """Sobol's sequence, scrambled. It is most even when the budget is a power of two, and can be continued."""

    def shares(self, problem: Problem, budget: int, rng: np.random.Generator) -> Iterator[Floats]:
        return _sobol_batches(problem.space.point_length, rng)

    def check(self, problem: Problem, budget: int) -> None:
        _check_sobol(problem.space.point_length)


def base_points(evaluations: int, variables: int) -> int:
    """The largest power of two for which so many evaluations suffice, or 0."""
    return (1 << (evaluations // (variables + 2)).bit_length()) // 2


class SobolIndices(SamplingPlan, name="sobol_indices"):
    """Saltelli's plan, which shows [which variables matter](../guide/sensitivity.md), in 2ᵏ(n + 2) points."""

    def shares(self, problem: Problem, budget: int, rng: np.random.Generator) -> Iterator[Floats]:
        """For each base point: A, B, and then A with each variable in turn from B."""
        n = problem.space.point_length
        from_b = np.vstack([np.zeros(n, bool), np.ones(n, bool), np.eye(n, dtype=bool)])
        for batch in _sobol_batches(2 * n, rng):
            yield np.where(from_b, batch[:, None, n:], batch[:, None, :n]).reshape(-1, n)

    def planned_evaluations(self, problem: Problem, budget: int) -> int:
        return base_points(budget, problem.space.point_length) * (problem.space.point_length + 2)

    def check(self, problem: Problem, budget: int) -> None:
        _check_sobol(2 * problem.space.point_length)
        variables = problem.space.variables
        biasing = {"before": problem.before, "when": variables and variables.conditions}
        for key, given in biasing.items():
            if given:
                raise IncompatibleError(
                    f"sobol_indices needs variables that vary independently, and `{key}` ties them together; "
                    "leave it out, or use sobol"
                )
        shifting = ["start"] if problem.start is not None else [*self.sampling_keys()]
        if self.stop:
            shifting.append("stop")
        if shifting:
            raise IncompatibleError(f"sobol_indices evaluates exactly its own plan, so `{shifting[0]}` has no place")
        count = problem.space.point_length
        least = FEWEST_BASE_POINTS * (count + 2)
        if budget < least:
            raise IncompatibleError(
                f"budget: sobol_indices needs at least {least:,} for {count} variables, and usually {32 * least:,}"
            )
