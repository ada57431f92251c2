"""Removing children that repeat a member of the population or an earlier child."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

import numpy as np

from sga_core.arrays import Array, Flags, Ints, Words
from sga_core.jit import kernel
from sga_core.operators.base import Operator
from sga_core.operators.mating import Retries
from sga_core.settings import Count, Range

if TYPE_CHECKING:
    from sga_core.operators.breeding import Breeder

Stage = Literal["crossover", "mutation"]


class Brood(NamedTuple):
    """Children that have not been evaluated yet."""

    genes: Array
    lineage: Ints  # for each child, the parent whose place it may take


class Duplicates(Operator, ABC, kind="duplicates"):
    @abstractmethod
    def remove(self, breed: Callable[[], Brood], stage: Stage, population: Array, breeder: "Breeder") -> Brood:
        """A brood from `breed`, which takes children as far as `stage`."""


@dataclass(frozen=True, kw_only=True)
class Keep(Duplicates, name="keep", aliases=("none",)):
    """Duplicates stay."""

    def remove(self, breed: Callable[[], Brood], stage: Stage, population: Array, breeder: "Breeder") -> Brood:
        return breed()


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


@dataclass(frozen=True, kw_only=True)
class _Removal(Duplicates):
    after: Literal["mutation", "crossover"] = "mutation"
    every: Count = 1
    copies: Annotated[int, Range(0)] = 0
    retries: Retries = 10

    @abstractmethod
    def substitutes(self, brood: Brood, breed: Callable[[], Brood], breeder: "Breeder") -> Brood:
        """One for every child."""

    def remove(self, breed: Callable[[], Brood], stage: Stage, population: Array, breeder: "Breeder") -> Brood:
        brood, streams = breed(), breeder.streams
        if stage != self.after or breeder.generation % self.every:
            return brood
        for _ in range(self.retries):
            surplus = self._surplus(population, brood.genes, breeder)
            done = ~surplus.any(axis=1)
            if done.all():
                break
            before = streams.copy()
            other = self.substitutes(brood, breed, breeder)
            streams[done] = before[done]  # alone in its block, such a replication would not have drawn
            genes = np.where(surplus[..., None], other.genes, brood.genes)
            brood = Brood(genes, np.where(surplus, other.lineage, brood.lineage))
        return brood

    def _surplus(self, population: Array, children: Array, breeder: "Breeder") -> Flags:
        everyone = breeder.genome.identities(np.concatenate([population, children], axis=1))
        return earlier_copies(everyone)[:, population.shape[1] :] > self.copies


@dataclass(frozen=True, kw_only=True)
class Rebreed(_Removal, name="rebreed"):
    """A duplicate is bred again from newly selected parents."""

    def substitutes(self, brood: Brood, breed: Callable[[], Brood], breeder: "Breeder") -> Brood:
        return breed()


@dataclass(frozen=True, kw_only=True)
class Mutate(_Removal, name="mutate"):
    """A duplicate goes through the mutation again."""

    def substitutes(self, brood: Brood, breed: Callable[[], Brood], breeder: "Breeder") -> Brood:
        return Brood(breeder.mutate(brood.genes), brood.lineage)


@dataclass(frozen=True, kw_only=True)
class Random(_Removal, name="random"):
    """A duplicate gives way to a random individual."""

    def substitutes(self, brood: Brood, breed: Callable[[], Brood], breeder: "Breeder") -> Brood:
        return Brood(breeder.genome.random(breeder.streams, brood.genes.shape[1]), brood.lineage)
