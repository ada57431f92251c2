"""What a run has paid for so far. It goes with the run, from the driver to a worker or back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sga_core.engine.block import Block
from sga_core.numerics.arrays import Array, Floats, Ints

_MOST_BYTES = 32 << 20
_ENTRY_BYTES = 800  # beside its numbers


class Answers(NamedTuple):
    """To one request."""

    points: Array
    rows: Floats
    calls: Ints
    errors: dict[int, str]
    seconds: float


@dataclass(frozen=True, eq=False)
class Answered:
    """The first generations of a single replication, joined."""

    whole: Answers

    def generation(self, block: Block, start: int, count: int) -> Answers | None:
        """Of the request that `block` has just made, which another processor may have made a little differently."""
        whole, end = self.whole, start + count
        if end > len(whole.rows):
            return None
        block.follow(whole.points[start:end])
        errors = {i: whole.errors[start + i] for i in range(count) if start + i in whole.errors} if whole.errors else {}
        seconds = whole.seconds * count / len(whole.rows)
        return Answers(whole.points[start:end], whole.rows[start:end], whole.calls[start:end], errors, seconds)


class Transcript:
    """The first requests of a block, as many as there is room for."""

    def __init__(self, replications: int) -> None:
        self._replications = replications
        self._entries: list[tuple[Ints, Answers]] = []
        self._bytes = 0
        self.complete = True

    def add(self, counts: Ints, answers: Answers) -> None:
        self._bytes += _ENTRY_BYTES + answers.points.nbytes + answers.rows.nbytes + answers.calls.nbytes
        self.complete = self._bytes <= _MOST_BYTES
        if self.complete:
            self._entries.append((counts, answers._replace(points=answers.points.copy(order="K"))))

    def by_replication(self) -> Iterator[Answered | None]:
        if not self._entries:
            yield from [None] * self._replications
            return
        counts, answers = zip(*self._entries, strict=True)
        owners = np.concatenate([np.repeat(np.arange(self._replications), each) for each in counts])
        points = np.concatenate([each.points for each in answers])
        rows = np.concatenate([each.rows for each in answers])
        calls = np.concatenate([each.calls for each in answers])
        starts = np.cumsum([0, *(len(each.rows) for each in answers)]).tolist()
        errors = {
            start + i: why for start, each in zip(starts, answers, strict=False) for i, why in each.errors.items()
        }
        seconds = sum(each.seconds for each in answers) / len(rows)
        edges = np.cumsum(np.bincount(owners, minlength=self._replications))[:-1]
        for own in np.split(np.argsort(owners, kind="stable"), edges):
            own_errors = {i: errors[k] for i, k in enumerate(own.tolist()) if k in errors} if errors else {}
            yield Answered(Answers(points[own], rows[own], calls[own], own_errors, seconds * len(own)))
