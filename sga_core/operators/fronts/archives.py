"""An optimiser's own archive: a population of fixed size, whose vacant places look like failed points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sga_core.engine.scores import FrontScores, Population
from sga_core.numerics.arrays import Flags, Floats, Ints
from sga_core.numerics.thinning import thinned
from sga_core.operators.duplicates import earlier_copies
from sga_core.operators.fronts.ranking import costs_of, dominance, levels, usable
from sga_core.problems.several import LARGEST_VALUE

Thinning = Callable[[Floats, int], Flags]  # from costs with a column for each point, to those that stay


def part(population: Population, places: slice) -> Population:
    """A view, through which it can be changed."""
    return Population(population.genes[:, places], FrontScores(population.scores.table[:, :, places]))


def vacate(archive: Population, which: Any) -> None:
    table = archive.scores.table
    for row, values in enumerate(table):
        values[which] = np.inf if row < 2 else LARGEST_VALUE


def empty_archive(like: Population, size: int) -> Population:
    archive = like.take(np.zeros((len(like.genes), size), np.int64))
    vacate(archive, np.ones(archive.scores.cost.shape, bool))
    return archive


def put(archive: Population, which: Flags, child: Population) -> None:
    """Each replication's one child into these places."""
    rows, places = np.nonzero(which)
    archive.genes[rows, places], archive.scores.table[:, rows, places] = (
        child.genes[rows, 0],
        child.scores.table[:, rows, 0],
    )


def only(places: Ints, size: int) -> Flags:
    """From one place for each replication, as a column."""
    return np.arange(size) == places


def merged(archive: Population, newcomers: Population, thin: Thinning = thinned) -> Population:
    """The undominated of both, each once."""
    everyone = archive.join(newcomers)
    costs = costs_of(everyone)
    repeated = earlier_copies(np.ascontiguousarray(everyone.scores.table[1:].transpose(1, 2, 0) + 0.0).view(np.uint64))
    stay = (levels(everyone) == 0) & (repeated == 0) & usable(everyone)
    for r in np.flatnonzero(stay.sum(axis=1) > archive.size):
        members = np.flatnonzero(stay[r])
        stay[r, members] = thin(np.ascontiguousarray(costs[:, r, members]), archive.size)
    order = np.argsort(~stay, axis=1, kind="stable")[:, : archive.size]
    kept = everyone.take(order)
    vacate(kept, ~np.take_along_axis(stay, order, axis=1))
    return kept


def covered(archive: Population, child: Population, slack: Floats | None = None) -> Flags:
    """As a column: whether a member is as good in every objective, or is so but for that slack."""
    as_good = dominance(archive, child, np.zeros(len(costs_of(child))) if slack is None else slack)
    return as_good.sum(axis=1) > 0


def admit(archive: Population, child: Population, admitted: Flags, leavers: Flags | None = None) -> Flags:
    """In place, and those that it dominates leave. Returns its place. One must be vacant: see `make_room`."""
    leavers = dominance(child, archive)[:, 0] if leavers is None else leavers
    # An infeasible child also takes the place of its equal, so that a search can cross a plateau.
    leavers = leavers | ((archive.scores.violation == child.scores.violation) & (child.scores.violation > 0))
    vacate(archive, leavers & admitted & (archive.scores.violation < np.inf))
    place = only((archive.scores.violation == np.inf).argmax(axis=1)[:, None], archive.size) & admitted
    put(archive, place, child)
    return place


def make_room(archive: Population) -> None:
    """An archive that is full loses the member that another covers best."""
    for r in np.flatnonzero(usable(archive).all(axis=1)):
        leaver = np.flatnonzero(~thinned(costs_of(archive)[:, r].copy(), archive.size - 1))
        vacate(archive, (r, leaver))
