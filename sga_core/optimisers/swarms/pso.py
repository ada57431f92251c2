"""Particle swarms (Simon, Evolutionary Optimization Algorithms, 2013, chapter 11), guided by personal bests."""

import math
from typing import Annotated, Literal

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search, evaluated
from sga_core.engine.scores import Population, Scores
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Streams, uniform
from sga_core.operators.opposition import NoOpposition, Opposition
from sga_core.operators.survival.better_and_elites import keep_better
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Fraction, Range

Coefficient = Annotated[float, Range(-100, 100)]

_USUAL_PULL = {"constriction": 2.05, "fully_informed": 2.05, "inertia": 2.0, "three_attractors": 2.1}
_FALLING_INERTIA = 0.9, 0.4
_STABILITY_MARGIN = 0.9


class ParticleSwarm(Optimiser, name="pso"):
    """Particle swarm: each point flies towards its own best and that of its neighbours."""

    # `constriction` is Clerc's factor, from c1 + c2 > 4; `inertia` takes the coefficients as given; in `fully_informed`
    # the neighbourhood shares the pull c1 + c2; `three_attractors` adds the swarm's best to the neighbourhood's
    variant: Literal["constriction", "inertia", "fully_informed", "three_attractors"] = "constriction"
    topology: Literal["global", "ring", "von_neumann"] | None = None  # `ring` in the last two variants, else `global`
    population: Annotated[int, Range(2)] = 40
    c1: Coefficient | None = None  # the pull of its own best: 2.05; 2 in `inertia`, 2.1 in `three_attractors`
    c2: Coefficient | None = None  # of its neighbourhood's
    c3: Coefficient | None = None  # of the swarm's, with three attractors
    inertia: Coefficient | None = None  # falls from 0.9 to 0.4 unless given; 1 is the original swarm
    final_inertia: Coefficient | None = None  # where it has fallen to when the budget is spent
    max_velocity: Fraction = 0.2  # as a fraction of each variable's width; a bound stops the velocity across it
    opposition: Opposition = NoOpposition()

    def search(self, context: Context) -> Search:
        box, streams, neighbourhoods = context.box, context.streams, self.neighbourhoods()
        pulls, limit = self.pulls(), self.max_velocity * box.width

        swarm = yield from context.first(box, self.population)
        swarm = yield from self.opposition.start(swarm, box, streams)
        bests = Population(swarm.genes.copy(), Scores(swarm.scores.table.copy()))
        velocity = np.zeros_like(swarm.genes)
        while True:
            weight = self.weight(context.progress)
            guides = self.guides(bests.scores, neighbourhoods)
            x = _fly(swarm.genes, velocity, weight, bests.genes, guides, pulls, limit, box.lower, box.upper, streams)
            swarm = yield from evaluated(box, x)
            keep_better(bests, swarm, ties=False)
            jumped = yield from self.opposition.jump(swarm, box, streams)
            if jumped is not swarm:
                swarm = jumped
                keep_better(bests, swarm, ties=False)

    def neighbourhoods(self) -> Ints | None:
        """A row of indices for each particle, itself first; None when each sees the whole swarm."""
        topology = self.topology or ("global" if self.variant in ("constriction", "inertia") else "ring")
        if topology == "global":
            return None
        size = self.population
        row = 0 if topology == "ring" else round(math.sqrt(size))  # a torus wound as a helix, which suits any size
        offsets = sorted({offset % size for offset in (0, 1, -1, row, -row)})
        return (np.arange(size)[:, None] + offsets) % size

    def guides(self, bests: Scores, neighbourhoods: Ints | None) -> Ints:
        """Whose personal bests pull each particle, as (replications, particles, pulls)."""
        (replications, size), own = bests.cost.shape, np.arange(self.population)
        if self.variant == "fully_informed":
            everyone = own if neighbourhoods is None else neighbourhoods
            return np.broadcast_to(everyone, (replications, size, everyone.shape[-1])).copy()
        guides = np.empty((replications, size, len(self._strengths)), np.int64)
        guides[..., 0], guides[..., 1:] = own, bests.best()[:, None, None]
        if neighbourhoods is not None:
            guides[..., 1] = neighbourhoods[own, bests.merged()[:, neighbourhoods].argmin(axis=2)]
        return guides

    def weight(self, spent: Floats) -> Floats:
        """What is kept of the old velocity, when this fraction of the budget is spent."""
        if self.variant != "inertia":
            return np.full(len(spent), self._constriction)
        first, last = _FALLING_INERTIA if self.inertia is None else (self.inertia, self.inertia)
        return first + spent * ((last if self.final_inertia is None else self.final_inertia) - first)

    def pulls(self) -> Floats:
        """The greatest pull of each guide."""
        pulls = np.array(self._strengths) * (1.0 if self.variant == "inertia" else self._constriction)
        return np.full(self._informants, pulls.sum() / self._informants) if self.variant == "fully_informed" else pulls

    @property
    def _informants(self) -> int:
        neighbourhoods = self.neighbourhoods()
        return self.population if neighbourhoods is None else neighbourhoods.shape[1]

    @property
    def _strengths(self) -> list[float]:
        given = (self.c1, self.c2, self.c3)[: 3 if self.variant == "three_attractors" else 2]
        return [_USUAL_PULL[self.variant] if strength is None else strength for strength in given]

    @property
    def _constriction(self) -> float:
        phi = sum(self._strengths)
        if self.variant == "three_attractors":
            return 2 * _STABILITY_MARGIN / (phi - 2)
        return 2 / (phi - 2 + math.sqrt(phi * phi - 4 * phi))

    def length(self, problem: Problem) -> int:
        everyone = self.variant == "fully_informed" and self.topology == "global"
        return max(problem.space.dimension, self.population if everyone else 0)

    def idle(self) -> dict[str, str]:
        idle = {} if self.variant == "three_attractors" else {"c3": 'set variant = "three_attractors"'}
        if self.variant != "inertia":
            idle |= dict.fromkeys(("inertia", "final_inertia"), 'set variant = "inertia"')
        return idle

    def check(self, problem: Problem, budget: int) -> None:
        if self.variant != "inertia" and (phi := sum(self._strengths)) <= 4:
            raise IncompatibleError(
                f"the {self.variant} variant needs pulls (c1, c2, …) that add up to more than 4, not {phi:g}; "
                'raise them, or set variant = "inertia"'
            )


@kernel
def _fly(
    x: Floats,
    velocity: Floats,
    weight: Floats,
    bests: Floats,
    guides: Ints,
    pulls: Floats,
    limit: Floats,
    lower: Floats,
    upper: Floats,
    streams: Streams,
) -> Floats:
    """The new positions. Velocities change in place, and a wall stops the part that ran into it."""
    replications, size, n = x.shape
    moved = np.empty_like(x)
    for r in range(replications):
        stream = streams[r]
        for i in range(size):
            for j in range(n):
                v = weight[r] * velocity[r, i, j]
                for k in range(len(pulls)):
                    v += uniform(stream) * pulls[k] * (bests[r, guides[r, i, k], j] - x[r, i, j])
                v = min(max(v, -limit[j]), limit[j])
                free = x[r, i, j] + v
                moved[r, i, j] = min(max(free, lower[j]), upper[j])
                velocity[r, i, j] = v if lower[j] < free < upper[j] else 0.0
    return moved
