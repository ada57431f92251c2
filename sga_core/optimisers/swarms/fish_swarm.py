"""The artificial fish swarm (Simon, Evolutionary Optimization Algorithms, 2013, chapter 17)."""

from typing import Annotated

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Search, evaluated
from sga_core.engine.scores import Population, Scores
from sga_core.numerics.arrays import Flags, Floats, gather, row_sum
from sga_core.numerics.draws import integers
from sga_core.numerics.streams import Streams, uniforms
from sga_core.optimisers.members import moved
from sga_core.optimisers.schedules import geometric
from sga_core.optimisers.swarms.unit_box import PairwiseSwarm, SwarmSize, squared_distances, wander
from sga_core.settings.fields import Count, Probability, Range
from sga_core.spaces.numbers.real_genes import RealGenome

Vision = Annotated[float, Range(1e-100, 1000)]


class FishSwarm(PairwiseSwarm, name="fish_swarm"):
    """Artificial fish swarm: each point tries steps towards the centre and the best of those it sees, or wanders."""

    population: SwarmSize = 20
    vision: Vision = 0.5  # how far a fish sees at first, in the unit box. From 1, the swarm often collapses
    final_vision: Vision = 0.001  # and at the end, geometrically
    crowding: Probability = 1.0  # a fish that sees more than this share of the swarm only follows a random one
    patience: Count | None = None  # generations between checks for progress; 10n unless given
    least_gain: Annotated[float, Range(0)] = 1e-4  # in cost. With no more since the last check, a random fish leaps

    def search(self, context: Context) -> Search:
        box, streams = context.box, context.streams
        fish = yield from context.first(box, self.population)
        while True:
            before = fish.fittest(1).scores
            for _ in range(self.patience or 10 * box.dimension):
                fish = yield from self.swim(
                    fish, geometric(self.vision, self.final_vision, context.progress), box, streams
                )
            leaps = np.arange(fish.size) == integers(streams, fish.size, 1)
            x = box.to_unit(fish.genes)
            landing = box.from_unit(x + wander(x, 1.0, streams))
            fish = yield from moved(fish, landing, leaps & self.stalled(before, fish.fittest(1).scores), box)

    def swim(self, fish: Population, vision: Floats, box: RealGenome, streams: Streams) -> Evaluating:
        """One generation. All propose from the same positions, and then each takes its best proposal if it gains."""
        x, size = box.to_unit(fish.genes), fish.size
        sees = (squared_distances(x, x) <= vision**2) & ~np.eye(size, dtype=bool)
        count = sees.sum(axis=2)
        social = (count > 0) & (count <= self.crowding * size)

        def towards(target: Floats, worthwhile: Flags) -> Floats:
            """Where it is not, towards a random fish in sight."""
            anyone = (sees.cumsum(axis=2) > (uniforms(streams, size) * count)[..., None]).argmax(axis=2)
            target = np.where(worthwhile[..., None], target, gather(x, anyone))
            return x + uniforms(streams, size, 1) * (target - x)

        centre = row_sum(sees[..., k, None] * x[:, None, k] for k in range(size)) / np.maximum(count, 1)[..., None]
        centres = yield from moved(fish, box.from_unit(centre), social, box)
        swarming = towards(centre, centres.scores.beats(fish.scores))
        alone = x + wander(x, vision, streams)
        first = yield from evaluated(box, box.from_unit(np.where(count[..., None] > 0, swarming, alone)))

        leaders = np.where(sees, np.argsort(fish.scores.order())[:, None], size).argmin(axis=2)
        chasing = towards(gather(x, leaders), fish.scores.take(leaders).beats(fish.scores))
        second = yield from moved(fish, box.from_unit(chasing), social, box)

        for proposal in (first, second):
            fish = proposal.where(proposal.scores.beats(fish.scores), fish)
        return fish

    @np.errstate(over="ignore", invalid="ignore")
    def stalled(self, before: Scores, now: Scores) -> Flags:
        return ~(now.beats(before) & ((now.violation < before.violation) | (before.cost - now.cost > self.least_gain)))
