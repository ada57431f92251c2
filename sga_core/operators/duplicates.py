"""Removing children that repeat a member of the population or an earlier child."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np

from sga_core.numerics.arrays import Ints, Words
from sga_core.numerics.compiling import kernel
from sga_core.numerics.draws import integers
from sga_core.numerics.streams import Streams
from sga_core.operators.base import Operator
from sga_core.operators.brood import Brood
from sga_core.operators.mating import Retries
from sga_core.settings.fields import Count, Range
from sga_core.spaces.orders.permutations import PermutationGenome
from sga_core.spaces.space import Genome

Remake = Callable[[Brood], Brood]


class Duplicates(Operator, kind="duplicates"):
    pass


class Keep(Duplicates, name="keep", aliases=("none",)):
    """Duplicates stay."""


@kernel
def earlier_copies(identities: Words) -> Ints:
    """For each individual, how many equal ones stand before it."""
    replications, size, width = identities.shape
    copies, latest = np.zeros((replications, size), np.int64), np.empty(4 * size, np.int64)
    for r in range(replications):
        row = identities[r]
        for slot in range(len(latest)):
            latest[slot] = -1
        for i in range(size):
            digest = np.uint64(0)
            for w in range(width):
                digest = (digest ^ row[i, w]) * np.uint64(0x9E3779B97F4A7C15)
                digest ^= digest >> np.uint64(32)
            slot = int(np.int64(digest % np.uint64(len(latest))))
            while latest[slot] >= 0:
                equal = True
                for w in range(width):
                    equal &= row[i, w] == row[latest[slot], w]
                if equal:
                    copies[r, i] = copies[r, latest[slot]] + 1
                    break
                slot = (slot + 1) % len(latest)
            latest[slot] = i
    return copies


class DuplicateRemoval(Duplicates, ABC):
    after: Literal["mutation", "crossover"] = "mutation"
    every: Count = 1  # generations
    copies: Annotated[int, Range(0)] = 0  # equal ones allowed among the population and earlier children

    @abstractmethod
    def remove(self, brood: Brood, rebreed: Remake, mutate: Remake, genome: Genome, streams: Streams) -> Brood: ...


class _Retried(DuplicateRemoval):
    retries: Retries = 10  # after which a duplicate stays

    @abstractmethod
    def substitutes(self, brood: Brood, rebreed: Remake, mutate: Remake, genome: Genome, streams: Streams) -> Brood:
        """One for every child."""

    def remove(self, brood: Brood, rebreed: Remake, mutate: Remake, genome: Genome, streams: Streams) -> Brood:
        population = brood.matings.population
        for _ in range(self.retries):
            everyone = genome.identities(np.concatenate([population.genes, brood.genes], axis=1))
            surplus = earlier_copies(everyone)[:, population.size :] > self.copies
            done = ~surplus.any(axis=1)
            if done.all():
                break
            before = streams.copy()
            other = self.substitutes(brood, rebreed, mutate, genome, streams)
            streams[done] = before[done]  # alone in its block, such a replication would not have drawn
            genes = np.where(surplus[..., None], other.genes, brood.genes)
            brood = Brood(genes, np.where(surplus, other.lineage, brood.lineage), brood.matings)
        return brood


class Rebreed(_Retried, name="rebreed"):
    """A duplicate is bred again from newly selected parents."""

    def substitutes(self, brood: Brood, rebreed: Remake, mutate: Remake, genome: Genome, streams: Streams) -> Brood:
        return rebreed(brood)


class Mutate(_Retried, name="mutate"):
    """A duplicate goes through the mutation again."""

    def substitutes(self, brood: Brood, rebreed: Remake, mutate: Remake, genome: Genome, streams: Streams) -> Brood:
        return mutate(brood._replace(genes=brood.genes.copy()))


class Random(_Retried, name="random"):
    """A duplicate gives way to a random individual."""

    def substitutes(self, brood: Brood, rebreed: Remake, mutate: Remake, genome: Genome, streams: Streams) -> Brood:
        return brood._replace(genes=genome.random(streams, brood.genes.shape[1]))


class Renew(DuplicateRemoval, name="renew"):
    """Simon's: a duplicate makes one move, and if it is a duplicate still, it gives way to a random individual."""

    works_on = PermutationGenome

    def remove(self, brood: Brood, rebreed: Remake, mutate: Remake, genome: Genome, streams: Streams) -> Brood:
        assert isinstance(genome, PermutationGenome)
        population, genes = brood.matings.population, brood.genes.copy()
        everyone = np.concatenate([genome.identities(population.genes), genome.identities(genes)], axis=1)
        surplus = earlier_copies(everyone)[:, population.size :] > self.copies
        first = np.where(surplus, integers(streams, genome.length, genes.shape[1]), genome.length)
        if surplus.any():  # only a duplicate draws from here on, so no replication's draws depend on another's
            genome.move(genes, first, np.inf, streams)
            everyone[:, population.size :][surplus] = genome.identities(genes[surplus][None])[0]
            genome.shuffle(genes, earlier_copies(everyone)[:, population.size :] > self.copies, streams)
        return brood._replace(genes=genes)
