"""What the models of dependent bits share: select strings, fit a model to them, and sample the next generation."""

from abc import abstractmethod
from typing import Annotated

from sga_core.engine.optimiser import Context, Optimiser, Search, evaluated
from sga_core.engine.scores import Scores
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Ints, gather
from sga_core.numerics.streams import Streams
from sga_core.operators.selection.tournament import tournaments
from sga_core.operators.survival.better_and_elites import with_elites
from sga_core.operators.survival.replacement import check_elites
from sga_core.optimisers.distributions.marginals import check_n_best
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Range

MAX_BITS = 2000
_GENERATIONS, _FEWEST, _MOST = 15, 50, 10_000  # a model needs many strings, and then few generations


class DependentBits(Optimiser):
    population: Annotated[int, Range(3)] | None = None  # budget/15, but at least 50 and at most 10,000
    tournament: Annotated[int, Range(2, 1000)] = 16  # the model is fitted to `population` winners, each among this many
    n_best: Annotated[int, Range(2)] | None = None  # or to this many of the best
    elites: Annotated[int, Range(0)] = 2

    @abstractmethod
    def sample(self, selected: Array, count: int, streams: Streams) -> Array:
        """New strings from a model of the selected ones. Both are (replications, strings, bits)."""

    def search(self, context: Context) -> Search:
        code, streams = context.space.bit_genome(), context.streams
        size = self.population_size(context.problem, context.budget)
        population = yield from context.first(code, size)
        while True:
            selected = code.unpack(gather(population.genes, self.select(population.scores, streams)))
            children = yield from evaluated(code, code.pack(self.sample(selected, size, streams)))
            population = with_elites(population, children, self.elites)

    def select(self, scores: Scores, streams: Streams) -> Ints:
        if self.n_best:
            return scores.order()[:, : self.n_best]
        return tournaments(scores.merged(), scores.cost.shape[1], self.tournament, True, 1.0, streams)

    def population_size(self, problem: Problem, budget: int) -> int:
        return self.population or max(_FEWEST, min(budget // _GENERATIONS, _MOST))

    def length(self, problem: Problem) -> int:
        return problem.space.bit_genome().length

    def idle(self) -> dict[str, str]:
        return {"tournament": "leave out `n_best`, which selects instead"} if self.n_best else {}

    def check_space(self, problem: Problem) -> None:
        super().check_space(problem)
        bits = self.length(problem)
        if bits > MAX_BITS:
            raise IncompatibleError(
                f"{self.name} weighs every pair of bits, for at most {MAX_BITS:,} bits, "
                f"and the points of {problem.name} take {bits:,}; use umda or sga"
            )

    def check(self, problem: Problem, budget: int) -> None:
        size = self.population_size(problem, budget)
        check_elites(self.elites, size)
        check_n_best(self.n_best, size)
