"""What the covariance-adapting strategies share: the unit box, and restarts with a growing population."""

from abc import abstractmethod
from typing import Annotated, Protocol

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.engine.scores import single_cost
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats
from sga_core.optimisers.ask_tell import Setup, drive
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Fraction, Range
from sga_core.spaces.numbers.real_genes import RealGenome

MAX_COVARIANCE_DIMENSION = 1000
_FLAT = 1e-12  # a generation whose costs agree to this fraction says nothing about where to go
_FLAT_GENERATIONS = 10
_MOST_GROWTH = 512  # of the population, over all restarts


class Descent(Protocol):
    """One run of a strategy in the unit box, until it stalls."""

    def sample(self) -> Floats:
        """The very array that it will learn from."""

    def learn(self, costs: Floats) -> bool:
        """Adapt to the costs of the last sample, and say whether there is still anywhere to go."""


class CovarianceStrategy(Optimiser):
    population: Annotated[int, Range(4)] | None = None  # at first; 4 + ⌊3 ln n⌋ in cma_es, max(8, 4n) in cmsa_es
    step: Fraction = 0.3  # the first σ
    restarts: Annotated[int, Range(0)] | None = None  # on convergence or ten flat generations; unlimited if unset
    growth: Annotated[float, Range(1, 10)] = 2.0  # of the population at each restart, to 512 times the first

    @abstractmethod
    def descent(self, mean: Floats, population: int, rng: np.random.Generator) -> Descent: ...

    def search(self, context: Context) -> Search:
        box, size = context.box, self.population_size(context.problem, context.budget)
        return drive(lambda setup: _Restarts(self, size, box, setup), context)

    def idle(self) -> dict[str, str]:
        return {"growth": "allow `restarts`"} if self.restarts == 0 else {}

    def check(self, problem: Problem, budget: int) -> None:
        if problem.space.dimension > MAX_COVARIANCE_DIMENSION:
            raise IncompatibleError(
                f"{self.name} keeps a full covariance matrix, for at most {MAX_COVARIANCE_DIMENSION:,} variables, "
                f"not {problem.space.dimension:,}; use es or de"
            )


class _Restarts:
    """One replication, as a plain ask/tell object. Fixed variables are left out of the covariance."""

    def __init__(self, settings: CovarianceStrategy, size: int, box: RealGenome, setup: Setup) -> None:
        self._settings, self._size, self._box, self._rng = settings, size, box, setup.rng
        self._free = box.width > 0 if box.width.any() else box.width == 0
        self._restarts = self._flat = 0
        self._descent: Descent | None = settings.descent(box.to_unit(setup.start)[self._free], size, self._rng)

    def ask(self) -> Floats | None:
        if self._descent is None:
            return None
        self._sample = self._descent.sample()
        fractions = np.zeros((len(self._sample), self._box.dimension))
        fractions[:, self._free] = self._sample
        self._asked = self._box.from_unit(fractions)
        return self._asked

    def tell(self, points: Floats, costs: Floats, violations: Floats) -> None:
        assert self._descent is not None
        if points.tobytes() != self._asked.tobytes():
            self._take_over(points)
        costs = single_cost(costs, violations) if violations.any() else costs
        low, high = float(costs.min()), float(costs.max())
        self._flat = self._flat + 1 if low == high or high - low < _FLAT * abs(low) else 0
        if not self._descent.learn(costs) or self._flat >= _FLAT_GENERATIONS:
            self._descent = None if self._restarts == self._settings.restarts else self._restart()

    def _take_over(self, points: Floats) -> None:
        """A run that follows its log on another processor is told of points that it did not draw."""
        moved = (points != self._box.decode(self._asked[None])[0]).any(axis=1)
        if moved.any():
            self._sample[moved] = self._box.to_unit(points[moved])[:, self._free]

    def _restart(self) -> Descent:
        self._restarts, self._flat = self._restarts + 1, 0
        growth = min(self._settings.growth ** min(self._restarts, 100), _MOST_GROWTH)
        return self._settings.descent(self._rng.random(self._free.sum()), int(self._size * growth), self._rng)
