"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

from typing import Annotated

from sga_core.engine.optimiser import Context, SteadySearch
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Ints
from sga_core.numerics.draws import samples
from sga_core.operators.fronts.choosing import lower_of
from sga_core.operators.fronts.crowding import crowded_survivors
from sga_core.optimisers.fronts.base import FrontGA, Run
from sga_core.optimisers.genetic.steady_ga import SteadyBreeding
from sga_core.optimisers.steady import filled
from sga_core.settings.fields import Range


class _SteadyNsga2(SteadyBreeding):
    """After each newcomer, the most crowded of the worst level leaves."""

    def _survivors(self, everyone: Population, count: int) -> Population:
        context = self._steps.context
        survivors = crowded_survivors(everyone, count, context.streams)
        context.note_final(self.genome, filled(survivors, self._steps.size))
        return survivors


class Nsga2(FrontGA, name="nsga2"):
    """NSGA-II: the best of parents and children by their level of dominance, and then by the room around them."""

    population: Annotated[int, Range(2)] | None = None  # 100; or with a budget below 2,500, about twice its square root

    can_be_asynchronous = True

    def steady_search(self, context: Context) -> SteadySearch:
        return _SteadyNsga2(self.loop_steps(context))

    def waiting_settings(self) -> set[str]:
        return {"duplicates"} & self.changes().keys()

    def begin(self, first: Population, run: Run) -> Population:
        return crowded_survivors(first, run.size, run.streams)

    def parents(self, population: Population, count: int, run: Run) -> Ints:
        """Neighbours in two shuffles meet, so that everyone plays twice. Their order is the coin that breaks a tie."""
        entrants = samples(run.streams, run.size, -(-2 * count // run.size), run.size).reshape(len(run.streams), -1)
        return lower_of(population.scores.cost, entrants[:, : 2 * count : 2], entrants[:, 1 : 2 * count : 2])

    def survivors(self, population: Population, children: Population, run: Run) -> Population:
        return crowded_survivors(population.join(children), run.size, run.streams)
