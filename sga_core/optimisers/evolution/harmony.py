"""Harmony search (Simon, Evolutionary Optimization Algorithms, 2013, chapter 17)."""

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.numerics.arrays import Floats
from sga_core.numerics.streams import Streams, normals, uniforms
from sga_core.optimisers.members import challenge
from sga_core.optimisers.schedules import geometric
from sga_core.settings.fields import Count, Fraction, Probability
from sga_core.spaces.numbers.real_genes import RealGenome


class HarmonySearch(Optimiser, name="harmony"):
    """Harmony search: one child at a time takes each variable from a random member, and may replace the worst."""

    population: Count = 10
    memory_rate: Probability = 0.9  # that a variable is copied rather than drawn afresh
    adjust_rate: Probability = 0.01  # that a copied one then takes a Gaussian step, at first
    final_adjust_rate: Probability = 0.99  # and at the end, linearly
    step: Fraction = 0.05  # the first deviation of that step
    final_step: Fraction = 0.0001  # the last, geometrically

    def search(self, context: Context) -> Search:
        box = context.box
        memory = yield from context.first(box, self.population)
        while True:
            child = self.improvise(memory.genes, context.progress, box, context.streams)
            yield from challenge(memory, memory.scores.order()[:, -1:], child, box)

    def improvise(self, memory: Floats, spent: Floats, box: RealGenome, streams: Streams) -> Floats:
        replications, size, n = memory.shape
        donor, adjusts, copies, fresh = uniforms(streams, 4, 1, n).swapaxes(0, 1)
        copied = memory[np.arange(replications)[:, None, None], (donor * size).astype(np.int64), np.arange(n)]
        rate = self.adjust_rate + spent[:, None, None] * (self.final_adjust_rate - self.adjust_rate)
        steps = geometric(self.step, self.final_step, spent) * box.width * normals(streams, 1, n)
        return box.clip(
            np.where(copies < self.memory_rate, copied + (adjusts < rate) * steps, box.lower + fresh * box.width)
        )

    def ask_size(self, population: int) -> int:
        return 1
