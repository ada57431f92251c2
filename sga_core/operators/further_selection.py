"""Selections beyond the standard's three."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from sga_core.arrays import Flags, Floats, Ints
from sga_core.errors import IncompatibleError, located
from sga_core.operators.fitness import fitness, ranks, scaled_fitness, total
from sga_core.operators.genome import Genome
from sga_core.operators.roulette import spin
from sga_core.operators.sampling import integers, shuffled
from sga_core.operators.selection import Proportional, Selection, tournaments
from sga_core.scores import HIGHEST_COST
from sga_core.settings import Probability, Range
from sga_core.streams import Streams, uniforms


@dataclass(frozen=True, kw_only=True)
class UniformSelection(Selection, name="uniform"):
    """Every individual is equally likely."""

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        return integers(streams, cost.shape[1], count)


@dataclass(frozen=True, kw_only=True)
class TournamentWithReturn(Selection, name="tournament_with_return", aliases=("TournamentSelectionWithReturn",)):
    """The best of `size` entrants, drawn with replacement."""

    size: Annotated[int, Range(1, 1_000_000)] = 2
    probability: Probability = 1.0

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        return tournaments(cost, count, self.size, True, self.probability, streams)


@dataclass(frozen=True, kw_only=True)
class LinearRank(Selection, name="linear_rank"):
    """Probability linear in rank: `pressure`/N for the best and (2 − `pressure`)/N for the worst."""

    pressure: Annotated[float, Range(1, 2)] = 1.5

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        above_worst = (ranks(cost) - 1) / (cost.shape[1] - 1) if cost.shape[1] > 1 else np.ones_like(cost)
        return spin(2 - self.pressure + 2 * (self.pressure - 1) * above_worst, count, streams)


@dataclass(frozen=True, kw_only=True)
class Sigma(Selection, name="sigma"):
    """Weight 1 + (f − mean)/2s, at least `floor`, where s is the sample standard deviation."""

    floor: Probability = 0.1

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        # The weights do not change with the scale of f, and scaled values cannot overflow.
        scaled = scaled_fitness(cost)
        counted = (cost < HIGHEST_COST) | (scaled > 0)
        size = counted.sum(axis=1, keepdims=True)
        excess = (scaled - total(scaled) / size) * counted
        deviation = np.sqrt(total(excess**2) / np.maximum(size - 1, 1))
        weights = np.maximum(1 + excess / np.where(deviation > 0, 2 * deviation, 1), self.floor)
        return spin(weights * counted, count, streams)


@dataclass(frozen=True, kw_only=True)
class Universal(Selection, name="universal", aliases=("sus", "stochastic_universal")):
    """Stochastic universal sampling: evenly spaced pointers on one roulette wheel, shuffled before pairing."""

    scaled: bool = True

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        picks = pointed_at(fitness(cost, self.scaled), uniforms(streams, 1), count)
        return np.take_along_axis(picks, shuffled(streams, count), axis=1)


def pointed_at(weights: Floats, offset: Floats, count: int) -> Ints:
    """The picks of `count` pointers, of which the first stands at `offset` times their spacing."""
    reach = np.cumsum(weights, axis=1)
    passed = np.where(reach < reach[:, -1:], np.ceil(reach / reach[:, -1:] * count - offset), count)
    copies = np.diff(passed, axis=1, prepend=0).astype(np.int64)
    return np.repeat(np.indices(weights.shape)[1].ravel(), copies.ravel()).reshape(-1, count)


@dataclass(frozen=True, kw_only=True)
class OverSelection(Selection, name="over_selection"):
    """Roulette within a top group with `probability`, and otherwise within the rest."""

    top: Probability = 0.32
    of: Literal["individuals", "fitness"] = "individuals"
    probability: Probability = 0.8
    scaled: bool = True

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        size, weights = cost.shape[1], fitness(cost, self.scaled)
        order = np.argsort(cost, axis=1, kind="stable")
        if self.of == "fitness":
            held = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1)
            members = 1 + (held < self.top * held[:, -1:]).sum(axis=1, keepdims=True)
        else:
            members = np.array(round(self.top * size))
        top = np.argsort(order, axis=1) < np.clip(members, 1, max(size - 1, 1))
        rest = ~top | (size == 1)
        chances = self.probability * _within(top, weights) + (1 - self.probability) * _within(rest, weights)
        return spin(chances, count, streams)


def _within(group: Flags, weights: Floats) -> Floats:
    weights = np.where(total(weights * group) > 0, weights, 1.0) * group
    return weights / total(weights)


@dataclass(frozen=True, kw_only=True)
class Stud(Selection, name="stud"):
    """The best individual is a parent of every mating; the selection `mates` chooses among the others."""

    mates: Selection = Proportional()

    def select(self, cost: Floats, count: int, streams: Streams) -> Ints:
        return self.parents(cost, -(-count // 2), 2, streams).reshape(len(cost), -1)[:, :count]

    def parents(self, cost: Floats, matings: int, mates: int, streams: Streams) -> Ints:
        best = cost.argmin(axis=1)[:, None]
        others = cost[np.arange(cost.shape[1]) != best].reshape(len(cost), -1)
        chosen = self.mates.select(others, matings * (mates - 1), streams)
        parents = np.empty((len(cost), matings, mates), np.int64)
        parents[..., 0], parents[..., 1:] = best, (chosen + (chosen >= best)).reshape(-1, matings, mates - 1)
        return parents

    def check(self, genome: Genome, size: int) -> None:
        if isinstance(self.mates, Stud):
            raise IncompatibleError("the mates of a stud cannot be chosen by stud again; name another selection")
        with located("among the mates of the stud"):
            self.mates.check(genome, size - 1)
