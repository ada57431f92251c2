"""Branke's moving peaks, and the changing composition of CEC 2009 (Simon 2013, appendix C.4)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Annotated, Literal, NamedTuple

import numpy as np

from sga_core.numerics.arrays import Floats, Ints, row_sum
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Seeds, Streams, normals, uniforms
from sga_core.problems.builtin import scalable_formulas, textbook_formulas
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.shift_and_rotation import move, rotations
from sga_core.problems.changes import Changes
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.problem import Instance, Problem
from sga_core.settings.fields import Count, Probability, Range, Settings
from sga_core.spaces.numbers.box import BoxSpace

_SIDE, _REACH = 100.0, 5.0
_BASES = {
    "sphere": scalable_formulas.sphere,
    "rastrigin": scalable_formulas.rastrigin,
    "weierstrass": textbook_formulas.weierstrass,
    "griewank": scalable_formulas.griewank,
    "ackley": scalable_formulas.ackley,
}


class Landscape(NamedTuple):
    """Of one period."""

    values: Callable[[Floats, Ints], Floats]  # from points as columns, and how many belong to each replication
    optima: Floats


@dataclass(frozen=True, eq=False)
class _Changing:
    landscapes: Callable[[Streams], Iterator[Landscape]]
    period: int

    def instance(self, seeds: Seeds) -> Instance:
        coming, held = enumerate(self.landscapes(seeds.instance())), dict[int, Landscape]()

        def evaluate(request: Request) -> Response:
            times, owners, (values, optima) = request.columns[-1], request.owners(), np.empty((2, len(request)))
            for time in map(int, np.unique(times)):
                while time not in held:
                    held.update([next(coming)])
                now = times == time
                counts = np.bincount(owners[now], minlength=len(request.counts))
                values[now] = held[time].values(request.columns[:-1].compress(now, axis=1), counts)
                optima[now] = held[time].optima[owners[now]]
            for past in [time for time in held if time < request.spent.min() // self.period]:
                del held[past]
            return Response(values, optimum=optima)

        return Instance(evaluate)


def _reflected(values: Floats, low: float, high: float) -> Floats:
    return high - np.abs((values - low) % (2 * (high - low)) - (high - low))


def _of_length(vectors: Floats, length: float) -> Floats:
    return vectors * (length / np.maximum(np.sqrt(row_sum(np.moveaxis(vectors**2, 2, 0))), 1e-300))[..., None]


@kernel
def _distances(x: Floats, counts: Ints, centres: Floats) -> Floats:
    """A row for each centre."""
    out, end = np.zeros((centres.shape[1], x.shape[1])), 0
    for r in range(len(counts)):
        start, end = end, end + counts[r]
        for peak in range(len(out)):
            squares = out[peak, start:end]
            for i in range(len(x)):
                given = x[i, start:end]
                for k in range(len(squares)):
                    squares[k] += (given[k] - centres[r, peak, i]) ** 2
    return np.sqrt(out)


def cones(centres: Floats, heights: Floats, widths: Floats) -> Landscape:
    def values(x: Floats, counts: Ints) -> Floats:
        drops = widths.T.repeat(counts, axis=1) * _distances(x, counts, centres)
        return (heights.T.repeat(counts, axis=1) - drops).max(axis=0)

    return Landscape(values, heights.max(axis=1))


class PeakOptions(Settings):
    period: Count = 5000  # evaluations between changes
    peaks: Annotated[int, Range(1, 200)] = 10
    step: Annotated[float, Range(0, _SIDE)] = 1.0  # how far each peak moves at a change
    correlation: Probability = 0.0  # λ: the weight of a peak's last move in its next one

    def landscapes(self, dimension: int, streams: Streams) -> Iterator[Landscape]:
        centres, widths = _SIDE * uniforms(streams, self.peaks, dimension), 1 + 11 * uniforms(streams, self.peaks)
        heights, moves = np.full_like(widths, 50), np.zeros_like(centres)
        while True:
            yield cones(centres, heights, widths)
            heights = _reflected(heights + 7 * normals(streams, self.peaks), 30, 70)
            widths = _reflected(widths + normals(streams, self.peaks), 1, 12)
            drawn = _of_length(uniforms(streams, self.peaks, dimension) - 0.5, self.step)
            moves = _of_length((1 - self.correlation) * drawn + self.correlation * moves, self.step)
            beyond = np.abs(centres + moves - _SIDE / 2) > _SIDE / 2
            centres, moves = _reflected(centres + moves, 0, _SIDE), np.where(beyond, -moves, moves)


def composed(base: Callable[[Floats], Floats], centres: Floats, turns: list[Floats], heights: Floats) -> Landscape:
    replications, _, dimension = centres.shape
    corners, each, zero = np.full((dimension, replications), _REACH), np.ones(replications, np.int64), 0 * centres[0, 0]
    scales = [2000 / base(move(corners, each, 0 * centres[:, 0], turn, zero)) for turn in turns]

    def values(x: Floats, counts: Ints) -> Floats:
        logs = -_distances(x, counts, centres) / math.sqrt(2 * dimension)
        largest = logs.max(axis=0)
        weights = np.exp(logs - largest)
        weights = np.where(logs == largest, weights, weights * -np.expm1(10 * largest))
        parts = (
            scale.repeat(counts) * base(move(x, counts, centres[:, i].copy(), turn, zero))
            + heights[:, i].repeat(counts)
            for i, (turn, scale) in enumerate(zip(turns, scales, strict=True))
        )
        return row_sum(map(np.multiply, weights, parts)) / row_sum(weights)

    return Landscape(values, heights.min(axis=1))


class CompositionOptions(Settings):
    period: Count = 10_000  # evaluations between changes
    base: Literal["sphere", "rastrigin", "weierstrass", "griewank", "ackley"] = "sphere"  # of each component
    components: Annotated[int, Range(1, 100)] = 10
    # how their heights change
    dynamics: Literal["small_step", "large_step", "random", "chaotic", "recurrent", "noisy_recurrent"] = "small_step"

    def next_heights(self, heights: Floats, change: int, phases: Floats, u: Floats, z: Floats) -> Floats:
        wave = 55 + 45 * np.sin(2 * np.pi * change / 12 + phases)
        return {
            "small_step": heights + 18 * u,
            "large_step": heights + 18 * np.sign(u) + 27 * u,
            "random": heights + 5 * z,
            "chaotic": 10 + 3.67 * (heights - 10) * (1 - (heights - 10) / 90),
            "recurrent": wave,
            "noisy_recurrent": wave + 0.8 * z,
        }[self.dynamics].clip(10, 100)

    def landscapes(self, dimension: int, streams: Streams) -> Iterator[Landscape]:
        size = self.components
        centres, heights = _REACH * (2 * uniforms(streams, size, dimension) - 1), 10 + 90 * uniforms(streams, size)
        turns, phases = [rotations(streams, dimension) for _ in range(size)], 2 * np.pi * uniforms(streams, size)
        for change in count(1):
            yield composed(_BASES[self.base], centres.clip(-_REACH, _REACH), turns, heights)
            centres = row_sum(np.moveaxis(centres[..., None] * np.stack(turns, axis=1), 2, 0))
            heights = self.next_heights(
                heights, change, phases, 2 * uniforms(streams, size) - 1, normals(streams, size)
            )


def _make(label: str, dimension: int, chosen: PeakOptions | CompositionOptions) -> Problem:
    peaks = isinstance(chosen, PeakOptions)
    numbers = chosen.peaks if isinstance(chosen, PeakOptions) else chosen.components * dimension
    return Problem(
        label,
        BoxSpace.of((0, _SIDE) if peaks else (-_REACH, _REACH), dimension),
        _Changing(partial(chosen.landscapes, dimension), chosen.period),
        maximize=peaks,
        budget=(100 if peaks else 60) * chosen.period,
        aim=Changes(chosen.period, knows_optimum=True),
        instance_bytes=32 * dimension * numbers,
    )


_PEAKS = "the highest of cones on [0, 100] that move, rise and widen at each change, over 100 periods"
_COMPOSITION = "the lowest of a blend of turned functions on [−5, 5], whose centres and heights change, over 60 periods"
register(Family("moving_peaks", _PEAKS, _make, (5,), highest=1000, options=PeakOptions, kind="changing"))
register(Family("composition", _COMPOSITION, _make, (10,), highest=100, options=CompositionOptions, kind="changing"))
